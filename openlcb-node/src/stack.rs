//! The services of one node, as a type: `With<With<Base, A>, B>`.
//!
//! Each level lends one half to the other, so a service reaches its siblings through plain borrows.

use core::any::{Any, TypeId};

use openlcb_core::Instant;
#[cfg(feature = "memory")]
use openlcb_memory::Device;
use openlcb_message::{Envelope, Message, Outbox, Protocols};

use crate::capacity::Table;
use crate::reply::{Replies, Reply};
use crate::{Capacity, Claim, Context, Fixed, Handling, Notice, Service};

/// The services of a [`Node`](crate::Node). Write `Node<impl Services>` rather than their full type.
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
    last_goes_first: bool,
}

/// Any services, behind one type.
#[cfg(feature = "alloc")]
pub struct Boxed(pub(crate) alloc::boxed::Box<dyn Stack + Send>);

/// What one service may ask of the others.
pub trait Siblings {
    fn holds(&self, claim: Claim) -> bool;
    fn find_mut(&mut self, kind: TypeId) -> Option<&mut dyn Any>;

    /// The device that comes after `skip` others. Each that is passed lowers `skip`.
    #[cfg(feature = "memory")]
    fn device(&mut self, _skip: &mut usize) -> Option<&mut dyn Device> {
        None
    }
}

/// What the node asks of all its services. Other crates cannot name it.
pub trait Stack: Siblings + 'static {
    fn find(&self, kind: TypeId) -> Option<&dyn Any>;
    fn replies(&mut self) -> &mut dyn Replies;
    fn protocols(&self) -> Protocols;
    fn handle_message(&mut self, message: &Message<&[u8]>, cx: &mut Context<'_>) -> Handling;
    fn handle_notice(&mut self, notice: Notice<'_>, cx: &mut Context<'_>);
    fn handle_timeout(&mut self, cx: &mut Context<'_>);
    fn poll_transmit(&mut self, outbox: &mut Outbox<'_>, cx: &mut Context<'_>) -> Option<Envelope>;
    fn poll_deadline(&self) -> Option<Instant>;
}

#[derive(Debug)]
struct One<S>(S);

pub(crate) struct Nobody;

pub(crate) struct Both<'a>(pub(crate) &'a mut dyn Siblings, pub(crate) &'a mut dyn Siblings);

impl Siblings for Nobody {
    fn holds(&self, _: Claim) -> bool {
        false
    }

    fn find_mut(&mut self, _: TypeId) -> Option<&mut dyn Any> {
        None
    }
}

impl<S: Service> Siblings for One<S> {
    fn holds(&self, claim: Claim) -> bool {
        self.0.holds(claim)
    }

    fn find_mut(&mut self, kind: TypeId) -> Option<&mut dyn Any> {
        (kind == TypeId::of::<S>()).then_some(&mut self.0)
    }

    #[cfg(feature = "memory")]
    fn device(&mut self, skip: &mut usize) -> Option<&mut dyn Device> {
        let device = self.0.device()?;
        (core::mem::replace(skip, skip.wrapping_sub(1)) == 0).then_some(device)
    }
}

impl Siblings for Both<'_> {
    fn holds(&self, claim: Claim) -> bool {
        self.0.holds(claim) || self.1.holds(claim)
    }

    fn find_mut(&mut self, kind: TypeId) -> Option<&mut dyn Any> {
        self.0.find_mut(kind).or_else(|| self.1.find_mut(kind))
    }

    #[cfg(feature = "memory")]
    fn device(&mut self, skip: &mut usize) -> Option<&mut dyn Device> {
        self.0.device(skip).or_else(|| self.1.device(skip))
    }
}

impl<C: Capacity> Siblings for Base<C> {
    fn holds(&self, _: Claim) -> bool {
        false
    }

    fn find_mut(&mut self, _: TypeId) -> Option<&mut dyn Any> {
        None
    }
}

impl<C: Capacity> Stack for Base<C> {
    fn find(&self, _: TypeId) -> Option<&dyn Any> {
        None
    }

    fn replies(&mut self) -> &mut dyn Replies {
        &mut self.0
    }

    fn protocols(&self) -> Protocols {
        Protocols::empty()
    }

    fn handle_message(&mut self, _: &Message<&[u8]>, _: &mut Context<'_>) -> Handling {
        Handling::Ignored
    }

    fn handle_notice(&mut self, notice: Notice<'_>, _: &mut Context<'_>) {
        self.0.retain(|reply| !notice.ends(reply.peer));
    }

