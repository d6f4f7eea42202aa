//! Who is there.

use std::collections::{BTreeMap, BTreeSet};
use std::convert::Infallible;
use std::time::{Duration, SystemTime};

use openlcb_layout::Error;
use openlcb_net::{Client, NodeSummary};
use tokio::time::{Instant, sleep, timeout};

use crate::lock;
use crate::site::{MOST_VIEWERS, Presence, Row, Site};

/// A node that loses its power says nothing, so all are asked this often while a page is open. A large
/// layout is asked less often, so that its answers take at most a fiftieth of the bus.
const PERIOD: Duration = Duration::from_secs(5);
const PERIOD_A_NODE: Duration = Duration::from_millis(50);
/// Lets the nodes that start together finish doing so.
const SETTLING: Duration = Duration::from_millis(200);
/// How long a node without settings, such as a tool, is shown after it has left.
const REMEMBERED: Duration = Duration::from_secs(60);
const MOST_ROWS: usize = 20_000;

pub(super) async fn keep(site: &Site, client: &Client) -> Result<Infallible, Error> {
    loop {
        let (start, nodes) = (SystemTime::now(), client.nodes().await?);
        let (has_changed, has_doubts) = merge(site, client, &nodes, start);
        site.status.send_if_modified(|status| {
            status.roster += u64::from(has_changed || !status.is_listed);
            !std::mem::replace(&mut status.is_listed, true) || has_changed
        });
        site.wants_reading.notify_one();
        let due = Instant::now() + PERIOD.max(PERIOD_A_NODE * nodes.len() as u32);
        let is_watched = || site.viewers.available_permits() < MOST_VIEWERS;
        while !has_doubts
            && timeout(Duration::from_secs(1), site.wants_listing.notified()).await.is_err()
            && (Instant::now() < due || !is_watched())
        {}
        sleep(SETTLING).await;
    }
}

/// Returns whether the list has changed, and whether a node has been missed only once, which may be a
/// lost frame.
fn merge(site: &Site, client: &Client, nodes: &[NodeSummary], start: SystemTime) -> (bool, bool) {
    let twins: BTreeSet<_> =
        nodes.iter().map(NodeSummary::id).filter(|&id| client.has_duplicate(id)).collect();
    let (mut roster, is_first) = (lock(&site.roster), !site.status.borrow().is_listed);
    let mut rows = BTreeMap::new();
    for node in nodes {
        let (mut row, old) = (Row::listed(node), roster.get(&node.id()));
        row.presence = if twins.contains(&row.id) { Presence::Twin } else { row.presence };
        row.since = match old {
            // It has left since it answered.
            Some(old) if old.presence == Presence::Left && old.since > Some(start) => continue,
            Some(old) if old.presence != Presence::Left => old.since,
            _ => (!is_first).then(SystemTime::now),
        };
        // A bootloader has no name, and its owner still knows it by that.
        if let Some(old) = old.filter(|_| row.name.is_empty() && row.presence != Presence::Here) {
            row.name.clone_from(&old.name);
        }
        if old.is_none_or(|old| old.presence != row.presence) {
            lock(&site.stale).insert(row.id);
        }
        rows.insert(row.id, row);
    }
    let mut has_doubts = false;
    for old in roster.values() {
        let is_old = old.since.and_then(|it| it.elapsed().ok()).is_some_and(|it| it > REMEMBERED);
        let is_forgotten = old.presence == Presence::Left && is_old && !old.has_settings;
        if !rows.contains_key(&old.id) && !is_forgotten && rows.len() < MOST_ROWS {
            let mut row = Row { misses: (old.misses + 1).min(2), ..old.clone() };
            match row.misses {
                1 => has_doubts |= row.presence != Presence::Left,
                _ => row.leave(),
            }
            rows.insert(row.id, row);
        }
    }
    (std::mem::replace(&mut *roster, rows) != *roster, has_doubts)
}
