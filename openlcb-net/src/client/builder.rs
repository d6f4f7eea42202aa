//! Bringing a client onto the network.

use std::time::Duration;

use openlcb_node::snip::{self, Info};
use openlcb_node::{Browser, Growing, MemoryClient, Node, NodeId, Snip, Streams};

use super::{Client, HostBrowser};
use crate::memory::{HostMemory, Jobs};
use crate::stream::{HostStreams, Pipes};
use crate::{Error, Runner};

/// The settings of a [`Client`].
#[derive(Clone, Debug)]
#[must_use]
pub struct ClientBuilder {
    id: Option<NodeId>,
    info: Info,
    timeout: Option<Duration>,
}

impl Default for ClientBuilder {
    fn default() -> Self {
        let info = snip::info! {
            manufacturer: "openlcb-rs",
            model: "Client",
            software_version: env!("CARGO_PKG_VERSION"),
        };
        Self { id: None, info, timeout: None }
    }
}

impl ClientBuilder {
    /// Sets the client's Node ID. Without one, it draws one: see [`Runner::join`].
    pub fn id(self, id: impl Into<Option<NodeId>>) -> Self {
        Self { id: id.into(), ..self }
    }

    /// Sets the names that other tools see.
    pub fn info(self, info: Info) -> Self {
        Self { info, ..self }
    }

    /// Sets how long to wait for a node's answer. The standard allows no less than 3 s.
    pub fn timeout(self, timeout: Duration) -> Self {
        Self { timeout: Some(timeout), ..self }
    }

    /// Adds the client's node to `runner`, and waits until it is on the network.
    pub async fn join(self, runner: &Runner) -> Result<Client, Error> {
        let id = runner.join(self.id, |id| {
            let mut browser: HostBrowser = Browser::with_capacity();
            self.timeout.inspect(|&timeout| browser.set_timeout(timeout));
            Node::with_capacity::<Growing<256>>(id)
                .with(Snip::with_capacity::<Growing<256>>(self.info.clone()))
                .with(browser)
                .with(crate::events::service())
                .with::<HostMemory>(MemoryClient::with_capacity(Jobs::default()))
                .with::<HostStreams>(Streams::with_capacity(Pipes::default()))
        });
        Ok(Client { id: id.await?, runner: runner.clone() })
    }
}
