//! Nodes on a link that carries Node IDs in full.

use core::fmt;

use openlcb_core::{Instant, NodeId};
use openlcb_message::{Message, MessageError, Outbox, Peer};

use crate::capacity::Table;
use crate::context::Directory;
use crate::counters::Counters;
use crate::link::{PATIENCE, next_wake};
use crate::node::Surroundings;
use crate::{AddError, Capacity, Counter, Fixed, Node, Notice, Services};

/// Runs nodes on a link that carries whole messages, such as native TCP. It is driven as a
/// [`CanLink`](crate::CanLink) is, with messages in place of frames, and every [`Peer`] on it is a
/// Node ID.
///
/// A node may write a payload of `LONGEST` bytes, which must be at least 264.
pub struct NativeLink<S, NODES: Capacity = Fixed<1>, const LONGEST: usize = 264> {
    residents: Residents<S, NODES>,
    buffer: [u8; LONGEST],
    turn: usize,
}

struct Residents<S, C: Capacity> {
    /// Each node, and whether it may have something to send.
    nodes: Table<(Node<S>, bool), C>,
    counters: Counters,
    deadline: Option<Instant>,
}

/// Every address is its Node ID.
struct Identity;

impl Directory for Identity {
    fn peer(&self, id: NodeId) -> Option<Peer> {
        Some(id.into())
    }

    fn node_id(&self, peer: Peer) -> Option<NodeId> {
        peer.node_id()
    }
}

impl<S: Services> NativeLink<S> {
    /// A link that carries `node` alone. For more, name the type and start from
    /// [`default`](Self::default).
    pub fn new(node: Node<S>) -> Self {
        let mut link = Self::default();
        // An empty link has room for one.
        _ = link.add(node);
        link
    }
}

impl<S: Services, NODES: Capacity, const LONGEST: usize> NativeLink<S, NODES, LONGEST> {
    /// Adds a node, which then announces itself.
    pub fn add(&mut self, mut node: Node<S>) -> Result<(), AddError> {
        if self.node(node.id()).is_some() {
            return Err(AddError::Duplicate(node.id()));
        }
        node.go_online(node.id().into());
        self.residents.nodes.push((node, true)).map_err(|_| AddError::Full)
    }

    /// Takes a node off the link. The protocol has no way to tell other links.
    pub fn remove(&mut self, id: NodeId, now: Instant) -> Option<Node<S>> {
        let place = self.nodes().position(|node| node.id() == id)?;
        self.residents.call(place, now, Node::go_offline);
        let (node, _) = self.residents.nodes.remove(place)?;
        for place in 0..self.residents.nodes.len() {
            self.residents.call(place, now, |node, around| {
                node.handle_notice(Notice::PeerGone(id.into()), around)
            });
        }
        Some(node)
    }

    /// The node with this ID.
    pub fn node(&self, id: NodeId) -> Option<&Node<S>> {
        self.nodes().find(|node| node.id() == id)
    }

    /// The node with this ID. What it is told to do goes out by the next
    /// [`poll_transmit`](Self::poll_transmit).
    pub fn node_mut(&mut self, id: NodeId) -> Option<&mut Node<S>> {
        let (node, awake) = self.residents.nodes.iter_mut().find(|(node, _)| node.id() == id)?;
        *awake = true;
        Some(node)
    }

    /// The nodes on the link.
    pub fn nodes(&self) -> impl Iterator<Item = &Node<S>> {
        self.residents.nodes.iter().map(|(node, _)| node)
    }

    /// How often something has gone wrong.
    pub fn count(&self, counter: Counter) -> u32 {
        self.residents.counters.get(counter)
    }

    /// Starts every node afresh, as after a lost connection.
    pub fn reset(&mut self, now: Instant) {
        (0..self.residents.nodes.len())
            .for_each(|place| _ = self.residents.call(place, now, start_again));
    }

    /// Takes a message that another station sent.
    pub fn handle_message(&mut self, message: &Message<&[u8]>, now: Instant) {
        self.residents.deliver(message, None, now);
    }

