//! The browser's table, in which a question and its answer cost the same however many nodes there are.

use core::ops::Deref;

use openlcb_core::NodeId;

use super::entry::Entry;
use crate::Capacity;
use crate::capacity::Table;

/// The entries, in the order of their Node IDs. They are asked in that order, so the requests that are
/// under way lie close together, between two marks.
#[derive(Debug)]
pub(super) struct Entries<C: Capacity> {
    table: Table<Entry, C>,
    /// No entry before this place is busy.
    settled: usize,
    /// No entry from this place on has a request under way.
    reached: usize,
}

impl<C: Capacity> Entries<C> {
    pub(super) fn new() -> Self {
        Self { table: Table::new(), settled: 0, reached: 0 }
    }

    /// The place of the node's entry, or the one that it would have.
    pub(super) fn find(&self, id: NodeId) -> Result<usize, usize> {
        self.table.binary_search_by_key(&id, |entry| entry.id)
    }

    pub(super) fn get_mut(&mut self, place: usize) -> Option<&mut Entry> {
        self.table.get_mut(place)
    }

    /// An entry that may be given a new question, as no other may.
    pub(super) fn get_to_ask(&mut self, place: usize) -> Option<&mut Entry> {
        self.settled = self.settled.min(place);
        self.table.get_mut(place)
    }
    pub(super) fn iter_mut(&mut self) -> impl Iterator<Item = &mut Entry> {
        self.table.iter_mut()
    }

    pub(super) fn insert(&mut self, id: NodeId) -> Option<usize> {
        let place = self.find(id).err()?;
        self.table.push(Entry::new(id)).ok()?;
        self.table.get_mut(place..)?.rotate_right(1);
        self.reached += usize::from(place < self.reached);
        Some(place)
    }

    pub(super) fn remove(&mut self, place: usize) -> Option<Entry> {
        self.settled -= usize::from(place < self.settled);
        self.reached -= usize::from(place < self.reached);
        self.table.remove(place)
    }

    /// The entries that have a request under way, and those between them.
    pub(super) fn under_way(&mut self) -> &mut [Entry] {
        while self.table.get(self.settled).is_some_and(|entry| !entry.is_busy()) {
            self.settled += 1;
        }
        let asked = self.table.get_mut(self.settled..self.reached).unwrap_or_default();
        let len = asked.iter().rposition(Entry::is_under_way).map_or(0, |last| last + 1);
        self.reached = self.settled + len;
        asked.get_mut(..len).unwrap_or_default()
    }

    /// The first busy entry for which `pick` has a request to send.
    pub(super) fn next_to_ask<T>(
        &mut self,
        mut pick: impl FnMut(&mut Entry) -> Option<T>,
    ) -> Option<(&mut Entry, T)> {
        let mut entries = self.table.get_mut(self.settled..)?.iter_mut().zip(self.settled..);
        entries.find_map(|(entry, place)| {
            let request = pick(entry)?;
            self.reached = self.reached.max(place + 1);
            Some((entry, request))
        })
    }
}

impl<C: Capacity> Deref for Entries<C> {
    type Target = [Entry];

    fn deref(&self) -> &[Entry] {
        &self.table
    }
}
