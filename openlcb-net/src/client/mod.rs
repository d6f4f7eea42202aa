//! A node for a tool.

mod builder;
mod losses;
mod news;
mod restarts;
mod summary;
mod twins;
mod upgrade;

use std::task::Poll;
use std::time::Duration;

use openlcb_node::snip::Collector;
use openlcb_node::{BoxedNode, BrowseError, Browser, Growing, NodeId, Peer, Protocols};

pub use self::builder::ClientBuilder;
pub use self::news::News;
use self::summary::Census;
pub use self::summary::NodeSummary;
use self::twins::Twins;
pub use self::upgrade::{UpgradeOutcome, UpgradeStep, Upgraded};
use crate::{Error, Runner, Wire};

const MOST_NODES: usize = 16_384;

pub(crate) type HostBrowser = Browser<Growing<MOST_NODES>>;

/// A node that asks other nodes questions. Clones are handles to the same node.
///
/// Calls can run side by side, and dropping one cancels it. Answers are cached until their node
/// announces itself again; failures are not. A question that meets silence is asked again.
#[derive(Clone, Debug)]
pub struct Client {
    runner: Runner,
    id: NodeId,
    pub(crate) timeout: Option<Duration>,
}

/// Gives up the calls of `node`, if it is a client's, and returns whether no peer is left waiting.
pub(crate) fn wind_down(node: &mut BoxedNode) -> bool {
    node.service_mut().is_none_or(crate::memory::wind_down)
        & node.service_mut().is_none_or(crate::stream::wind_down)
}

impl Client {
    /// Joins the network behind the GridConnect hub at `HOST` or `HOST:PORT`, with the defaults of
    /// [`ClientBuilder`]. Before the program ends, await [`Runner::shutdown`] on its
    /// [`runner`](Self::runner), so that the others see it leave.
    pub async fn connect(address: &str) -> Result<Self, Error> {
        Self::builder().join(&Runner::spawn(Wire::connect(address).await?)).await
    }

    /// Starts on a client with other settings, or on another kind of wire.
    pub fn builder() -> ClientBuilder {
        ClientBuilder::default()
    }

    /// The client's own Node ID.
    pub fn id(&self) -> NodeId {
        self.id
    }

    /// The runner that the client's node is on.
    pub fn runner(&self) -> &Runner {
        &self.runner
    }

    /// The IDs of all other nodes, in order. While none has answered, it asks until the timeout.
    pub async fn discover(&self) -> Result<Vec<NodeId>, Error> {
        self.begin_discovery()?;
        self.wait(|browser| {
            if browser.is_discovering() { Poll::Pending } else { Poll::Ready(self.others(browser)) }
        })
        .await?
    }

    /// All other nodes, in order, with their protocols and names. However many do not answer, this
    /// waits for one timeout.
    pub async fn nodes(&self) -> Result<Vec<NodeSummary>, Error> {
        self.begin_discovery()?;
        let mut census = Census::default();
        self.wait(|browser| {
            if browser.has_overflowed() {
                return Poll::Ready(Err(Error::TooManyNodes(MOST_NODES)));
            }
            census.poll(self.id, browser).map(Ok)
        })
        .await??;
        Ok(census.finish())
    }

    /// Finds the peer that is the node `id`. It asks only if the link does not know, so it does not
    /// notice a node that has left without a word, and on a native link it always succeeds.
    pub async fn locate(&self, id: NodeId) -> Result<Peer, Error> {
        self.ask(id, |browser| browser.locate(id)).await
    }

    /// The protocols that a node supports.
    pub async fn protocols(&self, id: NodeId) -> Result<Protocols, Error> {
        self.ask(id, |browser| browser.protocols(id)).await
    }

    /// A node's names. They are not [complete](Collector::is_complete) if its reply stopped short.
    pub async fn info(&self, id: NodeId) -> Result<Collector, Error> {
        self.ask(id, |browser| browser.info(id).map_ok(Collector::clone)).await
    }

    /// Has the node asked again for its protocols and names, which a user may have changed.
    pub fn forget(&self, id: NodeId) -> Result<(), Error> {
        self.runner.with_service(self.id, |browser: &mut HostBrowser| browser.forget(id))
    }

    fn begin_discovery(&self) -> Result<(), Error> {
        self.runner.with_service(self.id, Twins::begin_discovery)?;
        self.runner.with_service(self.id, HostBrowser::discover)
    }

    async fn ask<T>(
        &self,
        id: NodeId,
        question: impl FnMut(&mut HostBrowser) -> Poll<Result<T, BrowseError>>,
    ) -> Result<T, Error> {
        self.runner.with_service(self.id, |browser: &mut HostBrowser| browser.retry(id))?;
        self.wait(question).await?.map_err(|error| Error::Browse(id, error))
    }

    async fn wait<T>(&self, check: impl FnMut(&mut HostBrowser) -> Poll<T>) -> Result<T, Error> {
        self.runner.wait_for_service(self.id, check).await
    }

    fn others(&self, browser: &HostBrowser) -> Result<Vec<NodeId>, Error> {
        if browser.has_overflowed() {
            return Err(Error::TooManyNodes(MOST_NODES));
        }
        Ok(browser.nodes().filter(|&id| id != self.id).collect())
    }
}
