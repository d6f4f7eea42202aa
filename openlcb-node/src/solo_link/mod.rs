//! One node on a CAN segment.

mod receive;
mod resident;
mod transmit;

use core::fmt;

use openlcb_can::{Alias, BusTransition, Reservation};
use openlcb_core::{Instant, NodeId};
use openlcb_message::can::{Assembler, Splitter};
use openlcb_message::{Outbox, Peer};

use self::resident::Resident;
use crate::context::Directory;
use crate::link::next_wake;
use crate::{Counter, Node, Notice, Services};

/// Runs exactly one node on a CAN segment, as a board does. It sends what a
/// [`CanLink`](crate::CanLink) with that node would, and takes less flash and time.
///
/// Give it each received frame with [`handle_frame`](Self::handle_frame). Call
/// [`poll_transmit`](Self::poll_transmit) whenever the wire has room, and
/// [`handle_timeout`](Self::handle_timeout) at [`poll_deadline`](Self::poll_deadline). It must not
/// be given its own frames.
///
/// ```
/// use openlcb_node::{Instant, Node, NodeId, SoloLink};
///
/// let mut link = SoloLink::new(Node::new(NodeId::new([0x02, 0x01, 0x0D, 0x00, 0x0B, 0x87])));
/// let check_id = link.poll_transmit(Instant::from_millis(0)).unwrap();
/// assert_eq!(check_id.to_string(), ":X17020AAAN;");
/// ```
///
/// | Parameter | Limit | When it is reached |
/// |---|---|---|
/// | `PEERS` | Node IDs remembered for aliases | An older one is forgotten |
/// | `SLOTS` | Messages being assembled at once | The sender gets error `0x2020` |
/// | `LONGEST` | Bytes in a received message | The sender gets error `0x1080` |
// Small fields come first, where a Cortex-M0 reaches them in one instruction.
#[repr(C)]
pub struct SoloLink<S, const PEERS: usize = 8, const SLOTS: usize = 3, const LONGEST: usize = 264> {
    /// The reservation may have a frame to send.
    is_unsettled: bool,
    /// It owes an objection, for which the other node waits only 200 ms.
    is_challenged: bool,
    /// The last poll found nothing but messages that cannot be sent.
    has_given_up: bool,
    /// The message in `buffer`. Its frames go out together (Message Network 7.3.7).
    sending: Option<Splitter>,
    timers_run_at: Instant,
    reservation: Reservation,
    resident: Resident<S, PEERS>,
    assembler: Assembler<SLOTS, LONGEST>,
    buffer: [u8; Outbox::MIN_CAPACITY],
}

impl<S: Services> SoloLink<S> {
    /// A link with the default limits. For others, name the type and use [`From`].
    pub fn new(node: Node<S>) -> Self {
        Self::from(node)
    }
}

