//! Settings, and their differences, as rows of a list.

use openlcb_cdi::{Field, Kind, Value};
use openlcb_layout::{Difference, describe_value};
use serde_json::json;

use crate::listing::Row;

/// A field, and its value if that is known.
pub(crate) struct Setting<'a> {
    pub(crate) field: &'a Field,
    pub(crate) value: Option<Value>,
}

fn label<'a>(field: &'a Field, value: Option<&Value>) -> Option<&'a str> {
    field.label(value?)
}

/// JSON has no numbers that are not finite, so those are text.
fn to_json(value: &Value) -> serde_json::Value {
    let text = value.to_string();
    let number = matches!(value, Value::Int(_) | Value::Float(_)).then(|| text.parse().ok());
    number.flatten().map_or(text.into(), serde_json::Value::Number)
}

fn type_name(kind: Kind) -> &'static str {
    match kind {
        Kind::Int => "int",
        Kind::String => "string",
        Kind::EventId => "eventid",
        Kind::Float => "float",
        _ => "unknown",
    }
}

impl Row<2> for Setting<'_> {
    const HEADINGS: [&'static str; 2] = ["KEY", "VALUE"];
    const CSV_KEYS: &'static [&'static str] = &[
        "key",
        "value",
        "label",
        "type",
        "space",
        "address",
        "size",
        "read_only",
        "min",
        "max",
        "description",
    ];

    fn cells(&self) -> [String; 2] {
        [self.field.key().into(), describe_value(self.field, self.value.as_ref())]
    }

    fn object(&self) -> serde_json::Value {
        let (field, value) = (self.field, self.value.as_ref());
        let (min, max) = field.limits().unzip();
        let choices = field.map().iter();
        let choices = choices
            .map(|choice| json!({ "value": to_json(choice.value()), "label": choice.label() }));
        json!({
            "key": field.key(),
            "value": value.map(to_json),
            "label": label(field, value),
            "type": type_name(field.kind()),
            "space": field.space(),
            "address": field.address(),
            "size": field.size(),
            "read_only": field.is_read_only(),
            "min": min.map(to_json),
            "max": max.map(to_json),
            "description": Some(field.description()).filter(|text| !text.is_empty()),
            "choices": choices.collect::<Vec<_>>(),
        })
    }
}

impl Row<3> for Difference {
    const HEADINGS: [&'static str; 3] = ["KEY", "OLD", "NEW"];
    const CSV_KEYS: &'static [&'static str] =
        &["key", "old", "new", "old_label", "new_label", "space", "address"];

    fn cells(&self) -> [String; 3] {
        let Self { field, old, new, .. } = self;
        [
            field.key().into(),
            describe_value(field, old.as_ref()),
            describe_value(field, new.as_ref()),
        ]
    }

    fn object(&self) -> serde_json::Value {
        let Self { field, old, new, .. } = self;
        json!({
            "key": field.key(),
            "old": old.as_ref().map(to_json),
            "new": new.as_ref().map(to_json),
            "old_label": label(field, old.as_ref()),
            "new_label": label(field, new.as_ref()),
            "space": field.space(),
            "address": field.address(),
        })
    }
}
