//! Events, as a service.

use openlcb_core::EventId;
use openlcb_event::{EventError, EventHandler, Exchange, Role, Slot, Table};
use openlcb_message::{Envelope, Message, Outbox, Peer, Protocols};

use crate::{Context, Handling, Notice, Service};

/// Produces and consumes events. `S` holds the slots of its [`Table`].
///
/// An event is advertised before it is first reported, even if the table lacks it. A node may have
/// several of these, such as one for its lines and one for a clock.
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

    /// The application's side.
    pub fn handler(&self) -> &H {
        self.exchange.handler()
    }

    /// The application's side.
    pub fn handler_mut(&mut self) -> &mut H {
        self.exchange.handler_mut()
    }

    /// What the node produces and consumes.
    pub fn table(&mut self) -> Table<'_> {
        self.exchange.table()
    }

    /// Reports an event. One with a payload goes through [`EventHandler::poll_report`] instead.
    pub fn report(&mut self, id: EventId) -> Result<(), EventError> {
        self.exchange.report(id)
    }

    /// Sends Learn Event.
    pub fn teach(&mut self, id: EventId) -> Result<(), EventError> {
        self.exchange.teach(id)
    }

    /// Asks who produces or consumes an event. The answers go to [`EventHandler::observe`].
    pub fn identify(&mut self, role: Role, id: EventId) -> Result<(), EventError> {
        self.exchange.identify(role, id)
    }

    /// Asks one node, or all, for their events. The answers go to [`EventHandler::observe`].
    pub fn identify_events(&mut self, peer: Option<Peer>) -> Result<(), EventError> {
        self.exchange.identify_events(peer)
    }
}

impl<H: EventHandler, S: AsMut<[Slot]> + 'static> Service for Events<H, S> {
    fn protocols(&self) -> Protocols {
        Protocols::EVENT_EXCHANGE
    }

    #[inline(always)]
    fn handle_message(&mut self, message: &Message<&[u8]>, _: &mut Context<'_>) -> Handling {
        let watched = self.watches_peers();
        let taken = self.exchange.handle_message(message)
            && (message.mti().is_addressed()
                || self.exchange.may_transmit()
                || self.watches_peers() != watched);
        if taken { Handling::Taken } else { Handling::Inert }
    }

    fn handle_notice(&mut self, notice: Notice<'_>, _: &mut Context<'_>) {
        if matches!(notice, Notice::Initialized) {
            self.exchange.advertise();
        }
    }

    fn poll_transmit(&mut self, outbox: &mut Outbox<'_>, _: &mut Context<'_>) -> Option<Envelope> {
        self.exchange.poll_transmit(outbox)
    }

    fn watches_peers(&self) -> bool {
        self.handler().observes_identified()
    }

    #[cfg(feature = "memory")]
    fn device(&mut self) -> Option<&mut dyn openlcb_memory::Device> {
        Some(self.device?(self.exchange.handler_mut()))
    }
}
