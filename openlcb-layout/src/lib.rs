//! The settings and connections of nodes and of whole layouts.
//!
//! | For | Use |
//! |---|---|
//! | One node | A [`RemoteNode`] reads its [`Settings`]. Its [`Editor`] makes a [`Plan`], which writes them |
//! | Every node | A [`Survey`] reads a [`Layout`] from the network, and a [`Folder`] keeps one |
//! | Going back | A [`Restore`] plans what each node needs to be as in a folder |
//! | Understanding | A layout's [`Map`] has the connections, and its [`Finding`]s the likely mistakes |
//!
//! ```no_run
//! use openlcb_layout::{Folder, Survey};
//! use openlcb_net::Client;
//!
//! # async fn example() -> Result<(), Box<dyn std::error::Error>> {
//! let client = Client::connect("localhost").await?;
//! let layout = Survey::new(&client).run().await?;
//! for (node, error) in Folder::create("my-layout")?.save(&layout)?.failures {
//!     eprintln!("{node}: {error}");
//! }
//! layout.check().iter().for_each(|finding| println!("{finding}"));
//! # Ok(())
//! # }
//! ```
//!
//! Names, keys and messages may hold any text of a node or a file. Escape them for where they go.

mod cache;
mod check;
mod description;
mod difference;
mod error;
mod folder;
mod layout;
mod map;
mod names;
mod remark;
mod remote;
mod restore;
mod survey;

pub use openlcb_cdi as cdi;
pub use openlcb_net as net;

pub use cache::CdiCache;
pub use check::{Finding, Mistake};
pub use description::Description;
pub use difference::{BackupText, Difference, describe_value};
pub use error::Error;
pub use folder::{Folder, Saved};
pub use layout::{Layout, Node, Settings};
pub use map::{Connection, End, Map, mermaid_flowchart};
pub use names::{NameError, Names};
pub use remark::Remark;
pub use remote::{Applied, Editor, Plan, RemoteNode, Step};
pub use restore::{Compared, Planned, Restore};
pub use survey::Survey;

/// How often something is asked for, at the most, until two answers agree.
const MOST_ANSWERS: usize = 6;

/// Locks `mutex` even if a caller's closure panicked while holding it.
fn lock<T>(mutex: &std::sync::Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
}