    /// Runs the timers that are due.
    pub fn handle_timeout(&mut self, now: Instant) {
        if self.residents.deadline.take_if(|deadline| now.has_reached(*deadline)).is_some() {
            for place in 0..self.residents.nodes.len() {
                self.residents.call(place, now, |node, around| {
                    if node.poll_deadline().is_some_and(|deadline| now.has_reached(deadline)) {
                        node.handle_timeout(around);
                    }
                });
            }
        }
    }

    /// When to call [`handle_timeout`](Self::handle_timeout) and then
    /// [`poll_transmit`](Self::poll_transmit).
    pub fn poll_deadline(&self) -> Option<Instant> {
        self.residents.deadline
    }

    /// The next message to send. Call it only when the wire has room.
    pub fn poll_transmit(&mut self, now: Instant) -> Option<Message<&[u8]>> {
        let mut patience = PATIENCE;
        let (envelope, source) = loop {
            let len = self.residents.nodes.len();
            let is_awake =
                |place: &usize| self.residents.nodes.get(*place).is_some_and(|(_, awake)| *awake);
            self.turn = (self.turn + 1..len).chain(0..=self.turn).find(is_awake)?;
            let written = self.residents.call(self.turn, now, |node, around| {
                if node.take_restart() {
                    start_again(node, around);
                }
                node.poll_transmit(&mut Outbox::new(&mut self.buffer), around)
            });
            let (node, awake) = self.residents.nodes.get_mut(self.turn)?;
            let Some(envelope) = written.flatten() else {
                *awake = node.wants_restart();
                continue;
            };
            let source = node.id().into();
            let has_address = envelope.destination().is_none_or(|peer| peer.node_id().is_some());
            let error = match envelope.open(source, &self.buffer) {
                Ok(_) if has_address => break (envelope, source),
                result => result.err().unwrap_or(MessageError::NoAddress),
            };
            self.residents.counters.raise(Counter::Unsendable);
            let notice = Notice::unsendable(envelope, error);
            self.residents.call(self.turn, now, |node, around| node.handle_notice(notice, around));
            patience -= 1;
            if patience == 0 {
                self.residents.deadline = next_wake(self.residents.deadline, now, now);
                return None;
            }
        };
        let message = envelope.open(source, &self.buffer).ok()?;
        self.residents.deliver(&message, Some(self.turn), now);
        Some(message)
    }
}

fn start_again<S: Services>(node: &mut Node<S>, around: &mut Surroundings<'_>) {
    node.go_offline(around);
    node.go_online(node.id().into());
}

impl<S: Services, C: Capacity> Residents<S, C> {
    /// Calls the node at `place`, which may then have something to send, and notes its next deadline.
    fn call<T>(
        &mut self,
        place: usize,
        now: Instant,
        act: impl FnOnce(&mut Node<S>, &mut Surroundings<'_>) -> T,
    ) -> Option<T> {
        let (node, awake) = self.nodes.get_mut(place)?;
        *awake = true;
        let result = act(
            node,
            &mut Surroundings { now, directory: &Identity, counters: &mut self.counters },
        );
        if let Some(deadline) = node.poll_deadline() {
            self.deadline = next_wake(self.deadline, deadline, now);
        }
        Some(result)
    }

    fn deliver(&mut self, message: &Message<&[u8]>, sender: Option<usize>, now: Instant) {
        for place in 0..self.nodes.len() {
            let peer = self.nodes.get(place).and_then(|(node, _)| node.peer());
            if message.destination().is_none_or(|destination| Some(destination) == peer) {
                let own = sender == Some(place);
                self.call(place, now, |node, around| {
                    node.handle_message(message, own, around);
                });
            }
        }
    }
}

impl<S: Services, NODES: Capacity, const LONGEST: usize> Default for NativeLink<S, NODES, LONGEST> {
    /// A link without nodes.
    fn default() -> Self {
        const { assert!(LONGEST >= Outbox::MIN_CAPACITY) };
        let residents =
            Residents { nodes: Table::new(), counters: Counters::default(), deadline: None };
        Self { residents, buffer: [0; LONGEST], turn: 0 }
    }
}

impl<S: Services, NODES: Capacity, const LONGEST: usize> fmt::Debug
    for NativeLink<S, NODES, LONGEST>
{
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("NativeLink").field("nodes", &self.nodes().count()).finish_non_exhaustive()
    }
}
