//! From bytes to fields: the text, then an outline with each element once, then its expansion.

mod expand;
mod functions;
mod hints;
mod outline;
mod source;
mod variable;

use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::ops::RangeInclusive;

pub(crate) use functions::functions;
use roxmltree::{Document, Node};
pub(crate) use source::decode;

use crate::{Cdi, CdiError, Field, Identification, Omission};

pub(crate) struct Contents {
    pub(crate) identification: Identification,
    pub(crate) schema: Option<(u32, u32)>,
    pub(crate) fields: Vec<Field>,
    pub(crate) omissions: Vec<Omission>,
}

/// The tree of `text`, if it is within the limits and its root element is `root`.
pub(crate) fn document<'a>(text: &'a str, root: &str) -> Result<Document<'a>, CdiError> {
    check_attributes(text)?;
    let document = Document::parse(text).map_err(|error| match error {
        roxmltree::Error::DtdDetected => CdiError::Doctype,
        roxmltree::Error::UnclosedRootNode | roxmltree::Error::UnexpectedEndOfStream => {
            CdiError::Xml(format!("it is cut off before </{root}>"))
        }
        other => CdiError::Xml(other.to_string()),
    })?;
    // Everything after this may recurse.
    if document
        .descendants()
        .any(|node| node.is_element() && node.ancestors().nth(Cdi::MAX_DEPTH + 1).is_some())
    {
        return Err(CdiError::TooDeep);
    }
    if !document.root_element().has_tag_name(root) {
        return Err(CdiError::Root(document.root_element().tag_name().name().into()));
    }
    Ok(document)
}

pub(crate) fn read(text: &str) -> Result<Contents, CdiError> {
    let document = document(text, "cdi")?;
    let root = document.root_element();
    let identification = child(root, "identification").map(|node| Identification {
        manufacturer: prose(node, "manufacturer"),
        model: prose(node, "model"),
        hardware_version: prose(node, "hardwareVersion"),
        software_version: prose(node, "softwareVersion"),
        link: hints::link(node),
    });
    let (fields, omissions) = expand::fields(&document, &outline::segments(root)?)?;
    Ok(Contents {
        identification: identification.unwrap_or_default(),
        schema: schema(root),
        fields,
        omissions,
    })
}

/// The version in the address of the schema, which ends in `cdi/MAJOR/MINOR/cdi.xsd` (CDI 5).
fn schema(root: Node<'_, '_>) -> Option<(u32, u32)> {
    let location = root.attributes().find(|it| it.name() == "noNamespaceSchemaLocation")?;
    let mut parts = location.value().rsplit_once("/cdi/")?.1.split('/');
    Some((parts.next()?.parse().ok()?, parts.next()?.parse().ok()?))
}

/// The XML parser's work grows with the square of both counts, so they are bounded beforehand.
fn check_attributes(text: &str) -> Result<(), CdiError> {
    // No tag holds a second `<`, so this never counts too few.
    let attributes = |tag: &str| {
        tag.split('=').skip(1).filter(|rest| rest.trim_start().starts_with(['"', '\''])).count()
    };
    let most = text.split('<').map(attributes).max().unwrap_or(0);
    if most.max(text.matches("xmlns").count()) > Cdi::MAX_ATTRIBUTES {
        return Err(CdiError::TooManyAttributes);
    }
    Ok(())
}

fn child<'a, 'i>(node: Node<'a, 'i>, name: &str) -> Option<Node<'a, 'i>> {
    node.children().find(|child| child.has_tag_name(name))
}

/// The text directly in an element, as it stands.
fn own_text(node: Node<'_, '_>) -> String {
    node.children().filter(Node::is_text).filter_map(|text| text.text()).collect()
}

/// The text of the child `name` for people to read: on one line, and with that inside any markup.
fn prose(node: Node<'_, '_>, name: &str) -> String {
    let nodes = child(node, name).into_iter().flat_map(|child| child.descendants());
    let text: String = nodes.filter(Node::is_text).filter_map(|text| text.text()).collect();
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// An attribute that decides addresses, where a guess would have the wrong memory written.
fn number(
    node: Node<'_, '_>,
    name: &'static str,
    default: Option<i64>,
    range: RangeInclusive<i64>,
) -> Result<i64, CdiError> {
    let number = node.attribute(name).map_or(default, |text| text.trim().parse().ok());
    number.filter(|number| range.contains(number)).ok_or_else(|| CdiError::Attribute {
        line: node.document().text_pos_at(node.range().start).row as usize,
        name,
        min: *range.start(),
        max: *range.end(),
    })
}

/// The schema stops at 31 bits, but addresses have 32.
const LARGEST: i64 = u32::MAX as i64;
