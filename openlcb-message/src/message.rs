//! A message (Message Network 3.1.2).

use openlcb_mti::Mti;

use crate::Peer;

/// One message. It has a destination exactly if its MTI says so.
///
/// `P` holds the payload: a slice in firmware, `bytes::Bytes` or a `Vec` on a host.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Message<P> {
    mti: Mti,
    source: Peer,
    destination: Option<Peer>,
    payload: P,
}

/// Why a message cannot be made or sent.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum MessageError {
    /// The MTI is addressed, but there is no destination.
    #[error("an addressed message needs a destination")]
    MissingDestination,
    /// The MTI is global, but there is a destination.
    #[error("a global message cannot have a destination")]
    UnexpectedDestination,
    /// The payload is longer than the buffer, or than the wire allows for the MTI.
    #[error("the payload is too long")]
    TooLong,
    /// The payload lacks a part that every message with the MTI has.
    #[error("the payload is too short")]
    TooShort,
    /// The wire has no way to carry the MTI.
    #[error("this link cannot carry the MTI")]
    UnsupportedMti,
    /// The source or the destination has no address on this link.
    #[error("the node has no address on this link")]
    NoAddress,
}

impl<P> Message<P> {
    /// A message, if `destination` agrees with `mti`.
    pub fn new(
        mti: Mti,
        source: Peer,
        destination: Option<Peer>,
        payload: P,
    ) -> Result<Self, MessageError> {
        match (mti.is_addressed(), destination) {
            (true, None) => Err(MessageError::MissingDestination),
            (false, Some(_)) => Err(MessageError::UnexpectedDestination),
            _ => Ok(Self { mti, source, destination, payload }),
        }
    }

    /// For the assembler, which reads `destination` only from addressed frames.
    #[inline]
    pub(crate) fn assembled(mti: Mti, source: Peer, destination: Peer, payload: P) -> Self {
        Self { mti, source, destination: mti.is_addressed().then_some(destination), payload }
    }

    /// The type of the message.
    pub const fn mti(&self) -> Mti {
        self.mti
    }

    /// The sender.
    pub const fn source(&self) -> Peer {
        self.source
    }

    /// The receiver of an addressed message.
    pub const fn destination(&self) -> Option<Peer> {
        self.destination
    }

    /// The same message with its payload in other storage.
    pub fn map<Q>(self, convert: impl FnOnce(P) -> Q) -> Message<Q> {
        let Self { mti, source, destination, payload } = self;
        Message { mti, source, destination, payload: convert(payload) }
    }

    /// The payload's storage.
    pub fn into_payload(self) -> P {
        self.payload
    }
}

impl<P: AsRef<[u8]>> Message<P> {
    /// Everything after the addresses, starting with the Event ID if there is one.
    pub fn payload(&self) -> &[u8] {
        self.payload.as_ref()
    }

    /// The same message, borrowing its payload.
    pub fn borrowed(&self) -> Message<&[u8]> {
        let Self { mti, source, destination, .. } = *self;
        Message { mti, source, destination, payload: self.payload() }
    }

    /// A copy that owns its payload and is cheap to clone.
    #[cfg(feature = "bytes")]
    pub fn to_bytes(&self) -> Message<bytes::Bytes> {
        self.borrowed().map(bytes::Bytes::copy_from_slice)
    }
}
