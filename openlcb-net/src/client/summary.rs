//! One row of a list of nodes.

use std::task::Poll;

use openlcb_node::snip::{Collector, Field};
use openlcb_node::{BrowseError, NodeId, Peer, Protocols};

use super::HostBrowser;

/// What a node said about itself.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct NodeSummary {
    id: NodeId,
    peer: Option<Peer>,
    protocols: Result<Protocols, BrowseError>,
    info: Result<Collector, BrowseError>,
}

impl NodeSummary {
    /// Its Node ID.
    pub fn id(&self) -> NodeId {
        self.id
    }

    /// Its address when it was found.
    pub fn peer(&self) -> Option<Peer> {
        self.peer
    }

    /// Its protocols, or why they are not known.
    pub fn protocols(&self) -> Result<Protocols, BrowseError> {
        self.protocols
    }

    /// Its names, or why they are not known.
    pub fn info(&self) -> Result<&Collector, BrowseError> {
        self.info.as_ref().map_err(|error| *error)
    }

    /// One of its names, with U+FFFD for bytes that are not UTF-8.
    pub fn text(&self, field: Field) -> Option<String> {
        Some(self.info().ok()?.get(field)?.to_string())
    }
}

/// A summary in the making. It keeps each answer, so a node that keeps restarting cannot hold it up.
pub(super) struct Survey {
    summary: NodeSummary,
    has_protocols: bool,
    has_info: bool,
}

impl Survey {
    pub(super) fn new(id: NodeId, browser: &mut HostBrowser) -> Self {
        browser.retry(id);
        let (protocols, info) = (Err(BrowseError::NoReply), Err(BrowseError::NoReply));
        let summary = NodeSummary { id, peer: None, protocols, info };
        Self { summary, has_protocols: false, has_info: false }
    }

    pub(super) fn poll(&mut self, browser: &mut HostBrowser) -> Poll<()> {
        let summary = &mut self.summary;
        if summary.peer.is_none()
            && let Poll::Ready(peer) = browser.locate(summary.id)
        {
            summary.peer = peer.ok();
        }
        if !self.has_protocols
            && let Poll::Ready(protocols) = browser.protocols(summary.id)
        {
            (summary.protocols, self.has_protocols) = (protocols, true);
        }
        if !self.has_info
            && let Poll::Ready(info) = browser.info(summary.id)
        {
            (summary.info, self.has_info) = (info.cloned(), true);
        }
        if self.has_protocols && self.has_info { Poll::Ready(()) } else { Poll::Pending }
    }

    pub(super) fn finish(self) -> NodeSummary {
        self.summary
    }
}
