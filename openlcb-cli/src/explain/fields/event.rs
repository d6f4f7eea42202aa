//! The Event ID of any message whose MTI says that it has one (Message Network 3.1.1).

use openlcb_core::EventId;

use super::{Fields, Value};

pub(super) fn read<'a>(payload: &'a [u8], fields: &mut Fields<'a>) -> bool {
    let Some((id, data)) = payload.split_first_chunk() else { return false };
    fields.push("event_id", Value::EventId(EventId::new(*id)));
    fields.push_bytes("data", data);
    true
}
