//! What all requests share.

mod jobs;
mod ring;
mod roster;
mod snapshot;

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::{Arc, Mutex};
use std::time::SystemTime;

use axum::http::StatusCode;
use openlcb_layout::{CdiCache, Editor, Layout, Names};
use openlcb_net::Client;
use openlcb_net::node::can::Frame;
use openlcb_net::node::{EventId, NodeId};
use serde::Serialize;
use tokio::sync::{Notify, Semaphore, watch};

pub(crate) use self::jobs::Job;
use self::jobs::Progress;
pub(crate) use self::ring::Ring;
pub(crate) use self::roster::{Presence, Row};
pub(crate) use self::snapshot::{Link, Part, Side, Snapshot};
use crate::failure::Failure;
use crate::lock;

pub(crate) const MOST_VIEWERS: usize = 64;
const MOST_UPLOADS: usize = 4;

pub(crate) struct Site {
    /// A backup has none.
    client: Option<Client>,
    pub(crate) cache: CdiCache,
    pub(crate) names: Names,
    pub(crate) status: watch::Sender<Status>,
    pub(crate) roster: Mutex<BTreeMap<NodeId, Row>>,
    snapshot: Mutex<Arc<Snapshot>>,
    /// The nodes that the snapshot is to get anew.
    pub(crate) stale: Mutex<BTreeSet<NodeId>>,
    pub(crate) wants_listing: Notify,
    pub(crate) wants_reading: Notify,
    /// Each holds until its node restarts, perhaps with another firmware.
    pub(crate) editors: Mutex<HashMap<NodeId, Editor>>,
    pub(crate) heard: Mutex<Ring<EventId, 4096>>,
    /// Each message as JSON.
    pub(crate) messages: Mutex<Ring<Arc<str>, 2048>>,
    pub(crate) frames: Mutex<Ring<(SystemTime, Frame), 100_000>>,
    pub(crate) viewers: Arc<Semaphore>,
    pub(crate) uploads: Arc<Semaphore>,
}

/// What every page is kept told of.
#[derive(Clone, Default, Serialize)]
pub(crate) struct Status {
    /// Why the link is down.
    pub(crate) outage: Option<String>,
    /// These two count changes, so that a page knows when to ask again.
    pub(crate) roster: u64,
    pub(crate) snapshot: u64,
    pub(crate) is_listed: bool,
    /// How many of how many nodes have been read.
    pub(crate) reading: Option<(usize, usize)>,
    /// By Node ID, as are the counts of finished changes.
    jobs: BTreeMap<String, Progress>,
    changes: BTreeMap<String, u64>,
}

impl Site {
    pub(crate) fn new(client: Option<Client>, cache: CdiCache, layout: Layout) -> Self {
        Self {
            status: watch::Sender::new(Status { is_listed: client.is_none(), ..Status::default() }),
            client,
            cache,
            names: layout.names().clone(),
            roster: Mutex::new(layout.nodes().map(|node| (node.id(), Row::saved(node))).collect()),
            snapshot: Mutex::new(Arc::new(Snapshot::of(layout))),
            stale: Mutex::default(),
            wants_listing: Notify::new(),
            wants_reading: Notify::new(),
            editors: Mutex::default(),
            heard: Mutex::default(),
            messages: Mutex::default(),
            frames: Mutex::default(),
            viewers: Arc::new(Semaphore::new(MOST_VIEWERS)),
            uploads: Arc::new(Semaphore::new(MOST_UPLOADS)),
        }
    }

    pub(crate) fn is_live(&self) -> bool {
        self.client.is_some()
    }

    pub(crate) fn client(&self) -> Result<&Client, Failure> {
        let refusal =
            || Failure::new(StatusCode::FORBIDDEN, "This is a backup, which cannot be changed.");
        self.client.as_ref().ok_or_else(refusal)
    }

    pub(crate) fn row(&self, id: NodeId) -> Option<Row> {
        lock(&self.roster).get(&id).cloned()
    }

    pub(crate) fn snapshot(&self) -> Arc<Snapshot> {
        Arc::clone(&lock(&self.snapshot))
    }

    pub(crate) fn replace_snapshot(&self, snapshot: Snapshot) {
        *lock(&self.snapshot) = Arc::new(snapshot);
        self.status.send_modify(|status| status.snapshot += 1);
    }

    /// Has the node's names, events and settings read again.
    pub(crate) fn read_again(&self, id: NodeId) {
        self.client.as_ref().map(|client| client.forget(id));
        lock(&self.stale).insert(id);
        self.wants_listing.notify_one();
    }

    /// The same for every node, after what may have been missed.
    pub(crate) fn read_all_again(&self) {
        let ids: Vec<_> = lock(&self.roster).keys().copied().collect();
        ids.into_iter().for_each(|id| self.read_again(id));
        lock(&self.editors).clear();
        self.wants_listing.notify_one();
    }
}

/// Runs long computing beside the task that serves the bus.
pub(crate) async fn aside<T: Send + 'static>(
    work: impl FnOnce() -> T + Send + 'static,
) -> Result<T, Failure> {
    let result = tokio::task::spawn_blocking(work).await;
    result.map_err(|error| Failure::new(StatusCode::INTERNAL_SERVER_ERROR, error.to_string()))
}
