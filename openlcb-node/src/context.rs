//! What a service can see and ask for.

use core::fmt;

use openlcb_core::{Instant, NodeId};
use openlcb_message::Peer;

use crate::siblings::Siblings;
use crate::status::Status;
use crate::{Claim, Service};

/// What a link knows about which peer is which node.
pub(crate) trait Directory {
    fn peer(&self, id: NodeId) -> Option<Peer>;
    fn node_id(&self, peer: Peer) -> Option<NodeId>;
}

/// A service's view of the time, its node, the link and the node's other services.
pub struct Context<'a> {
    pub(crate) now: Instant,
    pub(crate) status: &'a mut Status,
    pub(crate) directory: &'a dyn Directory,
    pub(crate) siblings: &'a mut dyn Siblings,
}

impl Context<'_> {
    /// The time.
    pub fn now(&self) -> Instant {
        self.now
    }

    /// This node's ID.
    pub fn id(&self) -> NodeId {
        self.status.id
    }

    /// This node as a peer, while it has a place on the link.
    pub fn own_peer(&self) -> Option<Peer> {
        self.status.peer
    }

    /// Whether this is a Simple node.
    pub fn is_simple(&self) -> bool {
        self.status.simple
    }

    /// The peer with this Node ID, if the link knows. A global Verify Node ID makes it known.
    pub fn peer(&self, id: NodeId) -> Option<Peer> {
        self.directory.peer(id)
    }

    /// The Node ID of `peer`, if the link knows. An addressed Verify Node ID makes it known.
    pub fn node_id(&self, peer: Peer) -> Option<NodeId> {
        self.directory.node_id(peer)
    }

    /// Has the node send Initialization Complete again, so that others drop what they have cached.
    pub fn announce(&mut self) {
        self.status.owes_announcement = true;
    }

    /// Has the node leave the link and join it again, after the message that is being written.
    pub fn restart(&mut self) {
        self.status.wants_restart = true;
    }

    /// Whether another service of this node [holds](Service::holds) `claim`.
    pub fn is_claimed(&self, claim: Claim) -> bool {
        self.siblings.iter().any(|service| service.holds(claim))
    }

    /// Moves `last` on to a stream ID that no other service is using with `peer`, either way.
    #[cfg(feature = "stream")]
    pub fn free_stream_id(
        &self,
        peer: Peer,
        last: &mut openlcb_stream::StreamId,
    ) -> Option<openlcb_stream::StreamId> {
        last.advance(|id| {
            self.is_claimed(Claim::SourceStreamId(peer, id.get()))
                || self.is_claimed(Claim::DestinationStreamId(peer, id.get()))
        })
    }

    /// Another service of this node, by its type.
    pub fn service_mut<S: Service>(&mut self) -> Option<&mut S> {
        self.siblings.find_mut()
    }
}

impl fmt::Debug for Context<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Context").field("now", &self.now).field("id", &self.id()).finish()
    }
}
