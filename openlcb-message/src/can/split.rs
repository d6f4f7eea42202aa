//! Messages to frames.

use openlcb_can::{Alias, Frame, Header, Position};
use openlcb_mti::{CanMti, Mti};

use super::{MAX_DATAGRAM, MAX_EVENT_WITH_PAYLOAD};
use crate::{Message, MessageError};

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
    format: Format,
    source: Alias,
    len: usize,
    sent: usize,
    finished: bool,
}

#[derive(Clone, Copy, Debug)]
enum Format {
    Global(CanMti),
    Addressed(CanMti, Alias),
    Datagram(Alias),
    Stream(Alias),
    EventWithPayload,
}

impl Splitter {
    /// Starts on `message`, if CAN can carry it.
    #[inline]
    pub fn new(message: &Message<&[u8]>) -> Result<Self, MessageError> {
        let source = message.source().alias().ok_or(MessageError::NoAddress)?;
        let to = message.destination().and_then(|peer| peer.alias()).ok_or(MessageError::NoAddress);
        let (format, shortest, longest) = match message.mti() {
            Mti::DATAGRAM => (Format::Datagram(to?), 0, MAX_DATAGRAM),
            Mti::STREAM_DATA_SEND => (Format::Stream(to?), 1, usize::MAX),
            Mti::EVENT_REPORT_WITH_PAYLOAD => (Format::EventWithPayload, 9, MAX_EVENT_WITH_PAYLOAD),
            Mti::EVENT_REPORT_FIRST_FRAME | Mti::EVENT_REPORT_MIDDLE_FRAME => {
                return Err(MessageError::UnsupportedMti);
            }
            mti => match mti.to_can().ok_or(MessageError::UnsupportedMti)? {
                short if mti.is_addressed() => (Format::Addressed(short, to?), 0, usize::MAX),
                short => (Format::Global(short), if mti.has_event() { 8 } else { 0 }, 8),
            },
        };
        match message.payload().len() {
            len if len < shortest => Err(MessageError::TooShort),
            len if len > longest => Err(MessageError::TooLong),
            len => Ok(Self { format, source, len, sent: 0, finished: false }),
        }
    }

    /// The type of the message.
    pub const fn mti(&self) -> Mti {
        match self.format {
            Format::Global(mti) | Format::Addressed(mti, _) => mti.to_mti(),
            Format::Datagram(_) => Mti::DATAGRAM,
            Format::Stream(_) => Mti::STREAM_DATA_SEND,
            Format::EventWithPayload => Mti::EVENT_REPORT_WITH_PAYLOAD,
        }
    }

    /// The sender.
    pub const fn source(&self) -> Alias {
        self.source
    }

    /// The receiver of an addressed message.
    pub const fn destination(&self) -> Option<Alias> {
        match self.format {
            Format::Addressed(_, to) | Format::Datagram(to) | Format::Stream(to) => Some(to),
            Format::Global(_) | Format::EventWithPayload => None,
        }
    }

    /// Whether the last frame has been taken.
    pub const fn is_finished(&self) -> bool {
        self.finished
    }

    /// The next frame. `payload` starts with the payload of the message.
    #[inline]
    pub fn next_frame(&mut self, payload: &[u8]) -> Option<Frame> {
        if self.finished {
            return None;
        }
        let (lead, start) = match self.format {
            Format::Addressed(..) => (2, 0),
            Format::Stream(_) => (1, 1),
            _ => (0, 0),
        };
        let from = self.sent.max(start);
        self.sent = self.len.min(from + 8 - lead);
        self.finished = self.sent == self.len;
        let (position, flags) = match (from == start, self.finished) {
            (true, true) => (Position::Only, 0x0000),
            (true, false) => (Position::First, 0x1000),
            (false, true) => (Position::Last, 0x2000),
            (false, false) => (Position::Middle, 0x3000),
        };

        let (header, address) = match self.format {
            Format::Global(mti) => (Header::message(mti, self.source), 0),
            Format::Addressed(mti, to) => {
                (Header::message(mti, self.source), (flags | to.get()).swap_bytes())
            }
            Format::Datagram(to) => (Header::datagram(position, self.source, to), 0),
            Format::Stream(to) => (Header::stream(self.source, to), u16::from(*payload.first()?)),
            Format::EventWithPayload => {
                let mti = match position {
                    Position::First => Mti::EVENT_REPORT_FIRST_FRAME,
                    Position::Middle => Mti::EVENT_REPORT_MIDDLE_FRAME,
                    Position::Only | Position::Last => Mti::EVENT_REPORT_WITH_PAYLOAD,
                };
                (Header::message(mti.to_can()?, self.source), 0)
            }
        };
        // Eight bytes at once, where there are as many. The frame drops those past its length.
        let rest = payload.get(from..).filter(|_| self.sent <= payload.len())?;
        let bytes = match rest.first_chunk() {
            Some(&bytes) => u64::from_le_bytes(bytes),
            None => rest.iter().rfold(0, |later, &byte| later << 8 | u64::from(byte)),
        };
        let data = bytes << (8 * lead) | u64::from(address);
        Some(Frame::truncated(header, data.to_le_bytes(), lead + self.sent - from))
    }
}
