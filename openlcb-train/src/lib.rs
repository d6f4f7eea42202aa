//! Trains on OpenLCB.
//!
//! - [`dcc`] has the addresses of locomotives, and the events of accessories and detectors.
//!
//! ```
//! use openlcb_train::dcc::Address;
//!
//! let address: Address = "1234".parse()?;
//! assert_eq!(address.node_id().to_string(), "06.01.00.00.C4.D2");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
#![no_std]

pub mod dcc;
