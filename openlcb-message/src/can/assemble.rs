//! Frames to messages.

use openlcb_can::{Alias, Position};
use openlcb_core::Instant;
use openlcb_mti::Mti;

use super::fragment::{Fragment, Key};
use super::{MAX_DATAGRAM, MAX_EVENT_WITH_PAYLOAD};
use crate::{ErrorCode, MIN_TIMEOUT as FRAME_TIMEOUT, Message, Peer};

/// Joins the frames of up to `SLOTS` interleaved messages of up to `LONGEST` bytes each.
///
/// Messages are told apart by source, destination and MTI. One that cannot be assembled gives one
/// [`Fault`], however many frames it has. A message of one frame needs no slot and is not copied.
#[derive(Clone, Debug)]
pub struct Assembler<const SLOTS: usize, const LONGEST: usize> {
    open: [Option<Open>; SLOTS],
    buffers: [[u8; LONGEST]; SLOTS],
    /// Messages that have had their fault, and whose other frames are skipped.
    refused: [Option<Open>; SLOTS],
    /// Both tables are empty from this index on, so a large idle assembler costs nothing to search.
    used: usize,
}

#[derive(Clone, Copy, Debug)]
struct Open {
    key: Key,
    len: u16,
    deadline: Instant,
}

/// What a frame brought about. A frame that cuts one message short can also be the whole of the next.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Assembled<'a> {
    /// A message that has failed.
    pub fault: Option<Fault<'a>>,
    /// A message that is now whole.
    pub message: Option<Message<&'a [u8]>>,
}

/// A message that could not be assembled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fault<'a> {
    key: Key,
    code: ErrorCode,
    received: &'a [u8],
}

impl<'a> Fault<'a> {
    /// What to tell the sender: `0x2011`, `0x2041`, `0x2042`, `0x2020` when every slot is in use,
    /// `0x2080` for a length that the standard forbids, or `0x1080` for one above `LONGEST`.
    pub const fn code(&self) -> ErrorCode {
        self.code
    }

    /// The message. After a timeout it has the payload that had come; otherwise it has none.
    pub fn partial(&self) -> Message<&'a [u8]> {
        self.key.message(self.received)
    }
}

impl<const SLOTS: usize, const LONGEST: usize> Assembler<SLOTS, LONGEST> {
    /// An assembler with nothing in progress.
    pub const fn new() -> Self {
        const { assert!(LONGEST <= u16::MAX as usize) };
        Self {
            open: [None; SLOTS],
            buffers: [[0; LONGEST]; SLOTS],
            refused: [None; SLOTS],
            used: 0,
        }
    }

    /// Takes one frame's fragment.
    #[inline]
    pub fn push<'a>(&'a mut self, fragment: Fragment<'a>, now: Instant) -> Assembled<'a> {
        let Fragment { key, position, data } = fragment;
        if position == Position::Only && (self.used == 0 || !key.mti.is_addressed()) {
            return Assembled { fault: None, message: Some(key.message(data)) };
        }
        let mut fault = None;
        let whole = self.advance(fragment, now, &mut fault).unwrap_or_else(|code| {
            // With no room to remember the refusal, stay silent: the last frame will raise a fault.
            if matches!(position, Position::Only | Position::Last) || self.refuse(key, now) {
                fault = Some(code);
            }
            None
        });
        self.shrink();
        let payload = match whole {
            Some(Whole::Frame) => Some(data),
            Some(Whole::Slot { index, len }) => self.received(index, len),
            None => None,
        };
        Assembled {
            fault: fault.map(|code| Fault { key, code, received: &[] }),
            message: payload.map(|payload| key.message(payload)),
        }
    }

