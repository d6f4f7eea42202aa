//! One line a message: the time, the bus, who to whom, the name and the fields.

use std::fmt::Write;

use super::Bus;
use crate::explain::entry::{Entry, Party, Value};
use crate::text::{protocol_names, push_digits, push_hex, push_quoted};

/// An alias and a Node ID.
const PARTY_WIDTH: usize = 21;
/// All but a few rare names fit.
const NAME_WIDTH: usize = 31;

#[derive(Default)]
pub(super) struct Table {
    /// Zero until there is a time.
    time_width: usize,
}

impl Table {
    pub(super) fn push(&mut self, line: &mut String, entry: &Entry<'_>, bus: Bus<'_>) {
        if let Some(time) = entry.time {
            _ = time.write_clock(line);
            self.time_width = self.time_width.max(line.len() + 2);
        }
        let mut column = self.time_width;
        pad(line, column);
        if let Some((name, width)) = bus.label {
            line.push_str(name);
            column += width + 2;
            pad(line, column);
        }
        push_party(line, entry.source, "-");
        column += PARTY_WIDTH;
        pad(line, column);
        if entry.source.is_some() {
            line.push_str(" -> ");
            push_party(line, entry.destination, "all");
        }
        column += " -> ".len() + PARTY_WIDTH + 2;
        pad(line, column);
        line.push_str(entry.name);
        let end = line.len();
        pad(line, column + NAME_WIDTH + 1);
        let padded = line.len();
        push_details(line, entry);
        if line.len() == padded {
            line.truncate(end);
        }
    }
}

fn pad(line: &mut String, column: usize) {
    const SPACES: &str = "                                ";
    while let missing @ 1.. = column.saturating_sub(line.len()) {
        line.push_str(SPACES.get(..missing).unwrap_or(SPACES));
    }
}

fn push_party(line: &mut String, party: Option<Party>, otherwise: &str) {
    let Some(party) = party else { return line.push_str(otherwise) };
    if let Some(id) = party.native() {
        return push_hex(line, id.as_bytes(), Some('.'));
    }
    push_digits(line, party.alias_bits().into(), 3);
    if let Some(id) = party.node_id {
        line.push(' ');
        push_hex(line, id.as_bytes(), Some('.'));
    }
}

/// Appends what follows the name, each part after a space.
pub(super) fn push_details(line: &mut String, entry: &Entry<'_>) {
    if let Some(incomplete) = entry.incomplete {
        line.extend([" (incomplete: ", incomplete.cause(), ")"]);
    }
    if let Some(mti) = entry.mti.filter(|mti| mti.name().is_none()) {
        push_field(line, "mti", Value::Hex(mti.bits().into(), 4));
    }
    entry.fields.iter().for_each(|&(key, value)| push_field(line, key, value));
    if entry.show_payload && !entry.payload.is_empty() {
        push_field(line, "payload", Value::Bytes(entry.payload));
    }
}

fn push_field(line: &mut String, key: &str, value: Value<'_>) {
    match value {
        Value::Unknown | Value::Bool(false) => return,
        Value::Bool(true) => return line.extend([" ", key]),
        _ => line.extend([" ", key, "="]),
    }
    match value {
        Value::Unknown | Value::Bool(_) => {}
        Value::Number(number) => _ = write!(line, "{number}"),
        Value::Hex(number, digits) => {
            line.push_str("0x");
            push_digits(line, number, digits);
        }
        Value::Name(name) => push_quoted(line, name),
        Value::Meaning(meaning) => push_quoted(line, &meaning.to_string()),
        Value::Text(text) => push_quoted(line, &String::from_utf8_lossy(text)),
        Value::Bytes(bytes) => push_hex(line, bytes, None),
        Value::NodeId(id) => push_hex(line, id.as_bytes(), Some('.')),
        Value::EventId(id) => push_hex(line, id.as_bytes(), Some('.')),

        Value::Protocols(protocols) if protocols.is_empty() => line.push_str("none"),
        Value::Protocols(protocols) => line.push_str(&protocol_names(protocols).join(",")),
    }
}
