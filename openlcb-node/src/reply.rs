//! The addressed replies that a node owes on its own account (Message Network 3.4.3 and 3.5.1).

use openlcb_message::{Basic, Envelope, ErrorCode, Outbox, Peer, Protocols};
use openlcb_mti::Mti;

use crate::capacity::Table;
use crate::{Capacity, Notice};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reply {
    peer: Peer,
    /// The type of the reply.
    mti: Mti,
    /// Its payload, as far as its type has one: a code or flags, and then the MTI that it answers.
    code: u16,
    answered: Mti,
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
        (reply.answered == Mti::STREAM_DATA_SEND && self.contains(&reply))
            || self.push(reply).is_ok()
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
pub(crate) fn is_failure(mti: Mti) -> bool {
    matches!(mti, Mti::OPTIONAL_INTERACTION_REJECTED | Mti::TERMINATE_DUE_TO_ERROR)
}

impl Reply {
    pub(crate) fn protocols(peer: Peer) -> Self {
        Self {
            peer,
            mti: Mti::PROTOCOL_SUPPORT_REPLY,
            code: 0,
            answered: Mti::PROTOCOL_SUPPORT_INQUIRY,
        }
    }

    #[cfg(feature = "datagram")]
    pub(crate) fn acknowledgement(
        peer: Peer,
        mti: Mti,
        ack: openlcb_datagram::Ack,
    ) -> Option<Self> {
        let code = u16::from_be_bytes([ack.bits(), 0]);
        (mti == Mti::DATAGRAM).then_some(Self {
            peer,
            mti: Mti::DATAGRAM_RECEIVED_OK,
            code,
            answered: mti,
        })
    }

    /// The refusal of a message. To refuse a refusal could go on for ever, so that gets none.
    pub(crate) fn rejection(peer: Peer, answered: Mti, code: ErrorCode) -> Option<Self> {
        let mti = match answered {
            Mti::DATAGRAM if code != ErrorCode::UNKNOWN_MTI => Mti::DATAGRAM_REJECTED,
            Mti::DATAGRAM_REJECTED => return None,
            _ if !answered.is_addressed() || is_failure(answered) => return None,
            _ => Mti::OPTIONAL_INTERACTION_REJECTED,
        };
        Some(Self { peer, mti, code: code.bits(), answered })
    }

    pub(crate) fn emit(self, protocols: Protocols, outbox: &mut Outbox<'_>) -> Envelope {
        let len = match self.mti {
            Mti::PROTOCOL_SUPPORT_REPLY => {
                return Basic::ProtocolSupportReply(protocols).emit(Some(self.peer), outbox);
            }
            Mti::DATAGRAM_RECEIVED_OK => 1,
            Mti::DATAGRAM_REJECTED => 2,
            _ => 4,
        };
        let payload = [self.code.to_be_bytes(), self.answered.bits().to_be_bytes()];
        outbox.addressed(
            self.mti,
            self.peer,
            &[payload.as_flattened().get(..len).unwrap_or_default()],
        )
    }
}

/// Why a node with `protocols` rejects an addressed message that no service took, if it does.
pub(crate) fn unwanted(mti: Mti, protocols: Protocols) -> Option<ErrorCode> {
    let datagrams = protocols.contains(Protocols::DATAGRAM);
    let streams = protocols.contains(Protocols::STREAM);
    match mti {
        Mti::STREAM_INITIATE_REQUEST if streams => Some(ErrorCode::NOT_IMPLEMENTED),
        // They are left over from a stream that has ended, and a rejection would end all others.
        Mti::STREAM_INITIATE_REPLY
        | Mti::STREAM_DATA_SEND
        | Mti::STREAM_DATA_PROCEED
        | Mti::STREAM_DATA_COMPLETE
            if streams =>
        {
            None
        }
        Mti::DATAGRAM if datagrams => Some(ErrorCode::UNKNOWN_TYPE),
        // Late, but not unknown.
        Mti::DATAGRAM_RECEIVED_OK if datagrams => None,
        _ => Some(ErrorCode::UNKNOWN_MTI),
    }
}
