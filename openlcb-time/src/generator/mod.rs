//! Keeping a clock (Broadcast Time 6).

mod minutes;

use core::{mem, time::Duration};

use openlcb_core::Instant;
use openlcb_event::{EventMessage, Role, Validity};
use openlcb_message::{Envelope, Message, Outbox};

use self::minutes::Minutes;
use crate::clock::Clock;
use crate::identify::{Identifying, concerns};
use crate::settings::Parts;
use crate::{Alarms, ClockEvent, ClockId, ClockSettings, Reading};

/// From the last setting to the synchronization (6.5), and from midnight to the date (6.2).
const SETTLING: Duration = Duration::from_secs(3);
/// Consumers that start together get one answer (note 2.6.4).
const GATHERING: Duration = Duration::from_millis(200);

/// Keeps a clock, tells the network its time, and lets any node set it.
///
/// It reports a minute about once in a real minute, and each minute that some consumer has
/// identified. To learn of those, it sends a global Identify Events when it starts (note 2.6.2).
#[derive(Clone, Debug)]
pub struct Generator {
    id: ClockId,
    clock: Clock,
    owes_inquiry: bool,
    /// What is left to send of a synchronization (6.3).
    synchronizing: Parts,
    /// The values to send as events of their own.
    owed: Parts,
    /// When to synchronize because of a query, and because of a setting.
    answer_at: Option<Instant>,
    settled_at: Option<Instant>,
    date_at: Option<Instant>,
    identifying: Identifying,
    minutes: Minutes,
    alarms: Alarms,
}

impl Generator {
    /// A clock that starts from `settings` when it is first told the time. Where they have no value,
    /// it is 00:00 on 1 January 2000, at rate 1, and stopped.
    pub fn new(id: ClockId, settings: ClockSettings) -> Self {
        let mut clock = Clock::new();
        clock.set(settings);
        Self {
            id,
            clock,
            owes_inquiry: true,
            synchronizing: Parts::ALL,
            owed: Parts::NONE,
            answer_at: None,
            settled_at: None,
            date_at: None,
            identifying: Identifying::new(),
            minutes: Minutes::new(),
            alarms: Alarms::new(),
        }
    }

    /// What the clock showed when it was last told the time.
    pub fn reading(&self) -> Reading {
        self.clock.reading(Parts::ALL)
    }

    /// The clock's time since its midnight, to the millisecond.
    pub fn time_of_day(&self, now: Instant) -> Duration {
        self.clock.time_of_day(now)
    }

    /// The application's alarms.
    pub fn alarms_mut(&mut self) -> &mut Alarms {
        &mut self.alarms
    }

    /// Sets the clock, as its own buttons would. Each value is reported at once, Start and Stop too.
    pub fn set(&mut self, settings: ClockSettings, now: Instant) {
        self.handle_timeout(now);
        if settings.parts() != Parts::NONE {
            self.change(settings, settings.parts(), now);
        }
    }

    /// Has the start-up sequence sent (6.1). Call it after each Initialization Complete.
    pub fn advertise(&mut self) {
        (self.owes_inquiry, self.synchronizing) = (true, Parts::ALL);
        self.identifying.owe_ranges();
        // That says all that these wait to say, and they may be from long ago.
        (self.answer_at, self.settled_at, self.date_at) = (None, None, None);
    }

    /// Takes a message, and returns whether it concerns this clock.
    pub fn handle_message(&mut self, message: &Message<&[u8]>, now: Instant) -> bool {
        let Ok(message) = EventMessage::parse(message) else { return false };
        concerns(self.id, &message).map(|event| self.handle(message, event, now)).is_some()
    }

