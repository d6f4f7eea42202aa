//! The CDI with each element once, and what it would cost to expand.

use alloc::format;
use alloc::string::String;
use alloc::sync::Arc;
use alloc::vec::Vec;

use roxmltree::Node;

use super::{LARGEST, child, hints, number, own_text, prose, variable};
use crate::group::Heading;
use crate::variable::Variable;
use crate::{Cdi, CdiError};

pub(super) struct Segment {
    pub(super) space: u8,
    /// A group, whose offset is the origin, unless it is broken.
    pub(super) item: Item,
}

pub(super) struct Item {
    /// Its own part of the key.
    pub(super) key: String,
    pub(super) offset: i64,
    /// Where its element starts in the text.
    pub(super) position: usize,
    pub(super) content: Content,
}

impl Item {
    fn new(
        node: Node<'_, '_>,
        key: String,
        placed: Result<(i64, Content), CdiError>,
    ) -> Result<Self, CdiError> {
        let (offset, content) = match placed {
            Err(error @ CdiError::Attribute { .. }) => (0, Content::Broken(error)),
            placed => placed?,
        };
        Ok(Self { key, offset, position: node.range().start, content })
    }

    /// Why nothing after it in its segment has an address, if that is so.
    fn fault(&self) -> Option<&CdiError> {
        match &self.content {
            Content::Broken(error) => Some(error),
            Content::Group(_, items) => items.last()?.fault(),
            Content::Variable(_) => None,
        }
    }
}

pub(super) enum Content {
    Variable(Arc<Variable>),
    Group(Arc<Heading>, Vec<Item>),
    Broken(CdiError),
}

/// The segments, if their expansion is within the limits.
pub(super) fn segments(root: Node<'_, '_>) -> Result<Vec<Segment>, CdiError> {
    let (mut segments, mut cost, mut faults) = (Vec::new(), Cost::default(), 0);
    for (place, node) in root.children().enumerate() {
        if node.has_tag_name("segment") {
            let mut space = 0;
            let placed = number(node, "space", None, 0..=255).and_then(|number_of_space| {
                space = number_of_space as u8;
                Ok((number(node, "origin", Some(0), 0..=LARGEST)?, group(node, 1)?))
            });
            let item = Item::new(node, key(node, "seg", place), placed)?;
            if let Some(error) = item.fault() {
                faults += 1;
                if faults > Cdi::MAX_OMISSIONS {
                    return Err(error.clone());
                }
            }
            cost.add(&item, 1, 0)?;
            segments.push(Segment { space, item });
        }
    }
    Ok(segments)
}

fn group(node: Node<'_, '_>, replication: u32) -> Result<Content, CdiError> {
    let mut items = Vec::new();
    for (place, node) in node.children().enumerate().filter(|(_, node)| node.is_element()) {
        let Some(placed) = element(node).transpose() else { continue };
        items.push(Item::new(node, key(node, "child", place), placed)?);
        if items.last().and_then(Item::fault).is_some() {
            break;
        }
    }
    let repnames = node.children().filter(|node| node.has_tag_name("repname"));
    let heading = Heading {
        name: prose(node, "name"),
        description: prose(node, "description"),
        repnames: repnames.map(|node| own_text(node).replace(['\n', '\t'], " ")).collect(),
        replication,
        is_hidden: hints::is_hidden(node),
        link: hints::link(node),
        read_only: child(node, "hints").and_then(|hints| child(hints, "readOnly")).is_some(),
    };
    Ok(Content::Group(Arc::new(heading), items))
}

/// The offset and the content of an element of a group, if it takes up memory.
fn element(node: Node<'_, '_>) -> Result<Option<(i64, Content)>, CdiError> {
    let offset = || number(node, "offset", Some(0), -LARGEST..=LARGEST);
    if !node.has_tag_name("group") {
        let Some(variable) = variable::read(node)? else { return Ok(None) };
        return Ok(Some((offset()?, Content::Variable(Arc::new(variable)))));
    }
    // JMRI lays out a replication of 0 once, and nodes are tested against it.
    let replication = number(node, "replication", Some(1), 0..=i64::MAX)?.max(1);
    let replication = replication.try_into().map_err(|_| CdiError::TooManyFields)?;
    Ok(Some((offset()?, group(node, replication)?)))
}

/// JMRI takes the name untrimmed. Without one it counts every kind of sibling, even white space.
fn key(node: Node<'_, '_>, unnamed: &str, place: usize) -> String {
    let name = child(node, "name").map(own_text).filter(|name| !name.trim_ascii().is_empty());
    name.unwrap_or_else(|| format!("{unnamed}{place}"))
}

#[derive(Default)]
struct Cost {
    fields: usize,
    key_bytes: usize,
    value_bytes: usize,
}

impl Cost {
    /// Adds an item that occurs `times` times, under keys of at most `prefix` bytes.
    fn add(&mut self, item: &Item, mut times: usize, prefix: usize) -> Result<(), CdiError> {
        let (mut key, mut size) = (prefix + item.key.len() + ".".len(), 0);
        match &item.content {
            Content::Group(heading, _) if heading.replication > 1 => {
                times = times.saturating_mul(heading.replication as usize);
                key += "(0)".len() + heading.replication.ilog10() as usize;
            }
            Content::Variable(variable) if variable.kind.has_value() => size = variable.size,
            _ => {}
        }
        let spend = |total: &mut usize, each: usize, limit: usize, error: CdiError| {
            *total = total.saturating_add(times.saturating_mul(each));
            if *total > limit { Err(error) } else { Ok(()) }
        };
        spend(&mut self.fields, 1, Cdi::MAX_FIELDS, CdiError::TooManyFields)?;
        spend(&mut self.key_bytes, key, Cdi::MAX_KEY_BYTES, CdiError::NamesTooLong)?;
        spend(&mut self.value_bytes, size as usize, Cdi::MAX_VALUE_BYTES, CdiError::ValuesTooLong)?;
        match &item.content {
            Content::Group(_, items) => {
                items.iter().try_for_each(|item| self.add(item, times, key))
            }
            Content::Variable(_) | Content::Broken(_) => Ok(()),
        }
    }
}
