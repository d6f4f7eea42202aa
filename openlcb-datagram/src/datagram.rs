//! The content of a datagram (Datagram Transport 4.1).

use core::{fmt, ops::Deref};

use crate::DatagramError;

/// Up to 72 bytes, of which the first says what the others are.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Datagram {
    len: u8,
    /// Zero beyond `len`.
    bytes: [u8; Self::MAX_LEN],
}

impl Datagram {
    /// The most bytes in a datagram.
    pub const MAX_LEN: usize = 72;

    /// No bytes.
    pub const EMPTY: Self = Self { len: 0, bytes: [0; Self::MAX_LEN] };

    /// A copy of `content`.
    pub fn new(content: &[u8]) -> Result<Self, DatagramError> {
        let mut datagram = Self::EMPTY;
        datagram.extend(content)?;
        Ok(datagram)
    }

    /// Appends `bytes`, or nothing if they do not fit.
    pub fn extend(&mut self, bytes: &[u8]) -> Result<(), DatagramError> {
        let start = usize::from(self.len);
        let room = self.bytes.get_mut(start..start + bytes.len()).ok_or(DatagramError::TooLong)?;
        room.iter_mut().zip(bytes).for_each(|(to, from)| *to = *from);
        self.len += bytes.len() as u8;
        Ok(())
    }
}

impl Deref for Datagram {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        self.bytes.get(..self.len.into()).unwrap_or_default()
    }
}

impl fmt::Debug for Datagram {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Datagram({:02X?})", &**self)
    }
}
