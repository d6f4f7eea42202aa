//! Following a clock (Broadcast Time 6).

mod dial;
mod queries;

use core::{mem, time::Duration};

use openlcb_core::Instant;
use openlcb_event::{EventMessage, EventRange, Role, Validity};
use openlcb_message::{Envelope, Message, Outbox, Peer};

use self::dial::Dial;
use self::queries::Queries;
use crate::event::SET;
use crate::identify::{Identifying, concerns};
use crate::settings::Parts;
use crate::{Alarms, ClockEvent, ClockId, ClockSettings, Reading};

/// Values that are further apart than this are not of one synchronization.
const LONGEST_GAP: Duration = Duration::from_secs(3);

/// Follows a clock, and sets it when told to.
///
/// Between the generator's reports it runs by itself, and turns its own date. It queries when it
/// starts, when what it hears does not fit and no synchronization follows, and once an hour. While
/// there is no answer, it asks after pauses that double from a second to an hour. If the generator
/// goes away, it runs on.
#[derive(Clone, Debug)]
pub struct Consumer {
    id: ClockId,
    /// Whether it has ever been told to set the clock, and so produces more than the Query.
    is_setter: bool,
    owed: ClockSettings,
    synchronization: Option<Synchronization>,
    queries: Queries,
    identifying: Identifying,
    dial: Dial,
}

/// One that has begun. Its values are taken together with the time, which ends it: a switch that
/// produces Stop may call that event Valid too, and says nothing about the clock.
#[derive(Clone, Copy, Debug)]
struct Synchronization {
    source: Peer,
    until: Instant,
    values: ClockSettings,
}

impl Consumer {
    /// A consumer that knows nothing yet.
    pub const fn new(id: ClockId) -> Self {
        Self {
            id,
            is_setter: false,
            owed: ClockSettings::new(),
            synchronization: None,
            queries: Queries::new(),
            identifying: Identifying::new(),
            dial: Dial::new(),
        }
    }

    /// What the clock showed when it was last told the time. There is nothing until the generator has
    /// given its time, its rate and whether it runs.
    pub fn reading(&self) -> Option<Reading> {
        self.dial.reading()
    }

    /// The clock's time since its midnight, to the millisecond. Until the generator has reported the
    /// start of a minute, it may be up to a minute behind.
    pub fn time_of_day(&self, now: Instant) -> Option<Duration> {
        self.reading().map(|_| self.dial.clock.time_of_day(now))
    }

    /// Whether the generator has given all its state, and nothing has been set or has gone against
    /// it since.
    pub const fn is_synchronized(&self) -> bool {
        self.queries.is_settled()
    }

    /// The application's alarms.
    pub fn alarms_mut(&mut self) -> &mut Alarms {
        &mut self.dial.alarms
    }

    /// Asks the generator to take `settings`, and then for its state. The reading follows what it
    /// reports, which need not be what was asked.
    pub fn set(&mut self, settings: ClockSettings) {
        if !mem::replace(&mut self.is_setter, true) {
            self.identifying.owe_range(Role::Producer);
        }
        (self.owed, self.queries) = (settings.or(self.owed), Queries::new());
    }

    /// Forgets the settings that have not been sent. Call it when the node loses its link, or they
    /// would go out at some later time.
    pub fn withdraw(&mut self) {
        self.owed = ClockSettings::new();
    }

    /// Has the ranges (6.1) and a query sent. Call it after each Initialization Complete.
    pub fn advertise(&mut self) {
        self.queries = Queries::new();
        self.identifying.owe_ranges();
    }

    /// Takes a message, and returns whether it concerns this clock.
    pub fn handle_message(&mut self, message: &Message<&[u8]>, now: Instant) -> bool {
        let source = message.source();
        let Ok(message) = EventMessage::parse(message) else { return false };
        concerns(self.id, &message).map(|event| self.handle(source, message, event, now)).is_some()
    }

    fn handle(
        &mut self,
        source: Peer,
        message: EventMessage<'_>,
        event: Option<ClockEvent>,
        now: Instant,
    ) {
        self.handle_timeout(now);
        match (message, event) {
            (EventMessage::IdentifyEvents, _) => self.identifying.owe_ranges(),
            // A generator has started, and not every one synchronizes then.
            (EventMessage::RangeIdentified(Role::Producer, _), _) => self.queries.doubt(now),
            (EventMessage::Report(..), Some(event)) => self.handle_event(event, now),
            (EventMessage::Identified(Role::Producer, _, Validity::Valid), Some(event)) => {
                self.handle_state(source, event, now);
            }
            (EventMessage::Identify(role, id), Some(event))
                if role == Role::Consumer || self.produced().contains(id) =>
            {
                self.identifying.owe_answer(role, event);
            }
            _ => {}
        }
    }

    fn handle_event(&mut self, event: ClockEvent, now: Instant) {
        let fits = match event {
            ClockEvent::Query => return self.queries.overhear(now),
            ClockEvent::DateRollover => self.dial.roll_over(),
            ClockEvent::ReportTime(time) => self.dial.start_minute(time),
            // Only the generator's echo says what has taken effect (note 2.6.5).
            _ if event.to_report() != event => {
                self.dial.expects_jump |= matches!(event, ClockEvent::SetTime(_));
                false
            }
            _ => {
                let fits = self.dial.shows(event);
                self.dial.set(ClockSettings::of(event));
                fits
            }
        };
        if !fits {
            // One that was under way may be from before the change.
            self.synchronization = None;
            self.queries.doubt(now);
        }
    }

    fn handle_state(&mut self, source: Peer, event: ClockEvent, now: Instant) {
        let value = ClockSettings::of(event);
        if value.parts() == Parts::NONE || event.to_report() != event {
            return;
        }
        if !self.dial.shows(event) {
            self.queries.doubt(now);
        }
        let begun = self.synchronization.take();
        let begun =
            begun.filter(|it| it.source == source && !it.values.parts().goes_past(value.parts()));
        let values = begun.map_or(value, |begun| value.or(begun.values));
        if values.time.is_none() {
            let until = now + LONGEST_GAP;
            self.synchronization = Some(Synchronization { source, until, values });
            return;
        }
        self.dial.synchronize(values);
        if values.parts() == Parts::ALL && self.owed.parts() == Parts::NONE {
            self.queries.settle(now);
        }
    }

    /// Lets the clock run until `now`.
    pub fn handle_timeout(&mut self, now: Instant) {
        self.dial.advance(now);
        self.queries.handle_timeout(now);
        self.synchronization.take_if(|begun| now.has_reached(begun.until));
    }

    /// When to call [`handle_timeout`](Self::handle_timeout).
    pub fn poll_deadline(&self) -> Option<Instant> {
        Instant::earliest(self.dial.clock.next_minute_start(), self.queries.poll_deadline())
    }

    /// Writes the next message.
    pub fn poll_transmit(&mut self, outbox: &mut Outbox<'_>, now: Instant) -> Option<Envelope> {
        let message = self.identifying.take_range(self.id, self.produced()).or_else(|| {
            let query = || self.queries.take(now).then_some(ClockEvent::Query);
            if let Some(event) = self.owed.take_event().or_else(query) {
                return Some(EventMessage::Report(event.emit(self.id), &[]));
            }
            let (role, event) = self.identifying.take_inquiry()?;
            Some(EventMessage::Identified(role, event.emit(self.id), Validity::Unknown))
        });
        Some(message?.emit(None, outbox))
    }

    fn produced(&self) -> EventRange {
        if self.is_setter {
            EventRange::around(self.id.event(SET), 15)
        } else {
            ClockEvent::Query.emit(self.id).into()
        }
    }
}
