//! What is said about one message, whatever the format.

use openlcb_can::Alias;
use openlcb_core::{EventId, NodeId};
use openlcb_message::Protocols;
use openlcb_mti::Mti;

use crate::capture::Time;

/// A message, or a frame that belongs to none.
pub(super) struct Entry<'a> {
    /// The time of its last frame.
    pub(super) time: Option<Time>,
    pub(super) name: &'static str,
    pub(super) mti: Option<Mti>,
    /// Standard and remote frames have none.
    pub(super) source: Option<Party>,
    pub(super) destination: Option<Party>,
    pub(super) payload: &'a [u8],
    pub(super) incomplete: Option<Incomplete>,
    pub(super) fields: &'a [(&'static str, Value<'a>)],
    /// The fields do not tell all that the payload does.
    pub(super) show_payload: bool,
}

/// One end of a message.
#[derive(Clone, Copy)]
pub(super) struct Party {
    /// `None` is the invalid alias zero, or none at all if there is a Node ID.
    pub(super) alias: Option<Alias>,
    pub(super) node_id: Option<NodeId>,
}

impl Party {
    /// The Node ID of a party on a native link.
    pub(super) fn native(self) -> Option<NodeId> {
        self.node_id.filter(|_| self.alias.is_none())
    }

    pub(super) fn alias_bits(self) -> u16 {
        self.alias.map_or(0, Alias::get)
    }
}

/// The value of a field.
#[derive(Clone, Copy)]
pub(super) enum Value<'a> {
    /// Null in JSON, and left out elsewhere.
    Unknown,
    Bool(bool),
    Number(u64),
    /// A number that people read in hex, with this many digits.
    Hex(u32, u32),
    /// Our own words.
    Name(&'static str),
    /// A node's words, which may be anything.
    Text(&'a [u8]),
    Bytes(&'a [u8]),
    Meaning(crate::meaning::Meaning),
    NodeId(NodeId),
    EventId(EventId),
    Protocols(Protocols),
}

/// Why a message is not whole.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Incomplete {
    NoStart,
    Interrupted,
    TimedOut,
    EndOfInput,
    NodeLeft,
    TooLong,
    IllFormed,
    TooMany,
    NoDestination,
}

impl Incomplete {
    pub(super) const fn cause(self) -> &'static str {
        match self {
            Self::NoStart => "its start is missing",
            Self::Interrupted => "another began before it ended",
            Self::TimedOut => "timed out",
            Self::EndOfInput => "the input ended",
            Self::NodeLeft => "a node restarted or gave up its alias",
            Self::TooLong => "too long to join",
            Self::IllFormed => "the standard forbids its length",
            Self::TooMany => "too many messages are unfinished",
            Self::NoDestination => "its destination is missing",
        }
    }
}
