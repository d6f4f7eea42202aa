//! The data elements other than groups (CDI 5.1.4.2 to 5.1.4.7).

use alloc::collections::BTreeMap;
use alloc::vec::Vec;

use roxmltree::Node;

use super::{LARGEST, child, hints, number, own_text, prose};
use crate::variable::{Variable, integer};
use crate::{CdiError, Float, Kind, Relation, Value};

/// The variable that an element defines, if it is a data element.
pub(super) fn read(node: Node<'_, '_>) -> Result<Option<Variable>, CdiError> {
    let size = |default| number(node, "size", default, 0..=LARGEST).map(|size| size as u32);
    let tag = node.tag_name().name();
    let bits = (tag == "bit").then(|| size(Some(1))).transpose()?;
    let (kind, size) = match (tag, bits) {
        (_, Some(bits)) => (Kind::Int, bits.div_ceil(8)),
        ("int", _) => (Kind::Int, size(Some(1))?),
        ("string", _) => (Kind::String, size(None)?),
        ("eventid", _) => (Kind::EventId, 8),
        ("float", _) => (Kind::Float, size(Some(4))?),
        ("action", _) => (Kind::Action, size(Some(1))?),
        ("blob", _) => (Kind::Blob, size(Some(10))?),
        ("name" | "description" | "repname" | "link" | "hints", _) => return Ok(None),
        _ if node.has_attribute("size") => (Kind::Unknown, size(None)?),
        _ => return Ok(None),
    };
    let (kind, limits) = match (kind, size) {
        (Kind::Int, 1..=8) => (kind, Some(int_limits(node, size, bits))),
        (Kind::Float, 2 | 4 | 8) => (kind, Some(float_limits(node, size))),
        (Kind::Int | Kind::Float, _) => (Kind::Unknown, None),
        _ => (kind, None),
    };
    let mut variable = Variable {
        name: prose(node, "name"),
        description: prose(node, "description"),
        kind,
        size,
        saved_by_jmri: matches!(tag, "int" | "string" | "eventid"),
        limits,
        default: None,
        map: Vec::new(),
        map_index: BTreeMap::new(),
        hint: None,
        button: None,
    };
    variable.default = value(&variable, node, "default");
    let relations = child(node, "map").into_iter().flat_map(|map| map.children());
    for relation in relations.filter(|node| node.has_tag_name("relation")) {
        if let Some(value) = value(&variable, relation, "property") {
            variable.map_index.entry(variable.bytes(&value)).or_insert(variable.map.len());
            variable.map.push(Relation { value, label: prose(relation, "value") });
        }
    }
    (variable.hint, variable.button) =
        (hints::hint(node, &variable), hints::button(node, &variable));
    Ok(Some(variable))
}

fn value(variable: &Variable, node: Node<'_, '_>, name: &str) -> Option<Value> {
    match variable.literal(&own_text(child(node, name)?)).ok()? {
        // Makers write -1 for a byte that has no sign, and 255 for one that has.
        Value::Int(number) => Some(Value::Int(variable.wrap(number))).filter(|n| variable.holds(n)),
        other => Some(other),
    }
}

fn int_limits(node: Node<'_, '_>, size: u32, bits: Option<u32>) -> (Value, Value) {
    let limit = |name| integer(&own_text(child(node, name)?));
    let min = limit("min").unwrap_or(0);
    let count = 1 << bits.unwrap_or(8 * size);
    let (least, most) = if min < 0 { (-count / 2, count / 2 - 1) } else { (0, count - 1) };
    (Value::Int(min.max(least)), Value::Int(limit("max").unwrap_or(most).min(most)))
}

/// The limits are rounded as values are, so that a maximum of 0.1 permits 0.1.
fn float_limits(node: Node<'_, '_>, size: u32) -> (Value, Value) {
    let largest = Float::largest(size).to_f64();
    let limit = |name, default: f64| {
        let stated = child(node, name).and_then(|node| Float::parse(own_text(node).trim(), size));
        let number = stated.map(Float::to_f64).filter(|number| !number.is_nan());
        Value::Float(Float::round(number.unwrap_or(default).clamp(-largest, largest), size))
    };
    (limit("min", 0.0), limit("max", largest))
}
