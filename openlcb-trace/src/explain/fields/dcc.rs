//! The events of DCC detectors, which only earlier traffic tells from others.

use openlcb_core::EventId;
use openlcb_event::EventRange;
use openlcb_message::Message;
use openlcb_mti::Mti;

use super::{Fields, Value};
use crate::dcc::PossibleDetectors;
use crate::meaning::Meaning;

/// Adds to the fields of any message with an Event ID.
#[inline]
pub(in crate::explain) fn read(
    message: &Message<&[u8]>,
    detectors: &mut PossibleDetectors,
    fields: &mut Fields<'_>,
) {
    let mti = message.mti();
    let Some(id) = EventId::from_prefix(message.payload()).filter(|_| mti.has_event()) else {
        return;
    };
    let is_range = [Mti::PRODUCER_RANGE_IDENTIFIED, Mti::CONSUMER_RANGE_IDENTIFIED].contains(&mti);
    let events = if is_range { EventRange::decode(id) } else { id.into() };
    if mti == Mti::PRODUCER_RANGE_IDENTIFIED {
        detectors.note_producer(events);
    }
    if let Some(meaning) = detectors.find(events).filter(|_| Meaning::of(events).is_none()) {
        fields.push("if_detector", Value::Meaning(Meaning::Dcc(meaning)));
    }
}
