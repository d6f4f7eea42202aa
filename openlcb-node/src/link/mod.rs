//! Nodes on a CAN segment.

mod receive;
mod residents;
mod roster;
mod transmit;

use core::fmt;

use openlcb_can::BusTransition;
use openlcb_core::{Instant, NodeId};
use openlcb_message::can::{Assembler, Splitter};
use openlcb_message::{Outbox, Peer};

pub(crate) use self::receive::is_early_ok;
use self::residents::Residents;
pub(crate) use self::residents::next_wake;
pub(crate) use self::transmit::PATIENCE;
use crate::context::Directory;
use crate::{Capacity, Counter, Fixed, Node, Services};

/// Runs nodes on one CAN segment: reserves and defends their aliases, turns frames into their
/// messages and back, and lets them hear each other. For exactly one node, a
/// [`SoloLink`](crate::SoloLink) is smaller.
///
/// Give it each received frame with [`handle_frame`](Self::handle_frame). Call
/// [`poll_transmit`](Self::poll_transmit) whenever the wire has room, and
/// [`handle_timeout`](Self::handle_timeout) at [`poll_deadline`](Self::poll_deadline). It must not
/// be given its own frames.
///
/// | Parameter | Limit | When it is reached |
/// |---|---|---|
/// | `NODES` | Nodes on the link, at most 4,000 | [`add`](Self::add) fails |
/// | `PEERS` | Node IDs remembered for aliases | An older one is forgotten |
/// | `SLOTS` | Messages being assembled at once | The sender gets error `0x2020` |
/// | `LONGEST` | Bytes in a received message | The sender gets error `0x1080` |
// Here and below, small fields come first, where a Cortex-M0 reaches them in one instruction.
#[repr(C)]
pub struct CanLink<
    S,
    NODES: Capacity = Fixed<1>,
    const PEERS: usize = 8,
    const SLOTS: usize = 3,
    const LONGEST: usize = 264,
> {
    /// The message in `buffer`. Its frames go out together (Message Network 7.3.7).
    sending: Option<Splitter>,
    residents: Residents<S, NODES, PEERS>,
    assembler: Assembler<SLOTS, LONGEST>,
    buffer: [u8; Outbox::MIN_CAPACITY],
}

/// A link for a PC: 4,000 nodes of any kind, every alias, and 128 messages of 512 bytes in assembly.
#[cfg(feature = "alloc")]
pub type HostLink<S = crate::Boxed> = CanLink<S, crate::Growing<4000>, 4096, 128, 512>;

/// Why a node was not added to a link.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum AddError {
    /// The link carries as many nodes as it can.
    #[error("the link has no room for another node")]
    Full,
    /// The link already carries a node with this ID.
    #[error("the link already carries node {0}")]
    Duplicate(NodeId),
}

impl<S: Services> CanLink<S> {
    /// A link that carries `node` alone, with the default limits. For other limits, name the type,
    /// start from [`default`](Self::default) and [`add`](Self::add) the nodes.
    pub fn new(node: Node<S>) -> Self {
        let mut link = Self::default();
        // An empty link has room for one.
        _ = link.add(node);
        link
    }
}

