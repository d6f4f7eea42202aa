//! A CAN bus in simulated time, for testing OpenLCB nodes: yours and ours.
//!
//! Frames contend by identifier and take as long as their bits do at 125 kbit/s, stuff bits
//! included. The same calls give the same frames at the same times, on every machine.
//!
//! ```
//! use core::time::Duration;
//! use openlcb_node::{CanLink, Node, NodeId};
//! use openlcb_sim::Bus;
//!
//! let id = NodeId::new([0x02, 0x01, 0x0D, 0x00, 0x0B, 0x87]);
//! let mut bus = Bus::new();
//! let board = bus.attach(CanLink::new(Node::new(id)));
//! bus.run_for(Duration::from_secs(1));
//! assert!(bus.station(board).node(id).is_some_and(Node::is_initialized));
//!
//! bus.record();
//! bus.inject(":X19490123N;".parse()?);
//! bus.run_for(Duration::from_millis(2));
//! assert_eq!(bus.recording()[1].frame().to_string(), ":X19170AAAN02010D000B87;");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! | To test with | Use |
//! |---|---|
//! | Lost, duplicated and delayed frames; full transmit buffers | [`Faults`], [`Bus::set_faults`] |
//! | Segments that split and join | [`Bus::split_off`], [`Bus::join`] |
//! | A power cut | [`Bus::restart`] |
//! | A clock that wraps | [`Bus::starting_at`] |
//! | A slow connection | [`Delayed`] |
#![no_std]

extern crate alloc;

mod bus;
mod delayed;
mod faults;
mod random;
mod station;
mod tap;
mod timing;

pub use bus::{Bus, Port, Recorded};
pub use delayed::Delayed;
pub use faults::Faults;
pub use station::Station;
pub use timing::frame_time;
