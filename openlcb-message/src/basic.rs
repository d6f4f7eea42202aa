//! The messages that every node knows (Message Network 3.3).

use openlcb_core::NodeId;
use openlcb_mti::Mti;

use crate::{Envelope, ErrorCode, Message, Outbox, Peer, Protocols};

/// A message of the Message Network Standard itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Basic<'a> {
    /// The sender has started, or what is known about it is out of date.
    InitializationComplete {
        /// The sender.
        id: NodeId,
        /// Whether the Simple subset is all that it needs.
        simple: bool,
    },
    /// Asks who is there: the destination, or everybody, or only the node named here.
    VerifyNodeId(Option<NodeId>),
    /// The answer to Verify Node ID.
    VerifiedNodeId {
        /// The sender.
        id: NodeId,
        /// Whether the Simple subset is all that it needs.
        simple: bool,
    },
    /// The sender will not take part in an interaction.
    OptionalInteractionRejected(Failure<'a>),
    /// The sender has given up an interaction.
    TerminateDueToError(Failure<'a>),
    /// Asks which protocols the destination supports.
    ProtocolSupportInquiry,
    /// The answer to Protocol Support Inquiry.
    ProtocolSupportReply(Protocols),
}

/// Why a payload cannot be read as a typed message.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum ParseError {
    /// The message belongs to another protocol.
    #[error("the message belongs to another protocol")]
    OtherProtocol,
    /// The payload ends before a field that it must have.
    #[error("the payload is too short")]
    TooShort,
    /// A field has a value that the standard forbids.
    #[error("a field has a forbidden value")]
    InvalidValue,
}

/// The content of Optional Interaction Rejected and of Terminate Due to Error.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Failure<'a> {
    code: ErrorCode,
    mti: Option<Mti>,
    info: &'a [u8],
}

impl<'a> Failure<'a> {
    /// The most extra bytes that may be sent.
    const MAX_INFO: usize = 64;

    /// A failure of the interaction whose latest message had `mti`.
    pub const fn new(code: ErrorCode, mti: Mti) -> Self {
        Self { code, mti: Some(mti), info: &[] }
    }

    /// Adds bytes whose meaning is up to the node. Only the first 64 are kept.
    pub fn with_info(self, info: &'a [u8]) -> Self {
        Self { info: info.get(..Self::MAX_INFO).unwrap_or(info), ..self }
    }

    /// The failure in `message`, if that is a rejection or a termination. Any part may be missing.
    pub fn of(message: &Message<&'a [u8]>) -> Option<Self> {
        matches!(message.mti(), Mti::OPTIONAL_INTERACTION_REJECTED | Mti::TERMINATE_DUE_TO_ERROR)
            .then(|| Self::parse(message.into_payload()))
    }

    fn parse(payload: &'a [u8]) -> Self {
        let (mti, info) = match payload {
            [_, _, high, low, info @ ..] => (u16::from_be_bytes([*high, *low]), info),
            _ => (0, [].as_slice()),
        };
        Self { code: ErrorCode::from_prefix(payload), mti: (mti != 0).then_some(mti.into()), info }
    }

    /// The reason.
    pub const fn code(&self) -> ErrorCode {
        self.code
    }

    /// The type of the message that was refused, if the sender gave it.
    pub const fn mti(&self) -> Option<Mti> {
        self.mti
    }

    /// The extra bytes.
    pub const fn info(&self) -> &'a [u8] {
        self.info
    }

    /// Whether this may be about a message with `mti`. The sender may leave the MTI out, or give
    /// only the 12 bits that CAN carries.
    pub fn may_concern(&self, mti: Mti) -> bool {
        self.mti.is_none_or(|given| given == mti || given.bits() == mti.bits() & 0xFFF)
    }
}

