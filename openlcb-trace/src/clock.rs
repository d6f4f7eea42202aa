//! The events of the four well-known clocks in words (Broadcast Time 4). Nothing shows that the
//! events of any other ID are a clock's.

use std::fmt;

use openlcb_event::EventRange;
use openlcb_time::{ClockEvent, ClockId};

/// What each run of the last two bytes holds, by its first and last values.
const KINDS: [(u16, u16, &str); 12] = [
    (0x0000, 0x173B, "Report Time"),
    (0x2101, 0x2C1F, "Report Date"),
    (0x3000, 0x3FFF, "Report Year"),
    (0x4000, 0x4FFF, "Report Rate"),
    (0x8000, 0x973B, "Set Time"),
    (0xA101, 0xAC1F, "Set Date"),
    (0xB000, 0xBFFF, "Set Year"),
    (0xC000, 0xCFFF, "Set Rate"),
    (0xF000, 0xF000, "Query"),
    (0xF001, 0xF001, "Stop"),
    (0xF002, 0xF002, "Start"),
    (0xF003, 0xF003, "Date Rollover"),
];

/// What events mean. It is put into words only when it is printed.
#[derive(Clone, Copy)]
pub(crate) struct Meaning(EventRange);

impl Meaning {
    #[inline]
    pub(crate) fn of(events: EventRange) -> Option<Self> {
        ClockId::from_event_id(events.first())
            .name()
            .filter(|_| events.bits() <= 16)
            .map(|_| Self(events))
    }
}

impl fmt::Display for Meaning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (events, clock) = (self.0, ClockId::from_event_id(self.0.first()));
        write!(f, "{}: ", clock.name().unwrap_or_default())?;
        let [first, last] = [events.first(), events.last()].map(|id| id.to_u64() as u16);
        let kinds = KINDS.iter().filter(|kind| kind.0 <= last && first <= kind.1);
        let kinds: Vec<_> = kinds.map(|kind| kind.2).collect();
        match (events.bits(), ClockEvent::parse(clock, events.first())) {
            (0, Some(event)) => event.fmt(f),
            _ if kinds.is_empty() => f.write_str("reserved"),
            (0, None) => write!(f, "{} with an impossible value", kinds.concat()),
            (16, _) => f.write_str("all events"),
            _ => write!(f, "events of {}", kinds.join(", ")),
        }
    }
}
