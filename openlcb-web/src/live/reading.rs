//! Reading the nodes that are new or may have changed, for the connections and the findings.

use std::convert::Infallible;

use openlcb_layout::{Error, Layout, Survey};
use openlcb_net::Client;
use openlcb_net::node::NodeId;

use crate::lock;
use crate::site::{Presence, Site, Snapshot, aside};

/// The pages show what has been read after each batch.
const BATCH: usize = 64;

pub(super) async fn keep(site: &Site, client: &Client) -> Result<Infallible, Error> {
    let mut done = 0;
    loop {
        let (batch, waiting) = next_batch(site);
        let (count, all) = (batch.len(), done + waiting);
        let reading = (count > 0).then_some((done, all));
        site.status
            .send_if_modified(|status| std::mem::replace(&mut status.reading, reading) != reading);
        let mut newer = Layout::default();
        if count > 0 {
            let status = site.status.clone();
            let report =
                move |read, _| status.send_modify(|it| it.reading = Some((done + read, all)));
            newer = Survey::new(client)
                .with_cache(site.cache.clone())
                .only(batch)
                .on_progress(report)
                .run()
                .await?;
        }
        update(site, newer).await;
        done += count;
        if count == 0 {
            done = 0;
            site.wants_reading.notified().await;
        }
    }
}

/// Also returns how many are waiting in all. A node that is being changed waits for that to end.
fn next_batch(site: &Site) -> (Vec<NodeId>, usize) {
    let (roster, mut stale) = (lock(&site.roster), lock(&site.stale));
    stale.retain(|id| roster.get(id).is_some_and(|it| it.presence != Presence::Left));
    let waiting = stale.len();
    let batch: Vec<_> =
        stale.iter().copied().filter(|&id| !site.is_changing(id)).take(BATCH).collect();
    batch.iter().for_each(|id| _ = stale.remove(id));
    (batch, waiting)
}

async fn update(site: &Site, newer: Layout) {
    let old = site.snapshot();
    let has_left = |id: &NodeId| site.row(*id).is_none_or(|row| row.presence == Presence::Left);
    let gone: Vec<_> = old.layout.nodes().map(|node| node.id()).filter(has_left).collect();
    if gone.is_empty() && newer.nodes().len() == 0 {
        return;
    }
    let snapshot = aside(move || {
        let mut layout = old.layout.clone();
        layout.retain(|node| gone.binary_search(&node.id()).is_err());
        layout.extend(newer.nodes().cloned());
        Snapshot::of(layout)
    });
    snapshot.await.into_iter().for_each(|snapshot| site.replace_snapshot(snapshot));
}
