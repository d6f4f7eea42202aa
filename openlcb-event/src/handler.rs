//! The application's side.

use openlcb_core::EventId;
use openlcb_message::Peer;

use crate::{EventMessage, Table, Validity};

/// An event that has happened.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Report<'a> {
    /// Which one.
    pub id: EventId,
    /// The bytes that came with it, if any.
    pub payload: &'a [u8],
    /// The producer, which may be this node.
    pub source: Peer,
}

/// What a node does with events. Every method has a default.
///
/// A `tag` is the number under which the application put an entry in its [`Table`]. A handler has no
/// clock: for a timed output, have the main loop or another service tell it the time.
#[allow(unused_variables)]
pub trait EventHandler: 'static {
    /// Acts on an event, once for each consumer entry that matches it.
    fn consume(&mut self, tag: u16, report: &Report<'_>) {}

    /// Whether the producer or consumer is in the state that `id` stands for.
    fn validity(&self, tag: u16, id: EventId) -> Validity {
        Validity::Unknown
    }

    /// Takes an event that another node teaches (Event Transport 6.5).
    fn learn(&mut self, id: EventId) {}

    /// Sees every message of the protocol, as a tool wants to.
    fn observe(&mut self, source: Peer, message: &EventMessage<'_>) {}

    /// Whether [`observe`](Self::observe) needs the Producer and Consumer Identified messages. Say no if
    /// hundreds of nodes share one link, and they are spared each other's.
    fn observes_identified(&self) -> bool {
        true
    }

    /// Changes the table, after the configuration has changed for instance. It is called before
    /// each message is taken or sent, so keep a flag and return at once if there is nothing to do.
    fn update(&mut self, table: &mut Table<'_>) {}

    /// The next event to report. It is asked when no other is waiting, so nothing need be queued: a
    /// board can compare its inputs with what it last reported.
    fn poll_report(&mut self) -> Option<EventId> {
        None
    }

    /// Writes up to 256 bytes of payload for the event that [`poll_report`](Self::poll_report) last
    /// returned, and returns their number.
    fn payload(&mut self, id: EventId, buffer: &mut [u8]) -> usize {
        0
    }
}

/// For a node that only produces, through [`Exchange::report`](crate::Exchange::report).
impl EventHandler for () {
    fn observes_identified(&self) -> bool {
        false
    }
}
