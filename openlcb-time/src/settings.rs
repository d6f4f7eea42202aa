//! What a clock is set to (Broadcast Time 6.5).

use crate::{ClockEvent, Date, Rate, Time, Year};

/// Values to give a clock. Those that are not given stay as they are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[must_use]
pub struct ClockSettings {
    pub(crate) running: Option<bool>,
    pub(crate) rate: Option<Rate>,
    pub(crate) year: Option<Year>,
    pub(crate) date: Option<Date>,
    pub(crate) time: Option<Time>,
}

impl ClockSettings {
    /// No values yet.
    pub const fn new() -> Self {
        Self { running: None, rate: None, year: None, date: None, time: None }
    }

    /// Sets the clock to the start of this minute.
    pub const fn time(self, time: Time) -> Self {
        Self { time: Some(time), ..self }
    }

    /// Sets the month and the day.
    pub const fn date(self, date: Date) -> Self {
        Self { date: Some(date), ..self }
    }

    /// Sets the year.
    pub const fn year(self, year: Year) -> Self {
        Self { year: Some(year), ..self }
    }

    /// Sets the rate.
    pub const fn rate(self, rate: Rate) -> Self {
        Self { rate: Some(rate), ..self }
    }

    /// Starts or stops the clock.
    pub const fn running(self, running: bool) -> Self {
        Self { running: Some(running), ..self }
    }

    /// These values, and those of `earlier` where these have none.
    pub fn or(self, earlier: Self) -> Self {
        Self {
            running: self.running.or(earlier.running),
            rate: self.rate.or(earlier.rate),
            year: self.year.or(earlier.year),
            date: self.date.or(earlier.date),
            time: self.time.or(earlier.time),
        }
    }

    /// The events that give a generator these values, in the order in which they are sent.
    pub fn events(mut self) -> impl Iterator<Item = ClockEvent> {
        core::iter::from_fn(move || self.take_event())
    }

    /// Stop is first and Start last (note 2.6.5). The rate decides at which end a minute starts, and
    /// the date follows the time so that the old time cannot turn it.
    pub(crate) fn take_event(&mut self) -> Option<ClockEvent> {
        (self.running.take_if(|running| !*running).map(ClockEvent::running))
            .or_else(|| self.rate.take().map(ClockEvent::SetRate))
            .or_else(|| self.time.take().map(ClockEvent::SetTime))
            .or_else(|| self.year.take().map(ClockEvent::SetYear))
            .or_else(|| self.date.take().map(ClockEvent::SetDate))
            .or_else(|| self.running.take().map(ClockEvent::running))
    }

    /// The one value that a Report, Set, Start or Stop event carries.
    pub(crate) const fn of(event: ClockEvent) -> Self {
        match event.to_report() {
            ClockEvent::ReportTime(time) => Self::new().time(time),
            ClockEvent::ReportDate(date) => Self::new().date(date),
            ClockEvent::ReportYear(year) => Self::new().year(year),
            ClockEvent::ReportRate(rate) => Self::new().rate(rate),
            ClockEvent::Start => Self::new().running(true),
            ClockEvent::Stop => Self::new().running(false),
            _ => Self::new(),
        }
    }

    pub(crate) fn parts(&self) -> Parts {
        let given = [
            self.running.is_some(),
            self.rate.is_some(),
            self.year.is_some(),
            self.date.is_some(),
            self.time.is_some(),
        ];
        Parts(given.into_iter().rev().fold(0, |bits, given| bits << 1 | u8::from(given)))
    }
}

/// A set of a clock's five values. They are in the order of a synchronization (6.3).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Parts(u8);

impl Parts {
    pub(crate) const NONE: Self = Self(0);
    pub(crate) const RUNNING: Self = Self(1);
    pub(crate) const RATE: Self = Self(2);
    pub(crate) const YEAR: Self = Self(4);
    pub(crate) const DATE: Self = Self(8);
    pub(crate) const TIME: Self = Self(16);
    pub(crate) const ALL: Self = Self(31);

    pub(crate) const fn with(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub(crate) const fn contains(self, other: Self) -> bool {
        self.0 & other.0 == other.0
    }

    /// Whether any of these comes after the one `part`.
    pub(crate) const fn goes_past(self, part: Self) -> bool {
        self.0 >= part.0 << 1
    }

    pub(crate) fn take_first(&mut self) -> Option<Self> {
        let first = self.0 & self.0.wrapping_neg();
        self.0 ^= first;
        (first != 0).then_some(Self(first))
    }
}
