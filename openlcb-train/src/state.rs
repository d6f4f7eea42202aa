//! What operations have set (Train Control 5).

use core::fmt;

use crate::{Operation, Speed};

/// A train's set speed, its own emergency stop, and its functions F0 to F68.
///
/// It prints as `step 20 forward, F0, F8=12`, without the functions that are 0.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct State {
    speed: Speed,
    is_emergency: bool,
    functions: [u16; Self::FUNCTIONS as usize],
}

impl State {
    /// How many functions are kept.
    pub const FUNCTIONS: u32 = 69;

    /// The set speed. A global emergency stop holds the train, and leaves this as it is.
    pub const fn speed(&self) -> Speed {
        self.speed
    }

    /// Whether the last word on speed was an emergency stop.
    pub const fn is_emergency(&self) -> bool {
        self.is_emergency
    }

    /// The value of a function. One that is not kept is 0.
    pub fn function(&self, number: u32) -> u16 {
        self.functions.get(number as usize).copied().unwrap_or(0)
    }

    /// The number and the value of each function that is not 0.
    pub fn functions(&self) -> impl Iterator<Item = (u32, u16)> {
        (0..).zip(self.functions.iter().copied()).filter(|&(_, value)| value != 0)
    }

    /// Whether `operation` is sure to change nothing.
    pub fn is_unchanged_by(&self, operation: Operation) -> bool {
        match operation {
            Operation::Speed(speed) => speed == self.speed && !self.is_emergency,
            Operation::Function(number, value) => {
                self.functions.get(number as usize) == Some(&value)
            }
            Operation::EmergencyStop => self.is_emergency,
        }
    }

    /// Carries out `operation`.
    pub fn apply(&mut self, operation: Operation) {
        match operation {
            Operation::Speed(speed) => (self.speed, self.is_emergency) = (speed, false),
            Operation::Function(number, value) => {
                self.functions.get_mut(number as usize).into_iter().for_each(|old| *old = value);
            }
            Operation::EmergencyStop => {
                (self.speed, self.is_emergency) = (self.speed.stopped(), true)
            }
        }
    }
}

impl Default for State {
    /// Standing, facing forward, with every function off.
    fn default() -> Self {
        Self {
            speed: Speed::default(),
            is_emergency: false,
            functions: [0; Self::FUNCTIONS as usize],
        }
    }
}

impl fmt::Display for State {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", self.speed, if self.is_emergency { ", emergency stop" } else { "" })?;
        self.functions().try_for_each(|(number, value)| match value {
            1 => write!(f, ", F{number}"),
            _ => write!(f, ", F{number}={value}"),
        })
    }
}
