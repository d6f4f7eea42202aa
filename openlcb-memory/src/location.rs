//! How commands name an address (Memory Configuration 4.2).

use core::fmt;

use openlcb_datagram::{Datagram, DatagramError};
use openlcb_message::ParseError;

use crate::{CONFIGURATION, CONTENT_TYPE};

/// An address in a space.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Location {
    /// The number of the space.
    pub space: u8,
    /// The address in it.
    pub address: u32,
}

impl Location {
    /// The `address` in `space`.
    pub const fn new(space: u8, address: u32) -> Self {
        Self { space, address }
    }

    /// Reads what follows the command byte `code`, and returns the rest.
    pub(crate) fn parse(code: u8, bytes: &[u8]) -> Result<(Self, &[u8]), ParseError> {
        let (address, rest) = bytes.split_first_chunk().ok_or(ParseError::TooShort)?;
        let (space, rest) = match (code & 3, rest) {
            (0, [space, rest @ ..]) => (*space, rest),
            (0, []) => return Err(ParseError::TooShort),
            (short, _) => (0xFC | short, rest),
        };
        Ok((Self::new(space, u32::from_be_bytes(*address)), rest))
    }

    /// A datagram with `code`, this location and `parts`. The three highest spaces may go in the
    /// code, unless `spelled_out`.
    pub(crate) fn emit(
        self,
        code: u8,
        spelled_out: bool,
        parts: &[&[u8]],
    ) -> Result<Datagram, DatagramError> {
        let short = if self.space >= CONFIGURATION && !spelled_out { self.space & 3 } else { 0 };
        let [a, b, c, d] = self.address.to_be_bytes();
        let head = [CONTENT_TYPE, code | short, a, b, c, d, self.space];
        concat(head.get(..if short == 0 { 7 } else { 6 }).unwrap_or_default(), parts)
    }
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "address {} of space 0x{:02X}", self.address, self.space)
    }
}

/// A datagram with `code` and `parts`.
pub(crate) fn join(code: u8, parts: &[&[u8]]) -> Result<Datagram, DatagramError> {
    concat(&[CONTENT_TYPE, code], parts)
}

fn concat(head: &[u8], parts: &[&[u8]]) -> Result<Datagram, DatagramError> {
    let mut datagram = Datagram::EMPTY;
    datagram.extend(head)?;
    parts.iter().try_for_each(|part| datagram.extend(part))?;
    Ok(datagram)
}

/// Whether the read or write in `datagram` gives its space a byte of its own.
pub(crate) fn is_spelled_out(datagram: &[u8]) -> bool {
    datagram.get(1).is_some_and(|code| code & 3 == 0)
}

/// The command byte of a datagram of this protocol, and the rest.
pub(crate) fn split(datagram: &[u8]) -> Result<(u8, &[u8]), ParseError> {
    match datagram {
        [CONTENT_TYPE, code, rest @ ..] => Ok((*code, rest)),
        [CONTENT_TYPE] => Err(ParseError::TooShort),
        _ => Err(ParseError::OtherProtocol),
    }
}
