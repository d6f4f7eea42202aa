//! Messages in.

use openlcb_core::NodeId;
use openlcb_message::can::Fault;
use openlcb_message::{ErrorCode, Message};
use openlcb_mti::Mti;

use super::{Duplicate, Surroundings};
use crate::reply::{Reply, is_failure, unwanted};
use crate::round::Call;
use crate::{Counter, Handling, Node, Notice, Services};

impl<S: Services> Node<S> {
    /// Takes a global message, or one addressed to this node. `own` says that this node sent it.
    /// Returns false if the node has surely been left with nothing new to send and no earlier deadline.
    #[inline(always)]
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

    /// The short way for another node's event report, with the same result.
    #[inline(always)]
    pub(crate) fn handle_report(
        &mut self,
        message: &Message<&[u8]>,
        around: &mut Surroundings<'_>,
    ) -> bool {
        let mut handling = Handling::Inert;
        self.call_services(Call::Message(message, &mut handling), around);
        !matches!(handling, Handling::Inert)
    }

    /// Does the node's own part, and returns whether an addressed message needs no service. To match
    /// on the MTI takes far less flash than `Basic::parse`.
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
        let mti = message.mti();
        match handling {
            Handling::Taken => {}
            #[cfg(feature = "datagram")]
            Handling::Acknowledged(ack) => {
                self.owe(Reply::acknowledgement(message.source(), mti, ack), around)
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

    /// The event is sent only once, or two nodes would answer each other for ever.
    pub(crate) fn found_duplicate(&mut self, around: &mut Surroundings<'_>) {
        around.counters.raise(Counter::Duplicates);
        if self.status.duplicate == Duplicate::Unseen {
            self.status.duplicate = Duplicate::OwesEvent;
            self.handle_notice(Notice::DuplicateNodeId, around);
        }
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

/// Whether a message says who its sender is, or what events it has.
pub(crate) fn is_introduction(mti: Mti) -> bool {
    const MODIFIER: u16 = 0b11;
    matches!(
        Mti::new(mti.bits() & !MODIFIER),
        Mti::INITIALIZATION_COMPLETE
            | Mti::VERIFIED_NODE_ID
            | Mti::CONSUMER_IDENTIFIED_VALID
            | Mti::CONSUMER_RANGE_IDENTIFIED
            | Mti::PRODUCER_IDENTIFIED_VALID
            | Mti::PRODUCER_RANGE_IDENTIFIED
    )
}
