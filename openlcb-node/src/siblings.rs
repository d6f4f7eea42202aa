//! Lists of services, through which each reaches the others of its node.

use core::any::{Any, TypeId};

use crate::{Claim, Service};

/// What one service can ask of another. A `dyn Service` would keep a copy of every method in flash.
pub trait Sibling: Any {
    fn holds(&self, claim: Claim) -> bool;
    #[cfg(feature = "memory")]
    fn device(&mut self) -> Option<&mut dyn openlcb_memory::Device>;
}

impl<S: Service> Sibling for S {
    fn holds(&self, claim: Claim) -> bool {
        Service::holds(self, claim)
    }

    #[cfg(feature = "memory")]
    fn device(&mut self) -> Option<&mut dyn openlcb_memory::Device> {
        Service::device(self)
    }
}

/// Services in the order of composition. The defaults are those of an empty list.
pub trait Siblings {
    fn count(&self) -> usize {
        0
    }

    fn get(&self, _index: usize) -> Option<&dyn Sibling> {
        None
    }

    fn get_mut(&mut self, _index: usize) -> Option<&mut dyn Sibling> {
        None
    }
}

impl dyn Siblings + '_ {
    pub(crate) fn iter(&self) -> impl Iterator<Item = &dyn Sibling> {
        (0..usize::MAX).map_while(|index| self.get(index))
    }

    /// The first service of type `S`.
    pub(crate) fn find<S: Service>(&self) -> Option<&S> {
        self.iter().find_map(|service| (service as &dyn Any).downcast_ref())
    }

    pub(crate) fn find_mut<S: Service>(&mut self) -> Option<&mut S> {
        self.find_type(&TypeId::of::<S>())?.downcast_mut()
    }

    /// One search serves every type.
    #[inline(never)]
    fn find_type(&mut self, wanted: &TypeId) -> Option<&mut dyn Any> {
        let index = self.iter().position(|service| (service as &dyn Any).type_id() == *wanted)?;
        Some(self.get_mut(index)?)
    }
}

pub(crate) struct Nobody;

impl Siblings for Nobody {}

#[derive(Debug)]
pub(crate) struct One<S>(pub(crate) S);

impl<S: Service> Siblings for One<S> {
    fn count(&self) -> usize {
        1
    }

    fn get(&self, index: usize) -> Option<&dyn Sibling> {
        (index == 0).then_some(&self.0)
    }

    fn get_mut(&mut self, index: usize) -> Option<&mut dyn Sibling> {
        (index == 0).then_some(&mut self.0)
    }
}

/// One list after another.
pub(crate) struct Both<'a, A: ?Sized, B: ?Sized>(pub(crate) &'a mut A, pub(crate) &'a mut B);

impl<A: Siblings + ?Sized, B: Siblings + ?Sized> Siblings for Both<'_, A, B> {
    fn count(&self) -> usize {
        self.0.count() + self.1.count()
    }

    fn get(&self, index: usize) -> Option<&dyn Sibling> {
        match index.checked_sub(self.0.count()) {
            None => self.0.get(index),
            Some(index) => self.1.get(index),
        }
    }

    fn get_mut(&mut self, index: usize) -> Option<&mut dyn Sibling> {
        match index.checked_sub(self.0.count()) {
            None => self.0.get_mut(index),
            Some(index) => self.1.get_mut(index),
        }
    }
}
