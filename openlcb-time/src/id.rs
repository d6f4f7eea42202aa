//! Which clock an event belongs to (Broadcast Time 4).

use openlcb_core::{EventId, NodeId};
use openlcb_event::EventRange;

/// The upper six bytes of a clock's Event IDs: one of four well-known values, or a unique ID.
///
/// It prints as dotted hex. It parses from that, or from `fast`, `real-time`, `alternate-1` or
/// `alternate-2`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct ClockId(pub(crate) NodeId);

impl ClockId {
    /// The Default Fast Clock, which most layouts have as their only one.
    pub const FAST: Self = Self::new([1, 1, 0, 0, 1, 0]);
    /// The Default Real-time Clock.
    pub const REAL_TIME: Self = Self::new([1, 1, 0, 0, 1, 1]);
    /// Alternate Clock 1.
    pub const ALTERNATE_1: Self = Self::new([1, 1, 0, 0, 1, 2]);
    /// Alternate Clock 2.
    pub const ALTERNATE_2: Self = Self::new([1, 1, 0, 0, 1, 3]);

    /// The clock with these bytes, most significant first.
    pub const fn new(bytes: [u8; 6]) -> Self {
        Self(NodeId::new(bytes))
    }

    /// The bytes, most significant first.
    pub const fn as_bytes(&self) -> &[u8; 6] {
        self.0.as_bytes()
    }

    /// The clock that `id` would belong to, which is named by its first six bytes.
    pub const fn from_event_id(id: EventId) -> Self {
        let [bytes @ .., _, _] = *id.as_bytes();
        Self::new(bytes)
    }

    /// All 65,536 Event IDs of the clock.
    pub const fn range(self) -> EventRange {
        EventRange::around(self.event(0), 16)
    }

    /// The standard's name for a well-known clock.
    pub const fn name(self) -> Option<&'static str> {
        match self {
            Self::FAST => Some("Default Fast Clock"),
            Self::REAL_TIME => Some("Default Real-time Clock"),
            Self::ALTERNATE_1 => Some("Alternate Clock 1"),
            Self::ALTERNATE_2 => Some("Alternate Clock 2"),
            _ => None,
        }
    }

    pub(crate) const fn event(self, suffix: u16) -> EventId {
        EventId::from_u64(self.0.to_u64() << 16 | suffix as u64)
    }
}
