//! Values as explanations write them, for programs that show the same values elsewhere. Text from
//! a node or a file stays text.

// The hidden functions are for `olcb` alone, whose lists spell values as its explanations do.

use std::borrow::Cow;
use std::fmt::Write;

use openlcb_event::Validity;
use openlcb_message::Protocols;

pub use crate::dcc::PossibleDetectors;
pub use crate::meaning::event_meaning;

/// Whether `c` could move the cursor, break the line, or reorder what stands around it.
#[doc(hidden)]
pub fn is_unsafe(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{61C}' | '\u{200E}' | '\u{200F}' | '\u{2028}'..='\u{202E}')
        || matches!(c, '\u{2066}'..='\u{2069}')
}

/// `text` for a terminal, with `\n` or `\u{1b}` in place of control and bidirectional characters.
pub fn escape(text: &str) -> Cow<'_, str> {
    if !text.contains(is_unsafe) {
        return text.into();
    }
    let mut out = String::new();
    text.chars()
        .for_each(|c| if is_unsafe(c) { out.extend(c.escape_default()) } else { out.push(c) });
    out.into()
}

/// Appends `text` for a terminal, between quotes that it cannot close.
pub(crate) fn push_quoted(out: &mut String, text: &str) {
    out.push('"');
    for c in text.chars() {
        if is_unsafe(c) || matches!(c, '"' | '\\') {
            out.extend(c.escape_default());
        } else {
            out.push(c);
        }
    }
    out.push('"');
}

/// Appends `text` as a JSON string. That too may land on a terminal, so more is escaped than JSON
/// demands.
pub(crate) fn push_json(out: &mut String, text: &str) {
    out.push('"');
    for c in text.chars() {
        match c {
            '"' | '\\' => out.extend(['\\', c]),
            _ if is_unsafe(c) => _ = write!(out, "\\u{:04x}", u32::from(c)),
            _ => out.push(c),
        }
    }
    out.push('"');
}

/// Appends `text` for a Mermaid label. Much punctuation is syntax there (`;`, `#`, `%%`, `<br>`,
/// `$$`), so all but the harmless becomes an entity.
pub(crate) fn push_mermaid(out: &mut String, text: &str) {
    for c in escape(text).chars() {
        if c.is_alphanumeric() || " \"'(),-./=_".contains(c) {
            out.push(c);
        } else {
            _ = write!(out, "#{};", u32::from(c));
        }
    }
}

/// Appends the low `digits` hex digits of `value`.
#[inline]
pub(crate) fn push_digits(out: &mut String, value: u32, digits: u32) {
    for place in (0..digits).rev() {
        let digit = value.checked_shr(4 * place).unwrap_or(0) as u8 & 0xF;
        out.push(char::from(digit + if digit < 10 { b'0' } else { b'A' - 10 }));
    }
}

/// Appends `bytes` in upper-case hex, with `separator` between them.
#[inline]
#[doc(hidden)]
pub fn push_hex(out: &mut String, bytes: &[u8], separator: Option<char>) {
    for (index, &byte) in bytes.iter().enumerate() {
        if let Some(separator) = separator.filter(|_| index > 0) {
            out.push(separator);
        }
        push_digits(out, byte.into(), 2);
    }
}

/// The flags' names in lower case, then each flag without a name in hex. That is as wide as the
/// standard's three bytes, or as the bytes up to the flag.
#[doc(hidden)]
pub fn protocol_names(protocols: Protocols) -> Vec<String> {
    let mut named = protocols.iter_names();
    let mut names: Vec<_> = named.by_ref().map(|(name, _)| name.to_ascii_lowercase()).collect();
    let unnamed = named.remaining().bits();
    for bit in (0..64_usize).rev().filter(|bit| unnamed >> bit & 1 == 1) {
        let unused = (bit / 8).min(5);
        names.push(format!("0x{:01$X}", 1_u64 << (bit - 8 * unused), 2 * (8 - unused)));
    }
    names
}

/// `valid`, `invalid` or `unknown`.
#[doc(hidden)]
pub const fn validity_name(validity: Validity) -> &'static str {
    match validity {
        Validity::Valid => "valid",
        Validity::Invalid => "invalid",
        Validity::Unknown => "unknown",
    }
}
