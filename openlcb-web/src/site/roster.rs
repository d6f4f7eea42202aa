//! A node as the list shows it.

use std::time::SystemTime;

use openlcb_layout::Node;
use openlcb_net::NodeSummary;
use openlcb_net::node::snip::Field;
use openlcb_net::node::{BrowseError, NodeId, Protocols};

#[derive(Clone, PartialEq, Eq)]
pub(crate) struct Row {
    pub(crate) id: NodeId,
    pub(crate) name: String,
    pub(crate) description: String,
    pub(crate) model: String,
    pub(crate) version: String,
    pub(crate) presence: Presence,
    /// When it came or left, unless it has been there all along.
    pub(crate) since: Option<SystemTime>,
    /// How many listings in a row have lacked it.
    pub(crate) misses: u8,
    pub(crate) has_settings: bool,
    pub(crate) takes_firmware: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Presence {
    Here,
    Mute,
    InBootloader,
    Twin,
    Left,
    Saved,
}

impl Row {
    pub(crate) fn listed(node: &NodeSummary) -> Self {
        let has = |flags| node.protocols().is_ok_and(|it| it.intersects(flags));
        let is_silent =
            |error| matches!(error, Some(BrowseError::NoReply | BrowseError::Interrupted));
        let presence = if has(Protocols::FIRMWARE_UPGRADE_ACTIVE) {
            Presence::InBootloader
        } else if is_silent(node.protocols().err()) || is_silent(node.info().err()) {
            Presence::Mute
        } else {
            Presence::Here
        };
        Self {
            has_settings: has(Protocols::CDI),
            takes_firmware: has(Protocols::FIRMWARE_UPGRADE | Protocols::FIRMWARE_UPGRADE_ACTIVE),
            ..Self::new(node.id(), presence, |field| node.text(field).unwrap_or_default())
        }
    }

    pub(super) fn saved(node: &Node) -> Self {
        let row = Self::new(node.id(), Presence::Saved, |field| node.text(field).into());
        Self { has_settings: node.settings().is_some(), ..row }
    }

    fn new(id: NodeId, presence: Presence, text: impl Fn(Field) -> String) -> Self {
        Self {
            id,
            name: text(Field::UserName).trim().into(),
            description: text(Field::UserDescription),
            model: format!("{} {}", text(Field::Manufacturer), text(Field::Model)).trim().into(),
            version: text(Field::SoftwareVersion),
            presence,
            since: None,
            misses: 0,
            has_settings: false,
            takes_firmware: false,
        }
    }

    pub(crate) fn title(&self) -> String {
        if self.name.is_empty() { self.id.to_string() } else { self.name.clone() }
    }

    pub(crate) fn leave(&mut self) {
        if self.presence != Presence::Left {
            (self.presence, self.since) = (Presence::Left, Some(SystemTime::now()));
        }
    }
}
