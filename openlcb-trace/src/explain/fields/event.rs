//! The messages of Event Transport, and any other whose MTI says that it has an Event ID (Message
//! Network 3.1.1).

use openlcb_core::EventId;
use openlcb_event::{EventMessage, well_known};
use openlcb_message::Message;

use super::{Fields, Value, firmware};
use crate::text::validity_name;

pub(super) fn read<'a>(message: &Message<&'a [u8]>, fields: &mut Fields<'a>) -> bool {
    let Some((id, data)) = message.into_payload().split_first_chunk() else { return false };
    let (id, parsed) = (EventId::new(*id), EventMessage::parse(message));
    if let Ok(EventMessage::RangeIdentified(_, range)) = parsed {
        fields.push("event_id", Value::EventId(range.first()));
        fields.push("last_event_id", Value::EventId(range.last()));
    } else {
        fields.push("event_id", Value::EventId(id));
        if let Some(name) = well_known::name(id) {
            fields.push("well_known", Value::Name(name));
        }
    }
    let events =
        if let Ok(EventMessage::RangeIdentified(_, all)) = parsed { all } else { id.into() };
    if let Some(meaning) = crate::meaning::Meaning::of(events) {
        fields.push("well_known", Value::Meaning(meaning));
    }
    if let Ok(EventMessage::Identified(_, _, validity)) = parsed {
        fields.push("validity", Value::Name(validity_name(validity)));
    }
    if let Ok(EventMessage::Report(..)) = parsed {
        fields.push_meaning(firmware::report(id));
    }
    fields.push_bytes("data", data);
    true
}
