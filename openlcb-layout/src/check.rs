//! Likely mistakes.

use std::collections::BTreeMap;
use std::fmt;

use openlcb_cdi::{Field, ValueError};
use openlcb_net::node::{EventId, NodeId};

use crate::{Error, Layout, Node, describe_value};

/// Something that is probably wrong. It prints as a sentence that says what to do.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Finding {
    /// What kind of thing.
    pub mistake: Mistake,
    /// The node, unless it is about the file of names.
    pub node_id: Option<NodeId>,
    /// The setting, if it is about one.
    pub field: Option<Field>,
    /// The event, if it is about one.
    pub event_id: Option<EventId>,
    message: String,
}

/// The kinds of [`Finding`], the worst first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Mistake {
    /// Two nodes have one ID.
    DuplicateNodeId,
    /// A node waits for firmware.
    InBootloader,
    /// A node is there, and does not answer.
    Mute,
    /// Some of a node, or of the names, could not be read.
    Unreadable,
    /// Two nodes have one name.
    DuplicateNodeName,
    /// Two events have one name.
    DuplicateEventName,
    /// A consumer was wired to an event that nobody produces.
    NoProducer,
    /// A setting has a value that its CDI forbids.
    OutsideLimits,
}

impl Mistake {
    /// A word for programs, such as `no_producer`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::DuplicateNodeId => "duplicate_node_id",
            Self::InBootloader => "in_bootloader",
            Self::Mute => "mute",
            Self::Unreadable => "unreadable",
            Self::DuplicateNodeName => "duplicate_node_name",
            Self::DuplicateEventName => "duplicate_event_name",
            Self::NoProducer => "no_producer",
            Self::OutsideLimits => "outside_limits",
        }
    }
}

impl Layout {
    /// What is probably wrong with it, the worst first.
    pub fn check(&self) -> Vec<Finding> {
        let mut findings: Vec<_> = self.nodes().filter_map(fault).collect();
        findings.extend(self.duplicate_names());
        findings.extend(self.unproduced());
        self.nodes().for_each(|node| findings.extend(outside_limits(node)));
        let unreadable =
            self.names.problems().iter().map(|it| format!("in the names of events, {it}"));
        findings.extend(unreadable.map(|message| Finding::new(Mistake::Unreadable, None, message)));
        findings.sort_by_key(|finding| finding.mistake);
        findings
    }

    fn duplicate_names(&self) -> Vec<Finding> {
        let mut first = BTreeMap::new();
        let nodes = self.nodes().filter_map(|node| {
            let other = *first.entry(node.user_name()?.trim().to_lowercase()).or_insert(node.id);
            let message = format!("node {other} has this name too; rename one of them");
            (other != node.id)
                .then(|| Finding::new(Mistake::DuplicateNodeName, Some(node), message))
        });
        let events = self.names.duplicates().map(|(name, one, other)| {
            let message =
                format!("\"{name}\" is the name of both {one} and {other}; rename one of them");
            Finding {
                event_id: Some(other),
                ..Finding::new(Mistake::DuplicateEventName, None, message)
            }
        });
        nodes.chain(events).collect()
    }

    fn unproduced(&self) -> Vec<Finding> {
        let mut findings = Vec::new();
        for connection in self.map().connections() {
            let id = connection.events().first();
            // Any tool may report a well-known event, and a setting of unknown role may be the producer.
            if id.to_u64() >> 56 == 1
                || connection.producers().chain(connection.undetermined()).next().is_some()
            {
                continue;
            }
            for end in connection.consumers().filter(|end| end.is_chosen()) {
                let event =
                    connection.name().map_or(id.to_string(), |name| format!("\"{name}\" ({id})"));
                let message = format!(
                    "{} waits for {event}, which nobody produces; link it again, or see that its producer is on",
                    end.label().unwrap_or_default()
                );
                let finding = Finding::new(Mistake::NoProducer, Some(end.node()), message);
                findings.push(Finding {
                    field: end.field().cloned(),
                    event_id: Some(id),
                    ..finding
                });
            }
        }
        findings
    }
}

fn fault(node: &Node) -> Option<Finding> {
    let error = node.fault()?;
    let (mistake, advice) = match error {
        Error::DuplicateId => (Mistake::DuplicateNodeId, "; unplug one, and give it another ID"),
        Error::InBootloader => (Mistake::InBootloader, "; give it its maker's firmware"),
        Error::Mute => (Mistake::Mute, "; check its power and cables, and restart it"),
        _ => (Mistake::Unreadable, ""),
    };
    Some(Finding::new(mistake, Some(node), error.full_message() + advice))
}

fn outside_limits(node: &Node) -> impl Iterator<Item = Finding> {
    node.settings().into_iter().flat_map(move |settings| {
        settings.description().settings().filter_map(move |field| {
            let value = settings.value(field)?;
            // A text that fills its field is erased memory, and does no harm.
            let error = field.check(&value).err();
            let error =
                error.filter(|it| matches!(it, ValueError::Range { .. } | ValueError::NotInMap))?;
            let (label, value) = (settings.label(field), describe_value(field, Some(&value)));
            let finding = Finding::new(
                Mistake::OutsideLimits,
                Some(node),
                format!("{label} is {value}, but {error}"),
            );
            Some(Finding { field: Some(field.clone()), ..finding })
        })
    })
}

impl Finding {
    fn new(mistake: Mistake, node: Option<&Node>, message: String) -> Self {
        let message = node.map(|node| format!("{node}: ")).unwrap_or_default() + &message;
        Self { mistake, node_id: node.map(Node::id), field: None, event_id: None, message }
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.message.fmt(f)
    }
}
