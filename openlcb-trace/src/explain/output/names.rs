//! The names that users have given to nodes and events.

use std::collections::BTreeMap;

use openlcb_core::{EventId, NodeId};
use openlcb_mti::Mti;

use crate::explain::entry::{Entry, Party, Value};

/// How many names are learned from the traffic. SNIP allows 62 bytes, and some boards send more.
const MOST_LEARNED: usize = 16_384;
const LONGEST_LEARNED: usize = 128;

#[derive(Default)]
pub(in crate::explain) struct Names {
    pub(in crate::explain) nodes: BTreeMap<NodeId, String>,
    pub(in crate::explain) events: BTreeMap<EventId, String>,
}

impl Names {
    pub(super) fn of(&self, party: Option<Party>) -> Option<&str> {
        self.nodes.get(&party?.node_id?).map(String::as_str)
    }

    /// The fields that name the parts of `entry`. A diagram names its nodes elsewhere.
    pub(super) fn fields(
        &self,
        entry: &Entry<'_>,
        with_nodes: bool,
    ) -> Vec<(&'static str, Value<'_>)> {
        if self.nodes.is_empty() && self.events.is_empty() {
            return Vec::new();
        }
        let event = match (find(entry, "event_id"), find(entry, "last_event_id")) {
            (Some(Value::EventId(id)), None) => self.events.get(&id).map(String::as_str),
            _ => None,
        };
        let [source, destination] =
            [entry.source, entry.destination].map(|party| self.of(party).filter(|_| with_nodes));
        let names =
            [("event_name", event), ("source_name", source), ("destination_name", destination)];
        names
            .into_iter()
            .filter_map(|(key, name)| Some((key, Value::Text(name?.as_bytes()))))
            .collect()
    }

    /// What a node says goes before what was given.
    pub(super) fn learn(&mut self, entry: &Entry<'_>) {
        if entry.mti == Some(Mti::SIMPLE_NODE_INFORMATION_REPLY)
            && entry.incomplete.is_none()
            && let Some(id) = entry.source.and_then(|party| party.node_id)
            && let Some(Value::Text(name)) = find(entry, "user_name")
        {
            self.nodes.remove(&id);
            if (1..=LONGEST_LEARNED).contains(&name.len()) && self.nodes.len() < MOST_LEARNED {
                self.nodes.insert(id, String::from_utf8_lossy(name).into());
            }
        }
    }
}

fn find<'a>(entry: &Entry<'a>, key: &str) -> Option<Value<'a>> {
    entry.fields.iter().find(|(known, _)| *known == key).map(|(_, value)| *value)
}
