//! The text forms of a clock's values.

use core::fmt::{self, Display};
use core::str::FromStr;

use crate::{ClockId, Date, Rate, Time, Year};

/// Why a text is not the value of a clock that it should be.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum ParseClockError {
    /// It is no [`ClockId`].
    #[error("a clock is fast, real-time, alternate-1, alternate-2, or six bytes in hex")]
    Id,
    /// It is no [`Time`].
    #[error("a time is HH:MM, from 00:00 to 23:59")]
    Time,
    /// It is no [`Date`].
    #[error("the month and the day are MM-DD, and must be in the calendar")]
    Date,
    /// It is no [`Year`].
    #[error("a year is from 0 to 4095")]
    Year,
    /// It is no [`Rate`].
    #[error("a rate is from -512 to 511.75, in steps of 0.25")]
    Rate,
}

/// Digits and nothing else: `parse` alone would take a sign.
fn number<T: FromStr>(text: &str) -> Option<T> {
    text.bytes().all(|byte| byte.is_ascii_digit()).then(|| text.parse().ok())?
}

impl FromStr for ClockId {
    type Err = ParseClockError;

    fn from_str(text: &str) -> Result<Self, ParseClockError> {
        let names = [
            ("fast", Self::FAST),
            ("real-time", Self::REAL_TIME),
            ("alternate-1", Self::ALTERNATE_1),
            ("alternate-2", Self::ALTERNATE_2),
        ];
        let named = names.into_iter().find(|(name, _)| name.eq_ignore_ascii_case(text));
        named.map(|(_, id)| id).or_else(|| text.parse().ok().map(Self)).ok_or(ParseClockError::Id)
    }
}

impl Display for ClockId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl FromStr for Time {
    type Err = ParseClockError;

    fn from_str(text: &str) -> Result<Self, ParseClockError> {
        let parts = text.split_once(':').filter(|(_, minute)| minute.len() == 2);
        let time = parts.and_then(|(hour, minute)| Self::new(number(hour)?, number(minute)?));
        time.ok_or(ParseClockError::Time)
    }
}

impl Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:02}:{:02}", self.hour(), self.minute())
    }
}

impl FromStr for Date {
    type Err = ParseClockError;

    fn from_str(text: &str) -> Result<Self, ParseClockError> {
        let parts = text.split_once('-');
        let date = parts.and_then(|(month, day)| Self::new(number(month)?, number(day)?));
        date.ok_or(ParseClockError::Date)
    }
}

impl Display for Date {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:02}-{:02}", self.month(), self.day())
    }
}

impl FromStr for Year {
    type Err = ParseClockError;

    fn from_str(text: &str) -> Result<Self, ParseClockError> {
        number(text).and_then(Self::new).ok_or(ParseClockError::Year)
    }
}

impl Display for Year {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:04}", self.get())
    }
}

/// The decimals of each number of quarters.
const FRACTIONS: [&str; 4] = ["", "25", "5", "75"];

impl FromStr for Rate {
    type Err = ParseClockError;

    fn from_str(text: &str) -> Result<Self, ParseClockError> {
        let (sign, size) = text.strip_prefix('-').map_or((1, text), |size| (-1, size));
        let (whole, fraction) = size.split_once('.').unwrap_or((size, ""));
        let fraction = FRACTIONS.iter().position(|&it| it == fraction.trim_end_matches('0'));
        let rate = number::<i16>(whole).zip(fraction).and_then(|(whole, fraction)| {
            Self::from_quarters(sign * (whole.checked_mul(4)? + fraction as i16))
        });
        rate.ok_or(ParseClockError::Rate)
    }
}

impl Display for Rate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let size = self.quarters().unsigned_abs();
        write!(f, "{}{}", if self.quarters() < 0 { "-" } else { "" }, size / 4)?;
        match FRACTIONS.get(usize::from(size % 4)) {
            None | Some(&"") => Ok(()),
            Some(fraction) => write!(f, ".{fraction}"),
        }
    }
}
