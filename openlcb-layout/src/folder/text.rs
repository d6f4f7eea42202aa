//! The two files of a node that are in our own format.

use std::borrow::Cow;
use std::fmt::Write;

use encoding_rs::{Encoding, UTF_8};
use openlcb_net::node::EventId;
use openlcb_net::node::event::{EventRange, Role};

use crate::Node;
use crate::layout::TEXTS;

/// UTF-8, or what a byte-order mark says.
pub(super) fn decode(bytes: &[u8]) -> Option<Cow<'_, str>> {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or((UTF_8, 0));
    encoding.decode_without_bom_handling_and_without_replacement(bytes.get(mark..)?)
}

/// The lines that are neither blank nor comments, trimmed, with their numbers.
pub(super) fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let lines = (1..).zip(text.lines().flat_map(|line| line.split('\r')).map(str::trim));
    lines.filter(|(_, line)| !line.is_empty() && !line.starts_with('#'))
}

pub(super) fn identity(node: &Node) -> String {
    let mut file = String::new();
    for ((_, key), text) in TEXTS.iter().zip(&node.texts) {
        file.extend([key, "="]);
        let inner = text.len() - text.trim_start().len()..text.trim_end().len();
        for (place, c) in text.char_indices() {
            let is_plain = inner.contains(&place) && c != '\\' && !c.is_control();
            _ = if is_plain { file.write_char(c) } else { write!(file, "\\x{:04x}", u32::from(c)) };
        }
        file.push('\n');
    }
    file
}

/// Unknown keys are a later release's.
pub(super) fn parse_identity(file: &str) -> Result<[String; 6], String> {
    let mut texts = [const { None }; 6];
    for (number, line) in lines(file) {
        let (key, text) =
            line.split_once('=').ok_or(format!("line {number}: expected key=value"))?;
        if let Some((_, place)) =
            TEXTS.iter().zip(&mut texts).find(|((_, it), _)| *it == key.trim())
        {
            let bad =
                format!("line {number}: a backslash must be followed by x and four hex digits");
            let text = unescape(text.trim()).ok_or(bad)?;
            if *place.get_or_insert_with(|| text.clone()) != text {
                return Err(format!("line {number}: {} has a line already", key.trim()));
            }
        }
    }
    match TEXTS.iter().zip(&texts).find(|(_, text)| text.is_none()) {
        Some(((_, key), _)) => Err(format!("it has no line for {key}")),
        None => Ok(texts.map(Option::unwrap_or_default)),
    }
}

fn unescape(text: &str) -> Option<String> {
    let mut parts = text.split('\\');
    let mut plain = parts.next()?.to_owned();
    for part in parts {
        let (digits, rest) = part.strip_prefix('x')?.split_at_checked(4)?;
        plain.push(char::from_u32(u32::from_str_radix(digits, 16).ok()?)?);
        plain.push_str(rest);
    }
    Some(plain)
}

pub(super) fn events(node: &Node) -> String {
    let line = |(events, role): (EventRange, Role)| {
        let verb = if role == Role::Producer { "produces" } else { "consumes" };
        match events.bits() {
            0 => format!("{verb} {}\n", events.first()),
            _ => format!("{verb} {} to {}\n", events.first(), events.last()),
        }
    };
    node.events().map(line).collect()
}

pub(super) fn parse_events(file: &str) -> Result<Vec<(EventRange, Role)>, String> {
    let expected = "expected \"produces\" or \"consumes\", and an Event ID or a range";
    lines(file)
        .map(|(at, line)| event(line).ok_or_else(|| format!("line {at}: {expected}")))
        .collect()
}

fn event(line: &str) -> Option<(EventRange, Role)> {
    let words: Vec<_> = line.split_whitespace().collect();
    let ([verb, first @ last] | [verb, first, "to", last]) = words[..] else { return None };
    let (first, last): (EventId, EventId) = (first.parse().ok()?, last.parse().ok()?);
    let range = EventRange::around(first, (first.to_u64() ^ last.to_u64()).count_ones() as u8);
    let role = match verb {
        "produces" => Role::Producer,
        "consumes" => Role::Consumer,
        _ => return None,
    };
    ((range.first(), range.last()) == (first, last)).then_some((range, role))
}
