//! The Message Network Standard, for one node.

use core::mem;

use openlcb_core::{EventId, Instant, NodeId};
use openlcb_message::can::Fault;
use openlcb_message::{Basic, Envelope, ErrorCode, Message, Outbox, Peer, Protocols};
use openlcb_mti::Mti;

use crate::capacity::Table;
use crate::context::Directory;
use crate::counters::Counters;
use crate::reply::{Reply, is_failure, unwanted};
use crate::round::{Call, Round};
use crate::siblings::{Nobody, Siblings};
use crate::{Base, Capacity, Counter, Handling, Notice, Service, Services, With};

/// A node: a Node ID and its services. A link, such as [`CanLink`](crate::CanLink), runs it.
///
/// The node itself announces its start, answers Verify Node ID and Protocol Support Inquiry, rejects
/// what no service takes, and reports a duplicate of its ID.
#[derive(Debug)]
#[repr(C)]
pub struct Node<S = Base> {
    status: Status,
    services: S,
}

/// A node whose type does not name its services, so that one link can carry different kinds.
#[cfg(feature = "alloc")]
pub type BoxedNode = Node<crate::Boxed>;

#[derive(Debug)]
pub(crate) struct Status {
    pub(crate) id: NodeId,
    pub(crate) simple: bool,
    /// The node's address, while the link lets it send.
    pub(crate) peer: Option<Peer>,
    pub(crate) owes_announcement: bool,
    pub(crate) wants_restart: bool,
    initialized: bool,
    owes_verification: bool,
    duplicate: Duplicate,
    /// The index of the service that is asked first for a message.
    pub(crate) turn: u8,
    /// Whether the services before that index are yet to be asked.
    skipped: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Duplicate {
    Unseen,
    OwesEvent,
    Reported,
    Silenced,
}

/// What a link lends to a node for the length of one call.
pub(crate) struct Surroundings<'a> {
    pub(crate) now: Instant,
    pub(crate) directory: &'a dyn Directory,
    pub(crate) counters: &'a mut Counters,
}

/// The Node ID that the sender of `message` gives as its own.
pub(crate) fn sender_id(message: &Message<&[u8]>) -> Option<NodeId> {
    let gives_id = is_announcement(message.mti())
        || matches!(message.mti(), Mti::VERIFIED_NODE_ID | Mti::VERIFIED_NODE_ID_SIMPLE);
    if gives_id { NodeId::from_prefix(message.payload()) } else { None }
}

pub(crate) fn is_announcement(mti: Mti) -> bool {
    matches!(mti, Mti::INITIALIZATION_COMPLETE | Mti::INITIALIZATION_COMPLETE_SIMPLE)
}

impl Node {
    /// A node without services, which can owe 8 protocol replies and rejections at a time.
    pub fn new(id: NodeId) -> Self {
        Self::with_capacity(id)
    }

    /// A node without services, which can owe `C` protocol replies and rejections at a time.
    pub fn with_capacity<C: Capacity>(id: NodeId) -> Node<Base<C>> {
        let status = Status {
            id,
            simple: false,
            peer: None,
            owes_announcement: false,
            wants_restart: false,
            initialized: false,
            owes_verification: false,
            duplicate: Duplicate::Unseen,
            turn: 0,
            skipped: false,
        };
        Node { status, services: Base(Table::new()) }
    }
}

impl<S: Services> Node<S> {
    /// Adds a service.
    #[must_use]
    pub fn with<T: Service>(self, service: T) -> Node<With<S, T>> {
        Node { status: self.status, services: With::new(self.services, service) }
    }

    /// Says whether this is a Simple node (Message Network 4). One that is tells gateways so, and
    /// its services are not given the global messages outside the Simple subset.
    #[must_use]
    pub fn simple(mut self, simple: bool) -> Self {
        self.status.simple = simple;
        self
    }

    /// Hides the type of the services.
    #[cfg(feature = "alloc")]
    pub fn boxed(self) -> BoxedNode
    where
        S: Send,
    {
        Node { status: self.status, services: crate::Boxed::new(self.services) }
    }

    /// The Node ID.
    pub fn id(&self) -> NodeId {
        self.status.id
    }

    /// The node's address on its link, while it has one.
    pub fn peer(&self) -> Option<Peer> {
        self.status.peer
    }

    /// Whether the node is on its link and has sent Initialization Complete.
    pub fn is_initialized(&self) -> bool {
        self.status.initialized
    }

    /// Whether another node was seen with this Node ID. Show it to the user (Message Network 3.5.4).
    pub fn has_duplicate(&self) -> bool {
        self.status.duplicate != Duplicate::Unseen
    }

    /// Whether a duplicate on the same CAN segment has made the node fall silent, which it stays
    /// until it is restarted (Frame Transfer 6.2.6).
    pub fn is_silenced(&self) -> bool {
        self.status.duplicate == Duplicate::Silenced
    }

