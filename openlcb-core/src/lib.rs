//! The three values that every layer of OpenLCB shares: [`NodeId`], [`EventId`] and [`Instant`].
//!
//! ```
//! use openlcb_core::NodeId;
//!
//! let id: NodeId = "05:01:01:01:22:40".parse()?;
//! assert_eq!(id, NodeId::new([0x05, 0x01, 0x01, 0x01, 0x22, 0x40]));
//! assert_eq!(id.to_string(), "05.01.01.01.22.40");
//! # Ok::<(), openlcb_core::ParseIdError>(())
//! ```
#![no_std]

mod dotted;
mod id;
mod instant;

pub use dotted::ParseIdError;
pub use id::{EventId, NodeId};
pub use instant::Instant;
