//! A sequence diagram, with a lifeline for each alias of each bus.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::mem;

use openlcb_core::NodeId;

use super::Bus;
use super::names::Names;
use super::text::push_details;
use crate::explain::entry::{Entry, Party};
use crate::text::{push_digits, push_mermaid};

#[derive(Default)]
pub(super) struct Diagram {
    begun: bool,
    /// The Node ID that each lifeline was last said to have.
    lifelines: BTreeMap<(usize, u16), Option<NodeId>>,
    label: String,
}

impl Diagram {
    pub(super) fn begin(&mut self, lines: &mut String) {
        if !mem::replace(&mut self.begun, true) {
            lines.push_str("sequenceDiagram\n");
        }
    }

    pub(super) fn push(
        &mut self,
        lines: &mut String,
        entry: &Entry<'_>,
        bus: Bus<'_>,
        names: &Names,
    ) {
        self.begin(lines);
        for party in [entry.source, entry.destination].into_iter().flatten() {
            self.introduce(lines, party, bus, names.of(Some(party)));
        }
        match (entry.source, entry.destination) {
            (Some(source), Some(destination)) => {
                push_lifeline(lines, "    ", source, bus);
                let arrow = if entry.incomplete.is_some() { "--x" } else { "->>" };
                push_lifeline(lines, arrow, destination, bus);
            }
            (Some(source), None) => push_lifeline(lines, "    Note over ", source, bus),
            (None, _) => lines.push_str("    Note over CAN"),
        }
        lines.push_str(": ");
        self.label.clear();
        if let (None, Some((name, _))) = (entry.source, bus.label) {
            self.label.extend([name, " "]);
        }
        self.label.push_str(entry.name);
        push_details(&mut self.label, entry);
        push_mermaid(lines, &self.label);
    }

    /// A heading is written before the rest is read, so a Node ID that comes later gets a note.
    fn introduce(&mut self, lines: &mut String, party: Party, bus: Bus<'_>, name: Option<&str>) {
        let push_name = |lines: &mut String| {
            name.inspect(|name| push_mermaid(lines, &format!(" {name}")));
            lines.push('\n');
        };
        if party.native().is_some() {
            return;
        }
        let alias = party.alias_bits();
        match (self.lifelines.insert((bus.number, alias), party.node_id), party.node_id) {
            (None, id) => {
                push_lifeline(lines, "    participant ", party, bus);
                lines.push_str(" as ");
                if let Some((name, _)) = bus.label {
                    lines.extend([name, " "]);
                }
                _ = match id {
                    None => write!(lines, "{alias:03X}"),
                    Some(id) => write!(lines, "{alias:03X} ({id})"),
                };
                push_name(lines);
            }
            (Some(said), Some(id)) if said != Some(id) => {
                push_lifeline(lines, "    Note over ", party, bus);
                _ = write!(lines, ": {alias:03X} is {id}");
                push_name(lines);
            }
            _ => {}
        }
    }
}

fn push_lifeline(lines: &mut String, before: &str, party: Party, bus: Bus<'_>) {
    // A lifeline that is not declared is headed by its name.
    if let Some(id) = party.native() {
        _ = write!(lines, "{before}{id}");
        return;
    }
    lines.push_str(before);
    if bus.number > 0 {
        _ = write!(lines, "b{}", bus.number);
    }
    lines.push('n');
    push_digits(lines, party.alias_bits().into(), 3);
}
