//! The messages that every node knows (Message Network 3.3).

use openlcb_message::{Basic, Message};

use super::{Fields, Value, firmware};

pub(super) fn read<'a>(message: &Message<&'a [u8]>, fields: &mut Fields<'a>) -> bool {
    let len = message.payload().len();
    match Basic::parse(message) {
        Ok(
            Basic::InitializationComplete { id, .. }
            | Basic::VerifiedNodeId { id, .. }
            | Basic::VerifyNodeId(Some(id)),
        ) => {
            fields.push("node_id", Value::NodeId(id));
            len == id.as_bytes().len()
        }
        Ok(Basic::OptionalInteractionRejected(failure) | Basic::TerminateDueToError(failure)) => {
            fields.push_error(failure.code());
            if let Some(mti) = failure.mti() {
                fields.push("rejected_mti", Value::Hex(mti.bits().into(), 4));
                fields.push("rejected", mti.name().map_or(Value::Unknown, Value::Name));
            }
            fields.push_bytes("info", failure.info());
            len != 3
        }
        Ok(Basic::ProtocolSupportReply(protocols)) => {
            fields.push_meaning(firmware::protocols(protocols));
            fields.push("protocols", Value::Protocols(protocols));
            len <= size_of_val(&protocols.bits())
        }
        _ => false,
    }
}
