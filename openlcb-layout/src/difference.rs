//! Saved settings, and how two sets of them differ.

use openlcb_cdi::{Backup, BackupError, Cdi, Change, Field, Value};

use crate::Names;

/// A backup in JMRI's format, which only a CDI gives a meaning.
#[derive(Clone, Debug)]
pub struct BackupText {
    bytes: Vec<u8>,
    encoding: Option<String>,
    names: Names,
}

impl BackupText {
    /// The content of a file.
    pub fn new(bytes: Vec<u8>) -> Self {
        Self { bytes, encoding: None, names: Names::default() }
    }

    /// Names its code page: see [`Backup::parse_with_encoding`].
    #[must_use]
    pub fn with_encoding(self, encoding: Option<&str>) -> Self {
        Self { encoding: encoding.map(String::from), ..self }
    }

    /// Gives the names that may stand in place of Event IDs.
    #[must_use]
    pub fn with_names(self, names: Names) -> Self {
        Self { names, ..self }
    }

    /// Its values, for a node with `cdi`.
    pub fn parse<'a>(&self, cdi: &'a Cdi) -> Result<Backup<'a>, BackupError> {
        let events = |name: &str| self.names.resolve(name).ok();
        Backup::parse_with_names(cdi, &self.bytes, self.encoding.as_deref(), events)
    }
}

/// A setting with two values. One is missing if its file or node has none.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Difference {
    /// The setting.
    pub field: Field,
    /// What the node holds, or the first of two backups.
    pub old: Option<Value>,
    /// What it is to hold.
    pub new: Option<Value>,
}

impl Difference {
    /// Those between two backups by `cdi`.
    pub fn between(cdi: &Cdi, old: &Backup<'_>, new: &Backup<'_>) -> Vec<Self> {
        let fields = cdi.fields().iter().filter(|field| !is_same(old.get(field), new.get(field)));
        let difference = |field: &Field| Self {
            field: field.clone(),
            old: old.get(field).cloned(),
            new: new.get(field).cloned(),
        };
        fields.map(difference).collect()
    }

    pub(crate) fn of(change: &Change<'_>) -> Self {
        let (old, new) = (change.old_value().clone(), change.new_value().clone());
        Self { field: change.field().clone(), old: Some(old), new: Some(new) }
    }
}

/// JMRI saves bytes that are not UTF-8 as U+FFFD, as those of an erased memory.
fn is_same(old: Option<&Value>, new: Option<&Value>) -> bool {
    match (old, new) {
        (Some(Value::String(old)), Some(Value::String(new))) => {
            let saved_as = |held, saved: &[u8]| String::from_utf8_lossy(held).as_bytes() == saved;
            old == new || saved_as(old, new) || saved_as(new, old)
        }
        _ => old == new,
    }
}

/// A value of `field` for people, with the label of its choice.
pub fn describe_value(field: &Field, value: Option<&Value>) -> String {
    match (value, value.and_then(|value| field.label(value))) {
        (None, _) => "(none)".into(),
        (Some(value), Some(label)) => format!("{value} ({label})"),
        (Some(text @ Value::String(_)), None) => format!("\"{text}\""),
        (Some(value), None) => value.to_string(),
    }
}
