//! The address of a locomotive, and the Node ID that stands for it (Unique Identifiers 5.8).

use core::{fmt, str::FromStr};

use openlcb_core::NodeId;

/// The two bits that mark a long address, on the track and in a Node ID.
const LONG: u16 = 0xC000;

/// A short address from 1 to 127, or a long one from 0 to 10239. Short 3 and long 3 are different
/// locomotives. Short addresses sort first.
///
/// As text, a number up to 127 is short unless `L` follows it, as in `3L`, and a higher one is
/// long. `3S` and `1234L` are read too, in either case. Leading zeros do not count.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Address(u16);

/// Why a text is no [`Address`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum ParseAddressError {
    /// It is not digits with an optional `L` or `S`.
    #[error("a DCC address is a number, such as 3 or 1234, or 3L for a long address below 128")]
    Malformed,
    /// It is short address 0.
    #[error("short address 0 is the broadcast to all locomotives; write 0L for long address 0")]
    Broadcast,
    /// It is marked short, and past [`Address::MAX_SHORT`].
    #[error("a short DCC address is at most {}", Address::MAX_SHORT)]
    ShortTooHigh,
    /// It is past [`Address::MAX_LONG`].
    #[error("a DCC address is at most {}", Address::MAX_LONG)]
    TooHigh,
}

impl Address {
    /// The highest short address.
    pub const MAX_SHORT: u8 = 127;
    /// The highest long address.
    pub const MAX_LONG: u16 = 10_239;

    /// The address that people mean by `number`: short up to 127, and else long. 0 is none.
    pub const fn new(number: u16) -> Option<Self> {
        if number <= Self::MAX_SHORT as u16 {
            Self::short(number as u8)
        } else {
            Self::long(number)
        }
    }

    /// A short address. 0 is none, since it is the broadcast.
    pub const fn short(number: u8) -> Option<Self> {
        if matches!(number, 1..=Self::MAX_SHORT) { Some(Self(number as u16)) } else { None }
    }

    /// A long address.
    pub const fn long(number: u16) -> Option<Self> {
        if number <= Self::MAX_LONG { Some(Self(LONG | number)) } else { None }
    }

    /// The number, which does not tell a short address from a long one.
    pub const fn number(self) -> u16 {
        self.0 & !LONG
    }

    /// Whether it takes two bytes on the track.
    pub const fn is_long(self) -> bool {
        self.0 & LONG != 0
    }

    /// The train's node: `06.01.00.00.00.03` for short 3, and `06.01.00.00.C4.D2` for long 1234.
    pub const fn node_id(self) -> NodeId {
        let [high, low] = self.0.to_be_bytes();
        NodeId::new([0x06, 0x01, 0, 0, high, low])
    }

    /// The address whose [`node_id`](Self::node_id) is `id`.
    pub const fn from_node_id(id: NodeId) -> Option<Self> {
        match *id.as_bytes() {
            [0x06, 0x01, 0, 0, 0, low] => Self::short(low),
            [0x06, 0x01, 0, 0, high @ 0xC0..=0xFF, low] => {
                Self::long(u16::from_be_bytes([high, low]) & !LONG)
            }
            _ => None,
        }
    }
}

impl FromStr for Address {
    type Err = ParseAddressError;

    fn from_str(text: &str) -> Result<Self, ParseAddressError> {
        let (digits, marked_long) = match text.as_bytes() {
            [digits @ .., b'L' | b'l'] => (digits, Some(true)),
            [digits @ .., b'S' | b's'] => (digits, Some(false)),
            digits => (digits, None),
        };
        if digits.is_empty() || !digits.iter().all(u8::is_ascii_digit) {
            return Err(ParseAddressError::Malformed);
        }
        let number = digits.iter().fold(0_u16, |number, digit| {
            number.saturating_mul(10).saturating_add(u16::from(digit - b'0'))
        });
        let fits_short = number <= Self::MAX_SHORT.into();
        match (marked_long, fits_short) {
            (Some(false), false) => Err(ParseAddressError::ShortTooHigh),
            (Some(false) | None, true) => Self::new(number).ok_or(ParseAddressError::Broadcast),
            _ => Self::long(number).ok_or(ParseAddressError::TooHigh),
        }
    }
}

impl Address {
    /// What must follow the number for the text to be read back.
    const fn mark(self) -> &'static str {
        if self.is_long() && self.number() <= Self::MAX_SHORT as u16 { "L" } else { "" }
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", self.number(), self.mark())
    }
}

impl fmt::Debug for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Address({self})")
    }
}

#[cfg(feature = "defmt")]
impl defmt::Format for Address {
    fn format(&self, f: defmt::Formatter<'_>) {
        defmt::write!(f, "{=u16}{=str}", self.number(), self.mark());
    }
}