impl<S: Services, const PEERS: usize, const SLOTS: usize, const LONGEST: usize>
    SoloLink<S, PEERS, SLOTS, LONGEST>
{
    /// The node.
    pub fn node(&self) -> &Node<S> {
        &self.resident.node
    }

    /// The node. What it is told to do goes out by the next [`poll_transmit`](Self::poll_transmit).
    pub fn node_mut(&mut self) -> &mut Node<S> {
        self.resident.is_awake = true;
        &mut self.resident.node
    }

    /// The peer with this Node ID, if it is known.
    pub fn peer(&self, id: NodeId) -> Option<Peer> {
        self.resident.map.peer(id)
    }

    /// The Node ID of `peer`, if it is known.
    pub fn node_id(&self, peer: Peer) -> Option<NodeId> {
        Directory::node_id(&self.resident.map, peer)
    }

    /// How often something has gone wrong.
    pub fn count(&self, counter: Counter) -> u32 {
        self.resident.counters.get(counter)
    }

    /// Starts the node afresh, as after a lost connection. Its alias is not released, because it may
    /// be another node's by now.
    pub fn reset(&mut self, now: Instant) {
        self.resident.now = now;
        self.sending = None;
        self.assembler.clear();
        self.resident.map.clear();
        self.reservation = Reservation::new(self.node().id());
        self.settle();
    }

    /// Tells the link that a frame could not be sent. If the node is checking an alias, it starts
    /// again (Frame Transfer 6.2.1).
    pub fn handle_transmit_error(&mut self, now: Instant) {
        self.resident.now = now;
        self.reservation.retry();
        self.settle();
    }

    /// Has the node send Initialization Complete again. Call it after the CAN controller has lost
    /// frames, so that others know that it may have missed something (Memory Configuration
    /// Technical Note 3.1.3.4).
    pub fn announce(&mut self) {
        self.node_mut().announce();
    }

    /// Has the node report a change in the error state of the CAN controller (Frame Transfer 6.2.7).
    pub fn report_bus_state(&mut self, transition: BusTransition, now: Instant) {
        self.resident.now = now;
        self.reservation.report(transition);
        self.settle();
    }

    /// Runs the timers that are due.
    pub fn handle_timeout(&mut self, now: Instant) {
        (self.resident.now, self.timers_run_at) = (now, now);
        if self.node().poll_deadline().is_some_and(|deadline| now.has_reached(deadline)) {
            self.resident.tell(Node::handle_timeout);
        }
        while let Some(fault) = self.assembler.poll_expired(now) {
            self.resident.deliver_fault(fault);
        }
    }

    /// When to call [`handle_timeout`](Self::handle_timeout) and then
    /// [`poll_transmit`](Self::poll_transmit). It may be early, but is never late.
    pub fn poll_deadline(&self) -> Option<Instant> {
        let now = self.resident.now;
        let deadlines = [
            self.reservation.poll_deadline(),
            self.node().poll_deadline(),
            self.assembler.poll_deadline(),
            self.has_given_up.then_some(now),
        ];
        deadlines.into_iter().flatten().fold(None, |planned, deadline| {
            if now.has_reached(deadline) && self.timers_run_at != now {
                return Some(now);
            }
            next_wake(planned, deadline, now)
        })
    }

    /// Puts the node on or off the link, as the reservation says now that it has changed.
    fn settle(&mut self) {
        (self.is_unsettled, self.resident.is_awake) = (true, true);
        let alias = self.reservation.alias().filter(|_| self.reservation.is_permitted());
        match (self.node().peer().and_then(Peer::alias), alias) {
            (None, Some(alias)) => {
                self.resident.node.go_online(alias.into());
                // Whoever had the alias is gone, and work that waits for it would come to us.
                self.resident.notify(Notice::PeerGone(alias.into()));
            }
            (Some(lost), None) => {
                self.resident.tell(Node::go_offline);
                self.alias_released(lost);
            }
            _ => {}
        }
    }

    /// Stops using an alias, ours or another's (Frame Transfer 6.2.4).
    fn alias_released(&mut self, alias: Alias) {
        self.sending.take_if(|message| message.destination() == Some(alias));
        self.assembler.forget(alias);
        self.resident.map.forget(alias);
        self.resident.notify(Notice::PeerGone(alias.into()));
    }
}

impl<S: Services, const PEERS: usize, const SLOTS: usize, const LONGEST: usize> From<Node<S>>
    for SoloLink<S, PEERS, SLOTS, LONGEST>
{
    /// An optimised build needs no copy of the link on the stack.
    #[inline(always)]
    fn from(node: Node<S>) -> Self {
        Self {
            is_unsettled: true,
            is_challenged: false,
            has_given_up: false,
            sending: None,
            timers_run_at: Instant::default(),
            reservation: Reservation::new(node.id()),
            resident: Resident::new(node),
            assembler: const { Assembler::new() },
            buffer: [0; Outbox::MIN_CAPACITY],
        }
    }
}

impl<S: Services, const PEERS: usize, const SLOTS: usize, const LONGEST: usize> fmt::Debug
    for SoloLink<S, PEERS, SLOTS, LONGEST>
{
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SoloLink").field("id", &self.node().id()).finish_non_exhaustive()
    }
}
