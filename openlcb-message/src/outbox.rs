//! Where outgoing messages are written.

use openlcb_mti::Mti;

use crate::{Message, MessageError, Peer};

/// Room for one outgoing message, lent by a link whose wire is free.
///
/// Each method writes the payload and returns an [`Envelope`]. Returning that to the link sends
/// the message, so a state machine keeps a cursor instead of a queue of buffers.
#[derive(Debug)]
pub struct Outbox<'a> {
    buffer: &'a mut [u8],
}

/// The type and address of the message that was last written to an [`Outbox`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[must_use = "a message is sent only when its envelope is returned to the link"]
pub struct Envelope {
    mti: Mti,
    destination: Option<Peer>,
    /// Narrow, so that an envelope is two words on a host.
    len: u32,
}

impl<'a> Outbox<'a> {
    /// Every link has room for this many bytes: the longest message of any standard, an event with
    /// its largest payload.
    pub const MIN_CAPACITY: usize = 264;

    /// An outbox that writes to `buffer`.
    pub fn new(buffer: &'a mut [u8]) -> Self {
        Self { buffer }
    }

    /// Writes a global message whose payload is `parts`, end to end.
    pub fn global(&mut self, mti: Mti, parts: &[&[u8]]) -> Envelope {
        let len = self.join(parts);
        self.seal(mti, None, len)
    }

    /// Writes an addressed message whose payload is `parts`, end to end.
    pub fn addressed(&mut self, mti: Mti, destination: Peer, parts: &[&[u8]]) -> Envelope {
        let len = self.join(parts);
        self.seal(mti, Some(destination), len)
    }

    /// The whole buffer, for writing a payload in place. Follow it with [`seal`](Self::seal).
    pub fn buffer(&mut self) -> &mut [u8] {
        self.buffer
    }

    /// Makes a message of the first `len` bytes of the [`buffer`](Self::buffer).
    pub fn seal(&mut self, mti: Mti, destination: Option<Peer>, len: usize) -> Envelope {
        Envelope { mti, destination, len: len.try_into().unwrap_or(u32::MAX) }
    }

    /// Returns the full length even if it does not fit, so that the overflow is found later.
    pub(crate) fn join(&mut self, parts: &[&[u8]]) -> usize {
        let mut len = 0;
        for part in parts {
            let room = self.buffer.get_mut(len..).unwrap_or_default();
            room.iter_mut().zip(*part).for_each(|(to, from)| *to = *from);
            len += part.len();
        }
        len
    }
}

impl Envelope {
    /// The type of the message.
    pub const fn mti(&self) -> Mti {
        self.mti
    }

    /// The receiver of an addressed message.
    pub const fn destination(&self) -> Option<Peer> {
        self.destination
    }

    /// The message from `source`, given the buffer that the outbox wrote to.
    pub fn open(self, source: Peer, buffer: &[u8]) -> Result<Message<&[u8]>, MessageError> {
        let payload = buffer.get(..self.len as usize).ok_or(MessageError::TooLong)?;
        Message::new(self.mti, source, self.destination, payload)
    }
}
