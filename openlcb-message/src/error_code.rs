//! Error codes (Message Network 3.5.5).

use core::fmt;

/// The reason in a rejection. Every 16-bit value is one. It prints as its meaning and its value.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct ErrorCode(u16);

macro_rules! codes {
    ($($bits:literal $constant:ident $meaning:literal)*) => {
        impl ErrorCode {
            $(
                #[doc = concat!("`", stringify!($bits), "`: ", $meaning, ".")]
                pub const $constant: Self = Self($bits);
            )*

            const fn exact_meaning(bits: u16) -> Option<&'static str> {
                match bits {
                    $($bits => Some($meaning),)*
                    _ => None,
                }
            }
        }
    };
}

codes! {
    0x0000 UNSPECIFIED "no reason given"
    0x1000 PERMANENT "permanent error"
    0x1020 SOURCE_NOT_PERMITTED "source not permitted"
    0x1030 NOT_FOUND "not found"
    0x1040 NOT_IMPLEMENTED "not implemented"
    0x1041 UNKNOWN_SUBCOMMAND "unknown subcommand"
    0x1042 UNKNOWN_TYPE "unknown command, datagram type or stream type"
    0x1043 UNKNOWN_MTI "unknown MTI or unsupported transport"
    0x1080 INVALID_ARGUMENTS "invalid arguments"
    0x2000 TEMPORARY "temporary error"
    0x2010 TIMEOUT "timed out"
    0x2011 END_FRAME_TIMEOUT "timed out waiting for the end frame"
    0x2020 BUFFER_UNAVAILABLE "busy or out of buffers"
    0x2040 OUT_OF_ORDER "unexpected or out of order"
    0x2041 NO_START_FRAME "middle or end frame without a start frame"
    0x2042 EARLY_START_FRAME "start frame before the previous message ended"
    0x2080 TRANSFER_ERROR "ill-formed message"
    0x8000 ACCEPT "accepted"
}

impl ErrorCode {
    /// The code with this value.
    pub const fn new(bits: u16) -> Self {
        Self(bits)
    }

    /// The code at the start of `bytes`. Missing bytes are zero.
    pub const fn from_prefix(bytes: &[u8]) -> Self {
        Self(match *bytes {
            [] => 0,
            [high] => u16::from_be_bytes([high, 0]),
            [high, low, ..] => u16::from_be_bytes([high, low]),
        })
    }

    /// The 16-bit value.
    pub const fn bits(self) -> u16 {
        self.0
    }

    /// The bytes as they travel.
    pub const fn to_bytes(self) -> [u8; 2] {
        self.0.to_be_bytes()
    }

    /// Whether trying again will give the same error.
    pub const fn is_permanent(self) -> bool {
        self.0 & Self::PERMANENT.0 != 0
    }

    /// Whether trying again later is likely to succeed.
    pub const fn is_temporary(self) -> bool {
        self.0 & Self::TEMPORARY.0 != 0 && !self.is_permanent()
    }

    /// What the code means or, failing that, what its class means.
    pub fn meaning(self) -> Option<&'static str> {
        let classes = [self.0 & 0xF0FF, self.0 & 0xF0F0, self.0 & 0xF000];
        classes.into_iter().filter(|&class| class != 0 || self.0 == 0).find_map(Self::exact_meaning)
    }
}

impl fmt::Display for ErrorCode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} (0x{:04X})", self.meaning().unwrap_or("unknown error"), self.0)
    }
}

impl fmt::Debug for ErrorCode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "ErrorCode(0x{:04X})", self.0)
    }
}

impl core::error::Error for ErrorCode {}
