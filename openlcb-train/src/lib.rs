//! Trains on OpenLCB.
//!
//! - [`Command`] and [`Reply`] are the messages of Train Control, and [`Speed`] is its number.
//! - [`Search`] is an event of Train Search.
//! - [`dcc`] has the addresses of locomotives, and the events of accessories and detectors.
//! - [`fdi!`] writes the description of a train's functions while compiling.
//!
//! ```
//! use openlcb_train::dcc::Address;
//!
//! let address: Address = "1234".parse()?;
//! assert_eq!(address.node_id().to_string(), "06.01.00.00.C4.D2");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
#![no_std]

mod command;
pub mod dcc;
pub mod fdi;
mod fields;
mod reply;
mod search;
mod speed;
mod state;

use openlcb_core::EventId;
use openlcb_message::ErrorCode;

pub use self::command::{Command, ListenerFlags, Operation};
pub use self::reply::Reply;
pub use self::search::Search;
pub use self::speed::{Direction, Speed};
pub use self::state::State;

/// The space of the Function Description Information (Train Control 7.2).
pub const FDI_SPACE: u8 = 0xFA;
/// The space of the functions' values (Train Control 7.1).
pub const FUNCTION_SPACE: u8 = 0xF9;
/// The space of a DCC decoder's CVs, where CV 1 is at address 0 (Train Control Technical Note 4.3.3).
pub const CV_SPACE: u8 = 0xF8;

/// The event by which JMRI finds the node whose [CVs](CV_SPACE) are those on the programming track.
pub const IS_PROGRAMMING_TRACK: EventId = EventId::from_u64(0x0900_99FE_FFFF_0002);

/// A train cannot be its own listener (Train Control 4.2).
pub const ALREADY_EXISTS: ErrorCode = ErrorCode::new(0x1032);
/// No decoder has answered.
pub const NO_LOCOMOTIVE: ErrorCode = ErrorCode::new(0x2031);
/// A CV was written, and does not read back so.
pub const NOT_VERIFIED: ErrorCode = ErrorCode::new(0x2032);
/// A CV cannot be read on the main track.
pub const NO_RAILCOM: ErrorCode = ErrorCode::new(0x2033);

/// The meaning of a code of Train Control. Those for CVs are named with the codes of Memory Configuration.
pub const fn error_meaning(code: ErrorCode) -> Option<&'static str> {
    match code.bits() {
        0x1021 => Some("not the controller"),
        0x1032 => Some("already exists"),
        _ => None,
    }
}
