//! Reading every node of a network.

mod events;
mod introduction;

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::fmt;
use std::sync::Arc;

use openlcb_net::Client;
use openlcb_net::node::{NodeId, Protocols};
use tokio::sync::{OnceCell, Semaphore};
use tokio::task::JoinSet;

use self::introduction::{Introduction, introduce};
use crate::{CdiCache, Error, Layout, RemoteNode, Settings};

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

    /// Has `report` told how many of how many nodes have been read. Only nodes with settings count.
    pub fn on_progress(self, report: impl Fn(usize, usize) + Send + Sync + 'static) -> Self {
        Self { report: Arc::new(report), ..self }
    }

    /// Reads the layout. It fails only if the link does: a node that fails has a [fault](crate::Node::fault).
    pub async fn run(&self) -> Result<Layout, Error> {
        let mut found = self.introduce_all().await?;
        for twin in found.values_mut().filter(|it| self.client.has_duplicate(it.node.id)) {
            twin.node.fault = Some(Error::DuplicateId);
        }
        let sound = || found.values().filter(|it| it.node.fault.is_none());
        // Not every board that has events has the flag.
        let may_have_events = Protocols::EVENT_EXCHANGE | Protocols::CDI;
        let asked =
            sound().filter(|it| self.wants_events && it.protocols.intersects(may_have_events));
        let asked: Vec<_> = asked.map(|it| it.node.id).collect();
        let configurable = sound().filter(|it| it.protocols.contains(Protocols::CDI)).collect();
        let (lists, settings) =
            tokio::try_join!(events::ask(&self.client, &asked), self.read_all(configurable))?;
        let mut nodes: BTreeMap<_, _> = found.into_iter().map(|(id, it)| (id, it.node)).collect();
        for (id, (settings, fault)) in settings {
            nodes.entry(id).and_modify(|node| (node.settings, node.fault) = (settings, fault));
        }
        events::complete(&self.client, lists, &mut nodes).await?;
        Ok(Layout { nodes, ..Layout::default() })
    }

    pub(crate) fn remote(&self, id: NodeId) -> RemoteNode {
        RemoteNode::new(&self.client, id).with_cache(self.cache.clone())
    }

    async fn introduce_all(&self) -> Result<BTreeMap<NodeId, Introduction>, Error> {
        let mut heard = self.only.clone().unwrap_or_default();
        if self.only.is_none() {
            // Nothing else would show that one answer among so many was lost.
            heard.extend(self.client.discover().await?);
            heard.extend(self.client.discover().await?);
        }
        let ids = heard.union(self.only.as_ref().unwrap_or(&self.expected));
        let calls: Vec<_> = ids.map(|&id| introduce(self.client.clone(), id)).collect();
        let found = side_by_side(INTRODUCTIONS, calls).await.into_iter();
        let mut found: Vec<_> = found.filter_map(Result::transpose).collect::<Result<_, _>>()?;
        // The link still knows a node that has left without a word.
        found.retain(|it| {
            heard.contains(&it.node.id) || !matches!(it.node.fault, Some(Error::Mute))
        });
        Ok(found.into_iter().map(|it| (it.node.id, it)).collect())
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

/// What a node gave, and why that is not all.
type Outcome = (Option<Settings>, Option<Error>);

/// The nodes of one model wait for the `first` that can to fill the cache, and take no place meanwhile.
async fn read(
    remote: &RemoteNode,
    places: &Semaphore,
    share: u32,
    first: &OnceCell<()>,
) -> Result<Outcome, Error> {
    let mut described = None;
    let describe = async {
        let place = places.acquire_many(share).await;
        described = Some((place, remote.find_description().await?));
        Ok::<_, Error>(())
    };
    first.get_or_try_init(|| describe).await?;
    let (_place, (description, is_own_cdi)) = match described {
        Some(described) => described,
        None => (places.acquire_many(share).await, remote.find_description().await?),
    };
    let fields: Vec<_> = description.settings().collect();
    let reading = remote.read_fields(description.cdi(), &fields).await?;
    let fault = reading.fault();
    let mut settings = reading.into_settings(description);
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
