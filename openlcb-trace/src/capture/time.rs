//! When a frame was seen.

use std::fmt;
use std::time::{Duration, SystemTime};

use Micros::{Elapsed, Local, OfDay, Utc};

pub(super) const SECOND: u64 = 1_000_000;
pub(super) const DAY: u64 = 86_400 * SECOND;

/// No capture runs for three years, and none was made before 1973.
const LEAST_UNIX_TIME: u64 = 100_000_000 * SECOND;

/// From 1 March of the year 0, which puts every leap day at the end of its year, to 1970.
const EPOCH_DAYS: u64 = 719_468;
const DAYS_IN_400_YEARS: u64 = 146_097;

/// As much as a capture says about a moment. It prints as ISO 8601, or as seconds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Time(pub(super) Micros);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Micros {
    /// Since 1970.
    Utc(u64),
    /// Since 1970, in a time zone that the capture does not name.
    Local(u64),
    /// Since midnight.
    OfDay(u64),
    /// Since the first frame, or since the frame before.
    Elapsed(u64),
}

impl Time {
    /// A count of microseconds whose origin only its size tells.
    pub(super) const fn counted(micros: u64) -> Self {
        Self(if micros < LEAST_UNIX_TIME { Elapsed(micros) } else { Utc(micros) })
    }

    /// The time that has surely passed since `earlier`: none if the clocks cannot be compared.
    pub(crate) fn since(self, earlier: Self) -> Duration {
        Duration::from_micros(match (self.0, earlier.0) {
            (OfDay(now), OfDay(then)) if now + DAY / 2 < then => now + DAY - then,
            (Utc(now), Utc(then))
            | (Local(now), Local(then))
            | (OfDay(now), OfDay(then))
            | (Elapsed(now), Elapsed(then)) => now.saturating_sub(then),
            _ => 0,
        })
    }

    /// Writes the time without its date.
    pub(crate) fn write_clock(self, out: &mut impl fmt::Write) -> fmt::Result {
        let micros = match self.0 {
            Elapsed(micros) => {
                return write!(out, "{:8}.{:06}", micros / SECOND, micros % SECOND);
            }
            Utc(micros) | Local(micros) | OfDay(micros) => micros % DAY,
        };
        let seconds = micros / SECOND;
        let mut text = *b"00:00:00.000000Z";
        let parts = [(0..2, seconds / 3600), (3..5, seconds / 60 % 60), (6..8, seconds % 60)];
        // `write!` would take longer than all the rest of decoding a frame.
        for (places, mut value) in parts.into_iter().chain([(9..15, micros % SECOND)]) {
            for digit in text.get_mut(places).unwrap_or_default().iter_mut().rev() {
                *digit += (value % 10) as u8;
                value /= 10;
            }
        }
        let text = str::from_utf8(&text).map_err(|_| fmt::Error)?;
        out.write_str(if matches!(self.0, Utc(_)) { text } else { text.trim_end_matches('Z') })
    }
}

impl From<SystemTime> for Time {
    fn from(time: SystemTime) -> Self {
        let elapsed = time.duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default();
        Self(Utc(elapsed.as_micros().try_into().unwrap_or(u64::MAX)))
    }
}

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            Elapsed(micros) => write!(f, "{}.{:06}", micros / SECOND, micros % SECOND),
            OfDay(_) => self.write_clock(f),
            Utc(micros) | Local(micros) => {
                let (year, month, day) = civil_from_days(micros / DAY);
                write!(f, "{year:04}-{month:02}-{day:02}T")?;
                self.write_clock(f)
            }
        }
    }
}

/// The days from 1970 to a date, if there is such a date.
pub(super) fn days_from_civil(year: u64, month: u64, day: u64) -> Option<u64> {
    let years = year.checked_sub((month <= 2).into())?;
    let of_year = (153 * ((month + 9) % 12) + 2) / 5 + day.checked_sub(1)?;
    let days = years * 365 + years / 4 - years / 100 + years / 400 + of_year;
    days.checked_sub(EPOCH_DAYS).filter(|&days| civil_from_days(days) == (year, month, day))
}

fn civil_from_days(days: u64) -> (u64, u64, u64) {
    let days = days + EPOCH_DAYS;
    let (era, of_era) = (days / DAYS_IN_400_YEARS, days % DAYS_IN_400_YEARS);
    let year = (of_era - of_era / 1460 + of_era / 36_524 - of_era / 146_096) / 365;
    let of_year = of_era - (365 * year + year / 4 - year / 100);
    let from_march = (5 * of_year + 2) / 153;
    let month = (from_march + 2) % 12 + 1;
    (era * 400 + year + u64::from(month <= 2), month, of_year - (153 * from_march + 2) / 5 + 1)
}