    fn handle_timeout(&mut self, _: &mut Context<'_>) {}

    fn poll_transmit(&mut self, _: &mut Outbox<'_>, _: &mut Context<'_>) -> Option<Envelope> {
        None
    }

    fn poll_deadline(&self) -> Option<Instant> {
        None
    }
}

impl<A, S> With<A, S> {
    pub(crate) fn new(earlier: A, last: S) -> Self {
        Self { earlier, last: One(last), last_goes_first: false }
    }
}

impl<A: Stack, S: Service> Siblings for With<A, S> {
    fn holds(&self, claim: Claim) -> bool {
        self.earlier.holds(claim) || self.last.holds(claim)
    }

    fn find_mut(&mut self, kind: TypeId) -> Option<&mut dyn Any> {
        self.earlier.find_mut(kind).or_else(|| self.last.find_mut(kind))
    }

    #[cfg(feature = "memory")]
    fn device(&mut self, skip: &mut usize) -> Option<&mut dyn Device> {
        self.earlier.device(skip).or_else(|| self.last.device(skip))
    }
}

impl<A: Stack, S: Service> Stack for With<A, S> {
    fn find(&self, kind: TypeId) -> Option<&dyn Any> {
        self.earlier.find(kind).or((kind == TypeId::of::<S>()).then_some(&self.last.0))
    }

    fn replies(&mut self) -> &mut dyn Replies {
        self.earlier.replies()
    }

    fn protocols(&self) -> Protocols {
        self.earlier.protocols() | self.last.0.protocols()
    }

    #[inline]
    fn handle_message(&mut self, message: &Message<&[u8]>, cx: &mut Context<'_>) -> Handling {
        let earlier = cx.beside(&mut self.last, |cx| self.earlier.handle_message(message, cx));
        if earlier != Handling::Ignored && crate::reply::is_for_one_service(message.mti()) {
            return earlier;
        }
        cx.beside(&mut self.earlier, |cx| self.last.0.handle_message(message, cx))
    }

    fn handle_notice(&mut self, notice: Notice<'_>, cx: &mut Context<'_>) {
        cx.beside(&mut self.last, |cx| self.earlier.handle_notice(notice, cx));
        cx.beside(&mut self.earlier, |cx| self.last.0.handle_notice(notice, cx));
    }

    fn handle_timeout(&mut self, cx: &mut Context<'_>) {
        cx.beside(&mut self.last, |cx| self.earlier.handle_timeout(cx));
        cx.beside(&mut self.earlier, |cx| self.last.0.handle_timeout(cx));
    }

    #[inline]
    fn poll_transmit(&mut self, outbox: &mut Outbox<'_>, cx: &mut Context<'_>) -> Option<Envelope> {
        // The turn passes whether or not it is used, so neither half can starve the other.
        for _ in 0..2 {
            let last = self.last_goes_first;
            self.last_goes_first = !last;
            let envelope = if last {
                cx.beside(&mut self.earlier, |cx| self.last.0.poll_transmit(outbox, cx))
            } else {
                cx.beside(&mut self.last, |cx| self.earlier.poll_transmit(outbox, cx))
            };
            if envelope.is_some() {
                return envelope;
            }
        }
        None
    }

    #[inline]
    fn poll_deadline(&self) -> Option<Instant> {
        Instant::earliest(self.earlier.poll_deadline(), self.last.0.poll_deadline())
    }
}

#[cfg(feature = "alloc")]
mod boxed {
    use super::*;

    impl core::fmt::Debug for Boxed {
        fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
            f.debug_tuple("Boxed").field(&self.protocols()).finish()
        }
    }

    impl Siblings for Boxed {
        fn holds(&self, claim: Claim) -> bool {
            self.0.holds(claim)
        }

        fn find_mut(&mut self, kind: TypeId) -> Option<&mut dyn Any> {
            self.0.find_mut(kind)
        }

        #[cfg(feature = "memory")]
        fn device(&mut self, skip: &mut usize) -> Option<&mut dyn Device> {
            self.0.device(skip)
        }
    }

    impl Stack for Boxed {
        fn find(&self, kind: TypeId) -> Option<&dyn Any> {
            self.0.find(kind)
        }

        fn replies(&mut self) -> &mut dyn Replies {
            self.0.replies()
        }

        fn protocols(&self) -> Protocols {
            self.0.protocols()
        }

        fn handle_message(&mut self, message: &Message<&[u8]>, cx: &mut Context<'_>) -> Handling {
            self.0.handle_message(message, cx)
        }

        fn handle_notice(&mut self, notice: Notice<'_>, cx: &mut Context<'_>) {
            self.0.handle_notice(notice, cx);
        }

        fn handle_timeout(&mut self, cx: &mut Context<'_>) {
            self.0.handle_timeout(cx);
        }

        fn poll_transmit(
            &mut self,
            out: &mut Outbox<'_>,
            cx: &mut Context<'_>,
        ) -> Option<Envelope> {
            self.0.poll_transmit(out, cx)
        }

        fn poll_deadline(&self) -> Option<Instant> {
            self.0.poll_deadline()
        }
    }
}
