//! An OpenLCB node, composed of services. It needs no allocator, clock or I/O of its own.
//!
//! A complete node that joins a CAN bus and tells tools its name:
//!
//! ```
//! # #[cfg(feature = "snip")] {
//! # mod board {
//! #     use openlcb_node::{Instant, can::Frame};
//! #     use std::sync::{Mutex, atomic::{AtomicU32, Ordering::Relaxed}};
//! #     static CLOCK: AtomicU32 = AtomicU32::new(0);
//! #     pub static SENT: Mutex<String> = Mutex::new(String::new());
//! #     pub fn is_powered() -> bool { CLOCK.fetch_add(1, Relaxed) < 500 }
//! #     pub fn millis() -> u32 { CLOCK.load(Relaxed) }
//! #     pub fn receive() -> Option<Frame> { ":X19DE8123N0AAA;".parse().ok().filter(|_| millis() == 400) }
//! #     pub fn can_transmit() -> bool { true }
//! #     pub fn transmit(frame: Frame) { SENT.lock().unwrap().push_str(&frame.to_string()) }
//! # }
//! use openlcb_node::{Instant, Node, NodeId, Snip, SoloLink, snip};
//!
//! let info = snip::info! {
//!     manufacturer: "Example Works",
//!     model: "Turnout 4",
//!     software_version: "1.0",
//! };
//! let node = Node::new(NodeId::new([0x02, 0x01, 0x0D, 0x00, 0x0B, 0x87])).with(Snip::new(info));
//! let mut link = SoloLink::new(node);
//!
//! while board::is_powered() {
//!     let now = Instant::from_millis(board::millis());
//!     if let Some(frame) = board::receive() {
//!         link.handle_frame(&frame, now);
//!     }
//!     link.handle_timeout(now);
//!     if board::can_transmit() && let Some(frame) = link.poll_transmit(now) {
//!         board::transmit(frame);
//!     }
//! }
//! # assert!(board::SENT.lock().unwrap().contains(":X19A08AAAN1123044578616D70;"));
//! # }
//! ```
//!
//! - A [`Node`] implements the Message Network Standard, and knows messages but not frames.
//! - Each [`Service`] adds one protocol. A service that is not composed costs no flash.
//! - A [`SoloLink`] carries one node on a CAN segment, and a [`CanLink`] any number. A [`NativeLink`] does so on TCP.
//!
//! Output is pulled: nothing is queued as bytes, so a full transmit buffer delays and never drops.
//! Every table has a [`Capacity`], with a default that suits a small board.
//!
//! | Feature | Adds |
//! |---|---|
//! | `snip` (default) | `Snip`, which tells others the node's names |
//! | `browser` (default) | `Browser`, which finds other nodes and asks for their protocols and names |
//! | `stream` (default) | `Streams`, which sends and receives the application's streams |
//! | `event` (default) | `Events`, which produces and consumes |
//! | `datagram` (default) | `Datagrams`, for a datagram protocol of your own |
//! | `memory` (default) | `Memory`, `MemoryStreams` and `Acdi`, which let tools configure the node, and `MemoryClient` |
//! | `firmware` (default) | `Firmware`, which takes upgrades, and `deferred` |
//! | `time` (default) | `ClockGenerator` and `ClockConsumer`, which keep and follow a fast clock |
//! | `train` (default) | `Train`, `Throttle`, `TrainAllocator` for a command station, and `Detector` |
//! | `deferred` | Spaces that answer later, by `Space::poll_read` and `poll_written` |
//! | `alloc` | `Growing` tables, `BoxedNode` and `HostLink` |
//! | `defmt` | `defmt::Format` for IDs, frames, messages, errors, notices and counters, here and in the crates below |
//! | `serde` | `Serialize` and `Deserialize` for [`NodeId`] and [`EventId`]: dotted hex in readable formats, else bytes |
//! | `embedded-can`, `bytes`, `embedded-storage` | The same features of the crates below |
#![no_std]

#[cfg(feature = "alloc")]
extern crate alloc;

#[cfg(feature = "alloc")]
mod boxed;
#[cfg(feature = "browser")]
mod browser;
mod capacity;
#[cfg(feature = "time")]
mod clocks;
mod context;
mod counters;
#[cfg(feature = "datagram")]
mod datagrams;
#[cfg(feature = "event")]
mod events;
#[cfg(feature = "defmt")]
mod format;
#[cfg(any(feature = "datagram", feature = "stream"))]
mod handle;
mod index;
mod link;
#[cfg(feature = "memory")]
mod memory_services;
mod native_link;
mod node;
mod periodic_verify;
mod reply;
mod round;
mod service;
mod siblings;
#[cfg(feature = "snip")]
mod snip_server;
mod solo_link;
mod stack;
mod status;
#[cfg(feature = "stream")]
mod streams;
#[cfg(feature = "train")]
mod trains;

pub use openlcb_can as can;
pub use openlcb_core::{EventId, Instant, NodeId, ParseIdError};
pub use openlcb_message as message;
pub use openlcb_message::{Envelope, ErrorCode, Message, Outbox, Peer, Protocols};
pub use openlcb_mti::{CanMti, Mti};
#[cfg(any(feature = "snip", feature = "browser"))]
pub use openlcb_snip as snip;

#[cfg(feature = "browser")]
pub use browser::{BrowseError, Browser};
pub use capacity::{Capacity, Fixed};
pub use context::Context;
pub use counters::Counter;
#[cfg(any(feature = "datagram", feature = "stream"))]
pub use handle::{Full, Handle};
pub use link::{AddError, CanLink};
#[cfg(all(feature = "memory", feature = "snip"))]
pub use memory_services::{Acdi, Volatile};
#[cfg(feature = "firmware")]
pub use memory_services::{Firmware, FirmwareHandler};
pub use native_link::NativeLink;
pub use node::Node;
pub use periodic_verify::PeriodicVerify;
pub use service::{Claim, Handling, Notice, Service};
#[cfg(feature = "snip")]
pub use snip_server::Snip;
pub use solo_link::SoloLink;
pub use stack::{Base, Services, With};
#[cfg(feature = "alloc")]
pub use {boxed::Boxed, capacity::Growing, link::HostLink, node::BoxedNode};
#[cfg(feature = "time")]
pub use {
    clocks::{ClockConsumer, ClockGenerator},
    openlcb_time as time,
};
#[cfg(feature = "datagram")]
pub use {
    datagrams::{DatagramHandler, Datagrams},
    openlcb_datagram as datagram,
};
#[cfg(feature = "event")]
pub use {events::Events, openlcb_event as event};
#[cfg(feature = "memory")]
pub use {
    memory_services::{Memory, MemoryClient, MemoryHandler, MemoryStreams},
    openlcb_memory as memory,
};
#[cfg(feature = "stream")]
pub use {
    openlcb_stream as stream,
    streams::{StreamHandler, Streams},
};
#[cfg(feature = "train")]
pub use {openlcb_train as train, trains::*};
