//! The 12-bit form (Message Network 7.3.1.3).

use crate::Mti;

/// An MTI as the header of a CAN frame carries it: its low 12 bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct CanMti(u16);

impl CanMti {
    /// The CAN-MTI with this value, if it fits in 12 bits.
    pub const fn new(bits: u16) -> Option<Self> {
        if bits <= 0xFFF { Some(Self(bits)) } else { None }
    }

    /// The CAN-MTI in the low 12 of `bits`.
    pub const fn from_low_bits(bits: u16) -> Self {
        Self(bits & 0xFFF)
    }

    /// The 12-bit value.
    pub const fn bits(self) -> u16 {
        self.0
    }

    /// The full MTI, whose top four bits are zero.
    pub const fn to_mti(self) -> Mti {
        Mti::new(self.0)
    }
}

impl Mti {
    /// The 12-bit form. Datagrams and stream data have frame types of their own instead, and
    /// special or reserved MTIs do not travel on CAN.
    pub const fn to_can(self) -> Option<CanMti> {
        CanMti::new(self.bits())
    }
}

impl From<CanMti> for Mti {
    fn from(mti: CanMti) -> Self {
        mti.to_mti()
    }
}
