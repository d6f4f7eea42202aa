//! Giving messages and news to a link's only node.

use openlcb_can::{Alias, AliasMap};
use openlcb_core::{Instant, NodeId};
use openlcb_message::Message;
use openlcb_message::can::Fault;

use crate::counters::Counters;
use crate::node::{Surroundings, is_announcement, sender_id};
use crate::{Counter, Node, Notice, Services};

#[repr(C)]
pub(super) struct Resident<S, const PEERS: usize> {
    /// The link may have something to send.
    pub(super) is_awake: bool,
    /// The time of the call that the link is in. To pass it along would take more flash.
    pub(super) now: Instant,
    pub(super) counters: Counters,
    pub(super) node: Node<S>,
    pub(super) map: AliasMap<PEERS>,
}

impl<S: Services, const PEERS: usize> Resident<S, PEERS> {
    #[inline(always)]
    pub(super) fn new(node: Node<S>) -> Self {
        let (now, counters, map) = (Instant::default(), Counters::default(), AliasMap::new());
        Self { is_awake: true, now, counters, node, map }
    }

    pub(super) fn call<T>(
        &mut self,
        act: impl FnOnce(&mut Node<S>, &mut Surroundings<'_>) -> T,
    ) -> T {
        let Self { now, counters, node, map, .. } = self;
        act(node, &mut Surroundings { now: *now, directory: map, counters })
    }

    /// Calls the node, which may then have something to send.
    pub(super) fn tell(&mut self, act: impl FnOnce(&mut Node<S>, &mut Surroundings<'_>)) {
        self.is_awake = true;
        self.call(act);
    }

    pub(super) fn notify(&mut self, notice: Notice<'_>) {
        self.tell(|node, around| node.handle_notice(notice, around));
    }

    /// Whether messages to `alias` are for the node.
    pub(super) fn has(&self, alias: Option<Alias>) -> bool {
        alias.is_some() && alias == self.node.peer().and_then(|peer| peer.alias())
    }

    /// Takes a global message, or one that is addressed to the node. `own` says that the node sent it.
    pub(super) fn deliver(&mut self, message: &Message<&[u8]>, own: bool) {
        if let Some(id) = sender_id(message) {
            self.learn(message.source().alias(), id, own);
        }
        if self.node.peer().is_some() {
            self.is_awake |= self.call(|node, around| node.handle_message(message, own, around));
        } else if is_announcement(message.mti()) {
            // A node without an alias may have work waiting for this peer.
            self.notify(Notice::PeerRestarted(message.source()));
        }
    }

    /// The same for an event report from another node, while ours is on the link.
    #[inline(always)]
    pub(super) fn deliver_report(&mut self, message: &Message<&[u8]>) {
        self.is_awake |= self.call(|node, around| node.handle_report(message, around));
    }

    pub(super) fn deliver_fault(&mut self, fault: Fault<'_>) {
        self.counters.raise(Counter::Faults);
        if self.has(fault.partial().destination().and_then(|peer| peer.alias())) {
            self.tell(|node, around| node.handle_fault(fault, around));
        }
    }

    /// Enters a pair in the map, unless another node is claiming the ID of ours.
    pub(super) fn learn(&mut self, alias: Option<Alias>, id: NodeId, own: bool) {
        if let Some(alias) = alias
            && (own || id != self.node.id())
        {
            for displaced in self.map.learn(alias, id) {
                self.notify(Notice::PeerGone(displaced.into()));
            }
        }
    }
}
