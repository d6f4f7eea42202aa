//! Reading every node of a network.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::fmt;
use std::sync::Arc;

use openlcb_net::node::{BrowseError, NodeId, Protocols};
use openlcb_net::{Client, Error as NetError};
use tokio::sync::{OnceCell, Semaphore};
use tokio::task::JoinSet;

use crate::cache::Model;
use crate::layout::TEXTS;
use crate::{CdiCache, Error, Layout, Node, RemoteNode, Settings};

/// How many nodes are asked for their names at a time.
const INTRODUCTIONS: usize = 16;
/// A stream keeps the bus busy by itself, and has far more frames under way than a datagram.
const STREAM_SHARE: u32 = 3;

/// Reads the names, the events and the settings of a network's nodes.
#[derive(Clone)]
#[must_use]
pub struct Survey {
    client: Client,
    cache: CdiCache,
    pub(crate) at_once: u8,
    only: Option<BTreeSet<NodeId>>,
    expected: BTreeSet<NodeId>,
    wants_events: bool,
    report: Arc<dyn Fn(usize, usize) + Send + Sync>,
}

/// What a node says before its settings are read.
struct Introduction {
    node: Node,
    protocols: Protocols,
    model: Model,
}

impl Survey {
    /// One of every node but `client`'s own, with a cache in memory.
    pub fn new(client: &Client) -> Self {
        Self {
            client: client.clone(),
            cache: CdiCache::default(),
            at_once: 6,
            only: None,
            expected: BTreeSet::new(),
            wants_events: true,
            report: Arc::new(|_, _| ()),
        }
    }

    /// Has it use and fill `cache`.
    pub fn with_cache(self, cache: CdiCache) -> Self {
        Self { cache, ..self }
    }

    /// Sets how many nodes are read side by side. Each has up to 12 frames under way. The default of six
    /// keeps the bus busy with boards that take up to 50 ms to answer.
    pub fn at_once(self, nodes: u8) -> Self {
        Self { at_once: nodes.max(1), ..self }
    }

    /// Has it read these nodes alone, as far as they are there.
    pub fn only(self, nodes: impl IntoIterator<Item = NodeId>) -> Self {
        Self { only: Some(nodes.into_iter().collect()), ..self }
    }

    /// Has it ask for these nodes by their IDs, if they do not show themselves.
    pub fn expecting(self, nodes: impl IntoIterator<Item = NodeId>) -> Self {
        Self { expected: nodes.into_iter().collect(), ..self }
    }

    /// Has it not ask the nodes for their events.
    pub fn without_events(self) -> Self {
        Self { wants_events: false, ..self }
    }

    /// Has `report` told how many of how many nodes have been read.
    pub fn on_progress(self, report: impl Fn(usize, usize) + Send + Sync + 'static) -> Self {
        Self { report: Arc::new(report), ..self }
    }

    /// Reads the layout. It fails only if the link does: a node that fails has a [fault](Node::fault).
    pub async fn run(&self) -> Result<Layout, Error> {
        let mut found = self.introduce_all().await?;
        for id in self.client.take_duplicate_ids()? {
            found.entry(id).and_modify(|it| it.node.fault = Some(Error::DuplicateId));
        }
        let sound = || found.values().filter(|it| it.node.fault.is_none());
        // Not every board that has events has the flag.
        let may_have_events = Protocols::EVENT_EXCHANGE | Protocols::CDI;
        let asked =
            sound().filter(|it| self.wants_events && it.protocols.intersects(may_have_events));
        let asked: Vec<_> = asked.map(|it| it.node.id).collect();
        let configurable = sound().filter(|it| it.protocols.contains(Protocols::CDI)).collect();
        let (answers, settings) = tokio::try_join!(
            async { Ok(self.client.identify_events_in_turn(&asked).await?) },
            self.read_all(configurable),
        )?;
        let mut nodes: BTreeMap<_, _> = found.into_iter().map(|(id, it)| (id, it.node)).collect();
        for answer in answers {
            let node = answer.node_id.and_then(|id| nodes.get_mut(&id));
            node.into_iter().for_each(|node| node.events.push((answer.events, answer.role)));
        }
        for (id, (settings, fault)) in settings {
            nodes.entry(id).and_modify(|node| (node.settings, node.fault) = (settings, fault));
        }
        Ok(Layout { nodes, ..Layout::default() })
    }

    pub(crate) fn remote(&self, id: NodeId) -> RemoteNode {
        RemoteNode::new(&self.client, id).with_cache(self.cache.clone())
    }

    async fn introduce_all(&self) -> Result<BTreeMap<NodeId, Introduction>, Error> {
        let mut ids = self.only.clone().unwrap_or_else(|| self.expected.clone());
        if self.only.is_none() {
            // Nothing else would show that one answer among so many was lost.
            ids.extend(self.client.discover().await?);
            ids.extend(self.client.discover().await?);
        }
        let calls = ids.into_iter().map(|id| introduce(self.client.clone(), id));
        let found = side_by_side(INTRODUCTIONS, calls).await.into_iter();
        found.filter_map(Result::transpose).map(|it| it.map(|it| (it.node.id, it))).collect()
    }

