//! The layout as it was last read, with what takes long to work out.

use openlcb_layout::{Connection, End, Finding, Layout};
use openlcb_net::node::event::EventRange;
use openlcb_net::node::{EventId, NodeId};
use openlcb_trace::text::event_meaning;
use serde::Serialize;

pub(crate) struct Snapshot {
    pub(crate) layout: Layout,
    pub(crate) findings: Vec<Finding>,
    /// The events that are in use, in order.
    pub(crate) links: Vec<Link>,
}

/// A connection in words.
#[derive(Clone)]
pub(crate) struct Link {
    pub(crate) events: EventRange,
    pub(crate) title: Option<String>,
    pub(crate) parts: Vec<Part>,
}

#[derive(Clone)]
pub(crate) struct Part {
    pub(crate) node_id: NodeId,
    pub(crate) node: String,
    /// The setting's place and label.
    pub(crate) setting: Option<(usize, String)>,
    pub(crate) side: Side,
    pub(crate) is_range: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
pub(crate) enum Side {
    Producer,
    Consumer,
    Undetermined,
}

impl Snapshot {
    pub(crate) fn of(layout: Layout) -> Self {
        let links = layout
            .map()
            .connections()
            .filter(Connection::is_in_use)
            .map(|it| Link::of(&it))
            .collect();
        Self { findings: layout.check(), links, layout }
    }

    pub(crate) fn link(&self, id: EventId) -> Option<&Link> {
        let order = |link: &Link| (link.events.first(), link.events.bits());
        self.links.get(self.links.binary_search_by_key(&(id, 0), order).ok()?)
    }
}

impl Link {
    pub(crate) fn of(connection: &Connection<'_>) -> Self {
        let part = |side| {
            move |end: &End<'_>| Part {
                node_id: end.node().id(),
                node: end.node().title(),
                setting: end.field().map(|field| field.index()).zip(end.label()),
                side,
                is_range: end.range().is_some() && connection.events().bits() == 0,
            }
        };
        let parts = (connection.producers().map(part(Side::Producer)))
            .chain(connection.consumers().map(part(Side::Consumer)))
            .chain(connection.undetermined().map(part(Side::Undetermined)));
        let title =
            connection.title().map(String::from).or_else(|| event_meaning(connection.events()));
        Self { events: connection.events(), title, parts: parts.collect() }
    }

    /// All by which a search finds it.
    pub(crate) fn words(&self) -> String {
        let parts = self.parts.iter().map(|part| {
            format!(" {} {}", part.node, part.setting.as_ref().map_or("", |(_, label)| label))
        });
        format!(
            "{} {}{}",
            self.events,
            self.title.as_deref().unwrap_or_default(),
            parts.collect::<String>()
        )
    }
}

impl Part {
    /// The page that shows it.
    pub(crate) fn href(&self) -> String {
        match &self.setting {
            Some((index, _)) => format!("/node/{}/settings#f{index}", self.node_id),
            None => format!("/node/{}", self.node_id),
        }
    }
}
