//! Giving messages, news and time to the nodes of a link (Message Network 3.6).

use core::time::Duration;

use openlcb_can::{Alias, AliasMap};
use openlcb_core::{Instant, NodeId};
use openlcb_message::can::Fault;
use openlcb_message::{Message, Peer};

use super::roster::Roster;
use crate::context::Directory;
use crate::counters::Counters;
use crate::node::{Surroundings, is_announcement, is_introduction, sender_id};
use crate::{Capacity, Counter, Node, Notice, Services};

/// How soon to look again at a deadline that has passed, which a service may leave standing until
/// the wire has room. Without the pause, a blocked link would spin.
const OVERDUE_PAUSE: Duration = Duration::from_millis(10);

/// When a link must wake, given one more `deadline`.
pub(crate) fn next_wake(
    planned: Option<Instant>,
    deadline: Instant,
    now: Instant,
) -> Option<Instant> {
    let deadline = if now.has_reached(deadline) { now + OVERDUE_PAUSE } else { deadline };
    Instant::earliest(planned, Some(deadline))
}

#[repr(C)]
pub(super) struct Residents<S, C: Capacity, const PEERS: usize> {
    /// No timer is due before this.
    pub(super) deadline: Option<Instant>,
    pub(super) counters: Counters,
    pub(super) roster: Roster<S, C>,
    pub(super) map: AliasMap<PEERS>,
}

impl<const PEERS: usize> Directory for AliasMap<PEERS> {
    fn peer(&self, id: NodeId) -> Option<Peer> {
        self.alias(id).map(Peer::from)
    }

    fn node_id(&self, peer: Peer) -> Option<NodeId> {
        self.node_id(peer.alias()?)
    }
}

impl<S: Services, C: Capacity, const PEERS: usize> Residents<S, C, PEERS> {
    pub(super) fn new() -> Self {
        Self {
            roster: Roster::new(),
            map: AliasMap::new(),
            counters: Counters::default(),
            deadline: None,
        }
    }

    /// Calls the node at `place`, and notes its next deadline and whether it watches its peers.
    pub(super) fn call<T>(
        &mut self,
        place: u16,
        now: Instant,
        act: impl FnOnce(&mut Node<S>, &mut Surroundings<'_>) -> T,
    ) -> Option<T> {
        let node = self.roster.slot(place)?.node.as_mut()?;
        let result = act(
            node,
            &mut Surroundings { now, directory: &self.map, counters: &mut self.counters },
        );
        let deadline = node.poll_deadline();
        self.wake_at(deadline, now);
        self.roster.ask_whether_watching(place);
        Some(result)
    }

    /// Calls the node at `place`, which may then have something to send.
    pub(super) fn tell(
        &mut self,
        place: u16,
        now: Instant,
        act: impl FnOnce(&mut Node<S>, &mut Surroundings<'_>),
    ) {
        self.call(place, now, act);
        self.roster.wake(place);
    }

    pub(super) fn wake_at(&mut self, deadline: Option<Instant>, now: Instant) {
        if let Some(deadline) = deadline {
            self.deadline = next_wake(self.deadline, deadline, now);
        }
    }

    /// The place of the node that messages to `alias` are for.
    pub(super) fn addressee(&mut self, alias: Option<Alias>) -> Option<u16> {
        let place = self.roster.place_of_alias(alias?)?;
        self.roster.slot(place)?.reservation.is_permitted().then_some(place)
    }

    /// Gives `message` to the nodes that it is for. `sender` is the place of ours that sent it.
    pub(super) fn deliver(&mut self, message: &Message<&[u8]>, sender: Option<u16>, now: Instant) {
        let mut places = match message.destination().map(|peer| self.addressee(peer.alias())) {
            Some(None) => return,
            Some(Some(place)) if C::LIMIT > 1 => place..place + 1,
            _ => self.roster.places(),
        };
        if !message.mti().has_event()
            && let Some(id) = sender_id(message)
        {
            self.learn(message.source().alias(), id, sender.is_some(), now);
            // Whoever has this ID must hear of its duplicate.
            self.roster.place_of_id(id).inspect(|&place| self.roster.watch(place));
        }
        while let Some(place) = self.roster.next(&mut places, is_introduction(message.mti())) {
            let node = self.roster.slot(place).and_then(|slot| slot.node.as_mut());
            let Some(node) = node.filter(|node| node.peer().is_some()) else {
                // A node without an alias may have work waiting for this peer.
                if is_announcement(message.mti()) {
                    self.notify(place, Notice::PeerRestarted(message.source()), now);
                }
                continue;
            };
            let around =
                &mut Surroundings { now, directory: &self.map, counters: &mut self.counters };
            if node.handle_message(message, sender == Some(place), around) {
                self.tell(place, now, |_, _| ());
            }
        }
    }

    pub(super) fn deliver_fault(&mut self, fault: Fault<'_>, now: Instant) {
        self.counters.raise(Counter::Faults);
        if let Some(place) = self.addressee(fault.partial().destination().and_then(Peer::alias)) {
            self.tell(place, now, |node, around| node.handle_fault(fault, around));
        }
    }

    pub(super) fn notify_all(&mut self, notice: Notice<'_>, now: Instant) {
        let mut places = self.roster.places();
        while let Some(place) = self.roster.next(&mut places, matches!(notice, Notice::PeerGone(_)))
        {
            self.notify(place, notice, now);
        }
    }

    pub(super) fn notify(&mut self, place: u16, notice: Notice<'_>, now: Instant) {
        self.tell(place, now, |node, around| node.handle_notice(notice, around));
    }

    /// Enters a pair in the map, unless another node is claiming the ID of one of `ours`.
    pub(super) fn learn(&mut self, alias: Option<Alias>, id: NodeId, ours: bool, now: Instant) {
        if let Some(alias) = alias
            && (ours || self.roster.place_of_id(id).is_none())
        {
            for displaced in self.map.learn(alias, id) {
                self.notify_all(Notice::PeerGone(displaced.into()), now);
            }
        }
    }

    pub(super) fn run_timers(&mut self, now: Instant) {
        self.deadline = None;
        let is_due = |deadline: Option<Instant>| deadline.is_some_and(|at| now.has_reached(at));
        for place in self.roster.places() {
            let Some(slot) = self.roster.slot(place) else { continue };
            let reservation = slot.reservation.poll_deadline();
            let node = slot.node.as_ref().and_then(Node::poll_deadline);
            if is_due(node) {
                self.tell(place, now, Node::handle_timeout);
            } else {
                self.wake_at(node, now);
            }
            if is_due(reservation) {
                self.roster.wake(place);
            } else {
                self.wake_at(reservation, now);
            }
        }
    }

    /// Puts the node at `place` on or off the link, as its reservation says. Returns the alias that
    /// it has stopped using.
    pub(super) fn settle(&mut self, place: u16, now: Instant) -> Option<Alias> {
        self.roster.relist(place);
        let slot = self.roster.slot(place)?;
        let deadline = slot.reservation.poll_deadline();
        let alias = slot.reservation.alias().filter(|_| slot.reservation.is_permitted());
        let node = slot.node.as_mut()?;
        let lost = match (node.peer(), alias) {
            (None, Some(alias)) => {
                node.go_online(alias.into());
                // Whoever had the alias is gone, and work that waits for it would come to us.
                self.notify(place, Notice::PeerGone(alias.into()), now);
                None
            }
            (Some(peer), None) => {
                self.tell(place, now, Node::go_offline);
                peer.alias()
            }
            _ => None,
        };
        self.wake_at(deadline, now);
        lost
    }
}