impl<'a> Basic<'a> {
    /// Reads `message`. Bytes beyond those that the standard defines are ignored.
    pub fn parse(message: &Message<&'a [u8]>) -> Result<Self, ParseError> {
        let payload = message.into_payload();
        let id = NodeId::from_prefix(payload).ok_or(ParseError::TooShort);
        let simple = message.mti().modifier() == 1;
        Ok(match message.mti() {
            Mti::INITIALIZATION_COMPLETE | Mti::INITIALIZATION_COMPLETE_SIMPLE => {
                Self::InitializationComplete { id: id?, simple }
            }
            Mti::VERIFY_NODE_ID_GLOBAL if !payload.is_empty() => Self::VerifyNodeId(Some(id?)),
            Mti::VERIFY_NODE_ID_GLOBAL
            | Mti::VERIFY_NODE_ID_ADDRESSED
            | Mti::VERIFY_NODE_ID_ADDRESSED_2015 => Self::VerifyNodeId(id.ok()),
            Mti::VERIFIED_NODE_ID | Mti::VERIFIED_NODE_ID_SIMPLE => {
                Self::VerifiedNodeId { id: id?, simple }
            }
            Mti::OPTIONAL_INTERACTION_REJECTED => {
                Self::OptionalInteractionRejected(Failure::parse(payload))
            }
            Mti::TERMINATE_DUE_TO_ERROR => Self::TerminateDueToError(Failure::parse(payload)),
            Mti::PROTOCOL_SUPPORT_INQUIRY => Self::ProtocolSupportInquiry,
            Mti::PROTOCOL_SUPPORT_REPLY => {
                Self::ProtocolSupportReply(Protocols::from_payload(payload))
            }
            _ => return Err(ParseError::OtherProtocol),
        })
    }

    /// The Node ID that the sender gives as its own.
    pub const fn sender_id(&self) -> Option<NodeId> {
        match *self {
            Self::InitializationComplete { id, .. } | Self::VerifiedNodeId { id, .. } => Some(id),
            _ => None,
        }
    }

    /// Writes the message. Verify Node ID is addressed if there is a `destination`.
    #[inline(always)]
    pub fn emit(&self, destination: Option<Peer>, outbox: &mut Outbox<'_>) -> Envelope {
        let mti = self.mti(destination.is_some());
        let len = match self {
            Self::InitializationComplete { id, .. }
            | Self::VerifyNodeId(Some(id))
            | Self::VerifiedNodeId { id, .. } => outbox.join(&[id.as_bytes()]),
            Self::VerifyNodeId(None) | Self::ProtocolSupportInquiry => 0,
            Self::OptionalInteractionRejected(failure) | Self::TerminateDueToError(failure) => {
                let mti = failure.mti.map_or(0, Mti::bits).to_be_bytes();
                outbox.join(&[&failure.code.to_bytes(), &mti, failure.info])
            }
            Self::ProtocolSupportReply(protocols) => {
                // Six bytes fill one frame, and are what deployed tools expect.
                let bytes = protocols.bits().to_be_bytes();
                let len = outbox.join(&[&bytes]);
                if bytes.ends_with(&[0, 0]) { len - 2 } else { len }
            }
        };
        outbox.seal(mti, destination, len)
    }

    #[inline(always)]
    const fn mti(&self, addressed: bool) -> Mti {
        match self {
            Self::InitializationComplete { simple: false, .. } => Mti::INITIALIZATION_COMPLETE,
            Self::InitializationComplete { .. } => Mti::INITIALIZATION_COMPLETE_SIMPLE,
            Self::VerifyNodeId(_) if addressed => Mti::VERIFY_NODE_ID_ADDRESSED,
            Self::VerifyNodeId(_) => Mti::VERIFY_NODE_ID_GLOBAL,
            Self::VerifiedNodeId { simple: false, .. } => Mti::VERIFIED_NODE_ID,
            Self::VerifiedNodeId { .. } => Mti::VERIFIED_NODE_ID_SIMPLE,
            Self::OptionalInteractionRejected(_) => Mti::OPTIONAL_INTERACTION_REJECTED,
            Self::TerminateDueToError(_) => Mti::TERMINATE_DUE_TO_ERROR,
            Self::ProtocolSupportInquiry => Mti::PROTOCOL_SUPPORT_INQUIRY,
            Self::ProtocolSupportReply(_) => Mti::PROTOCOL_SUPPORT_REPLY,
        }
    }
}
