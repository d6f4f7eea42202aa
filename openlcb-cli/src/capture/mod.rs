//! Finds CAN frames in a capture, however it was saved or pasted.
//!
//! | Written by | Looks like |
//! |---|---|
//! | Adapters, hubs, logs | `:X19170123N020157000002;` anywhere in a line |
//! | `candump -L` | `(1768158245.103000) can0 19170123#020157000002` |
//! | `candump` | `can0  19170123   [6]  02 01 57 00 00 02` |
//! | JMRI's monitor | `19:04:05.103: [[19170123] 02 01 57 00 00 02      ]` |
//!
//! Each frame is known by its own shape, so formats may be mixed and line ends may be missing. The
//! result does not depend on how the input is cut into pieces, and memory does not grow with it.
//!
//! A fuzz target includes this folder by its path, so it uses nothing else of this crate.

mod candump;
mod cursor;
mod encoding;
mod gridconnect;
mod jmri;
mod scanner;
mod stamp;
mod time;

use openlcb_can::Frame;
use openlcb_can::gridconnect::Error as FrameError;

pub(crate) use scanner::Scanner;
pub(crate) use time::Time;

/// One frame of a capture.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Record {
    pub(crate) frame: Frame,
    pub(crate) time: Option<Time>,
}

/// Something that was meant as a frame, and gives none.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Dropped {
    /// Counted from 1.
    pub(crate) line: u64,
    pub(crate) cause: Cause,
}

/// Why a frame was dropped.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Cause {
    #[error(transparent)]
    Malformed(#[from] FrameError),
    #[error("the identifier has neither 3 nor 8 hex digits")]
    Identifier,
    #[error("the data is not the {0} hex bytes that its length says")]
    Length(u8),
    #[error("the frame is cut off before its ']'")]
    Unclosed,
    #[error("it is a CAN controller's error report")]
    ErrorFrame,
    #[error("it is a CAN FD frame")]
    CanFd,
}

/// What a format makes of a place in the text. `None` is prose.
type Parsed = Option<Result<Frame, Cause>>;
