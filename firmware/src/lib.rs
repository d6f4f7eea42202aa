//! What the examples share: their [`Link`], and the [`board`] that QEMU emulates.
#![no_std]

pub mod board;

use openlcb_node::SoloLink;

/// A link for one node. It remembers 8 peers and assembles 3 messages at once, each as long as a
/// datagram. A board that consumes events with a longer payload needs up to 264 bytes for each.
pub type Link<S> = SoloLink<S, 8, 3, 72>;
