//! What a node produces and consumes.

use core::{mem, ops::Range};

use openlcb_core::EventId;

use crate::{EventRange, Role};

/// One producer or consumer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Entry {
    pub(crate) events: EventRange,
    pub(crate) role: Role,
}

impl Entry {
    /// A producer of an [`EventId`] or an [`EventRange`].
    pub fn producer(events: impl Into<EventRange>) -> Self {
        Self { events: events.into(), role: Role::Producer }
    }

    /// A consumer of an [`EventId`] or an [`EventRange`].
    pub fn consumer(events: impl Into<EventRange>) -> Self {
        Self { events: events.into(), role: Role::Consumer }
    }

    /// Its events.
    pub const fn events(&self) -> EventRange {
        self.events
    }

    /// Which of the two it is.
    pub const fn role(&self) -> Role {
        self.role
    }
}

/// Room for one entry of a table.
#[derive(Clone, Copy, Debug)]
pub struct Slot {
    /// The entry, taken apart so that a search compares plain numbers.
    first: u64,
    pub(crate) bits: u8,
    pub(crate) role: Role,
    pub(crate) tag: u16,
    /// Whether it has been identified since the node was initialized (Event Transport 5).
    pub(crate) advertised: bool,
    /// Whether it is to be identified.
    owed: bool,
}

impl Slot {
    /// An unused slot.
    pub const EMPTY: Self =
        Self { first: 0, bits: 0, role: Role::Producer, tag: 0, advertised: false, owed: false };

    pub(crate) fn entry(&self) -> Entry {
        Entry {
            events: EventRange::around(EventId::from_u64(self.first), self.bits),
            role: self.role,
        }
    }
}

/// How many entries sort before a range: by their size, and then by their start.
fn search(slots: &[Slot], bits: u8, first: u64) -> usize {
    slots.partition_point(|slot| (slot.bits, slot.first) < (bits, first))
}

/// Why an event was not entered or queued.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum EventError {
    /// Every slot has an entry.
    #[error("the table of events is full")]
    TableFull,
    /// Eight messages are waiting for the wire.
    #[error("too many event messages are waiting to be sent")]
    QueueFull,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Extent {
    len: usize,
    /// No slot before this is owed, unless the cursor is to go round `again`.
    cursor: usize,
    again: bool,
    /// A bit for each last byte that an entered event may have. Most events are for other nodes, and
    /// this turns them away without a search. Removing an entry leaves its bits.
    last_bytes: [u8; 32],
}

impl Extent {
    pub(crate) fn owes_nothing(&self) -> bool {
        self.cursor >= self.len && !self.again
    }

    fn last_byte(&mut self, byte: u8) -> Option<(&mut u8, u8)> {
        Some((self.last_bytes.get_mut(usize::from(byte / 8))?, 1 << (byte % 8)))
    }
}

/// A node's producers and consumers, each under a tag that the application chooses.
///
/// A new or changed entry is advertised by itself. Entries are kept in order, so matching an event
/// takes a binary search for each size of range in use. Changing one takes a pass over the table.
#[derive(Debug)]
pub struct Table<'a> {
    slots: &'a mut [Slot],
    extent: &'a mut Extent,
}

impl<'a> Table<'a> {
    pub(crate) fn new(slots: &'a mut [Slot], extent: &'a mut Extent) -> Self {
        Self { slots, extent }
    }

    /// The entry under `tag`.
    pub fn get(&self, tag: u16) -> Option<Entry> {
        self.used().iter().find(|slot| slot.tag == tag).map(Slot::entry)
    }

