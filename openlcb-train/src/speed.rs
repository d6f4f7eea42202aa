//! Speed and direction (Train Control 4.3), without floating-point arithmetic.

use core::fmt;

use half::f16;

const SIGN: u16 = 0x8000;
const INFINITY: u16 = 0x7C00;
/// A step is one mile an hour, which is this fraction of a metre a second.
const STEP: (u32, u32) = (1397, 3125);

/// Which way a train runs. It prints as `forward` or `reverse`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Direction {
    /// With its front ahead.
    #[default]
    Forward,
    /// With its back ahead.
    Reverse,
}

/// Scale metres a second, as a half-precision number whose sign is the direction, also at a standstill.
///
/// JMRI and OpenMRN make each of DCC's 126 steps one mile an hour, and so does this. It prints as
/// `step 10 reverse`.
///
/// ```
/// use openlcb_train::{Direction, Speed};
///
/// let speed = Speed::from_step(10, Direction::Reverse);
/// assert_eq!((speed.to_bits(), speed.step()), (0xC478, 10));
/// ```
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Speed(u16);

impl Speed {
    /// The highest step.
    pub const MAX_STEP: u8 = 126;

    /// The speed with these bits, unless they are infinity or not a number.
    pub const fn from_bits(bits: u16) -> Option<Self> {
        if bits & INFINITY == INFINITY { None } else { Some(Self(bits)) }
    }

    /// The bits on the wire.
    pub const fn to_bits(self) -> u16 {
        self.0
    }

    /// The nearest speed, unless `speed` is not a number or beyond 65,504. Negative is reverse.
    pub fn from_meters_per_second(speed: f32) -> Option<Self> {
        Self::from_bits(f16::from_f32(speed).to_bits())
    }

    /// Negative is reverse.
    pub fn meters_per_second(self) -> f32 {
        f16::from_bits(self.0).to_f32()
    }

    /// The speed of a step. Any step above [`MAX_STEP`](Self::MAX_STEP) counts as the highest.
    pub const fn from_step(step: u8, direction: Direction) -> Self {
        let step = if step > Self::MAX_STEP { Self::MAX_STEP } else { step };
        if step == 0 {
            return Self(0).towards(direction);
        }
        // With the exponent 25, the mantissa and its hidden bit are a whole number.
        let (mut scaled, mut exponent) = (step as u32 * STEP.0, 25);
        while scaled < 0x400 * STEP.1 {
            (scaled, exponent) = (scaled * 2, exponent - 1);
        }
        let mantissa = ((scaled + STEP.1 / 2) / STEP.1) as u16;
        Self((exponent << 10) + mantissa - 0x400).towards(direction)
    }

    /// The nearest step. Any motion is at least step 1.
    pub const fn step(self) -> u8 {
        match (self.0 & !SIGN) >> 10 {
            _ if self.is_stopped() => 0,
            ..13 => 1,
            21.. => Self::MAX_STEP,
            exponent => {
                let (mantissa, unit) = (self.0 as u32 & 0x3FF | 0x400, STEP.0 << (25 - exponent));
                let step = ((mantissa * STEP.1 + unit / 2) / unit) as u8;
                if step > Self::MAX_STEP { Self::MAX_STEP } else { step }
            }
        }
    }

    /// The direction.
    pub const fn direction(self) -> Direction {
        if self.0 & SIGN == 0 { Direction::Forward } else { Direction::Reverse }
    }

    /// Whether it is zero, in either direction.
    pub const fn is_stopped(self) -> bool {
        self.0 & !SIGN == 0
    }

    /// Zero, in the same direction.
    #[must_use]
    pub const fn stopped(self) -> Self {
        Self(self.0 & SIGN)
    }

    /// As fast, the other way.
    #[must_use]
    pub const fn reversed(self) -> Self {
        Self(self.0 ^ SIGN)
    }

    /// As fast, in `direction`.
    #[must_use]
    pub const fn towards(self, direction: Direction) -> Self {
        Self(self.0 & !SIGN | if matches!(direction, Direction::Reverse) { SIGN } else { 0 })
    }
}

impl fmt::Debug for Speed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Speed({:#06X}, step {} {:?})", self.0, self.step(), self.direction())
    }
}

impl fmt::Display for Speed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "step {} {}", self.step(), self.direction())
    }
}

impl fmt::Display for Direction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Forward => "forward",
            Self::Reverse => "reverse",
        })
    }
}