    /// What the node says in its Protocol Support Reply.
    pub fn protocols(&self) -> Protocols {
        let subset = if self.status.simple { Protocols::SIMPLE } else { Protocols::empty() };
        self.services.protocols() | subset
    }

    /// The first service of type `T`.
    pub fn service<T: Service>(&self) -> Option<&T> {
        <dyn Siblings>::find(&self.services)
    }

    /// The first service of type `T`.
    pub fn service_mut<T: Service>(&mut self) -> Option<&mut T> {
        <dyn Siblings>::find_mut(&mut self.services)
    }

    /// Has the node leave its link and join it again. The services keep their settings.
    pub fn restart(&mut self) {
        self.status.wants_restart = true;
    }

    pub(crate) fn wants_restart(&self) -> bool {
        self.status.wants_restart
    }

    /// Whether to poll the node again, though it has just had no message.
    pub(crate) fn wants_turn(&self) -> bool {
        self.status.wants_restart | (self.status.skipped && self.status.peer.is_some())
    }

    pub(crate) fn take_restart(&mut self) -> bool {
        let wanted = mem::take(&mut self.status.wants_restart);
        if wanted {
            self.status.duplicate = Duplicate::Unseen;
        }
        wanted
    }

    pub(crate) fn go_online(&mut self, peer: Peer) {
        if self.is_silenced() {
            self.status.duplicate = Duplicate::Unseen;
        }
        self.status.peer = Some(peer);
        self.status.owes_announcement = true;
    }

    pub(crate) fn go_offline(&mut self, around: &mut Surroundings<'_>) {
        if self.status.peer.take().is_some() {
            self.status.initialized = false;
            self.status.owes_verification = false;
            self.handle_notice(Notice::Offline, around);
        }
    }

    /// Takes a global message, or one addressed to this node. `own` says that this node sent it.
    /// Returns false if the node has surely been left with nothing new to send and no earlier deadline.
    #[inline]
    pub(crate) fn handle_message(
        &mut self,
        message: &Message<&[u8]>,
        own: bool,
        around: &mut Surroundings<'_>,
    ) -> bool {
        let mti = message.mti();
        // Most traffic is other nodes' events, which are for the services alone.
        let is_for_node = !mti.has_event() || Some(message.source()) == self.status.peer;
        let is_basic = is_for_node && self.handle_basic(message, own, around);
        if self.status.simple && !mti.is_addressed() && !mti.is_simple() {
            return is_for_node;
        }
        // A datagram that cannot be acknowledged is not acted on.
        if mti == Mti::DATAGRAM && self.services.replies().is_full() {
            around.counters.raise(Counter::Unanswered);
            return true;
        }
        let mut handling = Handling::Inert;
        self.call_services(Call::Message(message, &mut handling), around);
        if mti.is_addressed() && !is_basic {
            self.answer(message, handling, around);
            return true;
        }
        is_for_node || !matches!(handling, Handling::Inert)
    }

    /// Does the node's own part, and returns whether an addressed message needs no service. To match
    /// on the MTI takes far less flash than [`Basic::parse`].
    #[inline(never)]
    fn handle_basic(
        &mut self,
        message: &Message<&[u8]>,
        own: bool,
        around: &mut Surroundings<'_>,
    ) -> bool {
        let (mti, source, id) = (message.mti(), message.source(), sender_id(message));
        if !own && (id == Some(self.id()) || Some(source) == self.status.peer) {
            self.found_duplicate(around);
        }
        match mti {
            _ if is_announcement(mti) && id.is_some() && !own => {
                self.handle_notice(Notice::PeerRestarted(source), around);
            }
            Mti::VERIFY_NODE_ID_GLOBAL => {
                let named = NodeId::from_prefix(message.payload());
                self.status.owes_verification |=
                    message.payload().is_empty() || named == Some(self.id());
            }
            Mti::VERIFY_NODE_ID_ADDRESSED | Mti::VERIFY_NODE_ID_ADDRESSED_2015 => {
                self.status.owes_verification = true
            }
            Mti::PROTOCOL_SUPPORT_INQUIRY => self.owe(Some(Reply::protocols(source)), around),
            _ => return mti == Mti::PROTOCOL_SUPPORT_REPLY || is_failure(mti),
        }
        true
    }

    /// Owes whatever follows from the `handling` of an addressed message.
    #[inline(never)]
    fn answer(
        &mut self,
        message: &Message<&[u8]>,
        handling: Handling,
        around: &mut Surroundings<'_>,
    ) {
        let (mti, source) = (message.mti(), message.source());
        match handling {
            Handling::Taken => {}
            #[cfg(feature = "datagram")]
            Handling::Acknowledged(ack) => {
                self.owe(Reply::acknowledgement(source, mti, ack), around)
            }
            Handling::Rejected(code) => self.reject(message, code, around),
            Handling::Ignored | Handling::Inert => {
                if let Some(code) = unwanted(mti, self.protocols()) {
                    self.reject(message, code, around);
                }
            }
        }
    }

