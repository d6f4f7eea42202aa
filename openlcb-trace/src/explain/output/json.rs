//! One object a line. It is written directly, since a tree for each message would cost the most.

use std::fmt::Write;

use super::Bus;
use crate::explain::entry::{Entry, Party, Value};
use crate::text::{protocol_names, push_digits, push_hex, push_json};

pub(super) fn push(line: &mut String, entry: &Entry<'_>, bus: Bus<'_>) {
    line.push('{');
    if let Some(time) = entry.time {
        _ = write!(line, "\"time\":\"{time}\",");
    }
    if let Some(name) = bus.given {
        line.extend(["\"bus\":\"", name, "\","]);
    }
    line.extend(["\"name\":\"", entry.name, "\""]);
    if let Some(mti) = entry.mti {
        push_field(line, "mti", Value::Number(mti.bits().into()));
    }
    push_party(line, "source", entry.source);
    push_party(line, "destination", entry.destination);
    push_field(line, "payload", Value::Bytes(entry.payload));
    if let Some(incomplete) = entry.incomplete {
        push_field(line, "incomplete", Value::Bool(true));
        push_field(line, "cause", Value::Name(incomplete.cause()));
    }
    entry.fields.iter().for_each(|&(key, value)| push_field(line, key, value));
    line.push('}');
}

fn push_party(line: &mut String, key: &str, party: Option<Party>) {
    let Some(party) = party else { return };
    if let Some(id) = party.native() {
        _ = write!(line, ",\"{key}\":{{\"node_id\":\"{id}\"}}");
        return;
    }
    line.extend([",\"", key, "\":{\"alias\":\""]);
    push_digits(line, party.alias_bits().into(), 3);
    line.push('"');
    if let Some(id) = party.node_id {
        push_field(line, "node_id", Value::NodeId(id));
    }
    line.push('}');
}

fn push_field(line: &mut String, key: &str, value: Value<'_>) {
    line.extend([",\"", key, "\":"]);
    match value {
        Value::Unknown => line.push_str("null"),
        Value::Bool(value) => line.push_str(if value { "true" } else { "false" }),
        Value::Number(number) => _ = write!(line, "{number}"),
        Value::Hex(number, _) => _ = write!(line, "{number}"),
        Value::Name(name) => push_json(line, name),
        Value::Meaning(meaning) => push_json(line, &meaning.to_string()),
        Value::Text(text) => push_json(line, &String::from_utf8_lossy(text)),
        Value::Bytes(bytes) => push_hex_string(line, bytes, None),
        Value::NodeId(id) => push_hex_string(line, id.as_bytes(), Some('.')),
        Value::EventId(id) => push_hex_string(line, id.as_bytes(), Some('.')),

        Value::Protocols(protocols) => {
            line.push('[');
            for (index, name) in protocol_names(protocols).iter().enumerate() {
                line.push_str(if index == 0 { "" } else { "," });
                push_json(line, name);
            }
            line.push(']');
        }
    }
}

fn push_hex_string(line: &mut String, bytes: &[u8], separator: Option<char>) {
    line.push('"');
    push_hex(line, bytes, separator);
    line.push('"');
}
