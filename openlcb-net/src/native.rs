//! Native OpenLCB for `tokio_util::codec`.

use std::collections::VecDeque;
use std::io;

use bytes::{Bytes, BytesMut};
use openlcb_node::can::Position;
use openlcb_node::message::MessageError;
use openlcb_node::message::tcp::{Head, Packet};
use openlcb_node::{Message, NodeId};
use tokio::time::Instant;
use tokio_util::codec::{Decoder, Encoder};

use crate::Traffic;

/// Twice the largest stream window.
const LONGEST: usize = 128 * 1024;
const MOST_UNFINISHED: usize = 16;

/// Reads and writes messages as native OpenLCB over TCP, and joins those that come in parts.
///
/// A packet over 128 KiB, or with reserved flags, is an error, since nothing after it can be trusted.
/// Other bad packets are dropped and counted as bad frames. So is a message whose parts exceed
/// 128 KiB, and the oldest unfinished one when there are more than 16.
#[derive(Clone, Debug)]
pub struct NativeCodec {
    sender: Option<NodeId>,
    start: Instant,
    unfinished: VecDeque<Unfinished>,
    traffic: Traffic,
}

#[derive(Clone, Debug)]
struct Unfinished {
    key: (NodeId, Message<()>),
    payload: BytesMut,
}

impl NativeCodec {
    /// A codec whose prefixes name each message's source as the sender.
    pub fn new() -> Self {
        Self {
            sender: None,
            start: Instant::now(),
            unfinished: VecDeque::new(),
            traffic: Traffic::default(),
        }
    }

    /// Names a gateway in the prefixes instead.
    #[must_use]
    pub fn sender(self, id: NodeId) -> Self {
        Self { sender: Some(id), ..self }
    }

    /// What has been decoded so far, with packets counted as frames.
    pub fn traffic(&self) -> Traffic {
        self.traffic
    }

    pub(crate) fn write(
        &self,
        message: &Message<&[u8]>,
        output: &mut BytesMut,
    ) -> Result<(), MessageError> {
        let sender = self.sender.or(message.source().node_id()).ok_or(MessageError::NoAddress)?;
        let head = Head::new(message, sender, self.start.elapsed().as_millis() as u64)?;
        output.extend_from_slice(head.as_bytes());
        output.extend_from_slice(message.payload());
        Ok(())
    }

    fn join(&mut self, packet: Packet<'_>) -> Option<Message<Bytes>> {
        let key = (packet.origin, packet.message.map(drop));
        let place = self.unfinished.iter().position(|unfinished| unfinished.key == key);
        let earlier = place.and_then(|place| self.unfinished.remove(place));
        let starts = matches!(packet.position, Position::Only | Position::First);
        // It has no start, or it cuts another short.
        self.traffic.bad_frames += u64::from(starts == earlier.is_some());
        let mut payload = if starts { BytesMut::new() } else { earlier?.payload };
        if payload.len() + packet.message.payload().len() > LONGEST {
            self.traffic.bad_frames += 1;
            return None;
        }
        payload.extend_from_slice(packet.message.payload());
        if matches!(packet.position, Position::Only | Position::Last) {
            return Some(packet.message.map(|_| payload.freeze()));
        }
        if self.unfinished.len() == MOST_UNFINISHED {
            self.unfinished.pop_front();
            self.traffic.bad_frames += 1;
        }
        self.unfinished.push_back(Unfinished { key, payload });
        None
    }
}

impl Default for NativeCodec {
    fn default() -> Self {
        Self::new()
    }
}

impl Decoder for NativeCodec {
    type Item = Message<Bytes>;
    type Error = io::Error;

    fn decode(&mut self, input: &mut BytesMut) -> io::Result<Option<Self::Item>> {
        loop {
            let len = Packet::measure(input)
                .map_err(|error| io::Error::new(io::ErrorKind::InvalidData, error))?;
            let bytes = match len {
                Some(len) if len > LONGEST => {
                    let cause = format!(
                        "a packet of {len} bytes is over the limit of {LONGEST}; is this native OpenLCB?"
                    );
                    return Err(io::Error::new(io::ErrorKind::InvalidData, cause));
                }
                Some(len) if len <= input.len() => input.split_to(len),
                _ => return Ok(None),
            };
            self.traffic.bytes += bytes.len() as u64;
            let Ok(packet) = Packet::parse(&bytes) else {
                self.traffic.bad_frames += 1;
                continue;
            };
            self.traffic.frames += 1;
            if let Some(message) = packet.and_then(|packet| self.join(packet)) {
                return Ok(Some(message));
            }
        }
    }
}

impl<P: AsRef<[u8]>> Encoder<Message<P>> for NativeCodec {
    type Error = io::Error;

    fn encode(&mut self, message: Message<P>, output: &mut BytesMut) -> io::Result<()> {
        self.write(&message.borrowed(), output)
            .map_err(|error| io::Error::new(io::ErrorKind::InvalidInput, error))
    }
}
