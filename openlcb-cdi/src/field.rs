//! One variable at one address.

use alloc::boxed::Box;
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::iter;

use crate::variable::Variable;
use crate::{Button, Group, Hint, Kind, Relation, Value, ValueError};

/// One row of a [`Cdi`](crate::Cdi).
#[derive(Clone, Debug)]
pub struct Field {
    /// Its place in the table.
    pub(crate) index: usize,
    pub(crate) key: Box<str>,
    pub(crate) space: u8,
    pub(crate) address: u32,
    pub(crate) read_only: bool,
    pub(crate) group: Arc<Group>,
    pub(crate) variable: Arc<Variable>,
}

impl Field {
    /// JMRI's name for it, such as `Port.Line(0).Action`, without a backup file's escapes.
    ///
    /// Names may hold dots, so do not split it: use [`Field::path`]. Fields may share a key.
    pub fn key(&self) -> &str {
        &self.key
    }

    /// Its place among the [fields](crate::Cdi::fields), which tells apart those that share a key.
    pub fn index(&self) -> usize {
        self.index
    }

    /// The name on one line, or nothing.
    pub fn name(&self) -> &str {
        &self.variable.name
    }

    /// The description on one line, or nothing.
    pub fn description(&self) -> &str {
        &self.variable.description
    }

    /// Its segment, and then the groups around it from the outside in.
    pub fn path(&self) -> impl DoubleEndedIterator<Item = &Group> {
        let outwards = iter::successors(Some(&*self.group), |group| group.parent.as_deref());
        outwards.collect::<Vec<_>>().into_iter().rev()
    }

    /// The memory space.
    pub fn space(&self) -> u8 {
        self.space
    }

    /// The address of its first byte.
    pub fn address(&self) -> u32 {
        self.address
    }

    /// How many bytes it takes.
    pub fn size(&self) -> u32 {
        self.variable.size
    }

    /// Its type.
    pub fn kind(&self) -> Kind {
        self.variable.kind
    }

    /// Whether a group around it has the `<readOnly>` hint, or it is in the manufacturer's ACDI
    /// space, 252.
    pub fn is_read_only(&self) -> bool {
        self.read_only
    }

    /// The least and the greatest value of a number. Where the CDI gives none, they are 0 and the
    /// most that fits.
    pub fn limits(&self) -> Option<(&Value, &Value)> {
        self.variable.limits.as_ref().map(|(min, max)| (min, max))
    }

    /// The value that the CDI suggests.
    pub fn default_value(&self) -> Option<&Value> {
        self.variable.default.as_ref()
    }

    /// The choices. If there are any, no other value may be written.
    pub fn map(&self) -> &[Relation] {
        &self.variable.map
    }

    /// The control that the maker suggests.
    pub fn hint(&self) -> Option<Hint> {
        self.variable.hint
    }

    /// The button of an action, if the CDI says what it writes.
    pub fn button(&self) -> Option<&Button> {
        self.variable.button.as_ref()
    }

    /// What the map calls `value`.
    pub fn label(&self, value: &Value) -> Option<&str> {
        self.variable.relation(value).map(Relation::label)
    }

    /// The value in the bytes from the field's address on, permitted or not.
    ///
    /// There is none if the bytes end before it does, or if the kind has none.
    pub fn decode(&self, bytes: &[u8]) -> Option<Value> {
        self.variable.decode(bytes)
    }

    /// Whether `value` may be written.
    pub fn check(&self, value: &Value) -> Result<(), ValueError> {
        if self.read_only { Err(ValueError::ReadOnly) } else { self.variable.check(value) }
    }

    /// The [`size`](Field::size) bytes to write for `value`, if it may be written.
    pub fn encode(&self, value: &Value) -> Result<Vec<u8>, ValueError> {
        self.check(value)?;
        let mut bytes = self.variable.bytes(value);
        bytes.resize(self.size() as usize, 0);
        Ok(bytes)
    }

    /// As [`encode`](Self::encode), for any value that the field can hold, even if its limits or its
    /// map forbid it. Erased memory holds such values, and a string there has no NUL.
    pub fn encode_forced(&self, value: &Value) -> Result<Vec<u8>, ValueError> {
        if self.read_only { Err(ValueError::ReadOnly) } else { self.variable.force(value) }
    }

    /// The value that a user means by `text`, if it may be written.
    ///
    /// The text is a value as [`Value`] prints it, a hexadecimal integer after `0x`, or a label of
    /// the map in either case. Where a label looks like another choice's value, `raw:` before the
    /// value settles it.
    pub fn parse(&self, text: &str) -> Result<Value, ValueError> {
        if self.read_only {
            return Err(ValueError::ReadOnly);
        }
        let value =
            if self.map().is_empty() { self.variable.literal(text)? } else { self.choose(text)? };
        self.check(&value).map(|()| value)
    }

    /// As [`parse`](Self::parse), for any value that the field can hold.
    pub fn parse_forced(&self, text: &str) -> Result<Value, ValueError> {
        let value = match self.parse(text) {
            Err(ValueError::Range { .. } | ValueError::TooLong { .. } | ValueError::NotInMap) => {
                let raw = text.strip_prefix("raw:").filter(|_| !self.map().is_empty());
                self.variable.literal(raw.unwrap_or(text))?
            }
            result => result?,
        };
        self.encode_forced(&value).map(|_| value)
    }

    fn choose(&self, text: &str) -> Result<Value, ValueError> {
        let in_map = |text: &str| self.variable.relation(&self.variable.literal(text).ok()?);
        if let Some(relation) = text.strip_prefix("raw:").and_then(in_map) {
            return Ok(relation.value.clone());
        }
        let label = text.trim();
        let mut named: Vec<_> = self.map().iter().filter(|entry| entry.label == label).collect();
        if named.is_empty() {
            let label = label.to_lowercase();
            named.extend(self.map().iter().filter(|entry| entry.label.to_lowercase() == label));
        }
        let mut values = in_map(text).into_iter().chain(named).map(Relation::value);
        let first = values.next().ok_or(ValueError::NotInMap)?;
        match values.find(|&other| other != first) {
            Some(other) => Err(ValueError::Ambiguous(first.clone(), other.clone())),
            None => Ok(first.clone()),
        }
    }
}