    pub(crate) fn handle_fault(&mut self, fault: Fault<'_>, around: &mut Surroundings<'_>) {
        self.reject(&fault.partial(), fault.code(), around);
        self.handle_notice(Notice::Incomplete(fault.partial()), around);
    }

    pub(crate) fn handle_notice(&mut self, notice: Notice<'_>, around: &mut Surroundings<'_>) {
        self.services.replies().forget(&notice);
        self.tell_services(Some(&notice), around);
    }

    pub(crate) fn handle_timeout(&mut self, around: &mut Surroundings<'_>) {
        self.tell_services(None, around);
    }

    /// The event is sent only once, or two nodes would answer each other for ever.
    pub(crate) fn found_duplicate(&mut self, around: &mut Surroundings<'_>) {
        around.counters.raise(Counter::Duplicates);
        if self.status.duplicate == Duplicate::Unseen {
            self.status.duplicate = Duplicate::OwesEvent;
            self.handle_notice(Notice::DuplicateNodeId, around);
        }
    }

    /// Notes that the link has sent the event itself, and will send nothing more.
    pub(crate) fn silence(&mut self) {
        self.status.duplicate = Duplicate::Silenced;
    }

    #[inline]
    pub(crate) fn poll_transmit(
        &mut self,
        outbox: &mut Outbox<'_>,
        around: &mut Surroundings<'_>,
    ) -> Option<Envelope> {
        self.status.peer?;
        if !self.owes_message() {
            // The services take turns, starting after the one that sent last.
            let (first, mut envelope) = (mem::take(&mut self.status.turn), None);
            self.status.skipped = first > 0;
            self.call_services(Call::Transmit(first, outbox, &mut envelope), around);
            if envelope.is_some() || !self.status.owes_announcement {
                return envelope;
            }
        }
        self.emit_owed(outbox, around)
    }

    #[inline]
    fn owes_message(&mut self) -> bool {
        let Status { owes_announcement, owes_verification, duplicate, .. } = self.status;
        owes_announcement
            | owes_verification
            | (duplicate == Duplicate::OwesEvent)
            | !self.services.replies().is_empty()
    }

    /// Writes the first of the node's own messages.
    #[inline(never)]
    fn emit_owed(
        &mut self,
        outbox: &mut Outbox<'_>,
        around: &mut Surroundings<'_>,
    ) -> Option<Envelope> {
        let Status { id, simple, .. } = self.status;
        Some(if self.status.owes_announcement {
            self.status.initialized = true;
            self.handle_notice(Notice::Initialized, around);
            self.status.owes_announcement = false;
            Basic::InitializationComplete { id, simple }.emit(None, outbox)
        } else if mem::take(&mut self.status.owes_verification) {
            Basic::VerifiedNodeId { id, simple }.emit(None, outbox)
        } else if self.status.duplicate == Duplicate::OwesEvent {
            self.status.duplicate = Duplicate::Reported;
            outbox.global(Mti::EVENT_REPORT, &[EventId::DUPLICATE_NODE_ID.as_bytes()])
        } else {
            self.services.replies().take()?.emit(self.protocols(), outbox)
        })
    }

    #[inline]
    pub(crate) fn poll_deadline(&self) -> Option<Instant> {
        self.services.poll_deadline()
    }

    fn reject(&mut self, message: &Message<&[u8]>, code: ErrorCode, around: &mut Surroundings<'_>) {
        if code == ErrorCode::BUFFER_UNAVAILABLE {
            around.counters.raise(Counter::Busy);
        }
        self.owe(Reply::rejection(message.source(), message.mti(), code), around);
    }

    fn owe(&mut self, reply: Option<Reply>, around: &mut Surroundings<'_>) {
        if reply.is_some_and(|reply| !self.services.replies().owe(reply)) {
            around.counters.raise(Counter::Unanswered);
        }
    }

    /// Gives them a notice, or else the time. Both are rare, so they share one copy of the round.
    #[inline(never)]
    fn tell_services(&mut self, notice: Option<&Notice<'_>>, around: &Surroundings<'_>) {
        self.call_services(notice.map_or(Call::Timeout, Call::Notice), around);
    }

    #[inline(always)]
    fn call_services(&mut self, call: Call<'_, '_>, around: &Surroundings<'_>) {
        let (now, directory, status) = (around.now, around.directory, &mut self.status);
        self.services.run(&mut Round { now, status, directory, call }, &mut Nobody);
    }
}
