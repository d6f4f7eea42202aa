//! One node's settings, over the network.

mod action;
mod plan;
mod read;
mod write;

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use openlcb_cdi::Cdi;
use openlcb_net::node::NodeId;
use openlcb_net::node::datagram::DatagramError;
use openlcb_net::node::memory::{CDI, Location, MemoryError, Transport};
use openlcb_net::{Client, Error as NetError, RemoteMemory};

pub use self::plan::{Editor, Plan};
pub(crate) use self::read::Reading;
pub use self::write::Applied;
use crate::cache::Model;
use crate::{CdiCache, Description, Error, MOST_ANSWERS};

/// A node that is slower to give its model does without the cache.
const MODEL_TIMEOUT: Duration = Duration::from_secs(1);

/// A node whose settings can be read.
#[derive(Clone)]
pub struct RemoteNode {
    client: Client,
    id: NodeId,
    transport: Transport,
    cache: CdiCache,
    report: Arc<dyn Fn(Step) + Send + Sync>,
}

/// How far a call on a [`RemoteNode`] has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Step {
    /// The download of the CDI begins, whose length is not known.
    Downloading,
    /// The reading of so many bytes begins.
    Reading(u64),
    /// The writing of so many bytes begins.
    Writing(u64),
    /// So many more of them have moved.
    Moved(u32),
}

impl RemoteNode {
    /// The node `id`. Nothing is sent yet.
    pub fn new(client: &Client, id: NodeId) -> Self {
        let (transport, cache) = Default::default();
        Self { client: client.clone(), id, transport, cache, report: Arc::new(drop) }
    }

    /// Chooses how reads and writes travel.
    #[must_use]
    pub fn by(self, transport: Transport) -> Self {
        Self { transport, ..self }
    }

    /// Has it use and fill `cache`.
    #[must_use]
    pub fn with_cache(self, cache: CdiCache) -> Self {
        Self { cache, ..self }
    }

    /// Has `report` told of each step. It must be brief, and must not use the client.
    #[must_use]
    pub fn on_step(self, report: impl Fn(Step) + Send + Sync + 'static) -> Self {
        Self { report: Arc::new(report), ..self }
    }

    /// Its Node ID.
    pub fn id(&self) -> NodeId {
        self.id
    }

    /// Downloads the CDI, whatever it holds. If the link loses frames, two downloads must agree.
    pub async fn cdi_text(&self) -> Result<Vec<u8>, Error> {
        let mut earlier = Vec::new();
        while earlier.len() < MOST_ANSWERS {
            let memory = self.begin(Step::Downloading);
            let text = memory.read_text(Location::new(CDI, 0), Cdi::MAX_SIZE as u32).await;
            let text = text.map_err(Error::Download)?;
            if !self.client.is_losing_frames() || earlier.contains(&text) {
                return Ok(text);
            }
            earlier.push(text);
        }
        Err(Error::Garbled)
    }

    /// Its CDI, for reading. One from the cache will do if the node's ends at the same place with the
    /// same bytes. That does not show an edit that keeps the length.
    pub async fn describe(&self) -> Result<Description, Error> {
        Ok(self.find_description().await?.0)
    }

    /// Downloads its CDI, which is the only way to change its settings.
    pub async fn edit(&self) -> Result<Editor, Error> {
        let model = self.model().await;
        Ok(Editor::new(self.clone(), self.cache.keep(&model, self.cdi_text().await?)?))
    }

    /// Also returns whether it is the node's own.
    pub(crate) async fn find_description(&self) -> Result<(Description, bool), Error> {
        let model = self.model().await;
        for candidate in self.cache.candidates(&model) {
            if self.ends_like(candidate.text()).await {
                return Ok((candidate, false));
            }
        }
        Ok((self.cache.keep(&model, self.cdi_text().await?)?, true))
    }

    async fn model(&self) -> Model {
        let info = tokio::time::timeout(MODEL_TIMEOUT, async {
            // A node that lacks the protocol is then not asked.
            self.client.protocols(self.id).await?;
            self.client.info(self.id).await
        });
        info.await.ok().and_then(Result::ok).as_ref().map(Model::of).unwrap_or_default()
    }

    /// The read is aligned as in a download, and has at least 32 bytes.
    async fn ends_like(&self, text: &[u8]) -> bool {
        let start = text.len().saturating_sub(32) / 64 * 64;
        let end = text.get(start..).unwrap_or_default();
        let at = Location::new(CDI, start as u32);
        self.memory().read_text(at, end.len() as u32).await.is_ok_and(|held| held == end)
    }

    fn memory(&self) -> RemoteMemory {
        self.client.memory(self.id).by(self.transport)
    }

    fn begin(&self, step: Step) -> RemoteMemory {
        let report = Arc::clone(&self.report);
        report(step);
        self.memory().on_progress(move |moved| report(Step::Moved(moved)))
    }
}

impl fmt::Debug for RemoteNode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("RemoteNode").field(&self.id).finish()
    }
}

/// Whether `error` is about one item only. The node has answered, so others may fare better.
fn is_about_the_item(error: &NetError) -> bool {
    matches!(
        error,
        NetError::Memory(
            _,
            MemoryError::Refused(..)
                | MemoryError::ReplyTooLong(_)
                | MemoryError::Datagram(DatagramError::Rejected(_))
        )
    )
}

/// Whether the node acknowledged a command and then left it at that.
fn is_unanswered(error: &NetError) -> bool {
    matches!(error, NetError::Memory(_, MemoryError::Datagram(DatagramError::NoReply)))
}

/// What the node did, without saying again which node.
fn cause(error: &NetError) -> String {
    std::error::Error::source(error).unwrap_or(error).to_string()
}
