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
    #[cfg_attr(target_pointer_width = "64", inline)]
    pub(crate) fn until_nul(bytes: &'a [u8]) -> Self {
        // On a narrower processor, to work a word at a time would only add code.
        let len = if usize::BITS >= 64 { nul_in_words(bytes) } else { None };
        Self(len.and_then(|len| bytes.get(..len)).unwrap_or_else(|| until_nul_plainly(bytes)))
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

fn until_nul_plainly(bytes: &[u8]) -> &[u8] {
    bytes.split(|&byte| byte == 0).next().unwrap_or_default()
}

/// The place of the first NUL, if it is in a whole word of eight bytes.
fn nul_in_words(bytes: &[u8]) -> Option<usize> {
    const ONES: u64 = u64::from_le_bytes([1; 8]);
    bytes.as_chunks().0.iter().enumerate().find_map(|(index, &word)| {
        // A NUL is the first byte whose top bit is set by taking one from it.
        let word = u64::from_le_bytes(word);
        let nuls = word.wrapping_sub(ONES) & !word & ONES << 7;
        (nuls != 0).then(|| 8 * index + nuls.trailing_zeros() as usize / 8)
    })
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

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;
    use proptest::sample::select;

    use super::*;

    proptest! {
        #[test]
        fn the_fast_way_agrees_with_the_plain_one(
            bytes in vec(select(&[0, 1, 2, b'a', 0x7F, 0x80, 0x81, 0xFE, 0xFF]), 0..40),
        ) {
            prop_assert_eq!(Text::until_nul(&bytes).as_bytes(), until_nul_plainly(&bytes));
        }
    }
}
