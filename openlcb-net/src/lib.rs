//! OpenLCB on a PC, under tokio.
//!
//! - A [`Wire`] is a connection that carries CAN frames, and an [`Endpoint`] says how to open one:
//!   over TCP or, with the features `serial`, `socketcan` and `mdns`, in other ways.
//! - A [`Runner`] runs any number of [`Node`](node::Node)s on a wire.
//! - A [`Client`] is a node that asks others questions. Its calls can run side by side, and
//!   dropping one cancels it.
//! - A [`Station`] is a command station, and a [`RemoteTrain`] is a client's hold on any train.
//! - A [`Hub`] joins wires into one CAN segment, and a [`Gateway`] joins segments and native TCP links.
//!
//! ```
//! use openlcb_net::node::{Node, Snip, snip};
//! use openlcb_net::{Client, Hub, Runner, Wire};
//!
//! # #[tokio::main(flavor = "current_thread")]
//! # async fn main() -> Result<(), Box<dyn std::error::Error>> {
//! let hub = Hub::new();
//! let address = hub.listen("127.0.0.1:0").await?.to_string();
//!
//! let board = Runner::spawn(Wire::connect(&address).await?);
//! let info = snip::info! { user_name: "Yard throat" };
//! board.add(Node::new("02.01.0D.00.00.01".parse()?).with(Snip::new(info)))?;
//!
//! let client = Client::connect(&address).await?;
//! let nodes = client.nodes().await?;
//! assert_eq!(nodes[0].text(snip::Field::UserName).as_deref(), Some("Yard throat"));
//! # Ok(())
//! # }
//! ```

mod client;
mod clocks;
mod codec;

mod dcc_ex;
mod error;
mod events;
mod gateway;
mod hub;
#[cfg(feature = "mdns")]
mod mdns;
mod memory;
mod native;
mod roll_call;
mod router;
mod runner;
mod station;
mod stream;
mod trains;
mod wire;

pub use openlcb_node as node;

pub use client::{Client, ClientBuilder, News, NodeSummary, UpgradeOutcome, UpgradeStep, Upgraded};
pub use clocks::RemoteClock;
pub use codec::{GridConnectCodec, Traffic};
pub use error::Error;
pub use events::{Event, EventListener, Identified};
pub use gateway::Gateway;
pub use hub::{Hub, HubBuilder, ParseSubnetError, Subnet};
#[cfg(feature = "mdns")]
pub use mdns::Advertisement;
pub use memory::RemoteMemory;
pub use native::NativeCodec;
pub use router::{Filter, PortId, Router};
pub use runner::{Feed, Passed, Runner, random_node_id};
pub use station::Station;
pub use stream::{StreamListener, StreamReader, StreamWriter};
pub use trains::RemoteTrain;
#[cfg(feature = "serial")]
pub use wire::Adapter;
pub use wire::{DEFAULT_PORT, Endpoint, Wire};

/// Locks `mutex` even if a caller's closure panicked while holding it.
fn lock<T>(mutex: &std::sync::Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
}
