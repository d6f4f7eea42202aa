//! The services for trains.

mod block;
mod detector;

pub use block::DetectorError;
pub use detector::Detector;
