//! The other end of a conversation.

use core::fmt;

use openlcb_can::Alias;
use openlcb_core::NodeId;

/// A node, as one link addresses it.
///
/// Compare peers, keep them and answer them without knowing the wire. On CAN a peer can be answered
/// before its Node ID is known, and stays equal to itself once it is. A node that moves to another
/// alias is a new peer.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Peer([u16; 4]);

// The first word says what the others are. Plain words compare faster and in less code than an enum.
const ALIAS: u16 = 0;
const NODE_ID: u16 = 1;

impl Peer {
    /// The peer's alias, on a CAN link, unless it used the invalid alias zero.
    pub const fn alias(self) -> Option<Alias> {
        match self.0 {
            [ALIAS, alias, ..] => Alias::new(alias),
            _ => None,
        }
    }

    /// The peer's Node ID, on a link that carries Node IDs in full.
    pub const fn node_id(self) -> Option<NodeId> {
        match self.0 {
            [NODE_ID, a, b, c] => NodeId::from_u64((a as u64) << 32 | (b as u64) << 16 | c as u64),
            _ => None,
        }
    }
}

impl From<Alias> for Peer {
    #[inline]
    fn from(alias: Alias) -> Self {
        Some(alias).into()
    }
}

/// `None` is the invalid alias zero: a peer that can be heard but not answered.
impl From<Option<Alias>> for Peer {
    #[inline]
    fn from(alias: Option<Alias>) -> Self {
        Self([ALIAS, alias.map_or(0, Alias::get), 0, 0])
    }
}

impl From<NodeId> for Peer {
    fn from(id: NodeId) -> Self {
        let id = id.to_u64();
        Self([NODE_ID, (id >> 32) as u16, (id >> 16) as u16, id as u16])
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
