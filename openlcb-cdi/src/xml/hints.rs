//! Hints, buttons and links. One that makes no sense is left out.

use roxmltree::Node;

use super::{child, own_text, prose};
use crate::variable::{Variable, integer};
use crate::{Button, Hint, Kind, Link, Value};

pub(super) fn hint(node: Node<'_, '_>, variable: &Variable) -> Option<Hint> {
    let hints = child(node, "hints").filter(|_| variable.kind == Kind::Int)?;
    hints.children().find_map(|hint| match (hint.tag_name().name(), variable.map.len()) {
        ("slider", 0) => Some(Hint::Slider { is_immediate: is_set(hint, "immediate") }),
        ("radiobutton", 1..) => Some(Hint::RadioButtons),
        ("checkbox", 2) => Some(Hint::Checkbox),
        _ => None,
    })
}

pub(super) fn button(node: Node<'_, '_>, variable: &Variable) -> Option<Button> {
    let is_action = variable.kind == Kind::Action && (1..=8).contains(&variable.size);
    let value = integer(&own_text(child(node, "value").filter(|_| is_action)?))?;
    let count = 1 << (8 * variable.size);
    (-count / 2..count).contains(&value).then(|| Button {
        text: prose(node, "buttonText"),
        question: prose(node, "dialogText"),
        bytes: variable.bytes(&Value::Int(value)),
    })
}

pub(super) fn link(node: Node<'_, '_>) -> Option<Link> {
    let address = child(node, "link")?.attribute("ref")?.trim().into();
    Some(Link { address, text: prose(node, "link") })
}

pub(super) fn is_hidden(node: Node<'_, '_>) -> bool {
    let visibility = child(node, "hints").and_then(|hints| child(hints, "visibility"));
    visibility.is_some_and(|visibility| is_set(visibility, "hidden"))
}

fn is_set(node: Node<'_, '_>, name: &str) -> bool {
    matches!(node.attribute(name).map(str::trim), Some("yes" | "true" | "1"))
}
