//! The tool's side.

mod exchange;
mod job;
mod operation;
mod steps;

pub use job::{Job, MemoryError, Outcome, Payload, Transport};
pub use operation::Operation;
