//! Turns the fuzzer's bytes into traffic that is nearly right, and so gets past the parsers.

use std::time::Duration;

use openlcb_node::can::{Alias, CanId, Frame};
use openlcb_node::message::can::split;
use openlcb_node::{Message, Mti, NodeId, Peer};

/// The aliases that traffic comes from. They are few, so that messages meet each other.
pub const PEERS: [u16; 4] = [0x123, 0x456, 0x001, 0xFFF];

const MTIS: [u16; 28] = [
    0x0100, 0x0101, 0x0488, 0x0490, 0x0170, 0x0171, 0x0068, 0x00A8, 0x0828, 0x0668, 0x0DE8, 0x0A08,
    0x08F4, 0x04C4, 0x04A4, 0x0914, 0x0544, 0x0524, 0x0968, 0x0970, 0x0594, 0x05B4, 0x0F14, 0x1C48,
    0x0A28, 0x0A48, 0x0CC8, 0x1F88,
];

/// The Node ID of the peer that usually has this alias.
pub const fn node_id(alias: u16) -> NodeId {
    let [high, low] = alias.to_be_bytes();
    NodeId::new([2, 1, 0x57, 0, high, low])
}

/// The fuzzer's input, read as a series of choices. Past its end, each is zero.
pub struct Choices<'a>(pub &'a [u8]);

impl Choices<'_> {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn byte(&mut self) -> u8 {
        self.0.split_off_first().copied().unwrap_or_default()
    }

    pub fn word(&mut self) -> u16 {
        u16::from_be_bytes([self.byte(), self.byte()])
    }

    pub fn flag(&mut self) -> bool {
        self.byte() & 1 == 1
    }

    pub fn pick<T: Copy>(&mut self, options: &[T]) -> T {
        options[usize::from(self.byte()) % options.len()]
    }

    pub fn bytes(&mut self, most: usize) -> Vec<u8> {
        (0..usize::from(self.byte()) % (most + 1)).map(|_| self.byte()).collect()
    }

    /// A pause on either side of one of the protocols' timeouts.
    pub fn pause(&mut self) -> Duration {
        Duration::from_millis(self.pick(&[1, 100, 250, 1_000, 2_999, 3_001, 11_000]))
    }

    /// A message of any protocol. Where it names a node, that is one of `ids`.
    pub fn message(&mut self, from: Peer, to: Peer, ids: &[NodeId]) -> Message<Vec<u8>> {
        let (mti, payload) = match self.byte() % 13 {
            0 => (self.word(), self.bytes(16)),
            1 => (self.pick(&MTIS), self.bytes(255)),
            2 => (self.pick(&MTIS), self.bytes(8)),
            3 => (self.pick(&MTIS[..6]), self.pick(ids).as_bytes().into()),
            4 => (self.pick(&MTIS[12..23]), [vec![0; 7], self.bytes(12)].concat()),
            5 | 6 => (0x1C48, self.memory()),
            7 => (0x0A28, vec![self.pick(&[0, 0x80, 0x82])]),
            8 => {
                let [code, mti] = [self.pick(&[0x1043, 0x2020]), self.pick(&MTIS)];
                let failure = [code.to_be_bytes(), mti.to_be_bytes()].concat();
                (self.pick(&[0x0068, 0x00A8, 0x0A48]), [failure, self.bytes(2)].concat())
            }
            9 => self.train_message(ids),
            _ => self.stream(),
        };
        let mti = Mti::new(mti);
        Message::new(mti, from, mti.is_addressed().then_some(to), payload).unwrap()
    }

    /// A few frames that concern the node with the alias `to`: a message, one with a frame lost or
    /// doubled, a control frame, or anything.
    pub fn frames(&mut self, to: u16, ids: &[NodeId]) -> Vec<Frame> {
        let (kind, from) = (self.byte() % 16, self.pick(&PEERS));
        let frame = |field: u32, from: u16, data: &[u8]| {
            vec![Frame::with_id(CanId::Extended(field << 12 | u32::from(from)), data).unwrap()]
        };
        match kind {
            13 => {
                let field = self.pick(&[0x10700, 0x10701, 0x10702, 0x10703, 0x17020]);
                let id = self.pick(ids);
                let data = if self.flag() { &id.as_bytes()[..] } else { &[] };
                frame(field, self.pick(&[from, from, to, 0]), data)
            }
            14 => frame(0x10000 | u32::from(self.word()), self.pick(&[from, to]), &self.bytes(8)),
            _ => {
                let message = self.message(Alias::new(from).into(), Alias::new(to).into(), ids);
                let mut frames: Vec<_> = split(&message).into_iter().flatten().collect();
                if kind == 15 && !frames.is_empty() {
                    let place = usize::from(self.byte()) % frames.len();
                    if self.flag() {
                        frames.remove(place);
                    } else {
                        frames.insert(place, frames[place]);
                    }
                }
                frames
            }
        }
    }

    fn memory(&mut self) -> Vec<u8> {
        let start = match self.byte() % 8 {
            0 => vec![self.pick(&[0x20, 0x30])],
            1 => vec![0x20, 0x80 | self.byte() & 0x2F],
            2 => vec![0x20, self.pick(&[0xA0, 0xA1]), 0xEF],
            _ => {
                let (code, high) = (self.byte() & 0x7B, self.pick(&[0, 0, 0, 0xFF]));
                let spaces = [0xEF, 0xF8, 0xF9, 0xFA, 0xFB, 0xFC, 0xFD, 0xFF, 0];
                let space = (code & 3 == 0).then(|| self.pick(&spaces));
                [&[0x20, code, high, high, high, self.byte()], space.as_slice()].concat()
            }
        };
        [start, self.bytes(65)].concat()
    }

    fn stream(&mut self) -> (u16, Vec<u8>) {
        let [source, destination] = [self.byte() % 4, self.byte() % 4];
        let [high, low] = self.pick(&[64_u16, 1, 7, 0, 0xFFFF]).to_be_bytes();
        match self.byte() % 5 {
            0 => (0x0CC8, [vec![high, low, 0, 0, source], self.bytes(7)].concat()),
            1 => (0x0868, vec![high, low, self.pick(&[0x80, 0x20, 0x10]), 0, source, destination]),
            2 => (0x1F88, [vec![destination], self.bytes(70)].concat()),
            3 => (0x0888, [vec![source, destination], self.bytes(2)].concat()),
            _ => (0x08A8, [vec![source, destination], self.bytes(5)].concat()),
        }
    }
}
