//! One node's part in the protocol (Event Transport 5 and 6).

use heapless::Deque;
use openlcb_core::EventId;
use openlcb_message::{Envelope, Message, Outbox, Peer};
use openlcb_mti::Mti;

use crate::table::Extent;
use crate::well_known::AUTOMATICALLY_ROUTED;
use crate::{Entry, EventError, EventHandler, EventMessage, Report, Role, Slot, Table, Validity};

const MAX_PAYLOAD: usize = 256;

/// Produces, consumes and identifies the events of one node. `S` holds the table's slots.
///
/// Identifying entries takes no queue, however many they are, and reports go ahead of it. An event
/// is always advertised before it is reported, even if the table lacks it.
#[derive(Clone, Debug)]
#[repr(C)]
pub struct Exchange<H, S = [Slot; 32]> {
    /// The report that goes next.
    next: Option<Next>,
    extent: Extent,
    queue: Deque<Queued, 8>,
    handler: H,
    slots: S,
}

#[derive(Clone, Copy, Debug)]
enum Queued {
    Report(EventId),
    Plain(Mti, EventId),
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
        self.enqueue(Queued::Plain(Mti::LEARN_EVENT, id))
    }

    /// Asks who produces or consumes an event. The answers go to [`EventHandler::observe`].
    pub fn identify(&mut self, role: Role, id: EventId) -> Result<(), EventError> {
        self.enqueue(Queued::Plain(role.identify(), id))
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
    #[cfg_attr(target_pointer_width = "64", inline(always))]
    pub fn handle_message(&mut self, message: &Message<&[u8]>) -> bool {
        let Ok(event) = EventMessage::parse(message) else { return false };
        self.handler.update(&mut Table::new(self.slots.as_mut(), &mut self.extent));
        self.handler.observe(message.source(), &event);
        match event {
            EventMessage::Report(id, payload) if self.table().may_have(id) => {
                self.consume(&Report { id, payload, source: message.source() });
            }
            EventMessage::Identify(role, id) => self.answer(role, id),
            EventMessage::IdentifyEvents => self.table().owe_all(false),
            EventMessage::Learn(id) => self.handler.learn(id),
            _ => {}
        }
        true
    }

    fn consume(&mut self, report: &Report<'_>) {
        let table = Table::new(self.slots.as_mut(), &mut self.extent);
        // Most tables have no ranges, and a host can spare the code to search those faster.
        if usize::BITS >= 64
            && let Some(slots) = table.find_all(report.id)
        {
            let consumers = slots.filter(|slot| slot.role == Role::Consumer);
            return consumers.for_each(|slot| self.handler.consume(slot.tag, report));
        }
        self.consume_among_ranges(report);
    }

    #[inline(never)]
    fn consume_among_ranges(&mut self, report: &Report<'_>) {
        let (table, mut from) = (Table::new(self.slots.as_mut(), &mut self.extent), 0);
        while let Some((place, slot)) = table.find(Role::Consumer, report.id, from) {
            self.handler.consume(slot.tag, report);
            from = place + 1;
        }
    }

    #[inline(never)]
    fn answer(&mut self, role: Role, id: EventId) {
        let (mut table, mut from) = (Table::new(self.slots.as_mut(), &mut self.extent), 0);
        while let Some((place, slot)) = table.find(role, id, from) {
            from = place + 1;
            // With the queue half full, the range is the answer: the application needs room too.
            let in_range = slot.bits > 0 && self.queue.len() < self.queue.capacity() / 2;
            if !in_range || self.queue.push_back(Queued::Identified(role, id, slot.tag)).is_err() {
                table.owe(place..from);
            }
        }
    }

    /// Asks the handler for its changes and its next report, and returns false if there is surely
    /// nothing to send.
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
    pub fn poll_transmit(&mut self, outbox: &mut Outbox<'_>) -> Option<Envelope> {
        if self.may_transmit() { self.next_message(outbox) } else { None }
    }

    #[inline(never)]
    fn next_message(&mut self, outbox: &mut Outbox<'_>) -> Option<Envelope> {
        let (mti, id) = loop {
            if let Some(next) = self.next {
                self.next = Some(Next { advertised: true, ..next });
                match self.advertisement(next) {
                    Some(message) => break message,
                    None => return self.emit_report(outbox),
                }
            }
            match self.queue.pop_front() {
                Some(Queued::Report(id)) => {
                    self.next = Some(Next { id, from_handler: false, advertised: false })
                }
                Some(Queued::Plain(mti, id)) => break (mti, id),
                Some(Queued::Identified(role, id, tag)) => {
                    break (role.identified(self.handler.validity(tag, id)), id);
                }
                Some(Queued::IdentifyEvents(peer)) => {
                    return Some(EventMessage::IdentifyEvents.emit(peer, outbox));
                }
                None => {
                    let place = self.table().next_owed()?;
                    break self.identified(place)?;
                }
            }
        };
        Some(outbox.global(mti, &[id.as_bytes()]))
    }

    /// The message that must go ahead of a report, if any.
    fn advertisement(&mut self, next: Next) -> Option<(Mti, EventId)> {
        if next.advertised || AUTOMATICALLY_ROUTED.contains(next.id) {
            return None;
        }
        let (table, mut from) = (self.table(), 0);
        while let Some((place, slot)) = table.find(Role::Producer, next.id, from) {
            if slot.advertised {
                return None;
            }
            from = place + 1;
        }
        match from.checked_sub(1) {
            Some(place) => self.identified(place),
            None => Some((Role::Producer.identified(Validity::Unknown), next.id)),
        }
    }

    fn emit_report(&mut self, outbox: &mut Outbox<'_>) -> Option<Envelope> {
        let Next { id, from_handler, .. } = self.next.take()?;
        let (head, room) = outbox.buffer().split_first_chunk_mut()?;
        *head = *id.as_bytes();
        let limit = if from_handler { room.len().min(MAX_PAYLOAD) } else { 0 };
        let len =
            if limit > 0 { self.handler.payload(id, room.get_mut(..limit)?).min(limit) } else { 0 };
        let mti = if len > 0 { Mti::EVENT_REPORT_WITH_PAYLOAD } else { Mti::EVENT_REPORT };
        Some(outbox.seal(mti, None, 8 + len))
    }

    /// The message that identifies the entry at `place`, which then counts as advertised.
    fn identified(&mut self, place: usize) -> Option<(Mti, EventId)> {
        let slot = self.table().identify(place)?;
        let Entry { events, role } = slot.entry();
        Some(match events.encode() {
            Some(range) => (role.range_identified(), range),
            None => {
                (role.identified(self.handler.validity(slot.tag, events.first())), events.first())
            }
        })
    }

    fn enqueue(&mut self, queued: Queued) -> Result<(), EventError> {
        self.queue.push_back(queued).map_err(|_| EventError::QueueFull)
    }
}
