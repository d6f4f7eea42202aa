//! The Memory Configuration protocol of OpenLCB: reading and writing a node's settings.
//!
//! - A node's memory is a [`Device`] with numbered [`Space`]s. [`Server`] answers the commands that
//!   travel in datagrams, and a [`Transfer`] serves one read or write by stream.
//! - A tool runs a [`Job`] as an [`Operation`], which takes any length.
//! - [`Command`] and [`Reply`] read and write the datagrams.
//!
//! ```
//! use openlcb_core::NodeId;
//! use openlcb_memory::{CONFIGURATION, Mapped, Ram, Response, Server};
//!
//! let mut device = Mapped::new(CONFIGURATION, Ram::new([0; 16]));
//! let (mut server, id) = (Server::new(), NodeId::new([2, 1, 0x0D, 0, 0, 1]));
//!
//! let write = [0x20, 0x01, 0, 0, 0, 2, 0xAB];
//! assert_eq!(server.handle(&write, id, &mut device), Response::Done);
//! assert_eq!(device.get().bytes()[2], 0xAB);
//! ```
//!
//! The `embedded-storage` feature adds `Stored`, a space in EEPROM. `deferred` adds `Space::poll_written`,
//! for a space that stores a write later; that costs a server about 550 bytes of flash.
//! It also adds `Space::write_streamed`, which tells the data of a stream from that of datagrams.
#![no_std]

mod client;
mod command;
mod device;
mod location;
mod reply;
mod server;
mod space;
#[cfg(feature = "embedded-storage")]
mod stored;
mod transfer;

pub use client::{Job, MemoryError, Operation, Outcome, Payload, Transport};
pub use command::Command;
pub use device::{Device, Mapped};
pub use location::Location;
pub use reply::{Options, Reply, SpaceInfo};
pub use server::{Response, Server};
pub use space::{CdiText, Ram, ReadOnly, Space};
#[cfg(feature = "embedded-storage")]
pub use stored::Stored;
pub use transfer::Transfer;

use openlcb_message::ErrorCode;

/// The first byte of every datagram of this protocol.
pub const CONTENT_TYPE: u8 = 0x20;

/// The space of the Configuration Description Information.
pub const CDI: u8 = 0xFF;
/// The space of all memory.
pub const ALL_MEMORY: u8 = 0xFE;
/// The space of the settings.
pub const CONFIGURATION: u8 = 0xFD;
/// The ACDI space of the manufacturer's strings.
pub const ACDI_MANUFACTURER: u8 = 0xFC;
/// The ACDI space of the user's strings.
pub const ACDI_USER: u8 = 0xFB;

/// The space that takes new firmware (Firmware Upgrade 6.1).
pub const FIRMWARE: u8 = 0xEF;

/// The node has no such space.
pub const UNKNOWN_SPACE: ErrorCode = ErrorCode::new(0x1081);
/// The address is outside the space.
pub const OUT_OF_BOUNDS: ErrorCode = ErrorCode::new(0x1082);
/// The space cannot be written.
pub const READ_ONLY: ErrorCode = ErrorCode::new(0x1083);

/// The firmware that was written has failed its checksum.
pub const FIRMWARE_CHECKSUM: ErrorCode = ErrorCode::new(0x2088);
/// The firmware is for other hardware.
pub const FIRMWARE_INCOMPATIBLE: ErrorCode = ErrorCode::new(0x1088);
/// The firmware is invalid or corrupted.
pub const FIRMWARE_INVALID: ErrorCode = ErrorCode::new(0x1089);

/// The meaning of one of the codes that this protocol adds (Memory Configuration 4.3, Firmware Upgrade
/// 6.2), or that JMRI knows for a decoder's CVs.
pub const fn error_meaning(code: ErrorCode) -> Option<&'static str> {
    match code {
        UNKNOWN_SPACE => Some("unknown address space"),
        OUT_OF_BOUNDS => Some("address out of bounds"),
        READ_ONLY => Some("read-only address space"),
        FIRMWARE_CHECKSUM => Some("the firmware has failed its checksum"),
        FIRMWARE_INCOMPATIBLE => Some("the firmware is for other hardware"),
        FIRMWARE_INVALID => Some("the firmware is invalid or corrupted"),
        _ => match code.bits() {
            0x2031 => Some("no locomotive has answered"),
            0x2032 => Some("the CV does not read back as it was written"),
            0x2033 => Some("there is no RailCom to read a CV on the main track"),
            0x2035 => Some("the programming track has a short circuit"),
            _ => None,
        },
    }
}

/// The most data in one datagram.
const MAX_DATA: usize = 64;
