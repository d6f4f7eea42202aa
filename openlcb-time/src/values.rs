//! What a clock's events carry (Broadcast Time 4.1 to 4.4).

pub(crate) const MINUTES_A_DAY: u16 = 24 * 60;

/// A minute of the day. It prints and parses as `HH:MM`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Time(pub(crate) u16);

impl Time {
    /// 00:00.
    pub const MIDNIGHT: Self = Self(0);

    /// The time, if it is from 00:00 to 23:59.
    pub const fn new(hour: u8, minute: u8) -> Option<Self> {
        if hour < 24 && minute < 60 { Some(Self(hour as u16 * 60 + minute as u16)) } else { None }
    }

    /// From 0 to 23.
    pub const fn hour(self) -> u8 {
        (self.0 / 60) as u8
    }

    /// From 0 to 59.
    pub const fn minute(self) -> u8 {
        (self.0 % 60) as u8
    }

    /// The time so many minutes later, or earlier, around the dial.
    pub(crate) const fn plus(self, minutes: i32) -> Self {
        Self((self.0 as i32 + minutes).rem_euclid(MINUTES_A_DAY as i32) as u16)
    }
}

/// A month and a day. It prints and parses as `MM-DD`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Date {
    month: u8,
    day: u8,
}

impl Date {
    pub(crate) const FIRST: Self = Self { month: 1, day: 1 };

    /// The date, if any year has it. The year travels by itself, and may follow a 29 February.
    pub const fn new(month: u8, day: u8) -> Option<Self> {
        let exists = matches!(month, 1..=12) && day >= 1 && day <= days_in(month, true);
        if exists { Some(Self { month, day }) } else { None }
    }

    /// From 1 to 12.
    pub const fn month(self) -> u8 {
        self.month
    }

    /// From 1 to 31.
    pub const fn day(self) -> u8 {
        self.day
    }

    /// Whether `year` has this date, by the Gregorian calendar.
    pub const fn is_in(self, year: Year) -> bool {
        self.day <= days_in(self.month, year.is_leap())
    }

    pub(crate) const fn next(self, year: Year) -> (Self, Year) {
        match self {
            Self { month, day } if day < days_in(month, year.is_leap()) => {
                (Self { month, day: day + 1 }, year)
            }
            Self { month: 12, .. } => (Self::FIRST, Year::from_bits(year.0 + 1)),
            Self { month, .. } => (Self { month: month + 1, day: 1 }, year),
        }
    }

    pub(crate) const fn previous(self, year: Year) -> (Self, Year) {
        match self {
            Self::FIRST => (Self { month: 12, day: 31 }, Year::from_bits(year.0.wrapping_sub(1))),
            Self { month, day: 1 } => {
                (Self { month: month - 1, day: days_in(month - 1, year.is_leap()) }, year)
            }
            Self { month, day } => (Self { month, day: day - 1 }, year),
        }
    }
}

const fn days_in(month: u8, is_leap: bool) -> u8 {
    match month {
        2 => 28 + is_leap as u8,
        4 | 6 | 9 | 11 => 30,
        _ => 31,
    }
}

/// A year from 0 to 4095. A clock that runs past either end goes on from the other.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Year(u16);

impl Year {
    /// The year, if it is at most 4095.
    pub const fn new(year: u16) -> Option<Self> {
        if year <= 0xFFF { Some(Self(year)) } else { None }
    }

    /// The year as a number.
    pub const fn get(self) -> u16 {
        self.0
    }

    pub(crate) const fn from_bits(bits: u16) -> Self {
        Self(bits & 0xFFF)
    }

    const fn is_leap(self) -> bool {
        self.0.is_multiple_of(4) && (!self.0.is_multiple_of(100) || self.0.is_multiple_of(400))
    }
}

/// How many times faster than real time a clock runs: from -512 to 511.75, in quarters. At zero it
/// stands still, and below that it runs backwards. It prints and parses as a decimal number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Rate(i16);

impl Rate {
    /// Real time.
    pub const ONE: Self = Self(4);

    /// A quarter of `quarters`, if that is from -2048 to 2047.
    pub const fn from_quarters(quarters: i16) -> Option<Self> {
        if matches!(quarters, -2048..=2047) { Some(Self(quarters)) } else { None }
    }

    /// Four times the rate.
    pub const fn quarters(self) -> i16 {
        self.0
    }

    pub(crate) const fn from_bits(bits: u16) -> Self {
        Self((bits << 4) as i16 >> 4)
    }
}
