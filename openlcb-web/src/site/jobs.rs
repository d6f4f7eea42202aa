//! Work on one node, whose progress every browser sees.

use std::sync::Arc;
use std::time::Duration;

use axum::http::StatusCode;
use openlcb_layout::{Editor, RemoteNode, Settings, Step};
use openlcb_net::Client;
use openlcb_net::node::NodeId;
use serde::Serialize;
use tokio::time::timeout;

use super::{Site, Status};
use crate::failure::Failure;
use crate::lock;

const BUSY: &str = "The node is being changed from another page. Try again when that is done.";
const CHANGE_TIMEOUT: Duration = Duration::from_secs(20);
const LAST_WORD_TIMEOUT: Duration = Duration::from_secs(3);

#[derive(Clone, Serialize)]
pub(super) struct Progress {
    verb: &'static str,
    done: u64,
    /// Zero if it is not known.
    total: u64,
    is_change: bool,
    #[serde(skip)]
    has_written: bool,
}

/// Its progress is shown until it is dropped.
pub(crate) struct Job {
    site: Arc<Site>,
    pub(crate) client: Client,
    pub(crate) id: NodeId,
    is_change: bool,
}

impl Status {
    fn is_changing(&self, id: NodeId) -> bool {
        self.jobs.get(&id.to_string()).is_some_and(|job| job.is_change)
    }
}

impl Site {
    pub(crate) fn is_changing(&self, id: NodeId) -> bool {
        self.status.borrow().is_changing(id)
    }

    /// Waits for a change of the node to end, since a reading would show half of it.
    pub(crate) async fn after_change(&self, id: NodeId) -> Result<(), Failure> {
        let mut status = self.status.subscribe();
        let wait = status.wait_for(|status| !status.is_changing(id));
        timeout(CHANGE_TIMEOUT, wait).await.map(drop).map_err(|_| Failure::conflict(BUSY))
    }

    /// The node's CDI and all its values, from the network or the backup.
    pub(crate) async fn settings(self: &Arc<Self>, id: NodeId) -> Result<Settings, Failure> {
        let snapshot = self.snapshot();
        let known = snapshot.layout.node(id).and_then(|node| node.settings());
        if !self.is_live() {
            return known.cloned().ok_or_else(Failure::not_found);
        }
        self.after_change(id).await?;
        let job = Job::begin(self, id, false)?;
        let editor = lock(&self.editors).get(&id).map(|editor| editor.description().clone());
        let description = match editor {
            Some(description) => description,
            None => job.remote().describe().await?,
        };
        let settings = job.remote().read_all(&description).await?;
        // Another tool has been at it.
        if known.is_some_and(|known| known.backup().to_string() != settings.backup().to_string()) {
            self.read_again(id);
        }
        Ok(settings)
    }

    /// Runs `work` to its end, even if the browser goes away. A node has one such at a time.
    pub(crate) async fn change<
        T: Send + 'static,
        F: Future<Output = Result<T, Failure>> + Send + 'static,
    >(
        self: &Arc<Self>,
        id: NodeId,
        work: impl FnOnce(Job) -> F,
    ) -> Result<T, Failure> {
        let result = tokio::spawn(work(Job::begin(self, id, true)?)).await;
        result
            .map_err(|error| Failure::new(StatusCode::INTERNAL_SERVER_ERROR, error.to_string()))?
    }

    /// A node may act on its settings, or store them, only at Update Complete.
    pub(crate) async fn end_changes(&self) {
        let jobs = self.status.borrow().jobs.clone().into_iter();
        for id in jobs.filter(|(_, job)| job.has_written).filter_map(|(id, _)| id.parse().ok()) {
            let Some(client) = &self.client else { return };
            _ = timeout(LAST_WORD_TIMEOUT, client.memory(id).update_complete()).await;
        }
    }
}

impl Job {
    fn begin(site: &Arc<Site>, id: NodeId, is_change: bool) -> Result<Self, Failure> {
        let client = site.client()?.clone();
        let progress =
            Progress { verb: "Asking the node", done: 0, total: 0, is_change, has_written: false };
        let has_begun = site.status.send_if_modified(|status| {
            let is_free = !status.is_changing(id);
            is_free.then(|| status.jobs.insert(id.to_string(), progress)).is_some()
        });
        has_begun
            .then(|| Self { site: Arc::clone(site), client, id, is_change })
            .ok_or_else(|| Failure::conflict(BUSY))
    }

    /// Gives a function that shows a verb, and how much of a total is done.
    pub(crate) fn reporter(&self) -> impl Fn(&'static str, u64, u64) + Send + Sync + use<> {
        let update = self.updater();
        move |verb, done, total| {
            update(&|job| (job.verb, job.done, job.total) = (verb, done, total))
        }
    }

    pub(crate) fn remote(&self) -> RemoteNode {
        let update = self.updater();
        RemoteNode::new(&self.client, self.id).with_cache(self.site.cache.clone()).on_step(
            move |step| {
                update(&|job| {
                    job.has_written |= matches!(step, Step::Writing(_));
                    (job.verb, job.done, job.total) = match step {
                        Step::Downloading => ("Reading the node's description", 0, 0),
                        Step::Reading(total) => ("Reading settings", 0, total),
                        Step::Writing(total) => ("Writing settings", 0, total),
                        Step::Moved(moved) => (job.verb, job.done + u64::from(moved), job.total),
                        _ => return,
                    };
                });
            },
        )
    }

    pub(crate) async fn editor(&self) -> Result<Editor, Failure> {
        let known = lock(&self.site.editors).get(&self.id).cloned();
        let editor = match known {
            Some(editor) => editor,
            None => self.remote().edit().await?,
        };
        lock(&self.site.editors).insert(self.id, editor.clone());
        editor.description().check_schema()?;
        Ok(editor)
    }

    /// Tells every page that the node may hold other values now.
    pub(crate) fn note_change(&self) {
        self.site
            .status
            .send_modify(|status| *status.changes.entry(self.id.to_string()).or_default() += 1);
        self.site.read_again(self.id);
    }

    /// It holds no `Site`, since the editors there hold it.
    fn updater(&self) -> impl Fn(&dyn Fn(&mut Progress)) + Send + Sync + use<> {
        let (status, id, is_change) =
            (self.site.status.clone(), self.id.to_string(), self.is_change);
        move |update| {
            status.send_if_modified(|status| {
                status
                    .jobs
                    .get_mut(&id)
                    .filter(|job| job.is_change == is_change)
                    .map(update)
                    .is_some()
            });
        }
    }
}

impl Drop for Job {
    fn drop(&mut self) {
        let id = self.id.to_string();
        self.site.status.send_modify(|status| {
            status.jobs.retain(|key, job| *key != id || job.is_change != self.is_change);
        });
        self.site.wants_reading.notify_one();
    }
}
