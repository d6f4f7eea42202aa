//! What a protocol implements to become part of a node.

use core::any::Any;

use openlcb_core::Instant;
use openlcb_message::{
    Envelope, ErrorCode, Interruption, Message, MessageError, Outbox, Peer, Protocols,
};
use openlcb_mti::Mti;

use crate::Context;

/// One protocol of a [`Node`](crate::Node).
///
/// A service never sends by itself. It notes what it owes in the `handle_` methods, and writes it
/// when [`poll_transmit`](Self::poll_transmit) says that the wire has room. Every method has a
/// default.
///
/// ```
/// use openlcb_node::*;
///
/// const PING: Mti = Mti::new(0x0DC8);
/// const PONG: Mti = Mti::new(0x09A8);
///
/// #[derive(Default)]
/// struct Ping {
///     owed: Option<Peer>,
/// }
///
/// impl Service for Ping {
///     fn handle_message(&mut self, message: &Message<&[u8]>, _: &mut Context<'_>) -> Handling {
///         match (message.mti(), self.owed) {
///             (PING, None) => {
///                 self.owed = Some(message.source());
///                 Handling::Taken
///             }
///             (PING, Some(_)) => Handling::Rejected(ErrorCode::BUFFER_UNAVAILABLE),
///             _ => Handling::Ignored,
///         }
///     }
///
///     fn handle_notice(&mut self, notice: Notice<'_>, _: &mut Context<'_>) {
///         self.owed.take_if(|peer| notice.ends(*peer));
///     }
///
///     fn poll_transmit(&mut self, outbox: &mut Outbox<'_>, _: &mut Context<'_>) -> Option<Envelope> {
///         Some(outbox.addressed(PONG, self.owed.take()?, &[b"pong"]))
///     }
/// }
///
/// let node = Node::new(NodeId::new([0x02, 0x01, 0x0D, 0, 0, 1])).with(Ping::default());
/// assert!(node.service::<Ping>().is_some());
/// ```
#[allow(unused_variables)]
pub trait Service: Any {
    /// The flags that this service adds to the Protocol Support Reply.
    fn protocols(&self) -> Protocols {
        Protocols::empty()
    }

    /// Takes a message, which may be the node's own (Message Network 3.6).
    ///
    /// Every service is given each global message, rejection, termination and Identify Events. Any
    /// other addressed message goes to the services in the order of composition until one does not
    /// ignore it. If they all do, the node rejects it.
    fn handle_message(&mut self, message: &Message<&[u8]>, cx: &mut Context<'_>) -> Handling {
        Handling::Ignored
    }

    /// Takes news about the node, its link or a peer.
    fn handle_notice(&mut self, notice: Notice<'_>, cx: &mut Context<'_>) {}

    /// Runs timers. It is called when the node's earliest deadline is reached, which may be another
    /// service's, and even while the wire has no room.
    fn handle_timeout(&mut self, cx: &mut Context<'_>) {}

    /// Writes the next message, if there is one. It is called only while the node is Initialized,
    /// after each of the `handle_` methods and after the application has borrowed the node, and
    /// then until it returns `None`. Services take turns.
    fn poll_transmit(&mut self, outbox: &mut Outbox<'_>, cx: &mut Context<'_>) -> Option<Envelope> {
        None
    }

    /// When to call [`handle_timeout`](Self::handle_timeout).
    fn poll_deadline(&self) -> Option<Instant> {
        None
    }

    /// Whether the service cares, at present, that other nodes come and go and what events they have:
    /// for Initialization Complete, Verified Node ID, Producer and Consumer Identified, and the
    /// notices that a peer has restarted or gone.
    ///
    /// Every node sends those, so among many nodes their cost is quadratic. A link may keep them
    /// from a node of which no service cares. It asks again whenever it asks for the deadline.
    fn watches_peers(&self) -> bool {
        true
    }

    /// Whether this service is using something that the node's services must share. See
    /// [`Context::is_claimed`].
    fn holds(&self, claim: Claim) -> bool {
        false
    }

    /// The memory that this service adds to the node's, for [`Memory`](crate::Memory) to serve. Of
    /// two that have a space with one number, only one is reached.
    #[cfg(feature = "memory")]
    fn device(&mut self) -> Option<&mut dyn openlcb_memory::Device> {
        None
    }
}

/// What a service did with a message.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Handling {
    /// It is not for this service.
    Ignored,
    /// As `Ignored`, with a promise: the message has given the service nothing to send, no earlier
    /// deadline and no peer to watch. If every service says so of an event, the node is not polled,
    /// which saves time.
    Inert,
    /// The service has dealt with it, or will.
    Taken,
    /// The service has dealt with a datagram, and the node is to acknowledge it.
    #[cfg(feature = "datagram")]
    Acknowledged(openlcb_datagram::Ack),
    /// The node is to refuse it: a datagram with Datagram Rejected, and any other addressed message
    /// with Optional Interaction Rejected.
    Rejected(ErrorCode),
}

/// News for every service of a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Notice<'a> {
    /// The node has sent Initialization Complete, for the first time or again.
    Initialized,
    /// The node has lost its place on the link and is Uninitialized.
    Offline,
    /// A peer has sent Initialization Complete.
    PeerRestarted(Peer),
    /// A peer has given up its address, which must not be used again.
    PeerGone(Peer),
    /// What is known of which peer has which Node ID must be learned anew (Frame Transfer 6.2.3).
    /// Interactions go on.
    AddressesCleared,
    /// Another node has this node's ID.
    DuplicateNodeId,
    /// A message to this node did not arrive whole. The payload is what came before a timeout.
    Incomplete(Message<&'a [u8]>),
    /// The last message that the node wrote was not sent.
    #[non_exhaustive]
    Unsendable {
        /// Its type.
        mti: Mti,
        /// Its receiver, if it was addressed.
        destination: Option<Peer>,
        /// Why.
        error: MessageError,
    },
}

impl Notice<'_> {
    pub(crate) fn unsendable(envelope: Envelope, error: MessageError) -> Self {
        Self::Unsendable { mti: envelope.mti(), destination: envelope.destination(), error }
    }

    /// Whether this is the end of every interaction with `peer`.
    pub fn ends(&self, peer: Peer) -> bool {
        self.interruption(peer).is_some()
    }

    /// Why every interaction with `peer` ends, if it does.
    pub fn interruption(&self, peer: Peer) -> Option<Interruption> {
        match *self {
            Self::Offline => Some(Interruption::Offline),
            Self::PeerRestarted(other) if other == peer => Some(Interruption::PeerRestarted),
            Self::PeerGone(other) if other == peer => Some(Interruption::PeerGone),
            _ => None,
        }
    }
}

/// Something that only one service of a node may use at a time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Claim {
    /// The one datagram that may await this peer's acknowledgement.
    Datagram(Peer),
    /// The node's calm while a tool is configuring it. To announce the node now would upset the tool.
    Configuration,
    /// The stream commands of Memory Configuration.
    MemoryStreams,
    /// A Source Stream ID, for a stream to this peer.
    SourceStreamId(Peer, u8),
    /// A Destination Stream ID, for a stream from this peer.
    DestinationStreamId(Peer, u8),
    /// This Stream Initiate Request, because the service's own protocol has announced it.
    #[cfg(feature = "stream")]
    InitiateRequest(Peer, openlcb_stream::Request),
}
