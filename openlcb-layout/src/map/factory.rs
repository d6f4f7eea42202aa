//! Telling the events that a board came with from those that a user chose.

use std::collections::BTreeMap;

use openlcb_cdi::{Field, Value};
use openlcb_net::node::EventId;
use openlcb_net::node::event::Role;

use crate::Node;

/// Fewer settings than this do not show where a board's events come from.
const ENOUGH: usize = 8;

/// The Node IDs that a board's own events start with (Event Identifiers 5.1).
pub(super) struct Factory {
    own: u64,
    /// That of a board which it has replaced, and whose settings it was given.
    inherited: Option<u64>,
}

impl Factory {
    pub(super) fn of(node: &Node, held: &BTreeMap<EventId, Vec<&Field>>) -> Self {
        let mut counts = BTreeMap::<u64, usize>::new();
        held.keys().for_each(|&id| *counts.entry(maker(id)).or_default() += 1);
        let own = node.id().to_u64();
        let most = counts.iter().max_by_key(|(_, count)| **count);
        let inherited = most.filter(|&(&id, &count)| {
            let mut produced = node.events().filter(|(_, role)| *role == Role::Producer);
            let is_produced = produced.any(|(events, _)| maker(events.first()) == id);
            let prevails = count >= ENOUGH && 4 * count > 3 * held.len();
            // A board that was given another's settings has only those of its own events that came later.
            if counts.contains_key(&own) {
                is_produced && prevails
            } else {
                is_produced || prevails
            }
        });
        Self { own, inherited: inherited.map(|(id, _)| *id) }
    }

    /// No event starts with a zero, so that is a maker's way to clear one.
    pub(super) fn gave(&self, field: &Field, id: EventId) -> bool {
        maker(id) == self.own
            || Some(maker(id)) == self.inherited
            || id.to_u64() >> 56 == 0
            || field.is_read_only()
            || field.default_value() == Some(&Value::EventId(id))
    }
}

fn maker(id: EventId) -> u64 {
    id.to_u64() >> 16
}
