//! IEEE 754 numbers of 2, 4 and 8 bytes (CDI 5.1.4.5).

use alloc::format;
use core::fmt;

use half::f16;

/// A floating-point number, kept bit for bit.
///
/// It prints with the fewest digits that read back the same. A NaN prints with its bits, as in
/// `NaN(0xFFFFFFFF)`, which is what erased memory holds.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Float {
    bits: u64,
    size: u32,
}

impl Float {
    /// The number, which an `f64` holds exactly.
    pub fn to_f64(self) -> f64 {
        match self.size {
            2 => f16::from_bits(self.bits as u16).to_f64(),
            4 => f32::from_bits(self.bits as u32).into(),
            _ => f64::from_bits(self.bits),
        }
    }

    pub(crate) fn from_bits(bits: u64, size: u32) -> Self {
        Self { bits, size }
    }

    pub(crate) fn bits(self) -> u64 {
        self.bits
    }

    /// The nearest number of `size` bytes.
    pub(crate) fn round(number: f64, size: u32) -> Self {
        let bits = match size {
            2 => f16::from_f64(number).to_bits().into(),
            4 => (number as f32).to_bits().into(),
            _ => number.to_bits(),
        };
        Self { bits, size }
    }

    pub(crate) fn largest(size: u32) -> Self {
        Self { bits: Self::round(f64::INFINITY, size).bits - 1, size }
    }

    pub(crate) fn parse(text: &str, size: u32) -> Option<Self> {
        if let Some(digits) = text.strip_prefix("NaN(0x").and_then(|rest| rest.strip_suffix(')')) {
            let float = Self { bits: u64::from_str_radix(digits, 16).ok()?, size };
            return (digits.len() == 2 * size as usize && float.to_f64().is_nan()).then_some(float);
        }
        // By way of `f64`, a few would be rounded twice and end one bit off.
        let number =
            if size == 4 { text.parse::<f32>().ok()?.into() } else { text.parse().ok()? };
        Some(Self::round(number, size))
    }
}

impl fmt::Display for Float {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let number = self.to_f64();
        match self.size {
            _ if number.is_nan() => write!(f, "NaN({:#X})", self.bits),
            2 if number % 1.0 != 0.0 => {
                let shortest = (0..5)
                    .filter_map(|digits| format!("{number:.digits$e}").parse().ok())
                    .find(|&short| Self::round(short, 2) == *self);
                write!(f, "{:?}", shortest.unwrap_or(number))
            }
            4 => write!(f, "{:?}", number as f32),
            _ => write!(f, "{number:?}"),
        }
    }
}

impl fmt::Debug for Float {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
