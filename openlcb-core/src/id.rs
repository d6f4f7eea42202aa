//! Unique Identifiers and Event Identifiers.

use core::{fmt, str::FromStr};

use crate::dotted::{self, ParseIdError};

macro_rules! identifier {
    ($(#[$doc:meta])* $name:ident, $len:literal, $align:literal) => {
        $(#[$doc])*
        ///
        /// It prints as dotted hex. It parses in either case, with dots, colons, dashes, spaces or
        /// nothing between the bytes.
        #[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        // Small processors compare and copy aligned words in far less code.
        #[repr(align($align))]
        pub struct $name([u8; $len]);

        impl $name {
            /// The identifier with these bytes, most significant first.
            pub const fn new(bytes: [u8; $len]) -> Self {
                Self(bytes)
            }

            /// The identifier at the start of `bytes`, if they are long enough.
            pub const fn from_prefix(bytes: &[u8]) -> Option<Self> {
                match bytes.first_chunk() {
                    Some(bytes) => Some(Self(*bytes)),
                    None => None,
                }
            }

            /// The bytes as they travel, most significant first.
            pub const fn as_bytes(&self) -> &[u8; $len] {
                &self.0
            }
        }

        impl FromStr for $name {
            type Err = ParseIdError;

            fn from_str(text: &str) -> Result<Self, ParseIdError> {
                dotted::parse(text).map(Self)
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                dotted::write(f, &self.0)
            }
        }

        impl fmt::Debug for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                write!(f, "{}({self})", stringify!($name))
            }
        }
    };
}

identifier! {
    /// The 48-bit number that names one node, world-wide.
    NodeId, 6, 2
}

identifier! {
    /// The 64-bit number that names an event.
    EventId, 8, 4
}

impl NodeId {
    /// The Node ID with this value, if it fits in 48 bits.
    pub const fn from_u64(value: u64) -> Option<Self> {
        match value.to_be_bytes() {
            [0, 0, bytes @ ..] => Some(Self(bytes)),
            _ => None,
        }
    }

    /// The Node ID as a number.
    pub const fn to_u64(self) -> u64 {
        let [a, b, c, d, e, f] = self.0;
        u64::from_be_bytes([0, 0, a, b, c, d, e, f])
    }
}

impl EventId {
    /// "Duplicate Node ID Detected" (Event Identifiers 5.3).
    pub const DUPLICATE_NODE_ID: Self = Self::from_u64(0x0101_0000_0000_0201);

    /// The Event ID with this value.
    pub const fn from_u64(value: u64) -> Self {
        Self(value.to_be_bytes())
    }

    /// The Event ID as a number.
    pub const fn to_u64(self) -> u64 {
        u64::from_be_bytes(self.0)
    }
}
