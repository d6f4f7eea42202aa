//! The addressed replies that a node owes on its own account (Message Network 3.4.3 and 3.5.1).

use openlcb_message::{Basic, Envelope, ErrorCode, Failure, Outbox, Peer, Protocols};
use openlcb_mti::Mti;

use crate::capacity::Table;
use crate::{Capacity, Notice};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reply {
    peer: Peer,
    /// The message that is answered: a Protocol Support Inquiry, a datagram, or one that is rejected.
    mti: Mti,
    kind: Kind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    Protocols,
    InteractionRejected(ErrorCode),
    DatagramRejected(ErrorCode),
    #[cfg(feature = "datagram")]
    DatagramOk(openlcb_datagram::Ack),
}

/// The queue of replies, whatever its capacity.
pub trait Replies {
    /// Returns whether there was room.
    fn owe(&mut self, reply: Reply) -> bool;
    fn is_empty(&self) -> bool;
    fn is_full(&self) -> bool;
    fn take(&mut self) -> Option<Reply>;
    /// Drops the replies to the peers with which `notice` ends every interaction.
    fn forget(&mut self, notice: &Notice<'_>);
}

impl<C: Capacity> Replies for Table<Reply, C> {
    fn owe(&mut self, reply: Reply) -> bool {
        // Each frame of stream data is a message, and one rejection speaks for a run of them.
        (reply.mti == Mti::STREAM_DATA_SEND && self.contains(&reply)) || self.push(reply).is_ok()
    }

    fn is_empty(&self) -> bool {
        <[Reply]>::is_empty(self)
    }

    fn is_full(&self) -> bool {
        self.len() == C::LIMIT
    }

    fn take(&mut self) -> Option<Reply> {
        self.remove(0)
    }

    fn forget(&mut self, notice: &Notice<'_>) {
        self.retain(|reply| !notice.ends(reply.peer));
    }
}

/// Whether a message is a rejection or a termination.
#[inline]
pub(crate) fn is_failure(mti: Mti) -> bool {
    matches!(mti, Mti::OPTIONAL_INTERACTION_REJECTED | Mti::TERMINATE_DUE_TO_ERROR)
}

impl Reply {
    pub(crate) fn protocols(peer: Peer) -> Self {
        Self { peer, mti: Mti::PROTOCOL_SUPPORT_INQUIRY, kind: Kind::Protocols }
    }

    #[cfg(feature = "datagram")]
    pub(crate) fn acknowledgement(
        peer: Peer,
        mti: Mti,
        ack: openlcb_datagram::Ack,
    ) -> Option<Self> {
        (mti == Mti::DATAGRAM).then_some(Self { peer, mti, kind: Kind::DatagramOk(ack) })
    }

    /// The refusal of a message. To refuse a refusal could go on for ever, so that gets none.
    pub(crate) fn rejection(peer: Peer, mti: Mti, code: ErrorCode) -> Option<Self> {
        let kind = match mti {
            Mti::DATAGRAM if code != ErrorCode::UNKNOWN_MTI => Kind::DatagramRejected(code),
            Mti::DATAGRAM_REJECTED => return None,
            _ => Kind::InteractionRejected(code),
        };
        (mti.is_addressed() && !is_failure(mti)).then_some(Self { peer, mti, kind })
    }

    /// The answer to an addressed message that no service took, from a node with `protocols`.
    pub(crate) fn unwanted(peer: Peer, mti: Mti, protocols: Protocols) -> Option<Self> {
        let datagrams = protocols.contains(Protocols::DATAGRAM);
        let streams = protocols.contains(Protocols::STREAM);
        match mti {
            Mti::STREAM_INITIATE_REQUEST if streams => {
                Self::rejection(peer, mti, ErrorCode::NOT_IMPLEMENTED)
            }
            // They are left over from a stream that has ended, and a rejection would end all others.
            Mti::STREAM_INITIATE_REPLY
            | Mti::STREAM_DATA_SEND
            | Mti::STREAM_DATA_PROCEED
            | Mti::STREAM_DATA_COMPLETE
                if streams =>
            {
                None
            }
            Mti::DATAGRAM if datagrams => Self::rejection(peer, mti, ErrorCode::UNKNOWN_TYPE),
            // Late, but not unknown.
            Mti::DATAGRAM_RECEIVED_OK if datagrams => None,
            _ => Self::rejection(peer, mti, ErrorCode::UNKNOWN_MTI),
        }
    }

    pub(crate) fn emit(self, protocols: Protocols, outbox: &mut Outbox<'_>) -> Envelope {
        let basic = match self.kind {
            Kind::Protocols => Basic::ProtocolSupportReply(protocols),
            Kind::InteractionRejected(code) => {
                Basic::OptionalInteractionRejected(Failure::new(code, self.mti))
            }
            #[cfg(feature = "datagram")]
            Kind::DatagramOk(ack) => return ack.emit(self.peer, outbox),
            Kind::DatagramRejected(code) => {
                return outbox.addressed(Mti::DATAGRAM_REJECTED, self.peer, &[&code.to_bytes()]);
            }
        };
        basic.emit(Some(self.peer), outbox)
    }
}
