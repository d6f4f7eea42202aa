//! What the structure-aware targets share: a source of traffic, and a judge of what is sent.

mod clocks;
mod traffic;
mod watch;

pub use clocks::clocks;
pub use traffic::{Choices, PEERS, node_id};
pub use watch::{Watch, frames};
