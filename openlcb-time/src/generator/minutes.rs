//! Which minutes a generator reports, and its midnights (Broadcast Time 6.2).

use core::time::Duration;

use openlcb_core::Instant;

use crate::clock::Clock;
use crate::values::MINUTES_A_DAY;
use crate::{Alarms, ClockEvent, Time};

const QUIET: Duration = Duration::from_secs(60);
/// Consumers take a report for the start of its minute. Later than this, the next minute is better.
const LATENESS: Duration = Duration::from_secs(1);

#[derive(Clone, Debug)]
pub(super) struct Minutes {
    /// The minutes that a consumer has identified. They are reported however late.
    consumed: Alarms,
    /// No other minute that starts before this is reported. Without it, the next one is.
    quiet_until: Option<Instant>,
    /// When the present minute started, if it is to be reported.
    owed_since: Option<Instant>,
    /// A Date Rollover is owed, after so many of the consumed minutes.
    rollover_after: Option<u16>,
}

impl Minutes {
    pub(super) const fn new() -> Self {
        Self { consumed: Alarms::new(), quiet_until: None, owed_since: None, rollover_after: None }
    }

    pub(super) fn always_report(&mut self, time: Time) {
        self.consumed.insert(time);
    }

    pub(super) fn report_next(&mut self) {
        (self.quiet_until, self.owed_since) = (None, None);
    }

    /// Notes that a Report Time has gone out for a minute that started `at`.
    pub(super) fn reported(&mut self, at: Instant) {
        (self.quiet_until, self.owed_since) = (Some(at + QUIET), None);
    }

    /// The present minute has not started in the usual way after all.
    pub(super) fn interrupt(&mut self) {
        self.owed_since = None;
    }

    /// Notes that `count` minutes have started on `clock`, and returns whether a day has too.
    pub(super) fn pass(&mut self, clock: &Clock, count: i32) -> bool {
        let (time, direction) = (clock.time(), clock.direction());
        let today = 1 + (i32::from(time.0) - i32::from(clock.first_minute().0)).abs();
        let is_new_day = count >= today;
        if is_new_day {
            let yesterday = count.min(MINUTES_A_DAY.into()) - today;
            self.consumed.ring(time.plus(-today * direction), yesterday, direction);
            self.rollover_after = Some(self.consumed.waiting());
        }
        self.consumed.ring(time, count.min(today), direction);
        let is_due = |start: &Instant| self.quiet_until.is_none_or(|end| start.has_reached(end));
        self.owed_since = clock.minute_start().filter(is_due);
        is_new_day
    }

    pub(super) fn take_event(&mut self, clock: &Clock, now: Instant) -> Option<ClockEvent> {
        if self.rollover_after.take_if(|after| *after == 0).is_some() {
            return Some(ClockEvent::DateRollover);
        }
        let is_timely = |start: &Instant| !now.has_reached(*start + LATENESS);
        let time = match self.consumed.poll() {
            Some(time) => time,
            None => self.owed_since.take().filter(is_timely).map(|_| clock.time())?,
        };
        self.rollover_after = self.rollover_after.map(|after| after.saturating_sub(1));
        // To count from the start of the minute lets a clock of rate 1 report each of them.
        self.reported(clock.minute_start().filter(is_timely).unwrap_or(now));
        Some(ClockEvent::ReportTime(time))
    }
}
