//! What is known of every node at one time.

use std::collections::BTreeMap;
use std::fmt;

use openlcb_cdi::{Backup, Field, Group, Image, Kind, Value};
use openlcb_net::node::event::{EventRange, Role};
use openlcb_net::node::{EventId, NodeId, snip};

use crate::{Description, Error, Names, Remark, description};

/// The strings of SNIP, and their keys in a folder.
pub(crate) const TEXTS: [(snip::Field, &str); 6] = [
    (snip::Field::Manufacturer, "manufacturer"),
    (snip::Field::Model, "model"),
    (snip::Field::HardwareVersion, "hardware_version"),
    (snip::Field::SoftwareVersion, "software_version"),
    (snip::Field::UserName, "user_name"),
    (snip::Field::UserDescription, "user_description"),
];

/// The nodes of a layout, from a [`Survey`](crate::Survey) or a [`Folder`](crate::Folder).
#[derive(Clone, Debug, Default)]
pub struct Layout {
    pub(crate) nodes: BTreeMap<NodeId, Node>,
    pub(crate) names: Names,
}

/// One node of a [`Layout`]. It prints as its name and its ID.
#[derive(Clone, Debug)]
pub struct Node {
    pub(crate) id: NodeId,
    /// In the order of [`TEXTS`].
    pub(crate) texts: [String; 6],
    pub(crate) events: Vec<(EventRange, Role)>,
    pub(crate) settings: Option<Settings>,
    pub(crate) fault: Option<Error>,
    /// A station makes and drops trains as they are needed, so they are no part of a backup.
    pub(crate) is_train: bool,
}

/// A node's CDI, and those of its values that have been read.
#[derive(Clone, Debug)]
pub struct Settings {
    description: Description,
    pub(crate) image: Image,
    pub(crate) remarks: Vec<Remark>,
    /// Whether the CDI was read whole from the node.
    pub(crate) is_own_cdi: bool,
}

impl Layout {
    /// Every node, in the order of their IDs.
    pub fn nodes(&self) -> impl ExactSizeIterator<Item = &Node> {
        self.nodes.values()
    }

    /// The node with this ID.
    pub fn node(&self, id: NodeId) -> Option<&Node> {
        self.nodes.get(&id)
    }

    /// The names of its events.
    pub fn names(&self) -> &Names {
        &self.names
    }

    /// Replaces the names of its events.
    #[must_use]
    pub fn with_names(self, names: Names) -> Self {
        Self { names, ..self }
    }

    /// Keeps only the nodes that are wanted.
    pub fn retain(&mut self, mut is_wanted: impl FnMut(&Node) -> bool) {
        self.nodes.retain(|_, node| is_wanted(node));
    }
}

/// A node takes the place of one with its ID.
impl Extend<Node> for Layout {
    fn extend<I: IntoIterator<Item = Node>>(&mut self, nodes: I) {
        self.nodes.extend(nodes.into_iter().map(|node| (node.id, node)));
    }
}

impl Node {
    pub(crate) fn new(id: NodeId) -> Self {
        let (texts, events) = Default::default();
        Self { id, texts, events, settings: None, fault: None, is_train: false }
    }

    /// Its Node ID.
    pub fn id(&self) -> NodeId {
        self.id
    }

    /// One of its names, which is empty if it gave none.
    pub fn text(&self, field: snip::Field) -> &str {
        let mut texts = TEXTS.iter().zip(&self.texts);
        texts.find(|((known, _), _)| *known == field).map_or("", |(_, text)| text)
    }

    /// The name that its user gave it.
    pub fn user_name(&self) -> Option<&str> {
        Some(self.text(snip::Field::UserName)).filter(|name| !name.trim().is_empty())
    }

    /// That name, or else its ID.
    pub fn title(&self) -> String {
        self.user_name().map_or_else(|| self.id.to_string(), String::from)
    }

    /// What it said that it produces and consumes.
    pub fn events(&self) -> impl Iterator<Item = (EventRange, Role)> {
        self.events.iter().copied()
    }

    /// Its settings, if it has any and they could be read.
    pub fn settings(&self) -> Option<&Settings> {
        self.settings.as_ref()
    }

    /// Why some of it is missing.
    pub fn fault(&self) -> Option<&Error> {
        self.fault.as_ref()
    }
}

impl fmt::Display for Node {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.user_name() {
            Some(name) => write!(f, "{name} ({})", self.id),
            None => self.id.fmt(f),
        }
    }
}

impl Settings {
    pub(crate) fn new(description: Description, image: Image) -> Self {
        Self { description, image, remarks: Vec::new(), is_own_cdi: false }
    }

    /// The CDI.
    pub fn description(&self) -> &Description {
        &self.description
    }

    /// The bytes of the values.
    pub fn image(&self) -> &Image {
        &self.image
    }

    /// One for each setting that the node was asked for, and did not give.
    pub fn remarks(&self) -> &[Remark] {
        &self.remarks
    }

    /// The value of one of its fields.
    pub fn value(&self, field: &Field) -> Option<Value> {
        self.image.value(field)
    }

    /// The values as a backup. It lacks read-only numbers: they are readings, which change by
    /// themselves and cannot be restored.
    pub fn backup(&self) -> Backup<'_> {
        let mut backup = Backup::from_partial_image(self.description.cdi(), &self.image);
        backup.retain(|it| !it.is_read_only() || !matches!(it.kind(), Kind::Int | Kind::Float));
        backup
    }

    /// What the user has typed to describe one of its groups.
    pub fn caption(&self, group: &Group) -> Option<String> {
        let Value::String(text) = self.value(self.description.caption(group)?)? else {
            return None;
        };
        // Erased memory is no text.
        Some(str::from_utf8(&text).ok()?.trim().to_owned()).filter(|text| !text.is_empty())
    }

    /// Where one of its fields is, in the user's own words: `East siding (Line 3) / Turn on`.
    pub fn label(&self, field: &Field) -> String {
        description::label(field, |group| self.caption(group))
    }

    /// The event that one of its fields holds, unless that is cleared or erased: all zeros or all ones.
    pub fn event(&self, field: &Field) -> Option<EventId> {
        match self.value(field)? {
            Value::EventId(id) if is_event(id) => Some(id),
            _ => None,
        }
    }

    /// The settings that hold an [event](Self::event).
    pub fn events(&self) -> impl Iterator<Item = (&Field, EventId)> {
        let fields = self.description.settings().filter(|field| field.kind() == Kind::EventId);
        fields.filter_map(|field| Some((field, self.event(field)?)))
    }
}

/// Tools clear a setting with zeros, and erased memory holds ones.
pub(crate) fn is_event(id: EventId) -> bool {
    !matches!(id.to_u64(), 0 | u64::MAX)
}
