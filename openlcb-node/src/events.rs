//! Events, as a service.

use core::ops::{Deref, DerefMut};

use openlcb_event::{EventHandler, Exchange, Slot};
use openlcb_message::{Envelope, Message, Outbox, Protocols};

use crate::{Context, Handling, Notice, Service};

/// Produces and consumes events. It dereferences to its [`Exchange`], which has the methods.
#[derive(Debug)]
pub struct Events<H, S = [Slot; 32]> {
    exchange: Exchange<H, S>,
    #[cfg(feature = "memory")]
    device: Option<AsDevice<H>>,
}

#[cfg(feature = "memory")]
type AsDevice<H> = fn(&mut H) -> &mut dyn openlcb_memory::Device;

impl<H: EventHandler> Events<H> {
    /// An empty table with room for 32 entries.
    pub fn new(handler: H) -> Self {
        Self::with_slots(handler, [Slot::EMPTY; 32])
    }
}

impl<H: EventHandler, S: AsMut<[Slot]>> Events<H, S> {
    /// An empty table in `slots`, such as `[Slot::EMPTY; 8]` or `vec![Slot::EMPTY; 10_000]`.
    pub fn with_slots(handler: H, slots: S) -> Self {
        Self {
            exchange: Exchange::with_slots(handler, slots),
            #[cfg(feature = "memory")]
            device: None,
        }
    }

    /// Lets tools configure the handler through the node's [`Memory`](crate::Memory). The handler
    /// then holds both its settings and the events that follow from them.
    #[cfg(feature = "memory")]
    #[must_use]
    pub fn configurable(self) -> Self
    where
        H: openlcb_memory::Device,
    {
        Self { device: Some(|handler| handler), ..self }
    }
}

impl<H, S> Deref for Events<H, S> {
    type Target = Exchange<H, S>;

    fn deref(&self) -> &Self::Target {
        &self.exchange
    }
}

impl<H, S> DerefMut for Events<H, S> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.exchange
    }
}

impl<H: EventHandler, S: AsMut<[Slot]> + 'static> Service for Events<H, S> {
    fn protocols(&self) -> Protocols {
        Protocols::EVENT_EXCHANGE
    }

    #[inline]
    fn handle_message(&mut self, message: &Message<&[u8]>, _: &mut Context<'_>) -> Handling {
        if self.exchange.handle_message(message) { Handling::Taken } else { Handling::Ignored }
    }

    fn handle_notice(&mut self, notice: Notice<'_>, _: &mut Context<'_>) {
        if matches!(notice, Notice::Initialized) {
            self.exchange.advertise();
        }
    }

    #[inline]
    fn poll_transmit(&mut self, outbox: &mut Outbox<'_>, _: &mut Context<'_>) -> Option<Envelope> {
        self.exchange.poll_transmit(outbox)
    }

    #[cfg(feature = "memory")]
    fn device(&mut self) -> Option<&mut dyn openlcb_memory::Device> {
        Some(self.device?(self.exchange.handler_mut()))
    }
}
