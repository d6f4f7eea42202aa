//! Broadcast Time, as services.

mod consumer;
mod generator;

pub use consumer::ClockConsumer;
pub use generator::ClockGenerator;
