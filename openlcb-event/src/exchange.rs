//! One node's part in the protocol (Event Transport 5 and 6).

use heapless::Deque;
use openlcb_core::EventId;
use openlcb_message::{Envelope, Message, Outbox, Peer};
use openlcb_mti::Mti;

use crate::table::Extent;
use crate::well_known::AUTOMATICALLY_ROUTED;
use crate::{EventError, EventHandler, EventMessage, Report, Role, Slot, Table, Validity};

const MAX_PAYLOAD: usize = 256;

/// Produces, consumes and identifies the events of one node. `S` holds the table's slots.
///
/// Identifying entries takes no queue, however many they are, and reports go ahead of it. An event
/// is always advertised before it is reported, even if the table lacks it.
#[derive(Clone, Debug)]
pub struct Exchange<H, S = [Slot; 32]> {
    handler: H,
    slots: S,
    extent: Extent,
    queue: Deque<Queued, 8>,
    /// The report that goes next.
    next: Option<Next>,
}

#[derive(Clone, Copy, Debug)]
enum Queued {
    Report(EventId),
    Teach(EventId),
    Identify(Role, EventId),
    IdentifyEvents(Option<Peer>),
    /// The answer for one event within a range entry.
    Identified(Role, EventId, u16),
}

#[derive(Clone, Copy, Debug)]
struct Next {
    id: EventId,
    from_handler: bool,
    advertised: bool,
}

impl<H: EventHandler> Exchange<H> {
    /// An empty table with room for 32 entries.
    pub fn new(handler: H) -> Self {
        Self::with_slots(handler, [Slot::EMPTY; 32])
    }
}

impl<H: EventHandler, S: AsMut<[Slot]>> Exchange<H, S> {
    /// An empty table in `slots`, such as `[Slot::EMPTY; 8]` or `vec![Slot::EMPTY; 10_000]`.
    pub fn with_slots(handler: H, slots: S) -> Self {
        Self { handler, slots, extent: Extent::default(), queue: Deque::new(), next: None }
    }

    /// The application's side.
    pub fn handler(&self) -> &H {
        &self.handler
    }

    /// The application's side.
    pub fn handler_mut(&mut self) -> &mut H {
        &mut self.handler
    }

