//! What a node produces and consumes.

use core::{mem, ops::Range};

use openlcb_core::EventId;

use crate::{EventRange, Role};

/// One producer or consumer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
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
    pub(crate) entry: Entry,
    pub(crate) tag: u16,
    /// Whether it has been identified since the node was initialized (Event Transport 5).
    pub(crate) advertised: bool,
    /// Whether it is to be identified.
    owed: bool,
}

impl Slot {
    /// An unused slot.
    pub const EMPTY: Self = Self {
        entry: Entry { events: EventRange::ALL, role: Role::Producer },
        tag: 0,
        advertised: false,
        owed: false,
    };
}

/// Why an event was not entered or queued.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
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
    /// No slot before this is owed.
    cursor: usize,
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
    #[inline]
    pub(crate) fn new(slots: &'a mut [Slot], extent: &'a mut Extent) -> Self {
        Self { slots, extent }
    }

    /// The entry under `tag`.
    pub fn get(&self, tag: u16) -> Option<Entry> {
        self.used().iter().find(|slot| slot.tag == tag).map(|slot| slot.entry)
    }

    /// Puts `entry` under `tag`, in place of any other.
    pub fn set(&mut self, tag: u16, entry: Entry) -> Result<(), EventError> {
        match self.get(tag) {
            Some(old) if old == entry => return Ok(()),
            Some(_) => self.remove(tag),
            None => {}
        }
        let place = self.used().partition_point(|slot| key(slot.entry.events) <= key(entry.events));
        let later = self.slots.get_mut(place..=self.extent.len).ok_or(EventError::TableFull)?;
        let new = Slot { entry, tag, advertised: false, owed: true };
        later.iter_mut().fold(new, |carried, slot| mem::replace(slot, carried));
        self.extent.len += 1;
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

    /// Calls `visit` with the place of each entry in `role` that has `id`.
    #[inline]
    pub(crate) fn matching(
        &mut self,
        role: Role,
        id: EventId,
        mut visit: impl FnMut(&mut Self, usize, Slot),
    ) {
        let mut place = 0;
        while let Some(slot) = self.used().get(place) {
            let events = EventRange::around(id, slot.entry.events.bits());
            place = self.search(place, |other| key(other) < key(events));
            while let Some(&slot) =
                self.used().get(place).filter(|slot| slot.entry.events == events)
            {
                if slot.entry.role == role {
                    visit(self, place, slot);
                }
                place += 1;
            }
            if self.used().last().is_some_and(|last| last.entry.events.bits() == events.bits()) {
                return;
            }
            place = self.search(place, |other| other.bits() == events.bits());
        }
    }

    /// Has the entries at `places` identified.
    pub(crate) fn owe(&mut self, places: Range<usize>) {
        self.extent.cursor = self.extent.cursor.min(places.start);
        self.slots.iter_mut().take(places.end).skip(places.start).for_each(|slot| slot.owed = true);
    }

    /// Has every entry identified. After a restart, none counts as advertised until then.
    pub(crate) fn owe_all(&mut self, restarted: bool) {
        self.owe(0..self.extent.len);
        self.slots.iter_mut().for_each(|slot| slot.advertised &= !restarted);
    }

    /// The place of the next entry to identify.
    #[inline]
    pub(crate) fn next_owed(&mut self) -> Option<usize> {
        while !self.used().get(self.extent.cursor)?.owed {
            self.extent.cursor += 1;
        }
        Some(self.extent.cursor)
    }

    /// Notes that the entry at `place` is being identified.
    pub(crate) fn identify(&mut self, place: usize) -> Option<Slot> {
        let slot = self.slots.get_mut(place)?;
        (slot.advertised, slot.owed) = (true, false);
        Some(*slot)
    }

    #[inline]
    fn search(&self, from: usize, before: impl Fn(EventRange) -> bool) -> usize {
        from + self
            .used()
            .get(from..)
            .unwrap_or_default()
            .partition_point(|slot| before(slot.entry.events))
    }

    #[inline]
    fn used(&self) -> &[Slot] {
        self.slots.get(..self.extent.len).unwrap_or_default()
    }
}

/// The order of `EventRange`, as numbers that compare without a loop.
#[inline]
fn key(events: EventRange) -> (u8, u64) {
    (events.bits(), events.first().to_u64())
}
