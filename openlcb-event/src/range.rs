//! Ranges of Event IDs (Event Transport 4).

use core::fmt;

use openlcb_core::EventId;

/// The Event IDs that differ only in some low bits. With no such bits it is one ID.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct EventRange {
    // In this order, ranges of one size sort together.
    bits: u8,
    first: EventId,
}

impl EventRange {
    /// Every Event ID.
    pub const ALL: Self = Self::around(EventId::from_u64(0), 64);

    /// The 2^`bits` IDs that agree with `id` in all their higher bits. More than 64 is taken as 64.
    pub const fn around(id: EventId, bits: u8) -> Self {
        let bits = if bits > 64 { 64 } else { bits };
        Self { bits, first: EventId::from_u64(id.to_u64() & !mask(bits)) }
    }

    /// The range that a Range Identified message carries as `encoded`.
    pub const fn decode(encoded: EventId) -> Self {
        let value = encoded.to_u64();
        let bits = if value & 1 == 1 { value.trailing_ones() } else { value.trailing_zeros() };
        Self::around(encoded, bits as u8)
    }

    /// The form in a Range Identified message. A single ID has none.
    pub const fn encode(self) -> Option<EventId> {
        let (first, mask) = (self.first.to_u64(), mask(self.bits));
        let next_bit_is_one = first & mask.wrapping_add(1) != 0;
        match self.bits {
            0 => None,
            _ => Some(EventId::from_u64(if next_bit_is_one { first } else { first | mask })),
        }
    }

    /// How many low bits vary.
    pub const fn bits(self) -> u8 {
        self.bits
    }

    /// The lowest ID.
    pub const fn first(self) -> EventId {
        self.first
    }

    /// The highest ID.
    pub const fn last(self) -> EventId {
        EventId::from_u64(self.first.to_u64() | mask(self.bits))
    }

    /// Whether `id` is in the range.
    pub const fn contains(self, id: EventId) -> bool {
        id.to_u64() & !mask(self.bits) == self.first.to_u64()
    }
}

const fn mask(bits: u8) -> u64 {
    if bits == 0 { 0 } else { u64::MAX >> (64 - bits) }
}

impl From<EventId> for EventRange {
    fn from(id: EventId) -> Self {
        Self { bits: 0, first: id }
    }
}

impl fmt::Display for EventRange {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.bits {
            0 => self.first.fmt(f),
            _ => write!(f, "{} to {}", self.first, self.last()),
        }
    }
}

impl fmt::Debug for EventRange {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "EventRange({self})")
    }
}
