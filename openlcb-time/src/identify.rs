//! Saying which events a clock's node has (Broadcast Time 6.1, Event Transport 6.2 to 6.4).

use heapless::Deque;
use openlcb_event::{EventMessage, EventRange, Role};

use crate::{ClockEvent, ClockId};

/// The ranges and the answers to inquiries that are owed.
#[derive(Clone, Debug)]
pub(crate) struct Identifying {
    owes_produced: bool,
    owes_consumed: bool,
    inquiries: Deque<(Role, ClockEvent), 4>,
}

impl Identifying {
    /// Both ranges are owed.
    pub(crate) const fn new() -> Self {
        Self { owes_produced: true, owes_consumed: true, inquiries: Deque::new() }
    }

    pub(crate) fn owe_range(&mut self, role: Role) {
        match role {
            Role::Producer => self.owes_produced = true,
            Role::Consumer => self.owes_consumed = true,
        }
    }

    pub(crate) fn owe_ranges(&mut self) {
        (self.owes_produced, self.owes_consumed) = (true, true);
    }

    /// With the queue full, the range is the answer.
    pub(crate) fn owe_answer(&mut self, role: Role, event: ClockEvent) {
        if self.inquiries.push_back((role, event)).is_err() {
            self.owe_range(role);
        }
    }

    pub(crate) fn take_range(
        &mut self,
        clock: ClockId,
        produced: EventRange,
    ) -> Option<EventMessage<'static>> {
        if core::mem::take(&mut self.owes_produced) {
            return Some(EventMessage::RangeIdentified(Role::Producer, produced));
        }
        let consumed = EventMessage::RangeIdentified(Role::Consumer, clock.range());
        core::mem::take(&mut self.owes_consumed).then_some(consumed)
    }

    pub(crate) fn take_inquiry(&mut self) -> Option<(Role, ClockEvent)> {
        self.inquiries.pop_front()
    }
}

/// Whether `message` is about `clock`, and the event that it names, if it names one.
pub(crate) fn concerns(clock: ClockId, message: &EventMessage<'_>) -> Option<Option<ClockEvent>> {
    match *message {
        EventMessage::Report(id, _)
        | EventMessage::Identify(_, id)
        | EventMessage::Identified(_, id, _) => ClockEvent::parse(clock, id).map(Some),
        EventMessage::RangeIdentified(_, range) if range == clock.range() => Some(None),
        EventMessage::IdentifyEvents => Some(None),
        _ => None,
    }
}
