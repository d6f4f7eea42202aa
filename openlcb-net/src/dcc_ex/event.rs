//! What the caller is told.

use super::{Command, Speed, Version};

/// The first four are changes that are not ours: another throttle's, or what the station is found
/// to hold after an outage. Each gives the latest value, and skips those that were not read in time.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Event {
    Speed {
        address: u16,
        speed: Speed,
        forward: bool,
    },
    /// The station reports functions up to 31.
    Function {
        address: u16,
        number: u16,
        on: bool,
    },
    /// Of the main track. The station does not report a short circuit.
    Power(bool),
    Paused(bool),
    /// The value that was read or written.
    Cv {
        tag: u64,
        result: Result<u8, CvError>,
    },
    /// For a speed or a function, this means that every slot is taken. Firmware 5.4 does not say so.
    Refused(Command),
    /// Trains may still be running. Of the commands that were not taken, only the stops are kept.
    Lost(String),
    /// Locomotives that differ from what the caller last sent or heard follow as changes.
    Regained(Status),
}

/// The station, as it was when it answered the greeting.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Status {
    pub(crate) version: Version,
    /// How many locomotives it can drive at once.
    pub(crate) slots: u16,
    pub(crate) power: bool,
    pub(crate) paused: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum CvError {
    /// The station cannot tell an empty track from a write that failed.
    #[error("no decoder acknowledged")]
    NoAcknowledgement,
    #[error("the station has no programming track that can sense a decoder")]
    NoTrack,
    #[error("the station refused: it is programming for another throttle, or cannot program")]
    Refused,
    #[error("the station gave no result in time")]
    Timeout,
    #[error("the station was lost")]
    Lost,
}

/// Why a command was not queued. A stop is turned down only for its address.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum SendError {
    #[error("{name} {value} is out of range: DCC-EX takes {min} to {max}")]
    Range { name: &'static str, value: u16, min: u16, max: u16 },
    #[error("too many commands for the station are waiting")]
    Full,
    #[error("the station is not connected")]
    Down,
}
