//! A consumer's own clock, and how the generator's word corrects it (Broadcast Time 6.2).

use openlcb_core::Instant;

use crate::clock::{Clock, MINUTE};
use crate::settings::Parts;
use crate::{Alarms, ClockEvent, ClockSettings, Reading, Time};

/// A difference of up to a minute of the clock and this much real time is put down to the network
/// and to unknown seconds. A greater one is a jump.
const SLACK_MILLIS: i32 = 5_000;

#[derive(Clone, Debug)]
pub(super) struct Dial {
    pub(super) clock: Clock,
    known: Parts,
    /// Somebody has sent Set Time, so the next report is a jump however small.
    pub(super) expects_jump: bool,
    /// How many of the coming minutes have rung already, before a correction took them back.
    rung_ahead: i32,
    pub(super) alarms: Alarms,
}

impl Dial {
    pub(super) const fn new() -> Self {
        let (clock, alarms) = (Clock::new(), Alarms::new());
        Self { clock, known: Parts::NONE, expects_jump: false, rung_ahead: 0, alarms }
    }

    pub(super) fn reading(&self) -> Option<Reading> {
        let needed = Parts::RUNNING.with(Parts::RATE).with(Parts::TIME);
        self.known.contains(needed).then(|| self.clock.reading(self.known))
    }

    /// Whether it shows the value that `event` reports.
    pub(super) fn shows(&self, event: ClockEvent) -> bool {
        let part = ClockSettings::of(event).parts();
        self.known.contains(part) && self.clock.report(part) == event
    }

    pub(super) fn advance(&mut self, now: Instant) {
        let minutes = self.clock.advance(now);
        self.pass(minutes);
    }

    /// Takes any values but the time.
    pub(super) fn set(&mut self, settings: ClockSettings) {
        let (settings, direction) =
            (ClockSettings { time: None, ..settings }, self.clock.direction());
        self.clock.set(settings);
        self.known = self.known.with(settings.parts());
        if self.clock.direction() != direction {
            self.rung_ahead = 0;
        }
    }

    /// Takes the values of a synchronization, whose minute may be at any of its seconds.
    pub(super) fn synchronize(&mut self, settings: ClockSettings) {
        self.set(settings);
        if let Some(time) = settings.time {
            let distance = self.clock.distance_to(time);
            self.go_to(time, 0.clamp(distance, distance + MINUTE - 1));
        }
        // The correction may have turned the date, but the generator's is already that of its time.
        self.set(settings);
    }

    /// Takes a Report Time event, and returns whether it fits what is known.
    pub(super) fn start_minute(&mut self, time: Time) -> bool {
        let stands = self.reading().is_some() && !self.clock.is_moving();
        // Some generators end a synchronization with the next minute even while they are stopped.
        if stands && !self.expects_jump && time == self.clock.time().plus(self.clock.direction()) {
            return true;
        }
        self.go_to(time, self.clock.distance_to(time)) && !stands
    }

    /// Takes a Date Rollover event, and returns whether it fits. A clock that has passed midnight
    /// has turned its date already.
    pub(super) fn roll_over(&mut self) -> bool {
        let distance = self.clock.distance_to(self.clock.first_minute());
        let fits = self.clock.is_moving() && self.is_small(distance);
        if fits && distance > 0 {
            self.correct(distance);
        }
        fits
    }

    /// Comes to `time` by a correction of `ticks` and returns true, or else by a jump.
    fn go_to(&mut self, time: Time, ticks: i32) -> bool {
        if !core::mem::take(&mut self.expects_jump) && self.is_small(ticks) {
            self.correct(ticks);
            return true;
        }
        let rings = self.reading().is_some_and(|reading| reading.time != time);
        self.clock.set(ClockSettings::new().time(time));
        self.alarms.ring(time, rings.into(), self.clock.direction());
        (self.known, self.rung_ahead) = (self.known.with(Parts::TIME), 0);
        false
    }

    fn is_small(&self, ticks: i32) -> bool {
        self.reading().is_some() && ticks.abs() <= MINUTE + SLACK_MILLIS * self.clock.speed()
    }

    fn correct(&mut self, ticks: i32) {
        let minutes = self.clock.shift(ticks.into());
        self.pass(minutes);
    }

    /// Rings each minute once, whichever way corrections move the clock.
    fn pass(&mut self, minutes: i32) {
        let new = minutes.saturating_sub(self.rung_ahead);
        self.rung_ahead = new.saturating_neg().max(0);
        if self.reading().is_some() {
            self.alarms.ring(self.clock.time(), new, self.clock.direction());
        }
    }
}