    fn handle(&mut self, message: EventMessage<'_>, event: Option<ClockEvent>, now: Instant) {
        self.handle_timeout(now);
        match (message, event) {
            (EventMessage::IdentifyEvents, _) => self.identifying.owe_ranges(),
            (EventMessage::Report(..), Some(ClockEvent::Query))
            | (EventMessage::RangeIdentified(Role::Consumer, _), _)
                if self.synchronizing != Parts::ALL =>
            {
                self.answer_at.get_or_insert(now + GATHERING);
            }
            (EventMessage::Report(..), Some(event @ (ClockEvent::Start | ClockEvent::Stop))) => {
                self.change(ClockSettings::of(event), Parts::NONE, now);
            }
            (EventMessage::Report(..), Some(event)) if event.to_report() != event => {
                let settings = ClockSettings::of(event);
                self.change(settings, settings.parts(), now);
            }
            (EventMessage::Identified(Role::Consumer, ..), Some(ClockEvent::ReportTime(time))) => {
                self.minutes.always_report(time);
            }
            // The answer would be a request to report that minute every day.
            (EventMessage::Identify(Role::Consumer, _), Some(ClockEvent::ReportTime(_))) => {}
            (EventMessage::Identify(role, _), Some(event)) => {
                self.identifying.owe_answer(role, event);
            }
            _ => {}
        }
    }

    /// Lets the clock run until `now`.
    pub fn handle_timeout(&mut self, now: Instant) {
        let count = self.clock.advance(now);
        if count > 0 {
            self.alarms.ring(self.clock.time(), count, self.clock.direction());
            if self.minutes.pass(&self.clock, count) {
                self.date_at = Some(now + SETTLING);
                self.repeat_synchronization();
            }
        }
        let is_due = |at: &mut Option<Instant>| at.take_if(|at| now.has_reached(*at)).is_some();
        if is_due(&mut self.date_at) {
            self.owed = self.owed.with(Parts::YEAR).with(Parts::DATE);
        }
        if is_due(&mut self.answer_at) | is_due(&mut self.settled_at) {
            (self.synchronizing, self.answer_at) = (Parts::ALL, None);
        }
    }

    /// When to call [`handle_timeout`](Self::handle_timeout).
    pub fn poll_deadline(&self) -> Option<Instant> {
        let timers = [self.answer_at, self.settled_at, self.date_at];
        timers.into_iter().fold(self.clock.next_minute_start(), Instant::earliest)
    }

    /// Writes the next message.
    pub fn poll_transmit(&mut self, outbox: &mut Outbox<'_>, now: Instant) -> Option<Envelope> {
        self.handle_timeout(now);
        Some(self.next_message(now)?.emit(None, outbox))
    }

    fn next_message(&mut self, now: Instant) -> Option<EventMessage<'static>> {
        if mem::take(&mut self.owes_inquiry) {
            return Some(EventMessage::IdentifyEvents);
        }
        if let Some(range) = self.identifying.take_range(self.id, self.id.range()) {
            return Some(range);
        }
        if let Some(event) = self.minutes.take_event(&self.clock, now) {
            return Some(EventMessage::Report(event.emit(self.id), &[]));
        }
        if let Some(part) = self.owed.take_first() {
            if part == Parts::TIME {
                self.minutes.reported(now);
            }
            return Some(EventMessage::Report(self.clock.report(part).emit(self.id), &[]));
        }
        let (role, event) = match self.synchronizing.take_first() {
            Some(part) => {
                if part == Parts::TIME {
                    self.minutes.report_next();
                }
                (Role::Producer, self.clock.report(part))
            }
            None => self.identifying.take_inquiry()?,
        };
        Some(EventMessage::Identified(role, event.emit(self.id), self.validity(event)))
    }

    fn validity(&self, event: ClockEvent) -> Validity {
        match ClockSettings::of(event).parts() {
            part if part == Parts::NONE || event.to_report() != event => Validity::Unknown,
            part => (self.clock.report(part) == event).into(),
        }
    }

    fn change(&mut self, settings: ClockSettings, echoed: Parts, now: Instant) {
        let before = self.clock.time();
        self.clock.set(settings);
        self.alarms.ring(self.clock.time(), (self.clock.time() != before).into(), 1);
        self.minutes.interrupt();
        self.owed = self.owed.with(echoed);
        self.settled_at = Some(now + SETTLING);
        self.repeat_synchronization();
    }

    /// One that is half sent starts again, so that its values belong together.
    fn repeat_synchronization(&mut self) {
        if self.synchronizing != Parts::NONE {
            self.synchronizing = Parts::ALL;
        }
    }
}
