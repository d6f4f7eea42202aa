//! What happened in a run: every operation, and every frame as each node saw it.

use std::collections::BTreeSet;
use std::fmt::{Debug, Write};
use std::ops::Range;

use openlcb_node::NodeId;
use openlcb_node::can::Frame;
use openlcb_node::memory::Transport;
use openlcb_node::snip::Info;

use crate::random::Random;

#[derive(Default)]
pub(crate) struct Ledger {
    /// The time since the start of the run.
    pub(crate) millis: u32,
    pub(crate) ids: Vec<NodeId>,
    /// The writable space of each node, which outlasts its restarts.
    pub(crate) settings: Vec<Vec<u8>>,
    /// The nodes that have no firmware to run.
    pub(crate) blank: BTreeSet<usize>,
    pub(crate) images: Vec<Image>,
    /// The node and the place of each.
    pub(crate) power_cuts: Vec<(usize, usize)>,
    /// Whether the faults have ended.
    pub(crate) is_calm: bool,
    pub(crate) operations: Vec<Operation>,
    /// The places of the frames whose answer found no room in the node's queue.
    pub(crate) unanswered: Vec<usize>,
    pub(crate) deliveries: Vec<Delivery>,
    /// A place in this list serves as the time, since it orders all that happens.
    pub(crate) sightings: Vec<Sighting>,
}

/// A frame that a node sent, or heard and had reason to read.
pub(crate) struct Sighting {
    pub(crate) node: usize,
    pub(crate) heard: bool,
    pub(crate) millis: u32,
    pub(crate) frame: Frame,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Kind {
    Discover,
    Protocols,
    Snip,
    Event,
    Datagram,
    Read(Transport),
    Write(Transport),
    Stream,
    Upgrade(Transport),
}

#[derive(Clone, Debug)]
pub(crate) struct Operation {
    pub(crate) kind: Kind,
    pub(crate) from: usize,
    pub(crate) to: usize,
    /// The alias of `to` at the start.
    pub(crate) alias: u16,
    /// For an upgrade, its bits choose the habits of the tool.
    pub(crate) address: usize,
    pub(crate) len: usize,
    pub(crate) start: usize,
    pub(crate) end: usize,
    /// When it started and ended.
    pub(crate) millis: [u32; 2],
    pub(crate) outcome: Option<Result<(), String>>,
    pub(crate) got: Vec<u8>,
}

/// An event, a datagram or a stream that an application was given as whole.
#[derive(Debug)]
pub(crate) struct Delivery {
    pub(crate) kind: Kind,
    pub(crate) node: usize,
    pub(crate) alias: u16,
    /// The operation that it claims to belong to.
    pub(crate) number: usize,
    pub(crate) start: usize,
    pub(crate) end: usize,
    pub(crate) bytes: Vec<u8>,
}

/// A firmware that a node's service has asked its flash to finish.
#[derive(Debug)]
pub(crate) struct Image {
    pub(crate) node: usize,
    /// The places of its first write and of its end.
    pub(crate) span: Range<usize>,
    pub(crate) bytes: Vec<u8>,
    /// Whether it is what a tool has sent.
    pub(crate) is_whole: bool,
}

/// A broken invariant, and the node at which it shows.
#[derive(Debug)]
pub(crate) struct Violation {
    pub(crate) node: usize,
    pub(crate) text: String,
}

pub(crate) fn ensure(
    holds: bool,
    node: usize,
    invariant: &str,
    detail: impl Debug,
) -> Result<(), Violation> {
    if holds {
        Ok(())
    } else {
        Err(Violation { node, text: format!("{invariant}: {detail:02X?}") })
    }
}

pub(crate) const DATAGRAM_TYPE: u8 = 0x7E;
pub(crate) const EVENTS: u64 = 0x0501_0101_0000_0000;

fn noise(seed: u64, len: usize) -> impl Iterator<Item = u8> {
    let mut random = Random(seed);
    (0..len).map(move |_| random.below(256) as u8)
}

/// A byte of the read-only space of `node`.
pub(crate) fn rom(node: usize, address: usize) -> u8 {
    Random((node << 32 | address) as u64).below(256) as u8
}

pub(crate) fn info(node: usize) -> Info {
    let (name, text) = (format!("Board {node}"), format!("The {node}th from the left, row {node}"));
    let builder = Info::builder().manufacturer("Example Works").model("Turnout 4");
    builder.user_name(&name).user_description(&text).build().unwrap()
}

pub(crate) fn reply(info: &Info) -> Vec<u8> {
    let mut buffer = [0; Info::MAX_REPLY];
    let len = info.emit(&mut buffer);
    buffer[..len].to_vec()
}

impl Ledger {
    /// The right bytes of an operation.
    pub(crate) fn content(&self, number: usize) -> Vec<u8> {
        let Operation { kind, to, address, len, .. } = self.operations[number];
        let [high, low] = (number as u16).to_be_bytes();
        let noise = noise(number as u64, len);
        match kind {
            Kind::Discover | Kind::Protocols => Vec::new(),
            Kind::Snip => reply(&info(to)),
            Kind::Event => {
                (EVENTS + number as u64).to_be_bytes().into_iter().chain(noise).collect()
            }
            Kind::Datagram => [DATAGRAM_TYPE, high, low].into_iter().chain(noise).collect(),
            Kind::Read(_) => (address..address + len).map(|at| rom(to, at)).collect(),
            Kind::Write(_) | Kind::Stream | Kind::Upgrade(_) => noise.collect(),
        }
    }

    pub(crate) fn upgrades(&self) -> impl Iterator<Item = (usize, &Operation)> {
        self.operations.iter().enumerate().filter(|(_, it)| matches!(it.kind, Kind::Upgrade(_)))
    }

    pub(crate) fn finish(&mut self, number: usize, outcome: Result<(), impl ToString>) {
        let operation = &mut self.operations[number];
        assert!(operation.outcome.is_none(), "an operation ended twice: {operation:?}");
        operation.outcome = Some(outcome.map_err(|error| error.to_string()));
        (operation.end, operation.millis[1]) = (self.sightings.len(), self.millis);
    }

    /// The frames as `node` saw them, in a form that `olcb decode` reads.
    pub(crate) fn capture(&self, node: usize) -> String {
        let mut text = String::new();
        let seen = self.sightings.iter().enumerate().filter(|(_, it)| it.node == node);
        for (place, Sighting { heard, millis, frame, .. }) in seen {
            let (seconds, way) = (f64::from(*millis) / 1e3, if *heard { '<' } else { '>' });
            writeln!(text, "({seconds:.3}) {way} {frame} at {place:X}").unwrap();
        }
        text
    }
}
