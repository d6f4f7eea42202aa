//! The services for trains.
#![cfg(test)]
#![cfg(feature = "train")]

mod allocator;
#[path = "../conversation/mod.rs"]
mod conversation;
mod detector;
mod requirements;
mod throttle;
mod train;
