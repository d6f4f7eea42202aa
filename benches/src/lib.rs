//! The traffic and the node that the benchmarks share.

pub mod load;

use openlcb_node::can::{Alias, CanId, Frame};
use openlcb_node::event::{Entry, EventHandler, Report};
use openlcb_node::memory::{CONFIGURATION, Mapped, Ram};
use openlcb_node::*;

/// The node on the mix. Its alias is `12C`.
pub const ID: NodeId = NodeId::new([0x02, 0x01, 0x0D, 0, 0, 1]);
const ALIAS: u16 = 0x12C;
const FIRST_EVENT: u64 = 0x0501_0101_2200_0000;

/// Counts the events that are consumed.
#[derive(Debug, Default)]
pub struct Consumed(pub u64);

impl EventHandler for Consumed {
    fn consume(&mut self, _: u16, _: &Report<'_>) {
        self.0 += 1;
    }
}

/// A node that consumes 32 events, has names and 1 KiB of settings, and confirms each write.
pub fn node() -> Node<impl Services> {
    let info = snip::info! {
        manufacturer: "Example Works", model: "Bench node", hardware_version: "1.0",
        software_version: "1.0", user_name: "Bench", user_description: "On the mix",
    };
    let mut events = Events::new(Consumed::default());
    for tag in 0..32 {
        _ = events
            .table()
            .set(tag, Entry::consumer(EventId::from_u64(FIRST_EVENT + u64::from(tag))));
    }
    let settings = Mapped::new(CONFIGURATION, Ram::new([0; 1024]));
    Node::new(ID)
        .with(events)
        .with(Snip::new(info))
        .with(Memory::new().confirm_writes())
        .with(settings)
}

/// Lets every node on a link log in, and returns the time.
pub fn log_in(mut step: impl FnMut(Instant) -> Option<Frame>) -> Instant {
    let [start, end] = [0, 1_000].map(Instant::from_millis);
    for now in [start, end] {
        while step(now).is_some() {}
    }
    end
}

/// `blocks` times 100 frames from 8 peers, shuffled: 70 reports of 64 events, 10 requests, a write of
/// 64 bytes with the acknowledgement of its reply, and 10 frames for other nodes.
pub fn mix(blocks: usize) -> Vec<Frame> {
    let mut random = fastrand::Rng::with_seed(1);
    let mut requests = [(0x19490, 0), (0x19828, 2), (0x19DE8, 2)].into_iter().cycle();
    let mut frames = Vec::new();
    for _ in 0..blocks {
        let mut units: Vec<Vec<Frame>> = Vec::new();
        for _ in 0..70 {
            let event = FIRST_EVENT + random.u64(..64);
            units.push(frame(0x195B4, peer(&mut random), &event.to_be_bytes()).collect());
        }
        for (field, len) in requests.by_ref().take(10) {
            let address = ALIAS.to_be_bytes();
            units.push(
                frame(field, peer(&mut random), address.get(..len).unwrap_or_default()).collect(),
            );
            units.push(
                frame(0x19828, peer(&mut random), &peer(&mut random).to_be_bytes()).collect(),
            );
        }
        units.push(write(&mut random));
        random.shuffle(&mut units);
        frames.extend(units.into_iter().flatten());
    }
    frames
}

fn write(random: &mut fastrand::Rng) -> Vec<Frame> {
    let (from, address) = (peer(random), 64 * random.u32(2..16));
    let mut datagram = [&[0x20, 0x01][..], &address.to_be_bytes()].concat();
    datagram.extend((0..64).map(|_| random.u8(..)));
    let message = Message::new(
        Mti::DATAGRAM,
        Alias::new(from).into(),
        Some(Alias::new(ALIAS).into()),
        datagram,
    );
    let frames = message.iter().filter_map(|message| message::can::split(message).ok()).flatten();
    let [high, low] = ALIAS.to_be_bytes();
    frames.chain(frame(0x19A28, from, &[high, low, 0])).collect()
}

fn peer(random: &mut fastrand::Rng) -> u16 {
    random.u16(0x101..=0x108)
}

fn frame(field: u32, source: u16, data: &[u8]) -> impl Iterator<Item = Frame> + use<> {
    Frame::with_id(CanId::Extended(field << 12 | u32::from(source)), data).into_iter()
}
