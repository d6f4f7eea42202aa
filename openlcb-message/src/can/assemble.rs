//! Frames to messages.

use openlcb_can::{Alias, Position};
use openlcb_core::Instant;
use openlcb_mti::Mti;

use super::fragment::{Fragment, Key};
use super::{MAX_DATAGRAM, MAX_EVENT_WITH_PAYLOAD};
use crate::{ErrorCode, MIN_TIMEOUT as FRAME_TIMEOUT, Message};

/// Joins the frames of up to `SLOTS` interleaved messages of up to `LONGEST` bytes each.
///
/// Messages are told apart by source, destination and MTI. One that cannot be assembled gives one
/// [`Fault`], however many frames it has. A message of one frame needs no slot and is not copied.
/// The next frame of a message is overdue after [`MIN_TIMEOUT`](crate::MIN_TIMEOUT).
#[derive(Clone, Debug)]
#[repr(C)]
pub struct Assembler<const SLOTS: usize, const LONGEST: usize> {
    /// How many entries are in use, so that a large idle assembler costs nothing to search.
    used: usize,
    /// The messages that have a buffer. Then those that have had their fault, and whose other frames
    /// are skipped.
    entries: [[Entry; SLOTS]; 2],
    buffers: [[u8; LONGEST]; SLOTS],
}

#[derive(Clone, Copy, Debug)]
struct Entry {
    key: Key,
    len: u16,
    deadline: Instant,
}

/// What becomes of a frame.
enum Fate {
    /// It is a message by itself.
    Whole,
    /// It belongs to the entry at this place.
    Joins(usize),
    /// Its message has failed. There is no code if it has had its fault already.
    Refused(Option<ErrorCode>),
}

