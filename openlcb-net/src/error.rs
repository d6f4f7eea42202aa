//! What can go wrong.

use std::{io, sync::Arc};

use openlcb_node::datagram::DatagramError;
use openlcb_node::memory::{MemoryError, error_meaning};
use openlcb_node::time::{ClockEvent, ClockId};
use openlcb_node::{AddError, BrowseError, ErrorCode, NodeId};

/// Why a call failed.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A connection, a port or a listener could not be opened.
    #[error("cannot open {name}")]
    #[non_exhaustive]
    Open {
        /// The address or path.
        name: String,
        /// What the system said.
        source: Arc<io::Error>,
    },
    /// The connection has ended.
    #[error("the link is down")]
    LinkDown(#[source] Arc<io::Error>),
    /// The link sends back what it is sent, so that a node takes its own frames for another's.
    #[error("the link echoes: it sends back what we send, so no node can use it")]
    Echo,
    /// A call for CAN frames was made on a native wire, or the other way round.
    #[error("the wire is of the other kind: CAN frames and native messages do not mix")]
    WrongKind,
    /// A node could not be added to a runner.
    #[error(transparent)]
    Add(#[from] AddError),
    /// The runner has no such node.
    #[error("node {0} is not running here")]
    NotRunning(NodeId),
    /// The node has no service of exactly the type that was named.
    #[error("node {0} has no service of that type")]
    NoService(NodeId),
    /// Another node has the ID of ours.
    #[error("another node already has the ID {0}")]
    DuplicateId(NodeId),
    /// A node gave no answer.
    #[error("cannot query node {0}")]
    Browse(NodeId, #[source] BrowseError),
    /// An operation on a node's memory failed.
    #[error("a memory command to node {0} failed")]
    Memory(NodeId, #[source] MemoryError),
    /// A text in a node's memory does not end within the limit.
    #[error("the text of node {0} is longer than the limit of {1} bytes")]
    TextTooLong(NodeId, u32),
    /// A name or a description does not fit its field.
    #[error(transparent)]
    Info(#[from] openlcb_node::snip::InfoError),
    /// The payload of an event is longer than 256 bytes.
    #[error("an event carries at most 256 bytes")]
    PayloadTooLong,
    /// A table of events is full. A client has an entry for each listener.
    #[error(transparent)]
    Event(#[from] openlcb_node::event::EventError),
    /// Events came faster than they were read.
    #[error("events came faster than they were read, and some were lost")]
    EventsLost,
    /// The network has more events than a client can list.
    #[error("the network has more than {0} producers and consumers")]
    TooManyEvents(usize),
    /// A stream did not complete.
    #[error(transparent)]
    Stream(#[from] openlcb_node::stream::StreamError),
    /// The client has a listener for streams already.
    #[error("the client is listening for streams already")]
    AlreadyListening,
    /// The client has too many calls of this kind in progress.
    #[error(transparent)]
    Full(#[from] openlcb_node::Full),
    /// The network has more nodes than a client can list.
    #[error("the network has more than {0} nodes")]
    TooManyNodes(usize),
    /// A train could not be held or operated.
    #[error("cannot control train {0}")]
    Train(NodeId, #[source] openlcb_node::ThrottleError),
    /// A train was told to stop three times, and says that it runs.
    #[error("train {0} does not stop")]
    NotStopped(NodeId),
    /// A station's last commands have not reached its track.
    #[error("the track is out of reach, so trains may still be running")]
    Track(#[source] Arc<io::Error>),
    /// The firmware has no bytes.
    #[error("the firmware is empty")]
    EmptyFirmware,
    /// The node does not have the Firmware Upgrade protocol.
    #[error("node {0} takes no firmware over the network")]
    NotUpgradable(NodeId),
    /// The node was told to enter its bootloader, and did not.
    #[error("node {0} has not entered its bootloader")]
    NoBootloader(NodeId),
    /// The node has found fault with the firmware, by one of the codes of Firmware Upgrade 6.2.
    #[error("node {0} says that {meaning} (0x{code:04X})", meaning = error_meaning(*.1).unwrap_or_default(), code = .1.bits())]
    FirmwareRefused(NodeId, ErrorCode),
    /// No generator of the clock has answered.
    #[error("no node generates clock {0}")]
    NoClock(ClockId),
    /// The generator has not confirmed this setting, and perhaps not those after it either.
    #[error("clock {0} has not confirmed {1}")]
    ClockNotSet(ClockId, ClockEvent),
}

impl Error {
    /// Whether a node said no to a memory command, and would again.
    pub fn is_memory_refusal(&self) -> bool {
        matches!(
            self,
            Self::Memory(
                _,
                MemoryError::Refused(_, code) | MemoryError::Datagram(DatagramError::Rejected(code))
            ) if !code.is_temporary()
        )
    }

    pub(crate) fn open(name: &str, source: io::Error) -> Self {
        Self::Open { name: name.into(), source: source.into() }
    }

    pub(crate) fn link_down(source: io::Error) -> Self {
        Self::LinkDown(source.into())
    }

    /// What the system said, for a log line that names the link already.
    pub(crate) fn cause(&self) -> &dyn std::error::Error {
        std::error::Error::source(self).unwrap_or(self)
    }
}

pub(crate) fn closed_by_peer() -> io::Error {
    io::Error::new(io::ErrorKind::UnexpectedEof, "the other end closed it")
}
