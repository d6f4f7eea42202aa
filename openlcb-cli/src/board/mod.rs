//! The node that `olcb node` runs, and that the built-in layout is made of.

pub(crate) mod clock;
mod detector;
mod firmware;
mod lines;
mod sink;
mod state;
mod store;
pub(crate) mod wiring;

use std::path::PathBuf;

use openlcb_node::event::Slot;
use openlcb_node::{
    Acdi, BoxedNode, Events, Firmware, Growing, Memory, MemoryStreams, Node, Services, Snip,
    Streams,
};
use openlcb_snip::Info;

pub(crate) use self::detector::{follow_input, warn_of_clashes};
use self::firmware::FirmwareFile;
use self::lines::Lines;
use self::sink::Sink;
pub(crate) use self::state::State;
pub(crate) use self::store::{Keeping, Store};

pub(crate) const MOST_STREAMS: usize = 1024;

/// A configurable I/O node with every service. It takes up to `streams` streams at a time, and with
/// zero it does not have the protocol. With a `firmware` file, it takes upgrades. It is a DCC
/// detector too if its state says so.
pub(crate) fn node(
    store: &Store,
    info: Info,
    streams: usize,
    firmware: Option<PathBuf>,
) -> BoxedNode {
    let node = Node::with_capacity::<Growing<256>>(store.state().id)
        .with(Acdi::stored_in(Snip::with_capacity::<Growing<256>>(info), store.names()))
        .with(
            Events::with_slots(Lines::new(store.clone()), [Slot::EMPTY; lines::EVENTS])
                .configurable(),
        )
        .with(Memory::with_capacity::<Growing<256>>());
    if store.state().is_detector {
        return with_firmware(node.with(detector::service()), streams, firmware);
    }
    with_firmware(node, streams, firmware)
}

fn with_firmware(
    node: Node<impl Services + Send>,
    streams: usize,
    firmware: Option<PathBuf>,
) -> BoxedNode {
    match firmware {
        Some(path) => with_streams(node.with(Firmware::new(FirmwareFile::new(path))), streams),
        None => with_streams(node, streams),
    }
}

fn with_streams(node: Node<impl Services + Send>, streams: usize) -> BoxedNode {
    if streams == 0 {
        return node.boxed();
    }
    node.with(MemoryStreams::with_capacity::<Growing<16>>())
        .with(Streams::with_capacity::<Growing<MOST_STREAMS>>(Sink::new(streams)))
        .boxed()
}
