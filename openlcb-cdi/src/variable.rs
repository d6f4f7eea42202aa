//! What all repetitions of a field share: its type, and the values that it permits.

use alloc::collections::BTreeMap;
use alloc::string::String;
use alloc::vec::Vec;

use openlcb_core::EventId;

use crate::encoding::until_nul;
use crate::{Button, Float, Hint, Kind, Value, ValueError};

/// One entry of a field's map: a permitted value, and what people call it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Relation {
    pub(crate) value: Value,
    pub(crate) label: String,
}

impl Relation {
    /// What the node stores: the CDI's `<property>`.
    pub fn value(&self) -> &Value {
        &self.value
    }

    /// What the user sees: the CDI's `<value>`.
    pub fn label(&self) -> &str {
        &self.label
    }
}

#[derive(Debug)]
pub(crate) struct Variable {
    pub(crate) name: String,
    pub(crate) description: String,
    pub(crate) kind: Kind,
    /// From 1 to 8 for every kind of number.
    pub(crate) size: u32,
    /// Whether JMRI's backups have it.
    pub(crate) saved_by_jmri: bool,
    pub(crate) limits: Option<(Value, Value)>,
    pub(crate) default: Option<Value>,
    pub(crate) map: Vec<Relation>,
    /// Places in `map`, by [`Variable::bytes`]. A search would let a long map stall a restore.
    pub(crate) map_index: BTreeMap<Vec<u8>, usize>,
    pub(crate) hint: Option<Hint>,
    pub(crate) button: Option<Button>,
}

impl Variable {
    pub(crate) fn is_signed(&self) -> bool {
        matches!(self.limits, Some((Value::Int(..0), _)))
    }

    pub(crate) fn decode(&self, bytes: &[u8]) -> Option<Value> {
        let size = self.size as usize;
        let bits = || Some(bytes.get(..size)?.iter().fold(0, |n, &byte| n << 8 | u64::from(byte)));
        match self.kind {
            Kind::Int => Some(Value::Int(self.wrap(bits()?.into()))),
            Kind::Float => Some(Value::Float(Float::from_bits(bits()?, self.size))),
            Kind::EventId => EventId::from_prefix(bytes).map(Value::EventId),
            Kind::String => {
                let text = until_nul(bytes.get(..size).unwrap_or(bytes));
                (text.len() == size || text.len() < bytes.len()).then(|| Value::String(text.into()))
            }
            Kind::Action | Kind::Blob | Kind::Unknown => None,
        }
    }

    /// The value as it is stored, unchecked and without a string's NUL.
    pub(crate) fn bytes(&self, value: &Value) -> Vec<u8> {
        let last = |bits: u64| {
            bits.to_be_bytes()
                .into_iter()
                .skip(8_usize.saturating_sub(self.size as usize))
                .collect()
        };
        match value {
            Value::Int(number) => last(*number as u64),
            Value::Float(number) => last(number.bits()),
            Value::EventId(event) => event.as_bytes().into(),
            Value::String(text) => text.clone(),
        }
    }

    /// The value that `text` spells, unchecked.
    pub(crate) fn literal(&self, text: &str) -> Result<Value, ValueError> {
        match self.kind {
            Kind::Int => integer(text).map(Value::Int).ok_or(ValueError::Int),
            Kind::Float => {
                Float::parse(text.trim(), self.size).map(Value::Float).ok_or(ValueError::Float)
            }
            Kind::EventId => text.parse().map(Value::EventId).map_err(ValueError::EventId),
            Kind::String => Ok(Value::String(text.into())),
            Kind::Action | Kind::Blob | Kind::Unknown => Err(ValueError::NoValue),
        }
    }

    /// The integer that the field holds once `number` is stored, if that fits with or without a sign.
    pub(crate) fn wrap(&self, number: i128) -> i128 {
        let count = 1 << (8 * self.size.clamp(1, 8));
        if self.is_signed() && (count / 2..count).contains(&number) {
            number - count
        } else if !self.is_signed() && (-count / 2..0).contains(&number) {
            number + count
        } else {
            number
        }
    }

    /// Whether the field's bytes can hold a number, permitted or not.
    pub(crate) fn holds(&self, number: &Value) -> bool {
        self.decode(&self.bytes(number)).as_ref() == Some(number)
    }

    /// The `size` bytes of any value that the field can hold, permitted or not.
    pub(crate) fn force(&self, value: &Value) -> Result<Vec<u8>, ValueError> {
        let (mut bytes, size) = (self.bytes(value), self.size as usize);
        let len = bytes.len();
        bytes.resize(size, 0);
        match (self.kind, value) {
            _ if self.decode(&bytes).as_ref() == Some(value) => Ok(bytes),
            (Kind::String, Value::String(_)) if len > size => {
                Err(ValueError::TooLong { len, max: size })
            }
            (Kind::Int, Value::Int(_)) => {
                let count = 1 << (8 * self.size.clamp(1, 8));
                let min = if self.is_signed() { -count / 2 } else { 0 };
                Err(ValueError::Range { min: Value::Int(min), max: Value::Int(min + count - 1) })
            }
            _ => self.check(value).and(Err(ValueError::Mismatch)),
        }
    }

    pub(crate) fn relation(&self, value: &Value) -> Option<&Relation> {
        let relation = self.map.get(*self.map_index.get(&self.bytes(value))?)?;
        (relation.value == *value).then_some(relation)
    }

    pub(crate) fn check(&self, value: &Value) -> Result<(), ValueError> {
        let outside = |min: &Value, max: &Value| {
            Err(ValueError::Range { min: min.clone(), max: max.clone() })
        };
        match (self.kind, value, &self.limits) {
            (_, Value::Int(number), Some((min @ Value::Int(low), max @ Value::Int(high)))) => {
                if !(low..=high).contains(&number) {
                    return outside(min, max);
                }
            }
            (
                _,
                Value::Float(number),
                Some((min @ Value::Float(low), max @ Value::Float(high))),
            ) => {
                if !(low.to_f64()..=high.to_f64()).contains(&number.to_f64()) {
                    return outside(min, max);
                }
                if Float::round(number.to_f64(), self.size) != *number {
                    return Err(ValueError::Mismatch);
                }
            }
            (Kind::String, Value::String(text), _) => {
                let max = self.size.saturating_sub(1) as usize;
                if text.len() > max {
                    return Err(ValueError::TooLong { len: text.len(), max });
                }
                if text.contains(&0) {
                    return Err(ValueError::Nul);
                }
            }
            (Kind::EventId, Value::EventId(_), _) => {}
            (kind, ..) if kind.has_value() => return Err(ValueError::Mismatch),
            _ => return Err(ValueError::NoValue),
        }
        if !self.map.is_empty() && self.relation(value).is_none() {
            return Err(ValueError::NotInMap);
        }
        Ok(())
    }
}

/// A decimal number, or a hexadecimal one after `0x`.
pub(crate) fn integer(text: &str) -> Option<i128> {
    let text = text.trim();
    match text.strip_prefix("0x").or_else(|| text.strip_prefix("0X")) {
        Some(digits) if digits.starts_with(['+', '-']) => None,
        Some(digits) => i128::from_str_radix(digits, 16).ok(),
        None => text.parse().ok(),
    }
}
