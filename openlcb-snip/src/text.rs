//! Strings from other nodes.

use core::fmt::{self, Write};

/// A string as a node sent it: meant to be UTF-8, but not always so.
///
/// It prints with U+FFFD in place of invalid bytes. It may hold control characters.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Text<'a>(pub(crate) &'a [u8]);

impl<'a> Text<'a> {
    /// The bytes, without the NUL.
    pub const fn as_bytes(self) -> &'a [u8] {
        self.0
    }

    /// The string, if it is valid UTF-8.
    pub fn as_str(self) -> Option<&'a str> {
        str::from_utf8(self.0).ok()
    }

    /// The text up to the first NUL.
    pub(crate) fn until_nul(bytes: &'a [u8]) -> Self {
        Self(bytes.split(|&byte| byte == 0).next().unwrap_or_default())
    }

    /// At most `limit` bytes, without half a character at the end.
    pub(crate) fn cut(self, limit: usize) -> Self {
        if self.0.len() <= limit {
            return self;
        }
        let continues = |at: usize| self.0.get(at).is_some_and(|byte| byte & 0xC0 == 0x80);
        let end = (limit.saturating_sub(3)..=limit).rfind(|&at| !continues(at)).unwrap_or(limit);
        Self(self.0.get(..end).unwrap_or(self.0))
    }
}

impl fmt::Display for Text<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for chunk in self.0.utf8_chunks() {
            f.write_str(chunk.valid())?;
            if !chunk.invalid().is_empty() {
                f.write_char(char::REPLACEMENT_CHARACTER)?;
            }
        }
        Ok(())
    }
}

impl fmt::Debug for Text<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\"{}\"", self.0.escape_ascii())
    }
}
