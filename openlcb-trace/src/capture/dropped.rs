//! What a capture has in place of a frame.

use std::fmt;

use openlcb_can::gridconnect::Error as FrameError;
use pcap_file::DataLink;

use super::MOST_BUSES;

/// Something that was meant as a frame, and gives none. It prints its place and its cause.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Dropped {
    pub(super) place: Place,
    pub(super) cause: Cause,
}

/// Counted from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Place {
    Line(u64),
    Packet(u64),
}

/// What was [`Dropped`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum DropKind {
    /// A frame that is damaged, or beyond a limit.
    Bad,
    /// A CAN controller's error report.
    ErrorFrame,
    /// A CAN FD frame, which OpenLCB does not use.
    CanFd,
    /// A CAN XL frame, which OpenLCB does not use.
    CanXl,
    /// A packet of another protocol.
    NotCan,
    /// Frames that the capture lacks, though they were on the bus.
    Gap,
}

impl Dropped {
    /// What it was.
    pub const fn kind(&self) -> DropKind {
        match self.cause {
            Cause::ErrorFrame => DropKind::ErrorFrame,
            Cause::CanFd => DropKind::CanFd,
            Cause::CanXl => DropKind::CanXl,
            Cause::NotCan(_) => DropKind::NotCan,
            Cause::Overrun(_) | Cause::Truncated => DropKind::Gap,
            _ => DropKind::Bad,
        }
    }
}

impl fmt::Display for Dropped {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.place {
            Place::Line(line) => write!(f, "line {line}: ")?,
            Place::Packet(packet) => write!(f, "packet {packet}: ")?,
        }
        if self.kind() != DropKind::Gap {
            f.write_str("dropped a frame: ")?;
        }
        self.cause.fmt(f)
    }
}

impl std::error::Error for Dropped {}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub(super) enum Cause {
    #[error(transparent)]
    Malformed(#[from] FrameError),
    #[error("the identifier has neither 3 nor 8 hex digits")]
    Identifier,
    #[error("the data is not the {0} hex bytes that its length says")]
    Length(u8),
    #[error("the frame is cut off before its length")]
    NoLength,
    #[error("the identifier is too wide for CAN")]
    OutOfRange,
    #[error("the frame is cut off before its ']'")]
    Unclosed,
    #[error("it is a CAN controller's error report")]
    ErrorFrame,
    #[error("it is a CAN FD frame")]
    CanFd,
    #[error("it is a CAN XL frame")]
    CanXl,
    #[error("the capture has more than {MOST_BUSES} buses")]
    TooManyBuses,
    #[error("candump missed {0} of the frames here; give it a larger buffer with -r")]
    Overrun(u64),
    #[error("it is not CAN")]
    NotCan(DataLink),
    #[error("only the start of the packet was saved; capture without a snapshot length")]
    Snapped,
    #[error("the packet's block is not valid")]
    Block,
    #[error("the file is truncated here, as when a capture is killed or copied while it runs")]
    Truncated,
}
