//! The services for trains.
#![cfg(test)]
#![cfg(feature = "train")]

#[path = "../conversation/mod.rs"]
mod conversation;
mod detector;
