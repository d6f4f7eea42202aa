//! Services whose type is hidden.

use alloc::boxed::Box;
use core::fmt;

use openlcb_core::Instant;

use crate::Protocols;
use crate::reply::Replies;
use crate::round::Round;
use crate::siblings::{Both, Nobody, Sibling, Siblings};
use crate::stack::Stack;

/// Any services, behind one type.
pub struct Boxed(Box<dyn Erased + Send>);

/// [`Stack`], without generic methods.
trait Erased: Siblings {
    fn replies(&mut self) -> &mut dyn Replies;
    fn protocols(&self) -> Protocols;
    fn poll_deadline(&self) -> Option<Instant>;
    fn watches_peers(&self) -> bool;
    fn run(&mut self, round: &mut Round<'_, '_>, later: &mut dyn Siblings) -> bool;
}

impl<S: Stack> Erased for S {
    fn replies(&mut self) -> &mut dyn Replies {
        Stack::replies(self)
    }

    fn protocols(&self) -> Protocols {
        Stack::protocols(self)
    }

    fn poll_deadline(&self) -> Option<Instant> {
        Stack::poll_deadline(self)
    }

    fn watches_peers(&self) -> bool {
        Stack::watches_peers(self)
    }

    fn run(&mut self, round: &mut Round<'_, '_>, later: &mut dyn Siblings) -> bool {
        Stack::run(self, round, &mut Both(later, &mut Nobody))
    }
}

impl Boxed {
    pub(crate) fn new(services: impl Stack + Send) -> Self {
        Self(Box::new(services))
    }
}

impl Siblings for Boxed {
    fn count(&self) -> usize {
        self.0.count()
    }

    fn get(&self, index: usize) -> Option<&dyn Sibling> {
        self.0.get(index)
    }

    fn get_mut(&mut self, index: usize) -> Option<&mut dyn Sibling> {
        self.0.get_mut(index)
    }
}

impl Stack for Boxed {
    fn replies(&mut self) -> &mut dyn Replies {
        self.0.replies()
    }

    fn protocols(&self) -> Protocols {
        self.0.protocols()
    }

    fn poll_deadline(&self) -> Option<Instant> {
        self.0.poll_deadline()
    }

    fn watches_peers(&self) -> bool {
        self.0.watches_peers()
    }

    fn run(&mut self, round: &mut Round<'_, '_>, later: &mut impl Siblings) -> bool {
        self.0.run(round, later)
    }
}

impl fmt::Debug for Boxed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Boxed").field("services", &self.count()).finish()
    }
}
