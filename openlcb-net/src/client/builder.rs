//! Bringing a client onto the network.

use std::time::Duration;

use openlcb_node::snip::{self, Info};
use openlcb_node::{
    Acdi, Browser, Growing, Memory, MemoryClient, Node, NodeId, Snip, Streams, Throttle,
};

use super::losses::Losses;
use super::news::Newsroom;
use super::restarts::Restarts;
use super::twins::Twins;
use super::{Client, HostBrowser};
use crate::memory::{HostMemory, Jobs};
use crate::stream::{HostStreams, Pipes};
use crate::trains::HostThrottle;
use crate::{Error, Runner};

/// The settings of a [`Client`].
#[derive(Clone, Debug)]
#[must_use]
pub struct ClientBuilder {
    id: Option<NodeId>,
    usual_id: Option<NodeId>,
    info: Info,
    timeout: Option<Duration>,
    is_resident: bool,
}

impl Default for ClientBuilder {
    fn default() -> Self {
        let info = snip::info! {
            manufacturer: "openlcb-rs",
            model: "Client",
            software_version: env!("CARGO_PKG_VERSION"),
        };
        Self { id: None, usual_id: None, info, timeout: None, is_resident: false }
    }
}

impl ClientBuilder {
    /// Sets the client's Node ID. Without one, it draws one: see [`Runner::join`].
    pub fn id(self, id: impl Into<Option<NodeId>>) -> Self {
        Self { id: id.into(), ..self }
    }

    /// Sets the Node ID to try before any is drawn. A tool that keeps the [`Client::id`] of its last
    /// run stays one node in other tools' lists.
    pub fn usual_id(self, id: impl Into<Option<NodeId>>) -> Self {
        Self { usual_id: id.into(), ..self }
    }

    /// Sets the names that other tools see.
    pub fn info(self, info: Info) -> Self {
        Self { info, ..self }
    }

    /// Sets how long every call waits for each answer of a node. The standard allows no less than
    /// 3 s. Unless it is set, that is 4 s for a question, 3 s for a datagram, 10 s in a stream, and
    /// 15 s for a node that may be restarting.
    pub fn timeout(self, timeout: Duration) -> Self {
        Self { timeout: Some(timeout), ..self }
    }

    /// Has the client obey Reboot, and let other tools change its names until it ends. That is expected of a
    /// node that stays on the network.
    pub fn resident(self) -> Self {
        Self { is_resident: true, ..self }
    }

    /// Adds the client's node to `runner`, and waits until it is on the network.
    pub async fn join(self, runner: &Runner) -> Result<Client, Error> {
        let node = |id| {
            let mut browser: HostBrowser = Browser::with_capacity();
            self.timeout.inspect(|&timeout| browser.set_timeout(timeout));
            browser.set_insistent(true);
            let snip = Snip::with_capacity::<Growing<256>>(self.info.clone());
            let node = Node::with_capacity::<Growing<256>>(id)
                .with(browser)
                .with(Restarts::default())
                .with(Twins::default())
                .with(Newsroom::default())
                .with(Losses::default())
                .with(crate::events::service())
                .with(crate::clocks::Clocks::default())
                .with::<HostThrottle>(Throttle::with_capacity())
                .with::<HostMemory>(MemoryClient::with_capacity(Jobs::default()))
                .with::<HostStreams>(Streams::with_capacity(Pipes::default()));
            if self.is_resident {
                node.with(Acdi::new(snip)).with(Memory::with_capacity::<Growing<256>>()).boxed()
            } else {
                node.with(snip).boxed()
            }
        };
        let id = match self.id {
            Some(id) => runner.join(Some(id), node).await?,
            None => runner.join_if_unused(self.usual_id, node).await?,
        };
        Ok(Client { id, runner: runner.clone(), timeout: self.timeout })
    }
}
