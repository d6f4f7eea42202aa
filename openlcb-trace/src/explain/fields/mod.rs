//! The fields of each protocol's messages, one protocol a file.
//!
//! Each `read` returns whether its fields tell all that the payload does. If not, people are shown
//! the payload too. No key may be one that every entry has, such as `name`, `mti` or `source`.

pub(super) mod control;
mod datagram;
pub(super) mod dcc;
mod event;
mod firmware;
mod memory;
mod network;
mod snip;
mod stream;
mod train;

use openlcb_memory::{FIRMWARE_INCOMPATIBLE, FIRMWARE_INVALID, error_meaning};
use openlcb_message::{ErrorCode, Message};
use openlcb_mti::Mti;

use super::entry::Value;

/// Keys and values, in the order in which they are shown.
#[derive(Default)]
pub(super) struct Fields<'a>(Vec<(&'static str, Value<'a>)>);

pub(super) fn read<'a>(message: &Message<&'a [u8]>, fields: &mut Fields<'a>) -> bool {
    let payload = message.into_payload();
    match message.mti() {
        Mti::SIMPLE_NODE_INFORMATION_REPLY => snip::read(payload, fields),
        Mti::DATAGRAM => memory::read(payload, fields),
        Mti::DATAGRAM_RECEIVED_OK => datagram::read_ok(payload, fields),
        Mti::DATAGRAM_REJECTED => datagram::read_rejected(payload, fields),
        Mti::TRAIN_CONTROL_COMMAND => train::read_command(message, fields),
        Mti::TRAIN_CONTROL_REPLY => train::read_reply(message, fields),
        mti if mti.has_event() => event::read(message, fields),
        _ => stream::read(message, fields) || network::read(message, fields),
    }
}

impl<'a> Fields<'a> {
    pub(super) fn push(&mut self, key: &'static str, value: Value<'a>) {
        self.0.push((key, value));
    }

    pub(super) fn as_slice(&self) -> &[(&'static str, Value<'a>)] {
        &self.0
    }

    /// An empty list that borrows nothing. Collecting in place keeps the allocation.
    pub(super) fn recycle(self) -> Fields<'static> {
        Fields(self.0.into_iter().map_while(|_| None).collect())
    }

    fn push_error(&mut self, code: ErrorCode) {
        // A bootloader or a programming track gives these in any kind of refusal, and no other protocol
        // has them.
        let is_unique =
            code.is_temporary() || [FIRMWARE_INCOMPATIBLE, FIRMWARE_INVALID].contains(&code);
        let meaning = if is_unique { error_meaning(code) } else { None };
        self.push_error_as(code, meaning.or(openlcb_train::error_meaning(code)).or(code.meaning()));
    }

    fn push_error_as(&mut self, code: ErrorCode, meaning: Option<&'static str>) {
        self.push("error_code", Value::Hex(code.bits().into(), 4));
        self.push("error", meaning.map_or(Value::Unknown, Value::Name));
        self.push("temporary", Value::Bool(code.is_temporary()));
    }

    fn push_meaning(&mut self, meaning: Option<&'static str>) {
        if let Some(meaning) = meaning {
            self.push("meaning", Value::Name(meaning));
        }
    }

    fn push_text(&mut self, key: &'static str, text: &'a [u8]) {
        if !text.is_empty() {
            self.push(key, Value::Text(text));
        }
    }

    fn push_bytes(&mut self, key: &'static str, bytes: &'a [u8]) {
        if !bytes.is_empty() {
            self.push(key, Value::Bytes(bytes));
        }
    }
}
