//! The elements of an FDI (FDI 5.1).

use alloc::sync::Arc;
use alloc::vec::Vec;
use core::ops::RangeInclusive;

use roxmltree::{Document, Node};

use super::{child, own_text, prose};
use crate::Cdi;
use crate::fdi::{Function, Kind, Omission};

#[derive(Default)]
struct Found {
    functions: Vec<Function>,
    omissions: Vec<Omission>,
}

/// The functions and what is left out, or the first omission if that is too much.
pub(crate) fn functions(
    document: &Document<'_>,
) -> Result<(Vec<Function>, Vec<Omission>), Omission> {
    let mut found = Found::default();
    found.add(document.root_element(), None);
    let Found { functions, omissions } = found;
    match omissions.first() {
        Some(first) if functions.is_empty() || omissions.len() > Cdi::MAX_OMISSIONS => {
            Err(first.clone())
        }
        _ => Ok((functions, omissions)),
    }
}

impl Found {
    fn add(&mut self, parent: Node<'_, '_>, group: Option<&Arc<str>>) {
        for node in parent.children() {
            match node.tag_name().name() {
                // Finding a line takes a pass over the text.
                _ if self.omissions.len() > Cdi::MAX_OMISSIONS => return,
                "segment" => self.add(node, group),
                "group" => {
                    let name = Some(prose(node, "name")).filter(|name| !name.is_empty());
                    self.add(node, name.map(Arc::from).as_ref().or(group));
                }
                "function" => match function(node) {
                    Some(it) => self.functions.push(Function { group: group.cloned(), ..it }),
                    None => self.omissions.push(Omission {
                        line: node.document().text_pos_at(node.range().start).row as usize,
                        name: prose(node, "name"),
                    }),
                },
                _ => {}
            }
        }
    }
}

fn function(node: Node<'_, '_>) -> Option<Function> {
    let unsigned = |name| u32::try_from(integer(node, name)?).ok();
    let number = unsigned("number").filter(|&number| number <= Function::MAX_NUMBER)?;
    let mut function = Function { icon: unsigned("icon"), ..Function::plain(number) };
    if let Some(name) = Some(prose(node, "name")).filter(|name| !name.is_empty()) {
        function.name = name;
    }
    match node.attribute("kind").unwrap_or_default().trim().to_ascii_lowercase().as_str() {
        "momentary" => function.kind = Kind::Momentary,
        "analog" => (function.kind, function.values) = (Kind::Analog, values(node)),
        _ => {}
    }
    Some(function)
}

/// The schema allows any `int`, but Set Function carries 16 bits.
fn values(node: Node<'_, '_>) -> RangeInclusive<u16> {
    let limit = |name, default| integer(node, name).unwrap_or(default).clamp(0, 0xFFFF) as u16;
    let min = limit("min", 0);
    min..=limit("max", 255).max(min)
}

fn integer(node: Node<'_, '_>, name: &str) -> Option<i64> {
    own_text(child(node, name)?).trim().parse().ok()
}
