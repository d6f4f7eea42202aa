//! Which global messages the nodes behind a port need (Message Network 4, Event Transport 6.1).

use std::collections::{BTreeSet, HashSet};

use openlcb_node::Instant;
use openlcb_node::event::well_known::AUTOMATICALLY_ROUTED;
use openlcb_node::event::{EventMessage, EventRange, Role};
use openlcb_node::message::MIN_TIMEOUT;

use super::Whole;

/// With more consumed events than this, a port is sent them all.
const MOST_CONSUMED: usize = 262_144;

/// A consumer is never forgotten while its port lasts, since the protocol has no way to withdraw
/// one, and an event too many does no harm.
pub(super) struct Interests {
    consumed: HashSet<EventRange>,
    /// The sizes of range that `consumed` has.
    sizes: BTreeSet<u8>,
    simple_nodes: usize,
    full_nodes: usize,
    /// Until the port's nodes have had time to answer, it is sent everything.
    learning_until: Option<Instant>,
}

impl Interests {
    pub(super) fn new(now: Instant) -> Self {
        let (consumed, sizes) = Default::default();
        Self {
            consumed,
            sizes,
            simple_nodes: 0,
            full_nodes: 0,
            learning_until: Some(now + MIN_TIMEOUT),
        }
    }

    pub(super) fn add_node(&mut self, simple: bool) {
        *self.nodes(simple) += 1;
    }

    pub(super) fn remove_node(&mut self, simple: bool) {
        *self.nodes(simple) -= 1;
    }

    pub(super) fn node_count(&self) -> usize {
        self.simple_nodes + self.full_nodes
    }

    /// Takes a message that came from the port.
    pub(super) fn learn(&mut self, message: &Whole, now: Instant) {
        let events = match EventMessage::parse(&message.borrowed()) {
            Ok(EventMessage::Identified(role, id, _)) => {
                (role == Role::Consumer).then_some(id.into())
            }
            Ok(EventMessage::RangeIdentified(role, range)) => {
                (role == Role::Consumer).then_some(range)
            }
            _ => return,
        };
        self.learning_until = self.learning_until.map(|_| now + MIN_TIMEOUT);
        if let Some(events) = events {
            let events = if self.consumed.len() < MOST_CONSUMED { events } else { EventRange::ALL };
            self.sizes.insert(events.bits());
            self.consumed.insert(events);
        }
    }

    pub(super) fn needs(&self, message: &Whole) -> bool {
        match EventMessage::parse(&message.borrowed()) {
            _ if self.learning_until.is_some() => true,
            Ok(EventMessage::Report(id, _)) => {
                AUTOMATICALLY_ROUTED.contains(id)
                    || self
                        .sizes
                        .iter()
                        .any(|&bits| self.consumed.contains(&EventRange::around(id, bits)))
            }
            _ => message.mti().is_simple() || self.full_nodes > 0 || self.simple_nodes == 0,
        }
    }

    pub(super) fn handle_timeout(&mut self, now: Instant) {
        self.learning_until.take_if(|until| now.has_reached(*until));
    }

    pub(super) fn poll_deadline(&self) -> Option<Instant> {
        self.learning_until
    }

    fn nodes(&mut self, simple: bool) -> &mut usize {
        if simple { &mut self.simple_nodes } else { &mut self.full_nodes }
    }
}
