//! Reaching a node that is known by its ID, as controllers, listeners and trains are.

use core::time::Duration;

use openlcb_core::{Instant, NodeId};
use openlcb_message::{Envelope, Message, Outbox, Peer};
use openlcb_mti::Mti;

use crate::node::sender_id;
use crate::{Context, Notice};

const PAUSE: Duration = Duration::from_secs(1);
const INQUIRIES: u8 = 3;

/// It keeps the peer itself, since a small link soon forgets which alias is which node.
#[derive(Clone, Copy, Debug)]
pub(super) struct Contact {
    pub(super) id: NodeId,
    peer: Option<Peer>,
    inquiries_left: u8,
    /// No inquiry goes before this.
    pub(super) pause: Option<Instant>,
}

impl Contact {
    pub(super) const fn new(id: NodeId) -> Self {
        Self { id, peer: None, inquiries_left: INQUIRIES, pause: None }
    }

    /// The contact for a node that has most likely named itself in a message from `source`.
    pub(super) fn named_by(id: NodeId, source: Peer, cx: &Context<'_>) -> Self {
        let is_other = cx.node_id(source).is_some_and(|known| known != id);
        Self { peer: (!is_other).then_some(source), ..Self::new(id) }
    }

    pub(super) fn peer(&mut self, cx: &Context<'_>) -> Option<Peer> {
        let known = self.peer.and_then(|peer| cx.node_id(peer));
        // A host's link finds the ID of an alias at once, but must search for the alias of an ID.
        if known != Some(self.id) {
            self.peer = cx.peer(self.id).or(self.peer.filter(|_| known.is_none()));
        }
        self.peer
    }

    pub(super) fn is(&mut self, peer: Peer, cx: &Context<'_>) -> bool {
        self.peer(cx) == Some(peer)
    }

    /// Notes that there is something new to say, which is worth asking again for a node that was absent.
    pub(super) const fn renew(&mut self) {
        self.inquiries_left = INQUIRIES;
    }

    pub(super) const fn is_known(&self) -> bool {
        self.peer.is_some()
    }

    /// Whether the node has been asked for in vain.
    pub(super) const fn is_absent(&self) -> bool {
        self.peer.is_none() && self.inquiries_left == 0 && self.pause.is_none()
    }

    /// Has `write` write to the node or, if that cannot be reached yet, may ask for it.
    pub(super) fn send(
        &mut self,
        outbox: &mut Outbox<'_>,
        cx: &Context<'_>,
        write: impl FnOnce(Peer, &mut Outbox<'_>) -> Option<Envelope>,
    ) -> Option<Envelope> {
        if let Some(peer) = self.peer(cx) {
            return write(peer, outbox);
        }
        self.inquiries_left =
            self.inquiries_left.checked_sub(1).filter(|_| self.pause.is_none())?;
        self.pause = Some(cx.now() + PAUSE);
        Some(outbox.global(Mti::VERIFY_NODE_ID_GLOBAL, &[self.id.as_bytes()]))
    }

    /// Returns whether the message has made the node known.
    pub(super) fn handle_message(&mut self, message: &Message<&[u8]>) -> bool {
        let Some(id) = sender_id(message) else { return false };
        self.peer.take_if(|peer| *peer == message.source());
        if id == self.id {
            *self = Self { peer: Some(message.source()), ..Self::new(id) };
        }
        id == self.id
    }

    pub(super) fn handle_notice(&mut self, notice: Notice<'_>) {
        if self.peer.take_if(|peer| notice == Notice::PeerGone(*peer)).is_some() {
            self.renew();
        }
    }

    pub(super) fn handle_timeout(&mut self, now: Instant) {
        self.pause.take_if(|until| now.has_reached(*until));
    }
}
