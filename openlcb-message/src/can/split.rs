//! Messages to frames.

use openlcb_can::{Alias, Frame, Header, Position};
use openlcb_mti::{CanMti, Mti};

use super::{MAX_DATAGRAM, MAX_EVENT_WITH_PAYLOAD};
use crate::{Message, MessageError, Peer};

/// The frames of `message`, in order.
pub fn split<P: AsRef<[u8]>>(
    message: &Message<P>,
) -> Result<impl Iterator<Item = Frame>, MessageError> {
    let mut splitter = Splitter::new(&message.borrowed())?;
    Ok(core::iter::from_fn(move || splitter.next_frame(message.payload())))
}

/// A place in a message that is being sent. It does not borrow the payload, so it can be kept
/// beside the buffer. [`split`] is the same as an iterator.
#[derive(Clone, Copy, Debug)]
pub struct Splitter {
    mti: Mti,
    source: Alias,
    destination: Option<Alias>,
    len: usize,
    sent: usize,
    finished: bool,
}

impl Splitter {
    /// Starts on `message`, if CAN can carry it.
    pub fn new(message: &Message<&[u8]>) -> Result<Self, MessageError> {
        let (mti, len) = (message.mti(), message.payload().len());
        let (shortest, longest) = match mti {
            Mti::DATAGRAM => (0, MAX_DATAGRAM),
            Mti::STREAM_DATA_SEND => (1, usize::MAX),
            Mti::EVENT_REPORT_WITH_PAYLOAD => (9, MAX_EVENT_WITH_PAYLOAD),
            Mti::EVENT_REPORT_FIRST_FRAME | Mti::EVENT_REPORT_MIDDLE_FRAME => {
                return Err(MessageError::UnsupportedMti);
            }
            _ if mti.to_can().is_none() => return Err(MessageError::UnsupportedMti),
            _ if mti.is_addressed() => (0, usize::MAX),
            _ => (if mti.has_event() { 8 } else { 0 }, 8),
        };
        let destination = message.destination().and_then(Peer::alias);
        match message.source().alias().filter(|_| destination.is_some() == mti.is_addressed()) {
            None => Err(MessageError::NoAddress),
            _ if len < shortest => Err(MessageError::TooShort),
            _ if len > longest => Err(MessageError::TooLong),
            Some(source) => Ok(Self { mti, source, destination, len, sent: 0, finished: false }),
        }
    }

    /// The type of the message.
    pub const fn mti(&self) -> Mti {
        self.mti
    }

    /// The sender.
    pub const fn source(&self) -> Alias {
        self.source
    }

    /// The receiver of an addressed message.
    pub const fn destination(&self) -> Option<Alias> {
        self.destination
    }

    /// Whether the last frame has been taken.
    pub const fn is_finished(&self) -> bool {
        self.finished
    }

    /// The next frame. `payload` starts with the payload of the message.
    #[inline]
    pub fn next_frame(&mut self, payload: &[u8]) -> Option<Frame> {
        // What each frame starts with: the address, or the first byte of the payload, or nothing.
        let lead = match self.mti {
            Mti::STREAM_DATA_SEND => 1,
            Mti::DATAGRAM => 0,
            _ => 2 * usize::from(self.destination.is_some()),
        };
        // A host can spare a copy of the code for the commonest.
        if usize::BITS >= 64 && lead == 2 { self.cut(2, payload) } else { self.cut(lead, payload) }
    }

    #[inline(always)]
    fn cut(&mut self, lead: usize, payload: &[u8]) -> Option<Frame> {
        let Self { mti, source, destination, len, sent, finished: false } = *self else {
            return None;
        };
        let from = sent.max(lead & 1);
        self.sent = len.min(from + 8 - lead);
        self.finished = self.sent == len;
        let (position, flags, event) = match (sent == 0, self.finished) {
            (true, true) => (Position::Only, 0x0000, mti),
            (true, false) => (Position::First, 0x1000, Mti::EVENT_REPORT_FIRST_FRAME),
            (false, true) => (Position::Last, 0x2000, mti),
            (false, false) => (Position::Middle, 0x3000, Mti::EVENT_REPORT_MIDDLE_FRAME),
        };

        let address = (flags | destination.map_or(0, Alias::get)).to_be_bytes();
        let message = |mti: Mti| Header::message(CanMti::from_low_bits(mti.bits()), source);
        let (header, start) = match (destination, lead) {
            (Some(to), 0) => (Header::datagram(position, source, to), payload),
            (Some(to), 1) => (Header::stream(source, to), payload),
            (Some(_), _) => (message(mti), address.as_slice()),
            // Only an event with payload is global and has several frames.
            (None, _) => (message(event), payload),
        };
        Frame::joined(header, start.get(..lead)?, payload.get(from..self.sent)?)
    }
}
