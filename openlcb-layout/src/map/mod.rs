//! What is connected to what.

mod factory;
mod mermaid;

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::fmt;

use openlcb_cdi::Field;
use openlcb_net::node::EventId;
use openlcb_net::node::event::{EventRange, Role, well_known};

use self::factory::Factory;
pub use self::mermaid::mermaid_flowchart;
use crate::layout::is_event;
use crate::{Layout, Node};

/// Each event of a [`Layout`], with its producers and consumers.
///
/// A CDI does not say which role a setting has. So a setting has the role that its node identified for the
/// event that it holds, by itself or in a range. If the node identified none, or both for an event that
/// several of its settings hold, the setting is [undetermined](Connection::undetermined).
#[derive(Clone, Debug)]
pub struct Map<'a> {
    layout: &'a Layout,
    /// In the order of their events.
    ends: Vec<End<'a>>,
    /// Those of them that are ranges, and the sizes that these have.
    ranges: HashMap<EventRange, Vec<End<'a>>>,
    sizes: BTreeSet<u8>,
}

/// One event, or a range that a node has identified.
#[derive(Clone, Debug)]
pub struct Connection<'a> {
    events: EventRange,
    name: Option<&'a str>,
    ends: Vec<End<'a>>,
}

/// A node's part in an event. It prints as the node's name and the setting's label.
#[derive(Clone, Copy, Debug)]
pub struct End<'a> {
    events: EventRange,
    node: &'a Node,
    field: Option<&'a Field>,
    role: Option<Role>,
    /// Whether a setting holds the event, and not as it left the factory.
    is_chosen: bool,
}

impl Layout {
    /// Works out its connections.
    pub fn map(&self) -> Map<'_> {
        let mut ends = Vec::new();
        self.nodes().for_each(|node| add_ends(node, &mut ends));
        ends.sort_by_key(End::order);
        let mut ranges = HashMap::<_, Vec<_>>::new();
        for end in ends.iter().filter(|end| end.events.bits() > 0) {
            ranges.entry(end.events).or_default().push(*end);
        }
        let sizes = ranges.keys().map(|range| range.bits()).collect();
        Map { layout: self, ends, ranges, sizes }
    }
}

fn add_ends<'a>(node: &'a Node, ends: &mut Vec<End<'a>>) {
    let identified: BTreeSet<_> = node.events().collect();
    let sizes: BTreeSet<_> = identified.iter().map(|(events, _)| events.bits()).collect();
    let mut held = BTreeMap::<EventId, Vec<&Field>>::new();
    for (field, id) in node.settings().iter().flat_map(|settings| settings.events()) {
        held.entry(id).or_default().push(field);
    }
    let factory = Factory::of(node, &held);
    let end = |events, field, role, is_chosen| End { events, node, field, role, is_chosen };
    for (&id, fields) in &held {
        let has = |role: &Role| {
            sizes.iter().any(|&bits| identified.contains(&(EventRange::around(id, bits), *role)))
        };
        let mut roles: Vec<_> =
            [Role::Producer, Role::Consumer].into_iter().filter(has).map(Some).collect();
        if roles.is_empty() || roles.len() > 1 && fields.len() > 1 {
            ends.extend(roles.iter().map(|&role| end(id.into(), None, role, false)));
            roles = vec![None];
        }
        for &field in fields {
            let is_chosen = !factory.gave(field, id);
            ends.extend(roles.iter().map(|&role| end(id.into(), Some(field), role, is_chosen)));
        }
    }
    let is_fixed = |events: EventRange| {
        events.bits() > 0 || !held.contains_key(&events.first()) && is_event(events.first())
    };
    let fixed = identified.into_iter().filter(|(events, _)| is_fixed(*events));
    ends.extend(fixed.map(|(events, role)| end(events, None, Some(role), false)));
}

