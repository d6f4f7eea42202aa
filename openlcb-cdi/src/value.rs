//! What a field holds.

use alloc::string::String;
use alloc::vec::Vec;
use core::fmt;

use openlcb_core::{EventId, ParseIdError};

use crate::Float;

/// The type of a field (CDI 5.1.4).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Kind {
    /// An integer, signed if its minimum is negative. The `<bit>` of schema 1.0 is one too, in as
    /// many whole bytes as its bits need.
    Int,
    /// Text that ends with a NUL.
    String,
    /// An Event ID.
    EventId,
    /// A floating-point number.
    Float,
    /// A button: writing it makes the node do something.
    Action,
    /// The controls for moving a block of data.
    Blob,
    /// An element of a later schema (CDI 6), or a number of a size that has no format.
    Unknown,
}

impl Kind {
    /// Whether it is a setting. Other kinds are never read, written or backed up.
    pub const fn has_value(self) -> bool {
        matches!(self, Self::Int | Self::String | Self::EventId | Self::Float)
    }
}

/// The contents of a field, whether or not the CDI permits them.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Value {
    /// An integer, wide enough for 8 bytes with or without a sign.
    Int(i128),
    /// The bytes before the NUL: meant to be UTF-8, but not always so. They print with U+FFFD in
    /// place of invalid bytes, and may hold control characters.
    String(Vec<u8>),
    /// An Event ID.
    EventId(EventId),
    /// A floating-point number.
    Float(Float),
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Int(number) => number.fmt(f),
            Self::String(bytes) => String::from_utf8_lossy(bytes).fmt(f),
            Self::EventId(event) => event.fmt(f),
            Self::Float(number) => number.fmt(f),
        }
    }
}

/// Why a field cannot take a value.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ValueError {
    /// The text is no integer.
    #[error("expected a whole number, without separators")]
    Int,
    /// The text is no floating-point number.
    #[error("expected a number such as 1.5, with a point and no other separator")]
    Float,
    /// The text is no Event ID.
    #[error("expected an Event ID: {0}")]
    EventId(ParseIdError),
    /// The number is outside the limits.
    #[error("the value must be from {min} to {max}")]
    #[non_exhaustive]
    Range {
        /// The field's minimum.
        min: Value,
        /// The field's maximum.
        max: Value,
    },
    /// The string leaves no room for its NUL.
    #[error("the text has {len} bytes, and at most {max} fit")]
    #[non_exhaustive]
    TooLong {
        /// The bytes in the string.
        len: usize,
        /// The most that fit.
        max: usize,
    },
    /// The string has a NUL, which would end it early.
    #[error("the text contains a NUL character")]
    Nul,
    /// The field has a map, and this is not in it.
    #[error("the value is not one of the field's choices")]
    NotInMap,
    /// The text names two entries of the map, as a label or as a value.
    #[error("this names two of the field's choices: write raw:{0} or raw:{1}")]
    Ambiguous(Value, Value),
    /// The value is of another kind than the field.
    #[error("the value is of another type than the field")]
    Mismatch,
    /// See [`Field::is_read_only`](crate::Field::is_read_only).
    #[error("the field is read-only")]
    ReadOnly,
    /// See [`Kind::has_value`].
    #[error("the field is an action, a blob or of an unknown type, and holds no value")]
    NoValue,
}
