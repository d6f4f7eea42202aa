//! The Message Network Standard, for one node.

mod receive;
mod transmit;

use core::mem;

use openlcb_core::{Instant, NodeId};
use openlcb_message::{Peer, Protocols};

pub(crate) use self::receive::{is_announcement, is_introduction, sender_id};
use crate::capacity::Table;
use crate::context::Directory;
use crate::counters::Counters;
use crate::round::{Call, Round};
use crate::siblings::{Nobody, Siblings};
use crate::status::{Duplicate, Status};
use crate::{Base, Capacity, Notice, Service, Services, With};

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

/// What a link lends to a node for the length of one call.
pub(crate) struct Surroundings<'a> {
    pub(crate) now: Instant,
    pub(crate) directory: &'a dyn Directory,
    pub(crate) counters: &'a mut Counters,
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

    /// The first service of exactly the type `T`, with its capacity. A service that is inside another,
    /// as a `Snip` is in an `Acdi`, is not found.
    pub fn service<T: Service>(&self) -> Option<&T> {
        <dyn Siblings>::find(&self.services)
    }

    /// As [`service`](Self::service), to change it.
    pub fn service_mut<T: Service>(&mut self) -> Option<&mut T> {
        <dyn Siblings>::find_mut(&mut self.services)
    }

    /// All the services. To [split](With::split_mut) them gives several at once, without a search.
    pub fn services_mut(&mut self) -> &mut S {
        &mut self.services
    }

    /// Has the node leave its link and join it again. The services keep their settings.
    pub fn restart(&mut self) {
        self.status.wants_restart = true;
    }

    pub(crate) fn announce(&mut self) {
        self.status.owes_announcement = true;
    }

    pub(crate) fn wants_restart(&self) -> bool {
        self.status.wants_restart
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

    pub(crate) fn handle_notice(&mut self, notice: Notice<'_>, around: &mut Surroundings<'_>) {
        self.services.replies().forget(&notice);
        self.tell_services(Some(&notice), around);
    }

    pub(crate) fn handle_timeout(&mut self, around: &mut Surroundings<'_>) {
        self.tell_services(None, around);
    }

    /// Notes that the link has sent the event itself, and will send nothing more.
    pub(crate) fn silence(&mut self) {
        self.status.duplicate = Duplicate::Silenced;
    }

    pub(crate) fn poll_deadline(&self) -> Option<Instant> {
        self.services.poll_deadline()
    }

    pub(crate) fn watches_peers(&self) -> bool {
        self.services.watches_peers()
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
