//! Node ID aliases (Frame Transfer 6.3).

use core::{fmt, num::NonZeroU16};

use openlcb_core::NodeId;

/// The 12 bits that stand for a Node ID on one CAN segment. Never zero.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Alias(NonZeroU16);

impl Alias {
    /// The alias with this value, which must be from 1 to `0xFFF`.
    pub const fn new(value: u16) -> Option<Self> {
        match NonZeroU16::new(value) {
            Some(value) if value.get() <= 0xFFF => Some(Self(value)),
            _ => None,
        }
    }

    /// The alias in the low 12 of `bits`, unless they are zero.
    pub const fn from_low_bits(bits: u16) -> Option<Self> {
        Self::new(bits & 0xFFF)
    }

    /// The value.
    pub const fn get(self) -> u16 {
        self.0.get()
    }
}

impl fmt::Display for Alias {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:03X}", self.0)
    }
}

impl fmt::Debug for Alias {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Alias({self})")
    }
}

const HALF: u32 = 0xFF_FFFF;

/// The high and the low 24 bits, which a small processor handles better than all 48.
pub(crate) const fn halves(id: NodeId) -> [u32; 2] {
    let [a, b, c, d, e, f] = *id.as_bytes();
    [u32::from_be_bytes([0, a, b, c]), u32::from_be_bytes([0, d, e, f])]
}

/// The aliases that a node tries in turn, by the method of the Frame Transfer note, section 6.
#[derive(Clone, Debug)]
pub struct AliasSequence {
    seed: [u32; 2],
}

impl AliasSequence {
    /// The sequence of the node `id`.
    pub const fn new(id: NodeId) -> Self {
        Self { seed: halves(id) }
    }

    /// The next alias. The sequence has no end.
    pub const fn next_alias(&mut self) -> Alias {
        loop {
            let [high, low] = self.seed;
            // The seed times 513, plus a constant, in 48 bits.
            let sum = (low << 9 & HALF) + low + 0x7A_4BA9;
            self.seed = [
                ((high << 9 & HALF | low >> 15) + high + 0x1B_0CA3 + (sum >> 24)) & HALF,
                sum & HALF,
            ];
            let folded = high ^ low ^ high >> 12 ^ low >> 12;
            if let Some(alias) = Alias::from_low_bits(folded as u16) {
                return alias;
            }
        }
    }
}