impl Fate {
    const NO_ROOM: Self = Self::Refused(Some(ErrorCode::BUFFER_UNAVAILABLE));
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
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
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
        let free = Entry { key: Key::NONE, len: 0, deadline: Instant::from_millis(0) };
        Self { used: 0, entries: [[free; SLOTS]; 2], buffers: [[0; LONGEST]; SLOTS] }
    }

    /// Takes one frame's fragment.
    pub fn push<'a>(&'a mut self, fragment: Fragment<'a>, now: Instant) -> Assembled<'a> {
        let Fragment { key, position, data } = fragment;
        let starts = matches!(position, Position::Only | Position::First);
        let ends = matches!(position, Position::Only | Position::Last);
        let earlier = if self.used > 0 && key.is_some() { self.find(&key, 0) } else { None };
        earlier.inspect(|&place| self.set(place, &Key::NONE));
        let open = earlier.filter(|&place| place < SLOTS);

        let mut fault = open.filter(|_| starts).map(|_| ErrorCode::EARLY_START_FRAME);
        let fate = match (starts, open) {
            // The sender of a datagram takes the rejection as the answer to the new one. To act on
            // that too would be to act twice.
            (true, Some(_)) if key.mti == Mti::DATAGRAM => Fate::Refused(fault.take()),
            (true, _) if ends => Fate::Whole,
            (true, _) => self.open(0, now).map_or(Fate::NO_ROOM, Fate::Joins),
            (false, Some(place)) => Fate::Joins(place),
            (false, None) => Fate::Refused(earlier.is_none().then_some(ErrorCode::NO_START_FRAME)),
        };
        let fate = match fate {
            Fate::Joins(place) => self.append(place, &fragment, now),
            other => other,
        };

        let mut payload = None;
        match fate {
            Fate::Whole => payload = Some(data),
            Fate::Joins(place) if ends => payload = self.received(place),
            Fate::Joins(place) => self.set(place, &key),
            Fate::Refused(code) if ends => fault = code.or(fault),
            // With no room to remember the refusal, stay silent: the last frame will raise a fault.
            Fate::Refused(code) => {
                if let Some(place) = self.open(SLOTS, now) {
                    self.set(place, &key);
                    fault = code.or(fault);
                }
            }
        }
        Assembled {
            fault: fault.map(|code| Fault { key, code, received: &[] }),
            message: payload.map(|payload| key.message(payload)),
        }
    }

    /// Gives up a message whose next frame is overdue. Call it until it returns `None`.
    pub fn poll_expired(&mut self, now: Instant) -> Option<Fault<'_>> {
        for place in 0..2 * SLOTS {
            let Entry { key, deadline, .. } = *self.entries.as_flattened().get(place)?;
            if key.is_some() && now.has_reached(deadline) {
                self.set(place, &Key::NONE);
                if place < SLOTS {
                    let received = self.received(place)?;
                    return Some(Fault { key, code: ErrorCode::END_FRAME_TIMEOUT, received });
                }
            }
        }
        None
    }

    /// When to call [`poll_expired`](Self::poll_expired).
    pub fn poll_deadline(&self) -> Option<Instant> {
        let entries = self.entries.as_flattened().iter().filter(|entry| entry.key.is_some());
        entries
            .take(self.used)
            .fold(None, |first, entry| Instant::earliest(first, Some(entry.deadline)))
    }

    /// Drops, without a fault, what is in progress from or to an alias that was given up.
    pub fn forget(&mut self, alias: Alias) {
        for entry in self.entries.as_flattened_mut() {
            if entry.key.involves(alias) {
                entry.key = Key::NONE;
                self.used -= 1;
            }
        }
    }

    /// Drops everything that is in progress, without a fault.
    pub fn clear(&mut self) {
        self.entries.as_flattened_mut().iter_mut().for_each(|entry| entry.key = Key::NONE);
        self.used = 0;
    }

    fn find(&self, key: &Key, from: usize) -> Option<usize> {
        let entries = self.entries.as_flattened();
        (from..entries.len())
            .find(|&place| entries.get(place).is_some_and(|entry| entry.key == *key))
    }

    /// Gives an entry its key. One that is freed keeps its length and deadline.
    fn set(&mut self, place: usize, key: &Key) {
        if let Some(entry) = self.entries.as_flattened_mut().get_mut(place) {
            entry.key = *key;
            self.used = if key.is_some() { self.used + 1 } else { self.used - 1 };
        }
    }

    /// Makes the first free entry from `from` on ready for a key.
    fn open(&mut self, from: usize, now: Instant) -> Option<usize> {
        let place = self.find(&Key::NONE, from)?;
        let entry = self.entries.as_flattened_mut().get_mut(place)?;
        (entry.len, entry.deadline) = (0, now + FRAME_TIMEOUT);
        Some(place)
    }

    /// Only the first `SLOTS` places have a buffer.
    fn append(&mut self, place: usize, fragment: &Fragment<'_>, now: Instant) -> Fate {
        let slot = self.entries.as_flattened_mut().get_mut(place).zip(self.buffers.get_mut(place));
        let Some((entry, buffer)) = slot else { return Fate::NO_ROOM };
        let end = usize::from(entry.len) + fragment.data.len();
        if !is_well_formed(fragment, end) {
            return Fate::Refused(Some(ErrorCode::TRANSFER_ERROR));
        }
        let Some(room) = buffer.get_mut(entry.len.into()..end) else {
            return Fate::Refused(Some(ErrorCode::INVALID_ARGUMENTS));
        };
        room.iter_mut().zip(fragment.data).for_each(|(to, from)| *to = *from);
        entry.len = end as u16;
        // Only progress buys time, so that empty frames cannot hold a slot for ever.
        if !fragment.data.is_empty() {
            entry.deadline = now + FRAME_TIMEOUT;
        }
        Fate::Joins(place)
    }

    fn received(&self, place: usize) -> Option<&[u8]> {
        self.buffers.get(place)?.get(..self.entries.as_flattened().get(place)?.len.into())
    }
}

impl<const SLOTS: usize, const LONGEST: usize> Default for Assembler<SLOTS, LONGEST> {
    fn default() -> Self {
        Self::new()
    }
}

/// Whether the standard allows `fragment` to bring its message to `len` bytes.
fn is_well_formed(fragment: &Fragment<'_>, len: usize) -> bool {
    match fragment.key.mti {
        Mti::DATAGRAM => len <= MAX_DATAGRAM,
        Mti::EVENT_REPORT_WITH_PAYLOAD => {
            let least = if fragment.position == Position::Last { 1 } else { 8 };
            fragment.data.len() >= least && len <= MAX_EVENT_WITH_PAYLOAD
        }
        _ => true,
    }
}
