//! The messages that a flawless receiver would make of each node's frames. It shares no code with
//! the assembler that is under test.

use std::collections::BTreeMap;

use openlcb_node::can::Frame;

use crate::ledger::Sighting;

// Bits 12 to 27 of the header, without any destination or position.
pub(crate) const RESERVE: u16 = 0x0700;
pub(crate) const DEFINITION: u16 = 0x0701;
pub(crate) const RESET: u16 = 0x0703;
pub(crate) const INITIALIZED: u16 = 0x9100;
pub(crate) const VERIFIED: u16 = 0x9170;
pub(crate) const PROTOCOLS: u16 = 0x9668;
pub(crate) const SNIP_REPLY: u16 = 0x9A08;
pub(crate) const DATAGRAM_OK: u16 = 0x9A28;
pub(crate) const DATAGRAM_REJECTED: u16 = 0x9A48;
pub(crate) const STREAM_REPLY: u16 = 0x9868;
pub(crate) const STREAM_REQUEST: u16 = 0x9CC8;
pub(crate) const PAYLOAD_EVENT: u16 = 0x9F14;
pub(crate) const DATAGRAM: u16 = 0xA000;
pub(crate) const STREAM_DATA: u16 = 0xF000;

/// No receiver joins frames that are further apart than its timeout.
const LONGEST_GAP_MILLIS: u32 = 3_050;

#[derive(Debug)]
pub(crate) struct Message {
    pub(crate) kind: u16,
    pub(crate) source: u16,
    pub(crate) destination: Option<u16>,
    pub(crate) bytes: Vec<u8>,
    /// The places of its first and last frames in the ledger.
    pub(crate) start: usize,
    pub(crate) at: usize,
}

impl Message {
    pub(crate) fn is_copy_of(&self, other: &Self) -> bool {
        (self.kind, self.source, self.destination) == (other.kind, other.source, other.destination)
            && self.bytes == other.bytes
    }
}

#[derive(Default)]
pub(crate) struct Traffic {
    pub(crate) sent: Vec<Message>,
    pub(crate) heard: Vec<Message>,
}

fn field(frame: &Frame) -> u16 {
    (frame.header().unwrap().bits() >> 12) as u16
}

/// The aliases of the source and of any destination.
pub(crate) fn addresses(frame: &Frame) -> (u16, Option<u16>) {
    let (field, data) = (field(frame), frame.data());
    let destination = match field >> 12 {
        0x9 if field & 8 != 0 => Some(u16::from_be_bytes([data[0], data[1]]) & 0xFFF),
        0xA.. => Some(field & 0xFFF),
        _ => None,
    };
    (frame.header().unwrap().bits() as u16 & 0xFFF, destination)
}

/// The kind of message, whether the frame is its first and its last, and its part of the payload.
fn fragment(frame: &Frame) -> (u16, bool, bool, &[u8]) {
    let data = frame.data();
    match field(frame) {
        field @ 0x9F14..=0x9F16 => (PAYLOAD_EVENT, field == 0x9F16, field == 0x9F14, data),
        field @ 0x9000..=0x9FFF if field & 8 != 0 => {
            (field, data[0] & 0x20 == 0, data[0] & 0x10 == 0, &data[2..])
        }
        field @ 0xA000..=0xDFFF => {
            (DATAGRAM, field < 0xC000, matches!(field >> 12, 0xA | 0xD), data)
        }
        0xF000.. => (STREAM_DATA, true, true, data),
        field => (field, true, true, data),
    }
}

/// The messages of each node.
pub(crate) fn assemble(sightings: &[Sighting], nodes: usize) -> Vec<Traffic> {
    let mut traffic: Vec<Traffic> = (0..nodes).map(|_| Traffic::default()).collect();
    let mut open = BTreeMap::<_, (Vec<u8>, usize, u32)>::new();
    for (at, &Sighting { node, heard, millis, ref frame }) in sightings.iter().enumerate() {
        let ((source, destination), (kind, first, last, data)) =
            (addresses(frame), fragment(frame));
        if kind == RESET {
            open.retain(|&(at, way, _, from, _), _| (at, way, from) != (node, heard, source));
        }
        let key = (node, heard, kind, source, destination);
        let (mut bytes, start) = match open.remove(&key) {
            _ if first => (Vec::new(), at),
            Some((bytes, start, since)) if !heard || millis - since <= LONGEST_GAP_MILLIS => {
                (bytes, start)
            }
            _ => continue,
        };
        bytes.extend(data);
        if last {
            let list = if heard { &mut traffic[node].heard } else { &mut traffic[node].sent };
            list.push(Message { kind, source, destination, bytes, start, at });
        } else {
            open.insert(key, (bytes, start, millis));
        }
    }
    traffic
}
