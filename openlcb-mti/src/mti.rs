//! The bit fields.

use core::fmt;

/// The type of a message. It prints as its name, or in hex if it has none.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Mti(u16);

impl Mti {
    /// The MTI with this value, allocated or not.
    pub const fn new(bits: u16) -> Self {
        Self(bits)
    }

    /// The 16-bit value.
    pub const fn bits(self) -> u16 {
        self.0
    }

    /// Bits 14 and 15, which are zero in every allocated MTI.
    pub const fn reserved(self) -> u8 {
        (self.0 >> 14) as u8
    }

    /// Bit 13: gateways do not forward the message.
    pub const fn is_special(self) -> bool {
        self.0 & 0x2000 != 0
    }

    /// Bit 12: the message is a datagram or stream data.
    pub const fn is_stream_or_datagram(self) -> bool {
        self.0 & 0x1000 != 0
    }

    /// Bits 10 and 11: from 0, the most urgent, to 3.
    pub const fn priority(self) -> u8 {
        (self.0 >> 10) as u8 & 0x03
    }

    /// Bits 5 to 9: the order within one priority.
    pub const fn type_within_priority(self) -> u8 {
        (self.0 >> 5) as u8 & 0x1F
    }

    /// Bit 4: Simple nodes need the message even though it is global.
    pub const fn is_simple(self) -> bool {
        self.0 & 0x0010 != 0
    }

    /// Bit 3: the message has a destination.
    pub const fn is_addressed(self) -> bool {
        self.0 & 0x0008 != 0
    }

    /// Bit 2: the payload starts with an Event ID.
    pub const fn has_event(self) -> bool {
        self.0 & 0x0004 != 0
    }

    /// Bits 0 and 1, whose meaning depends on the message.
    pub const fn modifier(self) -> u8 {
        self.0 as u8 & 0x03
    }
}

impl From<u16> for Mti {
    fn from(bits: u16) -> Self {
        Self(bits)
    }
}

impl From<Mti> for u16 {
    fn from(mti: Mti) -> Self {
        mti.0
    }
}

impl fmt::Display for Mti {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.name() {
            Some(name) => f.pad(name),
            None => write!(f, "MTI 0x{:04X}", self.0),
        }
    }
}

impl fmt::Debug for Mti {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Mti(0x{:04X})", self.0)
    }
}
