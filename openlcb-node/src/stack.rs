//! The services of one node, as a type: `With<With<Base, A>, B>`.
//!
//! Each level lends one half to the other, so a service reaches its siblings through plain borrows.

use openlcb_core::Instant;

use crate::capacity::Table;
use crate::reply::{Replies, Reply};
use crate::round::Round;
use crate::siblings::{Both, One, Sibling, Siblings};
use crate::{Capacity, Fixed, Protocols, Service};

/// The services of a [`Node`](crate::Node). Write `Node<impl Services>` rather than their full type.
///
/// The trait is sealed, and has no methods for users.
pub trait Services: Stack {}

impl<T: Stack> Services for T {}

/// No services yet, and a queue of `C` replies that the node itself owes.
#[derive(Debug)]
pub struct Base<C: Capacity = Fixed<8>>(pub(crate) Table<Reply, C>);

/// The services `A`, and then `S`.
#[derive(Debug)]
pub struct With<A, S> {
    earlier: A,
    last: One<S>,
}

impl<A, S> With<A, S> {
    /// The earlier services, and the last.
    pub fn split_mut(&mut self) -> (&mut A, &mut S) {
        (&mut self.earlier, &mut self.last.0)
    }
}

/// What the node asks of all its services. Other crates cannot name it.
pub trait Stack: Siblings + 'static {
    fn replies(&mut self) -> &mut dyn Replies;
    fn protocols(&self) -> Protocols;
    fn poll_deadline(&self) -> Option<Instant>;
    fn watches_peers(&self) -> bool;

    /// Takes `round` to each service until it ends. `later` are the node's services after these.
    fn run(&mut self, round: &mut Round<'_, '_>, later: &mut impl Siblings) -> bool;
}

impl<C: Capacity> Siblings for Base<C> {}

impl<C: Capacity> Stack for Base<C> {
    fn replies(&mut self) -> &mut dyn Replies {
        &mut self.0
    }

    fn protocols(&self) -> Protocols {
        Protocols::empty()
    }

    fn poll_deadline(&self) -> Option<Instant> {
        None
    }

    fn watches_peers(&self) -> bool {
        !self.0.is_empty()
    }

    fn run(&mut self, _: &mut Round<'_, '_>, _: &mut impl Siblings) -> bool {
        false
    }
}

impl<A, S> With<A, S> {
    pub(crate) fn new(earlier: A, last: S) -> Self {
        Self { earlier, last: One(last) }
    }
}

impl<A: Stack, S: Service> Siblings for With<A, S> {
    fn count(&self) -> usize {
        self.earlier.count() + 1
    }

    fn get(&self, index: usize) -> Option<&dyn Sibling> {
        if index == self.earlier.count() { Some(&self.last.0) } else { self.earlier.get(index) }
    }

    fn get_mut(&mut self, index: usize) -> Option<&mut dyn Sibling> {
        let is_last = index == self.earlier.count();
        if is_last { Some(&mut self.last.0) } else { self.earlier.get_mut(index) }
    }
}

impl<A: Stack, S: Service> Stack for With<A, S> {
    fn replies(&mut self) -> &mut dyn Replies {
        self.earlier.replies()
    }

    fn protocols(&self) -> Protocols {
        self.earlier.protocols() | self.last.0.protocols()
    }

    fn poll_deadline(&self) -> Option<Instant> {
        Instant::earliest(self.earlier.poll_deadline(), self.last.0.poll_deadline())
    }

    fn watches_peers(&self) -> bool {
        self.earlier.watches_peers() || self.last.0.watches_peers()
    }

    #[inline(always)]
    fn run(&mut self, round: &mut Round<'_, '_>, later: &mut impl Siblings) -> bool {
        let Self { earlier, last } = self;
        earlier.run(round, &mut Both(last, later))
            || round.visit(&mut last.0, earlier.count(), &mut Both(earlier, later))
    }
}