impl<S: Services, NODES: Capacity, const PEERS: usize, const SLOTS: usize, const LONGEST: usize>
    CanLink<S, NODES, PEERS, SLOTS, LONGEST>
{
    /// Adds a node, which then reserves an alias and announces itself.
    pub fn add(&mut self, node: Node<S>) -> Result<(), AddError> {
        self.residents.roster.add(node)
    }

    /// Takes a node off the link, which then releases its alias.
    pub fn remove(&mut self, id: NodeId, now: Instant) -> Option<Node<S>> {
        let place = self.residents.roster.place_of_id(id)?;
        self.change(place, now, |reservation| reservation.stop());
        self.residents.roster.remove(id)
    }

    /// The node with this ID.
    pub fn node(&self, id: NodeId) -> Option<&Node<S>> {
        self.nodes().find(|node| node.id() == id)
    }

    /// The node with this ID. What it is told to do goes out by the next
    /// [`poll_transmit`](Self::poll_transmit).
    pub fn node_mut(&mut self, id: NodeId) -> Option<&mut Node<S>> {
        let place = self.residents.roster.place_of_id(id)?;
        self.residents.roster.watch(place);
        self.residents.roster.wake(place);
        self.residents.roster.slot(place)?.node.as_mut()
    }

    /// The nodes on the link.
    pub fn nodes(&self) -> impl Iterator<Item = &Node<S>> {
        self.residents.roster.nodes()
    }

    /// The peer with this Node ID, if it is known.
    pub fn peer(&self, id: NodeId) -> Option<Peer> {
        self.residents.map.peer(id)
    }

    /// The Node ID of `peer`, if it is known.
    pub fn node_id(&self, peer: Peer) -> Option<NodeId> {
        Directory::node_id(&self.residents.map, peer)
    }

    /// How often something has gone wrong.
    pub fn count(&self, counter: Counter) -> u32 {
        self.residents.counters.get(counter)
    }

    /// Starts every node afresh, as after a lost connection. No alias is released, because it may
    /// be another node's by now.
    pub fn reset(&mut self, now: Instant) {
        self.sending = None;
        self.assembler.clear();
        self.residents.map.clear();
        for place in self.residents.roster.places() {
            let id = self.residents.roster.slot(place).and_then(|slot| slot.id());
            self.change(place, now, |reservation| match id {
                Some(id) => *reservation = openlcb_can::Reservation::new(id),
                None => {
                    reservation.stop();
                    reservation.poll_transmit(now);
                }
            });
        }
    }

    /// Tells the link that a frame could not be sent. Nodes that are checking an alias start again
    /// (Frame Transfer 6.2.1).
    pub fn handle_transmit_error(&mut self, now: Instant) {
        for place in self.residents.roster.places() {
            self.change(place, now, |reservation| reservation.retry());
        }
    }

    /// Has every node send Initialization Complete again. Call it after the CAN controller has lost
    /// frames, so that others know that a node may have missed something (Memory Configuration
    /// Technical Note 3.1.3.4).
    pub fn announce(&mut self) {
        for place in self.residents.roster.places() {
            self.residents.roster.wake(place);
            let slot = self.residents.roster.slot(place);
            slot.and_then(|slot| slot.node.as_mut()).into_iter().for_each(Node::announce);
        }
    }

    /// Has the first node report a change in the error state of the CAN controller (Frame
    /// Transfer 6.2.7).
    pub fn report_bus_state(&mut self, transition: BusTransition, now: Instant) {
        let first = self.nodes().find_map(|node| node.peer()?.alias());
        if let Some(place) = first.and_then(|alias| self.residents.roster.place_of_alias(alias)) {
            self.change(place, now, |reservation| reservation.report(transition));
        }
    }

    /// Runs the timers that are due. It costs nothing when none is.
    pub fn handle_timeout(&mut self, now: Instant) {
        if self.residents.deadline.is_some_and(|deadline| now.has_reached(deadline)) {
            self.run_timers(now);
        }
    }

    /// When to call [`handle_timeout`](Self::handle_timeout) and then
    /// [`poll_transmit`](Self::poll_transmit). It may be early, but is never late.
    pub fn poll_deadline(&self) -> Option<Instant> {
        self.residents.deadline
    }

    fn run_timers(&mut self, now: Instant) {
        self.residents.run_timers(now);
        while let Some(fault) = self.assembler.poll_expired(now) {
            self.residents.deliver_fault(fault, now);
        }
        self.residents.wake_at(self.assembler.poll_deadline(), now);
    }

    /// Does something to a node's reservation, and draws the consequences.
    fn change(
        &mut self,
        place: u16,
        now: Instant,
        act: impl FnOnce(&mut openlcb_can::Reservation),
    ) {
        if let Some(reservation) = self.residents.roster.reservation(place) {
            act(reservation);
            self.settle(place, now);
        }
    }

    /// Brings a node into line with its reservation.
    fn settle(&mut self, place: u16, now: Instant) {
        if let Some(lost) = self.residents.settle(place, now) {
            self.alias_released(lost, now);
        }
    }

    /// Stops using an alias, ours or another's (Frame Transfer 6.2.4).
    fn alias_released(&mut self, alias: openlcb_can::Alias, now: Instant) {
        self.sending.take_if(|message| message.destination() == Some(alias));
        self.assembler.forget(alias);
        self.residents.map.forget(alias);
        self.residents.notify_all(crate::Notice::PeerGone(alias.into()), now);
    }
}

impl<S: Services, NODES: Capacity, const PEERS: usize, const SLOTS: usize, const LONGEST: usize>
    Default for CanLink<S, NODES, PEERS, SLOTS, LONGEST>
{
    /// A link without nodes.
    fn default() -> Self {
        Self {
            residents: Residents::new(),
            assembler: Assembler::new(),
            sending: None,
            buffer: [0; Outbox::MIN_CAPACITY],
        }
    }
}

impl<S: Services, NODES: Capacity, const PEERS: usize, const SLOTS: usize, const LONGEST: usize>
    fmt::Debug for CanLink<S, NODES, PEERS, SLOTS, LONGEST>
{
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("CanLink").field("nodes", &self.nodes().count()).finish_non_exhaustive()
    }
}
