//! The payloads and Event IDs of this crate, against the standards' own examples.
#![cfg(test)]

mod dcc;
mod search;
mod speed;
mod fdi;
