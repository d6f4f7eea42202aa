//! What a station can be told.

use std::fmt::{self, Display};
use std::ops::RangeInclusive;

use super::SendError;

/// Up to 127 they are short. To the station, 0 means every locomotive.
pub(super) const ADDRESSES: RangeInclusive<u16> = 1..=10239;
/// The station repeats no function above this one.
const LAST_REFRESHED: u16 = 28;

/// How fast a locomotive goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Speed {
    /// From 0 to 126.
    Step(u8),
    EmergencyStop,
}

/// A locomotive's address is from 1 to 10239, and a CV from 1 to 1024. A `tag` comes back in the
/// command's one [`Event::Cv`](super::Event::Cv).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Command {
    Speed {
        address: u16,
        speed: Speed,
        forward: bool,
    },
    /// From 29 to 32767, it goes out once, as a binary state.
    Function {
        address: u16,
        number: u16,
        on: bool,
    },
    /// Stops a locomotive at once, and frees its slot.
    Release {
        address: u16,
    },
    /// Switches all tracks.
    Power(bool),
    /// Stops every locomotive at once, until `Resume`. Firmware before 5.5.56 cannot hold them: there,
    /// our own speeds wait here, other throttles can drive on, and only our locomotives resume.
    Pause,
    Resume,
    /// One output of a pair. `address` is the 11 bits on the rails, where turnout 1 is 4.
    Accessory {
        address: u16,
        normal: bool,
        on: bool,
    },
    /// `address` is the 11 bits on the rails, where signal 1 is 4. Aspects reach 31.
    Signal {
        address: u16,
        aspect: u8,
    },
    /// On the programming track.
    ReadCv {
        cv: u16,
        tag: u64,
    },
    /// On the programming track.
    WriteCv {
        cv: u16,
        value: u8,
        tag: u64,
    },
    /// Nothing verifies it: success means that the station has taken the command.
    WriteCvOnMain {
        address: u16,
        cv: u16,
        value: u8,
        tag: u64,
    },
}

impl Command {
    /// The station checks little: it wraps a CV around, and takes address 0 for all.
    pub(super) fn check(self) -> Result<(), SendError> {
        let within = |name, value: u16, range: RangeInclusive<u16>| {
            let (min, max) = (*range.start(), *range.end());
            range.contains(&value).then_some(()).ok_or(SendError::Range { name, value, min, max })
        };
        if let Some(address) = self.locomotive() {
            within("address", address, ADDRESSES)?;
        }
        match self {
            Self::Speed { speed: Speed::Step(step), .. } => within("step", step.into(), 0..=126),
            Self::Function { number, .. } => within("function", number, 0..=32767),
            Self::Accessory { address, .. } => within("accessory", address, 0..=2047),
            Self::Signal { address, aspect } => {
                within("signal", address, 0..=2047).and(within("aspect", aspect.into(), 0..=31))
            }
            Self::ReadCv { cv, .. } | Self::WriteCv { cv, .. } | Self::WriteCvOnMain { cv, .. } => {
                within("CV", cv, 1..=1024)
            }
            _ => Ok(()),
        }
    }

    pub(super) fn locomotive(self) -> Option<u16> {
        match self {
            Self::Speed { address, .. }
            | Self::Function { address, .. }
            | Self::Release { address }
            | Self::WriteCvOnMain { address, .. } => Some(address),
            _ => None,
        }
    }

    pub(super) fn tag(self) -> Option<u64> {
        match self {
            Self::ReadCv { tag, .. }
            | Self::WriteCv { tag, .. }
            | Self::WriteCvOnMain { tag, .. } => Some(tag),
            _ => None,
        }
    }

    pub(super) fn is_speed_of(self, locomotive: u16) -> bool {
        matches!(self, Self::Speed { address, .. } if address == locomotive)
    }

    pub(super) fn is_urgent(self) -> bool {
        use Speed::EmergencyStop;
        matches!(self, Self::Speed { speed: EmergencyStop, .. } | Self::Power(false) | Self::Pause)
    }

    /// Whether it is safe however late it comes.
    pub(super) fn is_stop(self) -> bool {
        self.is_urgent()
            || matches!(self, Self::Speed { speed: Speed::Step(0), .. } | Self::Release { .. })
    }

    pub(super) fn needs_programming_track(self) -> bool {
        matches!(self, Self::ReadCv { .. } | Self::WriteCv { .. })
    }

    /// Whether it adds a packet to the station's own queue, where a speed replaces the one before.
    pub(super) fn adds_packet(self) -> bool {
        match self {
            Self::Function { number, .. } => number > LAST_REFRESHED,
            Self::Accessory { .. } | Self::Signal { .. } | Self::WriteCvOnMain { .. } => true,
            _ => false,
        }
    }
}

/// As the station reads it.
impl Display for Command {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let bit = u8::from;
        match *self {
            Self::Speed { address, speed: Speed::Step(step), forward } => {
                write!(f, "<t {address} {step} {}>", bit(forward))
            }
            Self::Speed { address, speed: Speed::EmergencyStop, forward } => {
                write!(f, "<t {address} -1 {}>", bit(forward))
            }
            Self::Function { address, number, on } => {
                write!(f, "<F {address} {number} {}>", bit(on))
            }
            Self::Release { address } => write!(f, "<- {address}>"),
            Self::Power(on) => write!(f, "<{}>", bit(on)),
            Self::Pause => f.write_str("<!P>"),
            Self::Resume => f.write_str("<!R>"),
            Self::Accessory { address, normal, on } => {
                write!(f, "<a {} {} {} {}>", address / 4, address % 4, bit(normal), bit(on))
            }
            Self::Signal { address, aspect } => {
                write!(f, "<A {} {aspect}>", i32::from(address) - 3)
            }
            Self::ReadCv { cv, .. } => write!(f, "<R {cv}>"),
            Self::WriteCv { cv, value, .. } => write!(f, "<W {cv} {value}>"),
            Self::WriteCvOnMain { address, cv, value, .. } => {
                write!(f, "<w {address} {cv} {value}>")
            }
        }
    }
}