    /// Puts `entry` under `tag`, in place of any other.
    pub fn set(&mut self, tag: u16, entry: Entry) -> Result<(), EventError> {
        match self.get(tag) {
            Some(old) if old == entry => return Ok(()),
            Some(_) => self.remove(tag),
            None => {}
        }
        let (bits, first, role) = (entry.events.bits(), entry.events.first().to_u64(), entry.role);
        // Entries with the same events stay in the order of their coming.
        let mut place = search(self.used(), bits, first);
        while self.used().get(place).is_some_and(|slot| (slot.bits, slot.first) == (bits, first)) {
            place += 1;
        }
        let later = self.slots.get_mut(place..=self.extent.len).ok_or(EventError::TableFull)?;
        let new = Slot { first, bits, role, tag, advertised: false, owed: true };
        later.iter_mut().fold(new, |carried, slot| mem::replace(slot, carried));
        self.extent.len += 1;
        for byte in first as u8..=entry.events.last().to_u64() as u8 {
            self.extent.last_byte(byte).into_iter().for_each(|(bits, bit)| *bits |= bit);
        }
        self.extent.cursor = self.extent.cursor.min(place);
        Ok(())
    }

    /// Removes the entry under `tag`, if there is one.
    pub fn remove(&mut self, tag: u16) {
        let Some(place) = self.used().iter().position(|slot| slot.tag == tag) else { return };
        let later = self.slots.get_mut(place..self.extent.len).unwrap_or_default();
        later.iter_mut().rfold(Slot::EMPTY, |carried, slot| mem::replace(slot, carried));
        self.extent.len -= 1;
        self.extent.cursor = self.extent.cursor.min(place);
    }

    /// Returns false if surely no entry has `id`.
    pub(crate) fn may_have(&mut self, id: EventId) -> bool {
        let [.., byte] = *id.as_bytes();
        self.extent.last_byte(byte).is_some_and(|(bits, bit)| *bits & bit != 0)
    }

    /// The entries that have `id`, unless the table has ranges.
    #[inline]
    pub(crate) fn find_all(&self, id: EventId) -> Option<impl Iterator<Item = &Slot>> {
        let (slots, id) = (self.used(), id.to_u64());
        slots.last().filter(|last| last.bits == 0)?;
        let later = slots.get(slots.partition_point(|slot| slot.first < id)..)?;
        Some(later.iter().take_while(move |slot| slot.first == id))
    }

    /// The first entry from `place` on that is in `role` and has `id`, and its place.
    pub(crate) fn find(&self, role: Role, id: EventId, mut place: usize) -> Option<(usize, &Slot)> {
        let slots = self.used();
        loop {
            let slot = slots.get(place)?;
            let wanted = EventRange::around(id, slot.bits).first().to_u64();
            place = if slot.first < wanted {
                search(slots, slot.bits, wanted)
            } else if slot.first > wanted {
                slots.last().filter(|last| last.bits > slot.bits)?;
                search(slots, slot.bits + 1, 0)
            } else if slot.role == role {
                return Some((place, slot));
            } else {
                place + 1
            };
        }
    }

    /// Has the entries at `places` identified.
    pub(crate) fn owe(&mut self, places: Range<usize>) {
        self.extent.cursor = self.extent.cursor.min(places.start);
        self.slots.iter_mut().take(places.end).skip(places.start).for_each(|slot| slot.owed = true);
    }

    /// Has every entry identified. After a restart, none counts as advertised until then.
    pub(crate) fn owe_all(&mut self, restarted: bool) {
        let cursor = self.extent.cursor;
        self.owe(0..self.extent.len);
        // To start again at each request would keep the last entries from ever having their turn.
        self.extent.again = !restarted && (1..self.extent.len).contains(&cursor);
        if self.extent.again {
            self.extent.cursor = cursor;
        }
        self.slots.iter_mut().for_each(|slot| slot.advertised &= !restarted);
    }

    /// The place of the next entry to identify.
    pub(crate) fn next_owed(&mut self) -> Option<usize> {
        loop {
            match self.used().get(self.extent.cursor).map(|slot| slot.owed) {
                Some(true) => return Some(self.extent.cursor),
                Some(false) => self.extent.cursor += 1,
                None if mem::take(&mut self.extent.again) => self.extent.cursor = 0,
                None => return None,
            }
        }
    }

    /// Notes that the entry at `place` is being identified.
    pub(crate) fn identify(&mut self, place: usize) -> Option<Slot> {
        let slot = self.slots.get_mut(place)?;
        (slot.advertised, slot.owed) = (true, false);
        Some(*slot)
    }

    fn used(&self) -> &[Slot] {
        self.slots.get(..self.extent.len).unwrap_or_default()
    }
}
