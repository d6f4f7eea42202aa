//! The Event IDs (Broadcast Time 4).

use core::fmt;

use openlcb_core::EventId;

use crate::{ClockId, Date, Rate, Time, Year};

/// The bit that makes a Set event of a Report event.
pub(crate) const SET: u16 = 0x8000;

/// What one of a clock's Event IDs means. It prints as the standard's name and the value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum ClockEvent {
    /// The generator's time.
    ReportTime(Time),
    /// The generator's month and day.
    ReportDate(Date),
    /// The generator's year.
    ReportYear(Year),
    /// The generator's rate.
    ReportRate(Rate),
    /// Gives the generator a time.
    SetTime(Time),
    /// Gives the generator a month and a day.
    SetDate(Date),
    /// Gives the generator a year.
    SetYear(Year),
    /// Gives the generator a rate.
    SetRate(Rate),
    /// Asks the generator for all its state.
    Query,
    /// Stops the clock, or says that it is stopped.
    Stop,
    /// Starts the clock, or says that it is running.
    Start,
    /// The clock is about to pass midnight, in either direction.
    DateRollover,
}

impl ClockEvent {
    /// Reads an event of `clock`. Reserved IDs (4.12) and dates such as 31 April mean nothing.
    pub fn parse(clock: ClockId, id: EventId) -> Option<Self> {
        if ClockId::from_event_id(id) != clock {
            return None;
        }
        let [.., high, low] = *id.as_bytes();
        let bits = u16::from_be_bytes([high, low]);
        Some(match (high >> 4, bits) {
            (0x0 | 0x1, _) => Self::ReportTime(Time::new(high, low)?),
            (0x2, _) => Self::ReportDate(Date::new(high & 0xF, low)?),
            (0x3, _) => Self::ReportYear(Year::from_bits(bits)),
            (0x4, _) => Self::ReportRate(Rate::from_bits(bits)),
            (0x8 | 0x9, _) => Self::SetTime(Time::new(high & 0x1F, low)?),
            (0xA, _) => Self::SetDate(Date::new(high & 0xF, low)?),
            (0xB, _) => Self::SetYear(Year::from_bits(bits)),
            (0xC, _) => Self::SetRate(Rate::from_bits(bits)),
            (_, 0xF000) => Self::Query,
            (_, 0xF001) => Self::Stop,
            (_, 0xF002) => Self::Start,
            (_, 0xF003) => Self::DateRollover,
            _ => return None,
        })
    }

    /// The Event ID that means this for `clock`.
    pub fn emit(self, clock: ClockId) -> EventId {
        let bits = match self {
            Self::ReportTime(it) | Self::SetTime(it) => {
                u16::from_be_bytes([it.hour(), it.minute()])
            }
            Self::ReportDate(it) | Self::SetDate(it) => {
                u16::from_be_bytes([0x20 | it.month(), it.day()])
            }
            Self::ReportYear(it) | Self::SetYear(it) => 0x3000 | it.get(),
            Self::ReportRate(it) | Self::SetRate(it) => 0x4000 | it.quarters() as u16 & 0xFFF,
            Self::Query => 0xF000,
            Self::Stop => 0xF001,
            Self::Start => 0xF002,
            Self::DateRollover => 0xF003,
        };
        clock.event(if self.to_report() == self { bits } else { bits | SET })
    }

    /// The Report event that confirms a Set event (6.5). Any other event stays as it is.
    #[must_use]
    pub const fn to_report(self) -> Self {
        match self {
            Self::SetTime(time) => Self::ReportTime(time),
            Self::SetDate(date) => Self::ReportDate(date),
            Self::SetYear(year) => Self::ReportYear(year),
            Self::SetRate(rate) => Self::ReportRate(rate),
            _ => self,
        }
    }

    pub(crate) const fn running(running: bool) -> Self {
        if running { Self::Start } else { Self::Stop }
    }
}

impl fmt::Display for ClockEvent {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::ReportTime(time) => write!(f, "Report Time {time}"),
            Self::ReportDate(date) => write!(f, "Report Date {date}"),
            Self::ReportYear(year) => write!(f, "Report Year {year}"),
            Self::ReportRate(rate) => write!(f, "Report Rate {rate}"),
            Self::SetTime(time) => write!(f, "Set Time {time}"),
            Self::SetDate(date) => write!(f, "Set Date {date}"),
            Self::SetYear(year) => write!(f, "Set Year {year}"),
            Self::SetRate(rate) => write!(f, "Set Rate {rate}"),
            Self::Query => f.write_str("Query"),
            Self::Stop => f.write_str("Stop"),
            Self::Start => f.write_str("Start"),
            Self::DateRollover => f.write_str("Date Rollover"),
        }
    }
}
