//! What the structure-aware targets share: a source of traffic, and a judge of what is sent.

mod clocks;
mod driving;
mod traffic;
mod trains;
mod watch;

pub use clocks::clocks;
pub use driving::Motor;
pub use traffic::{Choices, PEERS, node_id};
pub use trains::trains;
pub use watch::{Watch, frames};