    async fn read_all(&self, nodes: Vec<&Introduction>) -> Result<Vec<(NodeId, Outcome)>, Error> {
        let places = Arc::new(Semaphore::new(self.at_once.into()));
        let (mut models, mut calls) = (HashMap::<_, Arc<OnceCell<()>>>::new(), JoinSet::new());
        for Introduction { node, protocols, model } in &nodes {
            let share = if protocols.contains(Protocols::STREAM) { STREAM_SHARE } else { 1 };
            let share = share.min(self.at_once.into());
            let first = self.cache.serves(model).then(|| models.entry(model).or_default().clone());
            let (remote, places) = (self.remote(node.id), Arc::clone(&places));
            calls.spawn(async move {
                let outcome = read(&remote, &places, share, &first.unwrap_or_default()).await;
                (remote.id(), outcome.unwrap_or_else(|error| (None, Some(error))))
            });
        }
        let mut all = Vec::new();
        (self.report)(0, nodes.len());
        while let Some((id, outcome)) = next(&mut calls).await {
            outcome.1.as_ref().and_then(Error::link_failure).map_or(Ok(()), Err)?;
            all.push((id, outcome));
            (self.report)(all.len(), nodes.len());
        }
        Ok(all)
    }
}

impl fmt::Debug for Survey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Survey").finish_non_exhaustive()
    }
}

/// There is none of a node that is not there.
async fn introduce(client: Client, id: NodeId) -> Result<Option<Introduction>, Error> {
    let mut it = Introduction {
        node: Node::new(id),
        protocols: Protocols::empty(),
        model: Model::default(),
    };
    let asked = async {
        it.protocols = optional(client.protocols(id).await)?.unwrap_or_default();
        let mut info = optional(client.info(id).await)?;
        if info.as_ref().is_some_and(|info| !info.is_complete()) {
            info = optional(client.info(id).await)?;
        }
        Ok(info.unwrap_or_default())
    };
    match asked.await {
        Ok(info) => {
            it.node.texts = TEXTS
                .map(|(field, _)| info.get(field).map(|it| it.to_string()).unwrap_or_default());
            it.model = Model::of(&info);
        }
        Err(NetError::Browse(_, BrowseError::NotFound)) => return Ok(None),
        Err(NetError::Browse(..)) => it.node.fault = Some(Error::Mute),
        Err(error) => return Err(error.into()),
    }
    if it.protocols.contains(Protocols::FIRMWARE_UPGRADE_ACTIVE) {
        it.node.fault = Some(Error::InBootloader);
    }
    it.node.is_train = it.protocols.contains(Protocols::TRAIN_CONTROL);
    Ok(Some(it))
}

/// A node may decline a question.
fn optional<T>(answer: Result<T, NetError>) -> Result<Option<T>, NetError> {
    match answer {
        Err(NetError::Browse(_, BrowseError::Unsupported)) => Ok(None),
        Err(NetError::Browse(_, BrowseError::Rejected(code))) if !code.is_temporary() => Ok(None),
        answer => answer.map(Some),
    }
}

/// What a node gave, and why that is not all.
type Outcome = (Option<Settings>, Option<Error>);

/// The nodes of one model wait for the `first` to fill the cache, and take no place meanwhile.
async fn read(
    remote: &RemoteNode,
    places: &Semaphore,
    share: u32,
    first: &OnceCell<()>,
) -> Result<Outcome, Error> {
    let mut described = None;
    let describe = async {
        let place = places.acquire_many(share).await;
        described = Some((place, remote.find_description().await));
    };
    first.get_or_init(|| describe).await;
    let (_place, described) = match described {
        Some(described) => described,
        None => (places.acquire_many(share).await, remote.find_description().await),
    };
    let (description, is_own_cdi) = described?;
    let fields: Vec<_> = description.settings().collect();
    let reading = remote.read(description.cdi(), &fields).await?;
    let fault = reading.check_whole().err();
    let mut settings = Settings::new(description, reading.image);
    settings.is_own_cdi = is_own_cdi;
    Ok((Some(settings), fault))
}

/// Runs `calls`, up to `most` at a time. The results are in any order.
pub(crate) async fn side_by_side<T: Send + 'static>(
    most: usize,
    calls: impl IntoIterator<Item = impl Future<Output = T> + Send + 'static>,
) -> Vec<T> {
    let (mut running, mut results) = (JoinSet::new(), Vec::new());
    for call in calls {
        if running.len() == most {
            results.extend(next(&mut running).await);
        }
        running.spawn(call);
    }
    results.extend(running.join_all().await);
    results
}

/// A task is cancelled only with the runtime, and a panic is the caller's.
async fn next<T: 'static>(calls: &mut JoinSet<T>) -> Option<T> {
    match calls.join_next().await? {
        Ok(result) => Some(result),
        Err(error) => error.try_into_panic().ok().map(|it| std::panic::resume_unwind(it)),
    }
}
