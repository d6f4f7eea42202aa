//! What a clock shows.

use core::fmt;

use crate::{Date, Rate, Time, Year};

/// A clock's state, to the minute. It prints as `1953-10-03 06:00, rate 2.5, running`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Reading {
    pub(crate) time: Time,
    pub(crate) date: Option<Date>,
    pub(crate) year: Option<Year>,
    pub(crate) rate: Rate,
    pub(crate) running: bool,
}

impl Reading {
    /// The time of day.
    pub const fn time(&self) -> Time {
        self.time
    }

    /// The month and the day, unless a consumer has not been told them.
    pub const fn date(&self) -> Option<Date> {
        self.date
    }

    /// The year, unless a consumer has not been told it.
    pub const fn year(&self) -> Option<Year> {
        self.year
    }

    /// The rate, which a stopped clock keeps.
    pub const fn rate(&self) -> Rate {
        self.rate
    }

    /// Whether the clock has been started. At rate zero it stands still all the same.
    pub const fn is_running(&self) -> bool {
        self.running
    }
}

impl fmt::Display for Reading {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some((year, date)) = self.year.zip(self.date) {
            write!(f, "{year}-{date} ")?;
        }
        let state = if self.running { "running" } else { "stopped" };
        write!(f, "{}, rate {}, {state}", self.time, self.rate)
    }
}
