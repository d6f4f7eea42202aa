//! Bounded tables.

use core::{fmt, ops};

use crate::index::Index;

/// How many entries a table holds and where it keeps them: [`Fixed`], or `Growing` with the `alloc`
/// feature.
pub trait Capacity: Storage + 'static {}

/// Room for `N` entries, in place.
#[derive(Clone, Copy, Debug)]
pub enum Fixed<const N: usize> {}

/// Room for up to `N` entries, allocated as they are needed.
#[cfg(feature = "alloc")]
#[derive(Clone, Copy, Debug)]
pub enum Growing<const N: usize> {}

/// The part of [`Capacity`] that other crates cannot name.
pub trait Storage {
    type Vec<T>: Default + ops::DerefMut<Target = [T]>;
    type Index: Index;
    const LIMIT: usize;

    fn push<T>(vec: &mut Self::Vec<T>, entry: T) -> Result<(), T>;
    fn pop<T>(vec: &mut Self::Vec<T>) -> Option<T>;
}

impl<const N: usize> Capacity for Fixed<N> {}

impl<const N: usize> Storage for Fixed<N> {
    type Vec<T> = heapless::Vec<T, N>;
    type Index = ();
    const LIMIT: usize = N;

    fn push<T>(vec: &mut Self::Vec<T>, entry: T) -> Result<(), T> {
        vec.push(entry)
    }

    fn pop<T>(vec: &mut Self::Vec<T>) -> Option<T> {
        vec.pop()
    }
}

#[cfg(feature = "alloc")]
impl<const N: usize> Capacity for Growing<N> {}

#[cfg(feature = "alloc")]
impl<const N: usize> Storage for Growing<N> {
    type Vec<T> = alloc::vec::Vec<T>;
    type Index = crate::index::Tables;
    const LIMIT: usize = N;

    fn push<T>(vec: &mut Self::Vec<T>, entry: T) -> Result<(), T> {
        if vec.len() >= N {
            return Err(entry);
        }
        vec.push(entry);
        Ok(())
    }

    fn pop<T>(vec: &mut Self::Vec<T>) -> Option<T> {
        vec.pop()
    }
}

/// A list of at most `C` entries that keeps their order and never panics.
pub(crate) struct Table<T, C: Capacity>(C::Vec<T>);

impl<T, C: Capacity> Table<T, C> {
    pub(crate) fn new() -> Self {
        Self(Default::default())
    }

    pub(crate) fn push(&mut self, entry: T) -> Result<(), T> {
        C::push(&mut self.0, entry)
    }

    pub(crate) fn remove(&mut self, index: usize) -> Option<T> {
        self.0.get(index)?;
        let last = C::pop(&mut self.0)?;
        let later = self.0.get_mut(index..)?;
        Some(later.iter_mut().rfold(last, |carried, entry| core::mem::replace(entry, carried)))
    }

    pub(crate) fn retain(&mut self, keep: impl Fn(&T) -> bool) {
        while let Some(index) = self.iter().rposition(|entry| !keep(entry)) {
            self.remove(index);
        }
    }
}

impl<T, C: Capacity> ops::Deref for Table<T, C> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.0
    }
}

impl<T, C: Capacity> ops::DerefMut for Table<T, C> {
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.0
    }
}

impl<T: fmt::Debug, C: Capacity> fmt::Debug for Table<T, C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.iter()).finish()
    }
}