impl<'a> Map<'a> {
    /// Every event and range, in order.
    pub fn connections(&self) -> impl Iterator<Item = Connection<'a>> {
        let groups = self.ends.chunk_by(|one, other| one.events == other.events);
        groups.filter_map(|ends| Some(self.join(ends.first()?.events, ends)))
    }

    /// One event, which may have no ends.
    pub fn connection(&self, id: EventId) -> Connection<'a> {
        let start = self.ends.partition_point(|end| end.order() < (id, 0));
        let end = self.ends.partition_point(|end| end.order() <= (id, 0));
        self.join(id.into(), self.ends.get(start..end).unwrap_or_default())
    }

    /// Adds the nodes that have it only in a range.
    fn join(&self, events: EventRange, own: &[End<'a>]) -> Connection<'a> {
        let mut ends = own.to_vec();
        let wider = self.sizes.iter().filter(|&&bits| bits > events.bits());
        let wider =
            wider.filter_map(|&bits| self.ranges.get(&EventRange::around(events.first(), bits)));
        let mut known = None;
        for end in wider.flatten() {
            let part = |end: &End<'_>| (end.node.id(), end.role);
            let known: &mut BTreeSet<_> =
                known.get_or_insert_with(|| own.iter().map(part).collect());
            ends.extend(known.insert(part(end)).then_some(*end));
        }
        let name = self.layout.names().get(events.first()).filter(|_| events.bits() == 0);
        Connection { events, name, ends }
    }
}

impl<'a> Connection<'a> {
    /// The event, or the range.
    pub fn events(&self) -> EventRange {
        self.events
    }

    /// The name that the user gave it.
    pub fn name(&self) -> Option<&'a str> {
        self.name
    }

    /// That name, or its meaning if it is well known.
    pub fn title(&self) -> Option<&'a str> {
        self.name
            .or_else(|| well_known::name(self.events.first()).filter(|_| self.events.bits() == 0))
    }

    /// Those that report it.
    pub fn producers(&self) -> impl Iterator<Item = &End<'a>> {
        self.ends.iter().filter(|end| end.role == Some(Role::Producer))
    }

    /// Those that act on it.
    pub fn consumers(&self) -> impl Iterator<Item = &End<'a>> {
        self.ends.iter().filter(|end| end.role == Some(Role::Consumer))
    }

    /// The settings that hold it, and whose node does not tell what for.
    pub fn undetermined(&self) -> impl Iterator<Item = &End<'a>> {
        self.ends.iter().filter(|end| end.role.is_none())
    }

    /// All three kinds.
    pub fn ends(&self) -> impl Iterator<Item = &End<'a>> {
        self.ends.iter()
    }

    /// Whether it joins two parts, or the user has named it or put it into a setting. Most events of a
    /// layout are as they left the factory, and do nothing.
    pub fn is_in_use(&self) -> bool {
        let part = |end: &End<'_>| (end.node.id(), end.field.map(Field::index));
        let has_others = self.ends.first().is_some_and(|a| self.ends().any(|b| part(a) != part(b)));
        let has_both_roles = self.producers().next().and(self.consumers().next()).is_some();
        self.name.is_some() || self.ends().any(End::is_chosen) || has_others && has_both_roles
    }

    /// Whether its ID or name, or the name of one of its ends, contains `text` in either case.
    pub fn matches(&self, text: &str) -> bool {
        let text = text.to_lowercase();
        let ends = self.ends().flat_map(|end| [end.to_string(), end.node.id().to_string()]);
        let own = [self.events.to_string(), self.title().unwrap_or_default().into()];
        own.into_iter().chain(ends).any(|it| it.to_lowercase().contains(&text))
    }
}

impl<'a> End<'a> {
    /// The node.
    pub fn node(&self) -> &'a Node {
        self.node
    }

    /// The setting that holds the event, unless the node has it by itself or the map cannot tell.
    pub fn field(&self) -> Option<&'a Field> {
        self.field
    }

    /// That setting in the user's words: see [`Settings::label`](crate::Settings::label).
    pub fn label(&self) -> Option<String> {
        Some(self.node.settings()?.label(self.field?))
    }

    /// The range that the node has identified, if it has no other part in the event.
    pub fn range(&self) -> Option<EventRange> {
        (self.events.bits() > 0).then_some(self.events)
    }

    pub(crate) fn is_chosen(&self) -> bool {
        self.is_chosen
    }

    fn order(&self) -> (EventId, u8) {
        (self.events.first(), self.events.bits())
    }
}

impl fmt::Display for End<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.label(), self.range()) {
            (Some(label), _) => write!(f, "{}: {label}", self.node.title()),
            (None, Some(_)) => write!(f, "{} (in a range)", self.node.title()),
            (None, None) => self.node.title().fmt(f),
        }
    }
}
