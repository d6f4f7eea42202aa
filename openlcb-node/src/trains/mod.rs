//! The services for trains.

mod allocator;
mod backlog;
mod block;
mod contact;
mod detector;
mod throttle;
mod train;

pub use allocator::{Allocation, TrainAllocator};
pub use block::DetectorError;
pub use detector::Detector;
pub use throttle::{Grip, Throttle, ThrottleError};
pub use train::{Train, TrainHandler};
