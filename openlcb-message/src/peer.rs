//! The other end of a conversation.

use core::{fmt, num::NonZeroU32};

use openlcb_can::Alias;
use openlcb_core::NodeId;

/// A node, as one link addresses it.
///
/// Compare peers, keep them and answer them without knowing the wire. On CAN a peer can be answered
/// before its Node ID is known, and stays equal to itself once it is. A node that moves to another
/// alias is a new peer.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Peer {
    /// What kind of address it is, and the top of a Node ID.
    kind: NonZeroU32,
    /// The alias, or the rest of the Node ID.
    low: u32,
}

// Plain words compare faster and in less code than an enum.
const ALIAS: NonZeroU32 = NonZeroU32::MIN;
const NODE_ID: NonZeroU32 = ALIAS.saturating_add(0xFFFF);

impl Peer {
    /// The peer's alias, on a CAN link, unless it used the invalid alias zero.
    pub const fn alias(self) -> Option<Alias> {
        if self.kind.get() == ALIAS.get() { Alias::from_low_bits(self.low as u16) } else { None }
    }

    /// The peer's Node ID, on a link that carries Node IDs in full. On CAN it is always `None`, so
    /// code for any link asks the link, or a service's `Context`.
    pub const fn node_id(self) -> Option<NodeId> {
        match self.kind.get().checked_sub(NODE_ID.get()) {
            Some(high) => NodeId::from_u64((high as u64) << 32 | self.low as u64),
            None => None,
        }
    }
}

impl From<Alias> for Peer {
    fn from(alias: Alias) -> Self {
        Some(alias).into()
    }
}

/// `None` is the invalid alias zero: a peer that can be heard but not answered.
impl From<Option<Alias>> for Peer {
    fn from(alias: Option<Alias>) -> Self {
        Self { kind: ALIAS, low: alias.map_or(0, Alias::get).into() }
    }
}

impl From<NodeId> for Peer {
    fn from(id: NodeId) -> Self {
        let id = id.to_u64();
        Self { kind: NODE_ID | (id >> 32) as u32, low: id as u32 }
    }
}

impl fmt::Display for Peer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.node_id() {
            Some(id) => id.fmt(f),
            None => write!(f, "{:03X}", self.alias().map_or(0, Alias::get)),
        }
    }
}

impl fmt::Debug for Peer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Peer({self})")
    }
}
