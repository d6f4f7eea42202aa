//! Finding some of a link's nodes without visiting them all.

use openlcb_can::Alias;
use openlcb_core::NodeId;

/// The places of a link's nodes. The defaults keep nothing, for a link so small that it can `search`.
#[allow(unused_variables)]
pub trait Index: Default {
    fn bind_alias(&mut self, alias: Alias, place: Option<u16>) {}

    fn place_of_alias(&self, alias: Alias, search: impl Fn() -> Option<u16>) -> Option<u16> {
        search()
    }

    fn bind_id(&mut self, id: NodeId, place: Option<u16>) {}

    fn place_of_id(&self, id: NodeId, search: impl Fn() -> Option<u16>) -> Option<u16> {
        search()
    }

    /// Notes whether the node at `place` [watches its peers](crate::Service::watches_peers).
    fn set_watcher(&mut self, place: u16, watches: impl FnOnce() -> bool) {}

    /// The first place, `from` or later, whose node may be watching.
    fn next_watcher(&self, from: u16) -> Option<u16> {
        Some(from)
    }
}

impl Index for () {}

#[cfg(feature = "alloc")]
pub(crate) use tables::Tables;

#[cfg(feature = "alloc")]
mod tables {
    use alloc::collections::BTreeMap;
    use alloc::vec::Vec;

    use super::{Alias, Index, NodeId};

    #[derive(Debug, Default)]
    pub struct Tables {
        by_alias: Vec<Option<u16>>,
        by_id: BTreeMap<NodeId, u16>,
        /// A bit for each place.
        watchers: Vec<u64>,
    }

    impl Index for Tables {
        fn bind_alias(&mut self, alias: Alias, place: Option<u16>) {
            self.by_alias.resize(0x1000, None);
            if let Some(entry) = self.by_alias.get_mut(usize::from(alias.get())) {
                *entry = place;
            }
        }

        fn place_of_alias(&self, alias: Alias, _: impl Fn() -> Option<u16>) -> Option<u16> {
            *self.by_alias.get(usize::from(alias.get()))?
        }

        fn bind_id(&mut self, id: NodeId, place: Option<u16>) {
            match place {
                Some(place) => self.by_id.insert(id, place),
                None => self.by_id.remove(&id),
            };
        }

        fn place_of_id(&self, id: NodeId, _: impl Fn() -> Option<u16>) -> Option<u16> {
            self.by_id.get(&id).copied()
        }

        fn set_watcher(&mut self, place: u16, watches: impl FnOnce() -> bool) {
            let (word, bit) = (usize::from(place / 64), 1 << (place % 64));
            self.watchers.resize(self.watchers.len().max(word + 1), 0);
            if let Some(word) = self.watchers.get_mut(word) {
                *word = if watches() { *word | bit } else { *word & !bit };
            }
        }

        fn next_watcher(&self, from: u16) -> Option<u16> {
            let (first, later) = self.watchers.get(usize::from(from / 64)..)?.split_first()?;
            let words = [first & u64::MAX << (from % 64)].into_iter().chain(later.iter().copied());
            let (word, number) = words.zip(from / 64..).find(|&(word, _)| word != 0)?;
            Some(64 * number + word.trailing_zeros() as u16)
        }
    }
}
