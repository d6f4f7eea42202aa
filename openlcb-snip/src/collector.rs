//! Reading a reply that comes in pieces (SNIP 6.2).

use crate::field::{SECTIONS, string_count};
use crate::{Field, Info, Text};

/// Gathers one reply from any number of messages, and finds its end by counting NULs.
///
/// It keeps the six known strings and nothing else, so no reply can outgrow it. A string that is
/// too long for its field is cut at a character boundary.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Collector {
    info: Info,
    /// How many of the known strings have begun.
    begun: u8,
    section: u8,
    /// The section's version byte, once it has come.
    version: Option<u8>,
    /// The index of the current string in its section, and its length so far.
    string: u8,
    len: u8,
}

impl Collector {
    /// A collector that waits for the first piece.
    pub const fn new() -> Self {
        Self { info: Info::EMPTY, begun: 0, section: 0, version: None, string: 0, len: 0 }
    }

    /// Takes the payload of one message. Whatever follows the end of the reply is ignored.
    pub fn push(&mut self, piece: &[u8]) {
        for &byte in piece {
            let Some(&section) = SECTIONS.get(usize::from(self.section)) else { return };
            let Some(version) = self.version else {
                self.version = Some(byte);
                continue;
            };
            if let Some(&field) = section.get(usize::from(self.string)) {
                self.begun = field as u8 + 1;
                self.append(field, byte);
            }
            if byte == 0 {
                (self.string, self.len) = (self.string + 1, 0);
                if usize::from(self.string) == string_count(version, section) {
                    (self.section, self.version, self.string) = (self.section + 1, None, 0);
                }
            }
        }
    }

    /// A string, or the start of it, if the reply has come that far.
    pub fn get(&self, field: Field) -> Option<Text<'_>> {
        ((field as u8) < self.begun).then(|| self.info.get(field))
    }

    /// Whether nothing has come.
    pub const fn is_empty(&self) -> bool {
        self.section == 0 && self.version.is_none()
    }

    /// Whether the whole reply has come.
    pub const fn is_complete(&self) -> bool {
        self.section as usize == SECTIONS.len()
    }

    fn append(&mut self, field: Field, byte: u8) {
        let len = usize::from(self.len);
        let Some(text) = self.info.bytes.get_mut(field.offset()..=field.offset() + len) else {
            return;
        };
        if len > field.limit() {
            return;
        }
        self.len += 1;
        if let Some(last) = text.last_mut() {
            *last = byte;
        }
        // One byte past the limit shows whether the last character is whole.
        let kept = Text(text).cut(field.limit()).as_bytes().len();
        text.get_mut(kept..).unwrap_or_default().fill(0);
    }
}
