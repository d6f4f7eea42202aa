//! Reading a reply in place.

use crate::field::{SECTIONS, string_count};
use crate::{Field, Text};

/// The strings in a payload, whole or not.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reply<'a> {
    fields: [Option<Text<'a>>; 6],
    complete: bool,
}

impl<'a> Reply<'a> {
    /// Reads as much as there is. Strings of later versions are skipped, and no length is refused.
    pub fn parse(mut payload: &'a [u8]) -> Self {
        let mut reply = Self { fields: [None; 6], complete: false };
        for section in SECTIONS {
            let Some((&version, strings)) = payload.split_first() else { return reply };
            payload = strings;
            for index in 0..string_count(version, section) {
                let text = Text::until_nul(payload);
                if let Some(&field) = section.get(index)
                    && let Some(place) = reply.fields.get_mut(field as usize)
                {
                    *place = (!payload.is_empty()).then_some(text);
                }
                let Some(rest) = payload.get(text.as_bytes().len() + 1..) else { return reply };
                payload = rest;
            }
        }
        Self { complete: true, ..reply }
    }

    /// A string, or the start of it, if the payload reaches that far.
    pub fn get(&self, field: Field) -> Option<Text<'a>> {
        *self.fields.get(field as usize)?
    }

    /// Whether every string has its NUL.
    pub const fn is_complete(&self) -> bool {
        self.complete
    }
}
