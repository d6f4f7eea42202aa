//! The payloads and Event IDs of this crate, against the standards' own examples.
#![cfg(test)]

mod dcc;
mod fdi;
mod search;
mod speed;
