//! The latest of an endless series.

use std::collections::VecDeque;

/// Holds up to `N` items. A reader keeps only its place, so one that stalls costs nothing.
pub(crate) struct Ring<T, const N: usize> {
    items: VecDeque<T>,
    /// The place after the last item.
    end: u64,
}

impl<T, const N: usize> Ring<T, N> {
    pub(crate) fn push(&mut self, item: T) {
        if self.items.len() == N {
            self.items.pop_front();
        }
        self.items.push_back(item);
        self.end += 1;
    }

    pub(crate) fn end(&self) -> u64 {
        self.end
    }

    /// The items from `place`, which moves past them, and how many before them are gone.
    pub(crate) fn take(&self, place: &mut u64) -> (impl Iterator<Item = &T> + use<'_, T, N>, u64) {
        let wanted = self.end.saturating_sub(std::mem::replace(place, self.end));
        let count = wanted.min(self.items.len() as u64);
        (self.items.range(self.items.len() - count as usize..), wanted - count)
    }
}

impl<T, const N: usize> Default for Ring<T, N> {
    fn default() -> Self {
        Self { items: VecDeque::new(), end: 0 }
    }
}
