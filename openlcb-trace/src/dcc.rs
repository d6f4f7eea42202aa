//! The events of DCC systems in words (Event Identifiers 5.3, DCC Detector 2.4).

use std::collections::BTreeSet;
use std::fmt;

use openlcb_core::{EventId, NodeId};
use openlcb_event::EventRange;
use openlcb_train::dcc::{AccessoryAddress, Detection, Event};

/// Each kind of event, with what it is about, in the singular and the plural, and what it says.
const KINDS: [(EventRange, [&str; 2], &str); 7] = [
    (Event::ACCESSORIES_ACTIVE, ["accessory", "accessories"], "activate"),
    (Event::ACCESSORIES_INACTIVE, ["accessory", "accessories"], "deactivate"),
    (Event::FEEDBACK_ACTIVE, ["turnout", "turnouts"], "an output is active"),
    (Event::FEEDBACK_INACTIVE, ["turnout", "turnouts"], "an output is inactive"),
    (Event::SENSORS_ACTIVE, ["sensor", "sensors"], "active"),
    (Event::SENSORS_INACTIVE, ["sensor", "sensors"], "inactive"),
    (Event::SIGNALS, ["signal", "signals"], "any aspect"),
];

/// All the kinds lie in here. A wider range is not about DCC in particular.
const DCC: EventRange = EventRange::around(Event::SIGNALS.first(), 40);

const MOST_DETECTORS: usize = 4096;

/// What events mean. It is put into words only when it is printed.
#[derive(Clone, Copy)]
pub(crate) enum Meaning {
    WellKnown(EventRange),
    Detection(Detection),
    AnyDetection,
}

impl Meaning {
    #[inline]
    pub(crate) fn well_known(events: EventRange) -> Option<Self> {
        let is_dcc = DCC.contains(events.first()) && DCC.contains(events.last());
        let has_words = is_dcc && KINDS.iter().any(|kind| shared(events, kind.0).is_some());
        has_words.then_some(Self::WellKnown(events))
    }
}

/// The events that are in both. Of two ranges that overlap, one holds the other.
fn shared(a: EventRange, b: EventRange) -> Option<EventRange> {
    let (small, large) = if a.bits() < b.bits() { (a, b) } else { (b, a) };
    large.contains(small.first()).then_some(small)
}

impl fmt::Display for Meaning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let events = match *self {
            Self::WellKnown(events) => events,
            Self::Detection(detection) => return detection.fmt(f),
            Self::AnyDetection => return f.write_str("any entry or exit"),
        };
        let ends = |(range, names, verb)| {
            let part = shared(events, range)?;
            Some((Event::parse(part.first())?, Event::parse(part.last())?, names, verb))
        };
        for (index, (first, last, [one, many], verb)) in
            KINDS.into_iter().filter_map(ends).enumerate()
        {
            f.write_str(if index == 0 { "" } else { "; " })?;
            match (first, last, numbers(first, last)) {
                _ if first == last => first.fmt(f)?,
                (Event::Signal { aspect: low, .. }, Event::Signal { aspect: high, .. }, Ok(n))
                    if high - low < u8::MAX =>
                {
                    write!(f, "DCC {one} {n}: aspects {low} to {high}")?;
                }
                (.., Ok(number)) => write!(f, "DCC {one} {number}: {verb}")?,
                (.., Err(numbers)) => write!(f, "DCC {many} {numbers}: {verb}")?,
            }
        }
        Ok(())
    }
}

/// The one number that users know for the events from `first` to `last`, or else all of them.
fn numbers(first: Event, last: Event) -> Result<u16, String> {
    let number = |event| match event {
        Event::Accessory { address, .. }
        | Event::Feedback { address, .. }
        | Event::Signal { address, .. } => AccessoryAddress::number(address),
        Event::Sensor { address, .. } => address.raw(),
        _ => 0,
    };
    // The four lowest addresses have the highest numbers.
    match (number(first), number(last)) {
        (first, last) if first == last => Ok(first),
        (first, last) if first < last => Err(format!("{first} to {last}")),
        (_, 2044) => Err("1 to 2048".into()),
        (first, last) => Err(format!("1 to {last} and {first} to 2048")),
    }
}

/// The unique IDs that may be those of DCC detectors.
///
/// Nothing marks a detector's events, and most Event IDs can be read as one. But a detector produces
/// all 65,536 events of its ID, which few other nodes do. So what this says holds only *if* that
/// producer is a detector. It keeps the first 4,096 IDs.
#[derive(Clone, Debug, Default)]
pub struct PossibleDetectors(BTreeSet<NodeId>);

impl PossibleDetectors {
    /// Notes that a node has identified itself as the producer of `events`.
    pub fn note_producer(&mut self, events: EventRange) {
        // The well-known events, such as those of a clock, have other meanings.
        if let Some(id) = prefix(events.first())
            && events == Detection::range(id)
            && !matches!(id.as_bytes(), [0x01, 0x00 | 0x01, ..] | [0x09, 0x00, 0x99, 0xFF, ..])
            && self.0.len() < MOST_DETECTORS
        {
            self.0.insert(id);
        }
    }

    /// What `events` mean if they are a detector's, where there is a reason to think so.
    pub fn meaning(&self, events: EventRange) -> Option<String> {
        Some(self.find(events)?.to_string())
    }

    #[inline]
    pub(crate) fn find(&self, events: EventRange) -> Option<Meaning> {
        let id = prefix(events.first()).filter(|id| self.0.contains(id))?;
        match events.bits() {
            0 => Detection::parse(id, events.first()).map(Meaning::Detection),
            _ => (events == Detection::range(id)).then_some(Meaning::AnyDetection),
        }
    }
}

fn prefix(event: EventId) -> Option<NodeId> {
    NodeId::from_prefix(event.as_bytes())
}
