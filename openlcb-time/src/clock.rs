//! The passing of a clock's time (Broadcast Time 5).
//!
//! A tick is a quarter of the clock's millisecond, so a real millisecond is a whole number of them at
//! every rate. The anchor can therefore move up at each call, and never meets the wrap of `Instant`.

use core::time::Duration;

use openlcb_core::Instant;

use crate::settings::Parts;
use crate::values::MINUTES_A_DAY;
use crate::{ClockEvent, ClockSettings, Date, Rate, Reading, Time, Year};

pub(crate) const MINUTE: i32 = 4 * 60_000;
pub(crate) const DAY: i32 = MINUTE * MINUTES_A_DAY as i32;
/// A time up to this far behind the anchor was read before it. Any other is later, even after a link
/// has been down for longer than instants compare.
const STALE_MILLIS: u32 = 3_600_000;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Clock {
    /// When the other fields were true. There is none before the first call.
    anchor: Option<Instant>,
    /// Since midnight.
    ticks: i32,
    date: Date,
    year: Year,
    rate: Rate,
    running: bool,
}

impl Clock {
    pub(crate) const fn new() -> Self {
        let (date, year) = (Date::FIRST, Year::from_bits(2000));
        Self { anchor: None, ticks: 0, date, year, rate: Rate::ONE, running: false }
    }

    pub(crate) fn set(&mut self, settings: ClockSettings) {
        self.running = settings.running.unwrap_or(self.running);
        self.rate = settings.rate.unwrap_or(self.rate);
        self.year = settings.year.unwrap_or(self.year);
        self.date = settings.date.unwrap_or(self.date);
        self.ticks = settings.time.map_or(self.ticks, |time| self.start_of(time));
    }

    pub(crate) const fn time(&self) -> Time {
        Time((self.ticks / MINUTE) as u16)
    }

    pub(crate) fn reading(&self, known: Parts) -> Reading {
        Reading {
            time: self.time(),
            date: known.contains(Parts::DATE).then_some(self.date),
            year: known.contains(Parts::YEAR).then_some(self.year),
            rate: self.rate,
            running: self.running,
        }
    }

    /// The event that reports one `part`.
    pub(crate) const fn report(&self, part: Parts) -> ClockEvent {
        match part {
            Parts::RUNNING => ClockEvent::running(self.running),
            Parts::RATE => ClockEvent::ReportRate(self.rate),
            Parts::YEAR => ClockEvent::ReportYear(self.year),
            Parts::DATE => ClockEvent::ReportDate(self.date),
            _ => ClockEvent::ReportTime(self.time()),
        }
    }

    pub(crate) fn time_of_day(mut self, now: Instant) -> Duration {
        self.advance(now);
        Duration::from_millis(self.ticks as u64 / 4)
    }

    /// Ticks in a real millisecond, were it running.
    pub(crate) const fn speed(&self) -> i32 {
        self.rate.quarters().abs() as i32
    }

    /// 1, or -1 for a clock that runs backwards.
    pub(crate) const fn direction(&self) -> i32 {
        if self.rate.quarters() < 0 { -1 } else { 1 }
    }

    pub(crate) const fn is_moving(&self) -> bool {
        self.running && self.rate.quarters() != 0
    }

    /// The minute that follows midnight, in the clock's direction.
    pub(crate) const fn first_minute(&self) -> Time {
        Time::MIDNIGHT.plus(if self.direction() < 0 { -1 } else { 0 })
    }

    /// Runs until `now`, and returns how many minutes have started.
    pub(crate) fn advance(&mut self, now: Instant) -> i32 {
        let since = self.anchor.filter(|_| self.is_moving()).unwrap_or(now);
        let millis = now.as_millis().wrapping_sub(since.as_millis());
        if millis > u32::MAX - STALE_MILLIS {
            return 0;
        }
        self.anchor = Some(now);
        self.shift(i64::from(millis) * i64::from(self.speed()))
    }

    /// Moves by `ticks` in the clock's direction, or against it if they are negative, and turns the
    /// date. Returns by how many minutes, in the same sense.
    pub(crate) fn shift(&mut self, ticks: i64) -> i32 {
        let before = i32::from(self.time().0);
        let total = i64::from(self.ticks) + ticks * i64::from(self.direction());
        let days = total.div_euclid(DAY.into()) as i32;
        self.ticks = (total - i64::from(days) * i64::from(DAY)) as i32;
        for _ in 0..days.unsigned_abs() {
            (self.date, self.year) =
                if days > 0 { self.date.next(self.year) } else { self.date.previous(self.year) };
        }
        (days * i32::from(MINUTES_A_DAY) + i32::from(self.time().0) - before) * self.direction()
    }

    /// The shorter way to the start of `time`, in ticks: negative if that has passed.
    pub(crate) const fn distance_to(&self, time: Time) -> i32 {
        let ahead = (self.start_of(time) - self.ticks) * self.direction();
        (ahead + DAY / 2).rem_euclid(DAY) - DAY / 2
    }

    /// When a moving clock first showed its present minute.
    pub(crate) fn minute_start(&self) -> Option<Instant> {
        let millis = (-self.distance_to(self.time())).checked_div(self.speed())?;
        Some(Instant::from_millis(self.anchor?.as_millis().wrapping_sub(millis as u32)))
    }

    /// When it will first show the next.
    pub(crate) fn next_minute_start(&self) -> Option<Instant> {
        let anchor = self.anchor.filter(|_| self.is_moving())?;
        let ticks = (MINUTE + self.distance_to(self.time())).unsigned_abs();
        Some(anchor + Duration::from_millis(ticks.div_ceil(self.speed().unsigned_abs()).into()))
    }

    const fn start_of(&self, time: Time) -> i32 {
        time.0 as i32 * MINUTE + if self.direction() < 0 { MINUTE - 1 } else { 0 }
    }
}