    /// What the node produces and consumes.
    pub fn table(&mut self) -> Table<'_> {
        Table::new(self.slots.as_mut(), &mut self.extent)
    }

    /// Reports an event. One with a payload goes through [`EventHandler::poll_report`] instead.
    pub fn report(&mut self, id: EventId) -> Result<(), EventError> {
        self.enqueue(Queued::Report(id))
    }

    /// Sends Learn Event.
    pub fn teach(&mut self, id: EventId) -> Result<(), EventError> {
        self.enqueue(Queued::Teach(id))
    }

    /// Asks who produces or consumes an event. The answers go to [`EventHandler::observe`].
    pub fn identify(&mut self, role: Role, id: EventId) -> Result<(), EventError> {
        self.enqueue(Queued::Identify(role, id))
    }

    /// Asks one node, or all, for their events. The answers go to [`EventHandler::observe`].
    pub fn identify_events(&mut self, peer: Option<Peer>) -> Result<(), EventError> {
        self.enqueue(Queued::IdentifyEvents(peer))
    }

    /// Has every entry advertised. Call it after each Initialization Complete.
    pub fn advertise(&mut self) {
        self.table().owe_all(true);
        self.next = self.next.map(|next| Next { advertised: false, ..next });
    }

    /// Takes a message, and returns whether it belongs to this protocol.
    #[inline]
    pub fn handle_message(&mut self, message: &Message<&[u8]>) -> bool {
        let Ok(event) = EventMessage::parse(message) else { return false };
        self.handler.update(&mut Table::new(self.slots.as_mut(), &mut self.extent));
        self.handler.observe(message.source(), &event);
        if !matches!(event, EventMessage::Report(id, _) if !self.table().may_have(id)) {
            self.act_on(&event, message.source());
        }
        true
    }

    #[inline(never)]
    fn act_on(&mut self, event: &EventMessage<'_>, source: Peer) {
        let Self { handler, slots, extent, queue, .. } = self;
        let mut table = Table::new(slots.as_mut(), extent);
        match *event {
            EventMessage::Report(id, payload) => {
                let report = Report { id, payload, source };
                table.matching(Role::Consumer, id, |_, _, slot| handler.consume(slot.tag, &report));
            }
            EventMessage::Identify(role, id) => table.matching(role, id, |table, place, slot| {
                // With the queue half full, the range is the answer: the application needs room too.
                let in_range = slot.bits > 0 && queue.len() < queue.capacity() / 2;
                if !in_range || queue.push_back(Queued::Identified(role, id, slot.tag)).is_err() {
                    table.owe(place..place + 1);
                }
            }),
            EventMessage::IdentifyEvents => table.owe_all(false),
            EventMessage::Learn(id) => handler.learn(id),
            EventMessage::Identified(..) | EventMessage::RangeIdentified(..) => {}
        }
    }

    /// Asks the handler for its changes and its next report, and returns false if there is surely
    /// nothing to send.
    #[inline]
    pub fn may_transmit(&mut self) -> bool {
        self.handler.update(&mut Table::new(self.slots.as_mut(), &mut self.extent));
        if self.next.is_some() || !self.queue.is_empty() {
            return true;
        }
        let Some(id) = self.handler.poll_report() else { return !self.extent.owes_nothing() };
        self.next = Some(Next { id, from_handler: true, advertised: false });
        true
    }

    /// Writes the next message.
    #[inline]
    pub fn poll_transmit(&mut self, outbox: &mut Outbox<'_>) -> Option<Envelope> {
        if self.may_transmit() { self.next_message(outbox) } else { None }
    }

    #[inline(never)]
    fn next_message(&mut self, outbox: &mut Outbox<'_>) -> Option<Envelope> {
        let next = match self.next.take() {
            Some(next) => next,
            None => match self.queue.pop_front() {
                Some(Queued::Report(id)) => Next { id, from_handler: false, advertised: false },
                Some(other) => return Some(self.emit_queued(other, outbox)),
                None => {
                    let place = self.table().next_owed()?;
                    return self.emit_identified(place, outbox);
                }
            },
        };
        self.emit_report(next, outbox)
    }

    fn emit_queued(&self, queued: Queued, outbox: &mut Outbox<'_>) -> Envelope {
        let (message, destination) = match queued {
            Queued::Report(id) => (EventMessage::Report(id, &[]), None),
            Queued::Teach(id) => (EventMessage::Learn(id), None),
            Queued::Identify(role, id) => (EventMessage::Identify(role, id), None),
            Queued::IdentifyEvents(peer) => (EventMessage::IdentifyEvents, peer),
            Queued::Identified(role, id, tag) => {
                (EventMessage::Identified(role, id, self.handler.validity(tag, id)), None)
            }
        };
        message.emit(destination, outbox)
    }

    fn emit_report(&mut self, next: Next, outbox: &mut Outbox<'_>) -> Option<Envelope> {
        let Next { id, from_handler, advertised } = next;
        let (mut advertised, mut producer) =
            (advertised || AUTOMATICALLY_ROUTED.contains(id), None);
        self.table().matching(Role::Producer, id, |_, place, slot| {
            advertised |= slot.advertised;
            producer = Some(place);
        });
        if !advertised {
            self.next = Some(Next { advertised: true, ..next });
            return match producer {
                Some(place) => self.emit_identified(place, outbox),
                None => Some(
                    EventMessage::Identified(Role::Producer, id, Validity::Unknown)
                        .emit(None, outbox),
                ),
            };
        }
        let (head, room) = outbox.buffer().split_first_chunk_mut()?;
        *head = *id.as_bytes();
        let limit = if from_handler { room.len().min(MAX_PAYLOAD) } else { 0 };
        let len =
            if limit > 0 { self.handler.payload(id, room.get_mut(..limit)?).min(limit) } else { 0 };
        let mti = if len > 0 { Mti::EVENT_REPORT_WITH_PAYLOAD } else { Mti::EVENT_REPORT };
        Some(outbox.seal(mti, None, 8 + len))
    }

    fn emit_identified(&mut self, place: usize, outbox: &mut Outbox<'_>) -> Option<Envelope> {
        let slot = self.table().identify(place)?;
        let (entry, tag) = (slot.entry(), slot.tag);
        let id = entry.events.first();
        let message = match entry.events.bits() {
            0 => EventMessage::Identified(entry.role, id, self.handler.validity(tag, id)),
            _ => EventMessage::RangeIdentified(entry.role, entry.events),
        };
        Some(message.emit(None, outbox))
    }

    fn enqueue(&mut self, queued: Queued) -> Result<(), EventError> {
        self.queue.push_back(queued).map_err(|_| EventError::QueueFull)
    }
}
