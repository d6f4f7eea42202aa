//! The `\x` escapes, and the characters that need them.

use alloc::string::String;
use alloc::vec::Vec;
use core::fmt::{self, Write};

/// A byte that is not UTF-8 is added to this. The sum is a lone surrogate, which no text holds.
const RAW_BYTE: u32 = 0xDC00;

pub(super) enum Escaped<'a> {
    Key(&'a str),
    Text(&'a [u8]),
}

impl fmt::Display for Escaped<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (bytes, is_key) = match *self {
            Self::Key(key) => (key.as_bytes(), true),
            Self::Text(text) => (text, false),
        };
        let mut done = 0;
        for chunk in bytes.utf8_chunks() {
            for c in chunk.valid().chars() {
                let first = done == 0;
                done += c.len_utf8();
                let exposed = match is_key {
                    true => first && c == '#',
                    false => (first || done == bytes.len()) && c.is_whitespace(),
                };
                if exposed || needs_escape(c) {
                    write!(f, "\\x{:04x}", u32::from(c))?;
                } else {
                    f.write_char(c)?;
                }
            }
            for &byte in chunk.invalid() {
                done += 1;
                write!(f, "\\x{:04x}", RAW_BYTE + u32::from(byte))?;
            }
        }
        Ok(())
    }
}

/// Nothing past U+FFFF is escaped, since JMRI reads only four digits.
fn needs_escape(c: char) -> bool {
    c.is_control()
        || is_no_break_space(c)
        || is_invisible(c)
        || matches!(c, '=' | '\\' | '\u{2028}'..='\u{202E}' | '\u{E000}'..='\u{F8FF}')
        || matches!(c, '\u{200C}' | '\u{200D}' | '\u{2061}'..='\u{206F}' | '\u{FFF0}'..='\u{FFFF}')
}

pub(super) fn is_no_break_space(c: char) -> bool {
    matches!(c, '\u{A0}' | '\u{2007}' | '\u{202F}')
}

/// What browsers and editors add, and nobody can see.
pub(super) fn is_invisible(c: char) -> bool {
    matches!(c, '\u{AD}' | '\u{200B}' | '\u{200E}' | '\u{200F}' | '\u{2060}' | '\u{FEFF}')
}

/// The bytes that `text` stands for, if its escapes are whole. A `\` without an `x` is itself.
pub(super) fn unescape(text: &str) -> Option<Vec<u8>> {
    let mut pieces = text.split("\\x");
    let mut bytes = Vec::from(pieces.next()?);
    for piece in pieces {
        let hex = |len| {
            let (digits, rest) = piece.split_at_checked(len)?;
            Some((digits.chars().try_fold(0, |code, c| Some(code << 4 | c.to_digit(16)?))?, rest))
        };
        // JMRI writes an emoji that is newer than its Java with five digits.
        let (code, rest) = hex(5).filter(|_| piece.starts_with("1f")).or_else(|| hex(4))?;
        match code.checked_sub(RAW_BYTE) {
            Some(byte @ 0x80..=0xFF) => bytes.push(byte as u8),
            _ => bytes.extend(char::from_u32(code)?.encode_utf8(&mut [0; 4]).bytes()),
        }
        bytes.extend(rest.bytes());
    }
    Some(bytes)
}

pub(crate) fn unescape_key(text: &str) -> Option<String> {
    String::from_utf8(unescape(text)?).ok()
}
