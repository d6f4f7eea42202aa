//! The datagrams from a tool to a node (Memory Configuration 4).

use openlcb_core::NodeId;
use openlcb_datagram::{Datagram, DatagramError};
use openlcb_message::ParseError;
use openlcb_stream::StreamId;

use crate::Location;
use crate::location::{join, split};

/// A command to a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Command<'a> {
    /// Reads from 1 to 64 bytes.
    Read(Location, u8),
    /// Reads this many bytes by stream, or with zero all that there are, to this Destination Stream ID.
    ReadStream(Location, u32, Option<StreamId>),
    /// Writes from 1 to 64 bytes.
    Write(Location, &'a [u8]),
    /// Changes some bits of up to 32 bytes, given as pairs of a mask and a value.
    WriteUnderMask(Location, &'a [u8]),
    /// Writes what the stream with this Source Stream ID will bring.
    WriteStream(Location, StreamId),
    /// Asks which commands and spaces there are.
    GetOptions,
    /// Asks about a space.
    GetSpaceInfo(u8),
    /// Reserves the node for this tool or, with `None`, releases it.
    Lock(Option<NodeId>),
    /// Asks for up to seven unused Event IDs.
    GetUniqueIds(u8),
    /// Ends the freeze of a space.
    Unfreeze(u8),
    /// Freezes a space, as another protocol defines.
    Freeze(u8),
    /// Says that the tool has finished its changes.
    UpdateComplete,
    /// Restarts the node.
    Reboot,
    /// Restores the factory settings of the node, whose ID this must be.
    FactoryReset(NodeId),
}

impl<'a> Command<'a> {
    /// Reads a datagram. A reply, or an unknown command, is an [invalid value](ParseError::InvalidValue).
    pub fn parse(datagram: &'a [u8]) -> Result<Self, ParseError> {
        let (code, rest) = split(datagram)?;
        if let kind @ (0x00 | 0x08 | 0x20 | 0x40 | 0x60) = code & !3 {
            let (at, rest) = Location::parse(code, rest)?;
            return Ok(match (kind, rest) {
                (0x00, data) => Self::Write(at, data),
                (0x08, pairs) => Self::WriteUnderMask(at, pairs),
                // The example in the Firmware Upgrade Technical Note has a byte before the ID.
                (0x20, &[0xFF, id, ..] | &[id, ..]) => {
                    Self::WriteStream(at, StreamId::new(id).ok_or(ParseError::InvalidValue)?)
                }
                (0x40, &[count, ..]) => Self::Read(at, count & 0x7F),
                (0x60, &[_, id, a, b, c, d, ..]) => {
                    Self::ReadStream(at, u32::from_be_bytes([a, b, c, d]), StreamId::new(id))
                }
                _ => return Err(ParseError::TooShort),
            });
        }
        let byte = rest.first().copied().ok_or(ParseError::TooShort);
        let id = NodeId::from_prefix(rest).ok_or(ParseError::TooShort);
        Ok(match code {
            0x80 => Self::GetOptions,
            0x84 => Self::GetSpaceInfo(byte?),
            0x88 => Self::Lock(holder(id?)),
            0x8C => Self::GetUniqueIds(byte? & 7),
            0xA0 => Self::Unfreeze(byte?),
            0xA1 => Self::Freeze(byte?),
            0xA8 => Self::UpdateComplete,
            0xA9 => Self::Reboot,
            0xAA => Self::FactoryReset(id?),
            _ => return Err(ParseError::InvalidValue),
        })
    }

    /// The datagram, unless the data is too long for one.
    pub fn to_datagram(&self) -> Result<Datagram, DatagramError> {
        match *self {
            Self::Write(_, data) | Self::WriteUnderMask(_, data)
                if data.len() > crate::MAX_DATA =>
            {
                Err(DatagramError::TooLong)
            }
            Self::Read(at, count) => at.emit(0x40, false, &[&[count]]),
            Self::ReadStream(at, count, id) => at.emit(
                0x60,
                false,
                &[&[0xFF, id.map_or(0xFF, StreamId::get)], &count.to_be_bytes()],
            ),
            Self::Write(at, data) => at.emit(0x00, false, &[data]),
            Self::WriteUnderMask(at, pairs) => at.emit(0x08, false, &[pairs]),
            Self::WriteStream(at, id) => at.emit(0x20, false, &[&[id.get()]]),
            Self::GetOptions => join(0x80, &[]),
            Self::GetSpaceInfo(space) => join(0x84, &[&[space]]),
            Self::Lock(id) => join(0x88, &[id.unwrap_or(NOBODY).as_bytes()]),
            Self::GetUniqueIds(count) => join(0x8C, &[&[count.min(7)]]),
            Self::Unfreeze(space) => join(0xA0, &[&[space]]),
            Self::Freeze(space) => join(0xA1, &[&[space]]),
            Self::UpdateComplete => join(0xA8, &[]),
            Self::Reboot => join(0xA9, &[]),
            Self::FactoryReset(id) => join(0xAA, &[id.as_bytes()]),
        }
    }

    /// Where a read or a write starts.
    pub const fn location(&self) -> Option<Location> {
        match *self {
            Self::Read(at, _)
            | Self::ReadStream(at, ..)
            | Self::Write(at, _)
            | Self::WriteUnderMask(at, _)
            | Self::WriteStream(at, _) => Some(at),
            _ => None,
        }
    }

    /// The name that the standard gives the command.
    pub const fn name(&self) -> &'static str {
        match self {
            Self::Read(..) => "Read",
            Self::ReadStream(..) => "Read Stream",
            Self::Write(..) => "Write",
            Self::WriteUnderMask(..) => "Write Under Mask",
            Self::WriteStream(..) => "Write Stream",
            Self::GetOptions => "Get Configuration Options",
            Self::GetSpaceInfo(_) => "Get Address Space Information",
            Self::Lock(_) => "Lock/Reserve",
            Self::GetUniqueIds(_) => "Get Unique ID",
            Self::Unfreeze(_) => "Unfreeze",
            Self::Freeze(_) => "Freeze",
            Self::UpdateComplete => "Update Complete",
            Self::Reboot => "Reset/Reboot",
            Self::FactoryReset(_) => "Reinitialize/Factory Reset",
        }
    }
}

pub(crate) const NOBODY: NodeId = NodeId::new([0; 6]);

pub(crate) fn holder(id: NodeId) -> Option<NodeId> {
    (id != NOBODY).then_some(id)
}
