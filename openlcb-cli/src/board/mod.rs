//! The node that `olcb node` runs, and that the built-in layout is made of.

mod sink;

use openlcb_node::{Growing, Node, NodeId, Services, Snip, Streams};
use openlcb_snip::Info;

use self::sink::Sink;

pub(crate) const MOST_STREAMS: usize = 1024;

/// A node with every service.
pub(crate) fn node(id: NodeId, info: Info, streams: usize) -> Node<impl Services + Send> {
    Node::with_capacity::<Growing<256>>(id)
        .with(Snip::with_capacity::<Growing<256>>(info))
        .with(Streams::with_capacity::<Growing<MOST_STREAMS>>(Sink::new(streams)))
}
