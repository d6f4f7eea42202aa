//! What the examples share: a [`Port`] for any CAN driver, and the [`board`] that QEMU emulates.
#![no_std]

pub mod board;
mod port;

pub use port::{Link, Port};
