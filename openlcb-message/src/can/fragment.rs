//! What one frame says about its message.

use openlcb_can::{Alias, Content, Frame, Position};
use openlcb_mti::Mti;

use crate::Message;

/// One frame's part of a message. Its addresses can be checked before it is assembled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fragment<'a> {
    pub(super) key: Key,
    pub(super) position: Position,
    pub(super) data: &'a [u8],
}

/// What the frames of one message have in common.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(super) struct Key {
    pub(super) mti: Mti,
    source: Option<Alias>,
    destination: Option<Alias>,
}

impl Key {
    /// No message of several frames has this MTI.
    pub(super) const NONE: Self = Self { mti: Mti::new(0), source: None, destination: None };

    #[inline]
    pub(super) fn is_some(&self) -> bool {
        self.mti != Self::NONE.mti
    }

    pub(super) fn involves(&self, alias: Alias) -> bool {
        self.source == Some(alias) || self.destination == Some(alias)
    }

    #[inline]
    pub(super) fn message(self, payload: &[u8]) -> Message<&[u8]> {
        Message::assembled(self.mti, self.source.into(), self.destination.into(), payload)
    }
}

impl<'a> Fragment<'a> {
    /// Reads a frame of type 1 to 5 or 7. An addressed frame too short for its address is none.
    #[inline]
    pub fn parse(frame: &'a Frame) -> Option<Self> {
        let header = frame.header()?;
        let mut data = frame.data();
        let (mti, position, destination) = match header.content() {
            Content::Message(mti) => match mti.to_mti() {
                mti if mti.is_addressed() => {
                    let (address, rest) = data.split_first_chunk()?;
                    let address = u16::from_be_bytes(*address);
                    data = rest;
                    // The two bits above these are reserved, and some libraries set them.
                    let position = match address >> 12 & 3 {
                        0 => Position::Only,
                        1 => Position::First,
                        2 => Position::Last,
                        _ => Position::Middle,
                    };
                    (mti, position, Alias::from_low_bits(address))
                }
                Mti::EVENT_REPORT_FIRST_FRAME => (WITH_PAYLOAD, Position::First, None),
                Mti::EVENT_REPORT_MIDDLE_FRAME => (WITH_PAYLOAD, Position::Middle, None),
                WITH_PAYLOAD => (WITH_PAYLOAD, Position::Last, None),
                mti => (mti, Position::Only, None),
            },
            Content::Datagram(position, destination) => (Mti::DATAGRAM, position, destination),
            Content::Stream(destination) => (Mti::STREAM_DATA_SEND, Position::Only, destination),
            _ => return None,
        };
        Some(Self { key: Key { mti, source: header.source(), destination }, position, data })
    }

    /// The type of the whole message.
    pub const fn mti(&self) -> Mti {
        self.key.mti
    }

    /// The destination, unless the message is global or is sent to the invalid alias zero.
    pub const fn destination(&self) -> Option<Alias> {
        self.key.destination
    }

    /// The message, if this frame is all of it.
    pub fn whole(&self) -> Option<Message<&'a [u8]>> {
        (self.position == Position::Only).then(|| self.key.message(self.data))
    }

    /// Where the frame stands in its message.
    pub const fn position(&self) -> Position {
        self.position
    }
}

const WITH_PAYLOAD: Mti = Mti::EVENT_REPORT_WITH_PAYLOAD;
