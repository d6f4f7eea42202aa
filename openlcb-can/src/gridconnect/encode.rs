//! Frames to text.

use core::fmt;

use crate::{CanId, Frame};

/// The text of one frame.
#[derive(Clone, Copy, Debug)]
pub struct Encoded {
    /// The frame and a line feed.
    text: [u8; 29],
    len: usize,
}

/// Writes `frame` in upper case, with the identifier at its full width.
#[inline]
pub fn encode(frame: &Frame) -> Encoded {
    let mut out = Encoded { text: [0; 29], len: 0 };
    out.push(b':');
    let (letter, id, digits) = match frame.id() {
        CanId::Standard(id) => (b'S', u32::from(id), 3),
        CanId::Extended(id) => (b'X', id, 8),
    };
    out.push(letter);
    out.push_hex(id, digits);
    if frame.is_remote() {
        out.push(b'R');
        out.push_hex(frame.dlc() as u32, u32::from(frame.dlc() > 0));
    } else {
        out.push(b'N');
        frame.data().iter().for_each(|&byte| out.push_hex(byte.into(), 2));
    }
    out.push(b';');
    out.push(b'\n');
    out
}

impl Encoded {
    /// The text without a line end, on which some serial adapters hang.
    #[inline]
    pub fn as_bytes(&self) -> &[u8] {
        self.as_line().split_last().map_or(&[], |(_, text)| text)
    }

    /// The text and a line feed, which some TCP hubs need.
    #[inline]
    pub fn as_line(&self) -> &[u8] {
        self.text.get(..self.len).unwrap_or_default()
    }

    #[inline]
    fn push(&mut self, character: u8) {
        if let Some(place) = self.text.get_mut(self.len) {
            *place = character;
            self.len += 1;
        }
    }

    #[inline]
    fn push_hex(&mut self, value: u32, digits: u32) {
        for place in (0..digits).rev() {
            let digit = (value >> (4 * place)) as u8 & 0xF;
            self.push(digit + if digit < 10 { b'0' } else { b'A' - 10 });
        }
    }
}

impl fmt::Display for Frame {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(str::from_utf8(encode(self).as_bytes()).map_err(|_| fmt::Error)?)
    }
}