    /// Gives up a message whose next frame is overdue. Call it until it returns `None`.
    pub fn poll_expired(&mut self, now: Instant) -> Option<Fault<'_>> {
        let overdue = |open: &mut Open| now.has_reached(open.deadline);
        self.refused.iter_mut().take(self.used).for_each(|entry| _ = entry.take_if(overdue));
        let mut slots = self.open.iter_mut().take(self.used).enumerate();
        let expired = slots.find_map(|(index, slot)| Some((index, slot.take_if(overdue)?)));
        self.shrink();
        let (index, Open { key, len, .. }) = expired?;
        let received = self.received(index, len)?;
        Some(Fault { key, code: ErrorCode::END_FRAME_TIMEOUT, received })
    }

    /// When to call [`poll_expired`](Self::poll_expired).
    pub fn poll_deadline(&self) -> Option<Instant> {
        let entries = self.open.iter().take(self.used).chain(self.refused.iter().take(self.used));
        entries.flatten().fold(None, |first, open| Instant::earliest(first, Some(open.deadline)))
    }

    /// Drops, without a fault, what is in progress from or to an alias that was given up.
    pub fn forget(&mut self, alias: Alias) {
        let peer = Peer::from(alias);
        for entry in self.open.iter_mut().chain(&mut self.refused) {
            entry.take_if(|open| {
                let message = open.key.message(&[]);
                message.source() == peer || message.destination() == Some(peer)
            });
        }
        self.shrink();
    }

    /// Drops everything that is in progress, without a fault.
    pub fn clear(&mut self) {
        self.open.fill(None);
        self.refused.fill(None);
        self.used = 0;
    }

    /// An error refuses the message that `fragment` belongs to; `earlier` fails the one before it.
    fn advance(
        &mut self,
        fragment: Fragment<'_>,
        now: Instant,
        earlier: &mut Option<ErrorCode>,
    ) -> Result<Option<Whole>, ErrorCode> {
        let Fragment { key, position, data } = fragment;
        let starts = matches!(position, Position::Only | Position::First);
        let refused = take(&mut self.refused, self.used, key).is_some();
        let mut open = take(&mut self.open, self.used, key);
        if starts && open.take().is_some() {
            // The sender of a datagram takes the rejection as the answer to the new one. To act on
            // that too would be to act twice.
            if key.mti == Mti::DATAGRAM {
                return Err(ErrorCode::EARLY_START_FRAME);
            }
            *earlier = Some(ErrorCode::EARLY_START_FRAME);
        }
        let deadline = now + FRAME_TIMEOUT;
        let (index, mut open) = match (open, position) {
            (Some(open), _) => open,
            (None, Position::Only) => return Ok(Some(Whole::Frame)),
            (None, Position::First) => {
                let free = self.open.iter().position(Option::is_none);
                (free.ok_or(ErrorCode::BUFFER_UNAVAILABLE)?, Open { key, len: 0, deadline })
            }
            (None, _) if refused => {
                if position == Position::Middle {
                    self.refuse(key, now);
                }
                return Ok(None);
            }
            (None, _) => return Err(ErrorCode::NO_START_FRAME),
        };

        let end = usize::from(open.len) + data.len();
        if !is_well_formed(fragment, end) {
            return Err(ErrorCode::TRANSFER_ERROR);
        }
        let room = self.buffers.get_mut(index).and_then(|all| all.get_mut(open.len.into()..end));
        let room = room.ok_or(ErrorCode::INVALID_ARGUMENTS)?;
        room.iter_mut().zip(data).for_each(|(to, from)| *to = *from);
        open.len = end as u16;
        if position == Position::Last {
            return Ok(Some(Whole::Slot { index, len: open.len }));
        }
        // Only progress buys time, so that empty frames cannot hold a slot for ever.
        if !data.is_empty() {
            open.deadline = deadline;
        }
        if let Some(slot) = self.open.get_mut(index) {
            *slot = Some(open);
            self.used = self.used.max(index + 1);
        }
        Ok(None)
    }

    fn refuse(&mut self, key: Key, now: Instant) -> bool {
        let free = self.refused.iter_mut().enumerate().find(|(_, entry)| entry.is_none());
        let Some((index, entry)) = free else { return false };
        *entry = Some(Open { key, len: 0, deadline: now + FRAME_TIMEOUT });
        self.used = self.used.max(index + 1);
        true
    }

    fn shrink(&mut self) {
        while let Some(last) = self.used.checked_sub(1)
            && matches!((self.open.get(last), self.refused.get(last)), (Some(None), Some(None)))
        {
            self.used = last;
        }
    }

    fn received(&self, index: usize, len: u16) -> Option<&[u8]> {
        self.buffers.get(index)?.get(..len.into())
    }
}

impl<const SLOTS: usize, const LONGEST: usize> Default for Assembler<SLOTS, LONGEST> {
    fn default() -> Self {
        Self::new()
    }
}

/// Where the payload of a finished message is.
enum Whole {
    Frame,
    Slot { index: usize, len: u16 },
}

fn take(table: &mut [Option<Open>], used: usize, key: Key) -> Option<(usize, Open)> {
    let mut entries = table.iter_mut().take(used).enumerate();
    entries.find_map(|(index, entry)| Some((index, entry.take_if(|open| open.key == key)?)))
}

/// Whether the standard allows `fragment` to bring its message to `len` bytes.
fn is_well_formed(fragment: Fragment<'_>, len: usize) -> bool {
    match fragment.key.mti {
        Mti::DATAGRAM => len <= MAX_DATAGRAM,
        Mti::EVENT_REPORT_WITH_PAYLOAD => {
            let least = if fragment.position == Position::Last { 1 } else { 8 };
            fragment.data.len() >= least && len <= MAX_EVENT_WITH_PAYLOAD
        }
        _ => true,
    }
}
