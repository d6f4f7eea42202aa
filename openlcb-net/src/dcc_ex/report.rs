//! What a station says.

use std::fmt::{self, Display};

use super::Speed;
use super::command::ADDRESSES;

/// Of the firmware.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Version(pub(crate) u16, pub(crate) u16, pub(crate) u16);

impl Version {
    /// Earlier firmware takes `<!P>` and `<!R>` alike for an emergency stop.
    pub(super) fn can_pause(self) -> bool {
        self >= Self(5, 5, 56)
    }

    /// Earlier firmware takes `<!Q>` for an emergency stop.
    pub(super) fn can_tell_pause(self) -> bool {
        self >= Self(5, 5, 59)
    }

    /// Development builds have letters after the last number.
    fn parse(text: &str) -> Option<Self> {
        let mut numbers = text.split(|c: char| !c.is_ascii_digit()).map(|it| it.parse().ok());
        Some(Self(numbers.next()??, numbers.next()??, numbers.next().flatten().unwrap_or(0)))
    }
}

impl Display for Version {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}.{}.{}", self.0, self.1, self.2)
    }
}

/// What a slot holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct State {
    pub(super) speed: Speed,
    pub(super) forward: bool,
    /// F0 is the lowest bit.
    pub(super) functions: u32,
}

impl Default for State {
    fn default() -> Self {
        Self { speed: Speed::Step(0), forward: true, functions: 0 }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Report {
    /// It answers `<s>`, and is also said at the start.
    Version(Version),
    Slots(u16),
    /// The first line about power: of track A, whatever that is used for. If the main track is on, a
    /// `Power` follows. If it is off while another track is on, none does.
    PowerFollows,
    /// Of the main track.
    Power(bool),
    Paused(bool),
    Locomotive {
        address: u16,
        state: State,
    },
    /// A negative value is a failure.
    CvRead {
        cv: u16,
        value: i16,
    },
    CvWritten {
        cv: u16,
        value: i16,
    },
    Refusal,
    /// The start of one. Its text is skipped.
    Diagnostic,
}

impl Report {
    /// Reads what stands between the brackets.
    pub(super) fn parse(text: &str) -> Option<Self> {
        let words: Vec<_> = text.split_ascii_whitespace().collect();
        Some(match *words.as_slice() {
            ["iDCC-EX", version, ..] => Self::Version(Version::parse(version.strip_prefix("V-")?)?),
            ["#", slots] => Self::Slots(slots.parse().ok()?),
            ["p0" | "p1", "A"] => Self::PowerFollows,
            ["p0"] | ["p0", "MAIN"] => Self::Power(false),
            ["p1"] | ["p1", "MAIN" | "JOIN"] => Self::Power(true),
            ["!PAUSED"] => Self::Paused(true),
            ["!RESUMED"] => Self::Paused(false),
            ["l", address, _slot, speed, functions] => {
                Self::locomotive(address, state(speed.parse().ok()?, functions)?)?
            }
            // A slot is freed, after a report of an emergency stop in reverse.
            ["-", address] => Self::locomotive(address, State::default())?,
            ["v", cv, value] => Self::CvRead { cv: cv.parse().ok()?, value: value.parse().ok()? },
            ["r", cv, value] => {
                Self::CvWritten { cv: cv.parse().ok()?, value: value.parse().ok()? }
            }
            ["X"] => Self::Refusal,
            _ => return None,
        })
    }

    fn locomotive(address: &str, state: State) -> Option<Self> {
        let address = address.parse().ok().filter(|it| ADDRESSES.contains(it))?;
        Some(Self::Locomotive { address, state })
    }
}

/// `byte` is as in a DCC packet of 128 steps.
fn state(byte: u8, functions: &str) -> Option<State> {
    let speed = match byte & 0x7F {
        1 => Speed::EmergencyStop,
        code => Speed::Step(code.saturating_sub(1)),
    };
    // F31 is printed as a sign.
    let functions = functions.parse().or(functions.parse().map(i32::cast_unsigned)).ok()?;
    Some(State { speed, forward: byte & 0x80 != 0, functions })
}
