//! Frames to text.

use core::fmt;

use super::hex;
use crate::{CanId, Frame};

/// The length of the longest frame with its line feed.
pub const MAX_LINE: usize = 29;

/// The text of one frame.
#[derive(Clone, Copy, Debug)]
pub struct Encoded {
    line: [u8; MAX_LINE],
    len: usize,
}

/// Writes `frame` in upper case, with the identifier at its full width.
pub fn encode(frame: &Frame) -> Encoded {
    let mut line = [0; MAX_LINE];
    Encoded { len: encode_line(frame, &mut line), line }
}

/// Writes `frame` and a line feed in place, and returns their length. What follows them in `line` is
/// overwritten with no meaning. This is the fastest way to fill a buffer.
#[inline]
pub fn encode_line(frame: &Frame, line: &mut [u8; MAX_LINE]) -> usize {
    let Some(header) = frame.header().filter(|_| crate::IS_WIDE) else {
        return encode_plainly(frame, line);
    };
    let [a, b, c, d, e, f, g, h] = frame.padded_data();
    let end = 11 + 2 * frame.dlc();
    put(line, 0, *b":X");
    put(line, 2, hex::write(header.bits().to_be_bytes()));
    put(line, 10, *b"N");
    put(line, 11, hex::write([a, b, c, d]));
    put(line, 19, hex::write([e, f, g, h]));
    put(line, end, *b";\n");
    end + 2
}

fn put<const N: usize>(line: &mut [u8], at: usize, text: [u8; N]) {
    if let Some(place) = line.get_mut(at..).and_then(<[u8]>::first_chunk_mut) {
        *place = text;
    }
}

/// Any frame, a character at a time.
#[cold]
fn encode_plainly(frame: &Frame, line: &mut [u8; MAX_LINE]) -> usize {
    let mut cursor = Cursor { line, len: 0 };
    let (letter, id, digits) = match frame.id() {
        CanId::Standard(id) => (b'S', id.into(), 3),
        CanId::Extended(id) => (b'X', id, 8),
    };
    cursor.push(b':').push(letter).hex(id, digits);
    if frame.is_remote() {
        cursor.push(b'R').hex(frame.dlc() as u32, frame.dlc().min(1));
    } else {
        cursor.push(b'N');
    }
    frame.data().iter().for_each(|&byte| cursor.hex(byte.into(), 2));
    cursor.push(b';').push(b'\n').len
}

struct Cursor<'a> {
    line: &'a mut [u8; MAX_LINE],
    len: usize,
}

impl Cursor<'_> {
    fn push(&mut self, byte: u8) -> &mut Self {
        put(self.line, self.len, [byte]);
        self.len += 1;
        self
    }

    fn hex(&mut self, value: u32, digits: usize) {
        for place in (0..digits).rev() {
            let digit = (value >> (4 * place)) as u8 & 0xF;
            self.push(digit + if digit < 10 { b'0' } else { b'A' - 10 });
        }
    }
}

impl Encoded {
    /// The text without a line end, on which some serial adapters hang.
    pub fn as_bytes(&self) -> &[u8] {
        self.as_line().split_last().map_or(&[], |(_, text)| text)
    }

    /// The text and a line feed, which some TCP hubs need.
    pub fn as_line(&self) -> &[u8] {
        self.line.get(..self.len).unwrap_or_default()
    }
}

impl fmt::Display for Frame {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(str::from_utf8(encode(self).as_bytes()).map_err(|_| fmt::Error)?)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn the_fast_way_agrees_with_the_plain_one(id in 0..1u32 << 29, data: [u8; 8], len in 0..=8usize) {
            let (frame, mut plain) = (Frame::with_id(CanId::Extended(id), &data[..len]).unwrap(), [0; MAX_LINE]);
            let (fast, len) = (encode(&frame), encode_plainly(&frame, &mut plain));
            prop_assert_eq!(fast.as_line(), &plain[..len]);
        }
    }
}
