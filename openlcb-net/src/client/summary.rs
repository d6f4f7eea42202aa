//! One row of a list of nodes.

use std::collections::{BTreeMap, VecDeque};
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

/// The summaries of all nodes, in the making.
#[derive(Default)]
pub(super) struct Census {
    /// The browser's nodes, as they last were.
    heard: Vec<NodeId>,
    surveys: BTreeMap<NodeId, Survey>,
    unfinished: VecDeque<NodeId>,
}

impl Census {
    /// The browser asks a few nodes at a time, and keeps their answers. To look at this many is enough.
    const WATCHED: usize = 64;

    pub(super) fn poll(&mut self, own: NodeId, browser: &mut HostBrowser) -> Poll<()> {
        if !browser.nodes().eq(self.heard.iter().copied()) {
            let former = std::mem::replace(&mut self.heard, browser.nodes().collect());
            let unchanged = former.iter().zip(&self.heard).take_while(|(a, b)| a == b).count();
            for &id in self.heard.iter().skip(unchanged).filter(|&&id| id != own) {
                self.surveys.entry(id).or_insert_with(|| {
                    self.unfinished.push_back(id);
                    Survey::start(id, browser)
                });
            }
        }
        let mut place = 0;
        while let Some(id) = self.unfinished.get(place).filter(|_| place < Self::WATCHED) {
            match self.surveys.get_mut(id).map(|survey| survey.poll(browser)) {
                Some(Poll::Pending) => place += 1,
                _ => _ = self.unfinished.remove(place),
            }
        }
        let is_done = self.unfinished.is_empty() && !browser.is_discovering();
        if is_done { Poll::Ready(()) } else { Poll::Pending }
    }

    pub(super) fn finish(self) -> Vec<NodeSummary> {
        self.surveys.into_values().map(|survey| survey.summary).collect()
    }
}

/// A summary in the making. It keeps each answer, so a node that keeps restarting cannot hold it up.
struct Survey {
    summary: NodeSummary,
    has_protocols: bool,
    has_info: bool,
}

impl Survey {
    fn start(id: NodeId, browser: &mut HostBrowser) -> Self {
        browser.retry(id);
        let (protocols, info) = (Err(BrowseError::NoReply), Err(BrowseError::NoReply));
        let summary = NodeSummary { id, peer: None, protocols, info };
        let mut survey = Self { summary, has_protocols: false, has_info: false };
        _ = survey.poll(browser);
        survey
    }

    fn poll(&mut self, browser: &mut HostBrowser) -> Poll<()> {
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
}
