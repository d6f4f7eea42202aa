//! Text to frames.

use core::{mem, str::FromStr};

use super::{MAX_LINE, hex};
use crate::{CanId, Frame, Header};

/// Why a frame was dropped.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Error {
    /// The identifier has more than 29 bits, or 11 in a standard frame.
    #[error("the header is too wide for CAN; a MERG adapter's shifted headers look like this")]
    HeaderTooWide,
    /// The data ends with half a byte.
    #[error("the data has an odd number of hex digits")]
    OddDigits,
    /// There are more than 8 bytes of data.
    #[error("the frame has more than 8 bytes of data")]
    TooMuchData,
    /// This byte does not belong where it stands.
    #[error("unexpected character '{}' in a frame", .0.escape_ascii())]
    Character(u8),
    /// The frame stops before its `;`.
    #[error("the frame is cut off before its ';'")]
    CutOff,
}

/// Finds frames in bytes that arrive in pieces of any size.
///
/// It starts again at every `:` and skips whatever stands between frames. Hex may be in either
/// case, and a header may lack its leading zeros.
#[derive(Clone, Debug, Default)]
pub struct Decoder {
    state: State,
    extended: bool,
    id: u32,
    data: [u8; 8],
    /// How many digits the current field has.
    digits: u8,
    dropped: u32,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum State {
    #[default]
    Between,
    Colon,
    Header,
    Data,
    Remote,
}

impl Decoder {
    /// A decoder that stands between frames.
    pub const fn new() -> Self {
        Self { state: State::Between, extended: false, id: 0, data: [0; 8], digits: 0, dropped: 0 }
    }

    /// Reads `input` up to the end of the next frame, good or bad, and leaves the rest in it.
    /// Returns `None` when it is used up.
    #[inline]
    pub fn decode(&mut self, input: &mut &[u8]) -> Option<Result<Frame, Error>> {
        if crate::IS_WIDE
            && self.state == State::Between
            && let Some((frame, rest)) = read_usual_frame(input)
        {
            *input = rest;
            return Some(Ok(frame));
        }
        self.decode_bytewise(input)
    }

    #[inline(never)]
    fn decode_bytewise(&mut self, input: &mut &[u8]) -> Option<Result<Frame, Error>> {
        while let Some((&byte, rest)) = input.split_first() {
            *input = rest;
            if let Some(result) = self.push(byte) {
                return Some(result);
            }
        }
        None
    }

    /// Reads one byte, and returns the frame that it ends.
    #[inline]
    pub fn push(&mut self, byte: u8) -> Option<Result<Frame, Error>> {
        let result = self.step(byte).transpose()?;
        self.state = if byte == b':' { State::Colon } else { State::Between };
        self.dropped = self.dropped.saturating_add(result.is_err().into());
        Some(result)
    }

    /// How many bad frames there have been.
    pub const fn dropped(&self) -> u32 {
        self.dropped
    }

    fn step(&mut self, byte: u8) -> Result<Option<Frame>, Error> {
        let digit = char::from(byte).to_digit(16);
        match (self.state, byte.to_ascii_uppercase(), digit) {
            (State::Between | State::Colon, b':', _) => self.state = State::Colon,
            (State::Colon, letter @ (b'X' | b'S'), _) => {
                let (extended, dropped) = (letter == b'X', self.dropped);
                *self = Self { state: State::Header, extended, dropped, ..Self::new() };
            }
            (State::Between | State::Colon, ..) => self.state = State::Between,

            (State::Header, _, Some(digit)) if self.digits < 8 => {
                self.id = self.id << 4 | digit;
                self.digits += 1;
            }
            (State::Header, _, Some(_)) => return Err(Error::HeaderTooWide),
            (State::Header, letter @ (b'N' | b'R'), _) if self.digits > 0 => {
                self.state = if letter == b'N' { State::Data } else { State::Remote };
                self.digits = 0;
            }

            (State::Data | State::Remote, _, Some(digit)) => {
                let place = self.data.get_mut(usize::from(self.digits / 2));
                let place = place.ok_or(Error::TooMuchData)?;
                *place = *place << 4 | digit as u8;
                self.digits += 1;
            }
            (State::Data | State::Remote, b';', _) => return self.finish().map(Some),

            (_, b':' | b'\r' | b'\n', _) => return Err(Error::CutOff),
            _ => return Err(Error::Character(byte)),
        }
        Ok(None)
    }

    fn finish(&mut self) -> Result<Frame, Error> {
        let id = if self.extended {
            CanId::Extended(self.id)
        } else {
            CanId::Standard(self.id.try_into().map_err(|_| Error::HeaderTooWide)?)
        };
        let data = mem::take(&mut self.data);
        let len = usize::from(self.digits / 2);
        match (self.state, self.digits, data) {
            (State::Remote, 1, [9..=15, ..]) => return Err(Error::TooMuchData),
            (State::Remote, 1, [dlc, ..]) => Frame::remote(id, dlc.into()),
            (_, digits, _) if digits % 2 == 1 => return Err(Error::OddDigits),
            // Some adapters pad a remote frame with as many bytes as it asks for.
            (State::Remote, ..) => Frame::remote(id, len),
            _ => Frame::with_id(id, data.get(..len).unwrap_or_default()),
        }
        .ok_or(Error::HeaderTooWide)
    }
}

/// Reads a frame as nearly all are written, after any line ends: extended, in upper case and with
/// a full header. Anything else is left to the decoder, and so is the end of the input.
#[inline(always)]
fn read_usual_frame(input: &[u8]) -> Option<(Frame, &[u8])> {
    let mut text = input;
    while let [b'\n' | b'\r', rest @ ..] = text {
        text = rest;
    }
    let [b':', b'X', digits @ ..] = text.first_chunk::<{ MAX_LINE - 1 }>()? else { return None };
    let (_, [b'N', data @ ..]) = digits.split_first_chunk::<8>()? else { return None };
    let (8.., [a, b, c, d, ..]) = hex::read(digits.first_chunk()?) else { return None };
    let header = Header::from_bits(u32::from_be_bytes([a, b, c, d]))?;
    let (digits, bytes) = hex::read(data.first_chunk()?);
    // Most frames are full. With a branch for them, the next frame need not wait for this one's length.
    if digits == 16 {
        let [b';', rest @ ..] = text.get(MAX_LINE - 2..)? else { return None };
        return Some((Frame::truncated(header, bytes, 8), rest));
    }
    let ([b';', rest @ ..], 0) = (text.get(11 + digits..)?, digits % 2) else { return None };
    Some((Frame::truncated(header, bytes, digits / 2), rest))
}

/// Reads a text that is one frame, with or without white space around it.
impl FromStr for Frame {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let mut rest = text.trim().as_bytes();
        if let [b':', other, ..] | [other, ..] = *rest
            && !matches!(rest, [b':', b'X' | b'x' | b'S' | b's', ..])
        {
            return Err(Error::Character(other));
        }
        let frame = Decoder::new().decode(&mut rest).ok_or(Error::CutOff)??;
        rest.first().map_or(Ok(frame), |&extra| Err(Error::Character(extra)))
    }
}
