//! The list of nodes, and the findings.

use std::time::UNIX_EPOCH;

use axum::extract::{Query, State};
use axum::response::Html;
use maud::{Markup, html};
use openlcb_layout::{Finding, Mistake};
use openlcb_net::node::NodeId;
use serde::Deserialize;

use super::{Frame, count, part, progress, search};
use crate::lock;
use crate::routes::Shared;
use crate::site::{Presence, Row, Site};

const MOST_FINDINGS: usize = 200;

#[derive(Deserialize)]
pub(crate) struct Kind {
    /// Only the nodes with settings, which each lead there.
    #[serde(default)]
    settings: bool,
}

pub(crate) async fn page(State(site): Shared) -> Html<String> {
    let content = html! {
        div.heading {
            h1 { "Nodes" }
            (search("Find a node"))
            @if site.is_live() { button #read type="button" { "Read all again" } }
        }
        (progress("reading"))
        div #findings { (all_findings(&site, None)) }
        div #nodes { (table(&site, false)) }
    };
    Frame { tab: "Nodes", title: "Nodes", script: "nodes" }.around(&site, &content)
}

pub(crate) async fn chooser(State(site): Shared) -> Html<String> {
    let content = html! {
        div.heading { h1 { "Whose settings?" } (search("Find a node")) }
        div #nodes data-settings { (table(&site, true)) }
    };
    Frame { tab: "Settings", title: "Settings", script: "nodes" }.around(&site, &content)
}

pub(crate) async fn list(State(site): Shared, Query(kind): Query<Kind>) -> Html<String> {
    part(table(&site, kind.settings))
}

pub(crate) async fn findings(State(site): Shared) -> Html<String> {
    part(all_findings(&site, None))
}

fn table(site: &Site, is_chooser: bool) -> Markup {
    let mut rows: Vec<_> =
        lock(&site.roster).values().filter(|it| it.has_settings || !is_chooser).cloned().collect();
    rows.sort_by_cached_key(|row| (row.name.is_empty(), natural(&row.name)));
    let suffix = if is_chooser { "/settings" } else { "" };
    html! {
        @if !site.status.borrow().is_listed {
            p.empty { "Looking for nodes…" }
        } @else if rows.is_empty() {
            p.empty {
                @if !site.is_live() { "This backup has no such nodes." }
                @else if is_chooser { "No node with settings has answered." }
                @else { "No node has answered. Check that the layout has power, and the cable to it. Nodes appear here by themselves." }
            }
        } @else {
            table.card.nodes {
                thead { tr { th { "Name" } th { "Model" } th { "Node ID" } th { "State" } } }
                tbody { @for row in &rows {
                    tr.gone[row.presence == Presence::Left] data-id=(row.id) {
                        td {
                            a href={ "/node/" (row.id) (suffix) } { bdi { (row.title()) } }
                            small { (row.description) }
                        }
                        td { (row.model) small { (row.version) } }
                        td { code { (row.id) } }
                        td { (state(row)) }
                    }
                } }
            }
            p #tally .muted { (count(rows.len(), "node")) }
        }
    }
}

pub(super) fn badge(presence: Presence) -> Markup {
    let (class, words) = match presence {
        Presence::Here => ("good", "Online"),
        Presence::Mute => ("bad", "Not answering"),
        Presence::InBootloader => ("warn", "In its bootloader"),
        Presence::Twin => ("bad", "Two nodes have this ID"),
        Presence::Left => ("", "Gone"),
        Presence::Saved => ("", "Saved"),
    };
    html! { span.badge.(class) { (words) } }
}

pub(super) fn state(row: &Row) -> Markup {
    html! {
        (badge(row.presence))
        @if let Some(since) = row.since.and_then(|it| it.duration_since(UNIX_EPOCH).ok()) {
            small { @if row.presence == Presence::Left { "left at " } @else { "came at " } time data-at=(since.as_secs()) {} }
        }
    }
}

/// Those of one node, or of all.
pub(super) fn all_findings(site: &Site, node: Option<NodeId>) -> Markup {
    let snapshot = site.snapshot();
    // Until every node has been read, the producer may be among the others.
    let is_whole = lock(&site.roster)
        .values()
        .all(|row| row.presence != Presence::Here || snapshot.layout.node(row.id).is_some());
    let is_shown = |it: &&Finding| {
        (is_whole || it.mistake != Mistake::NoProducer) && (node.is_none() || it.node_id == node)
    };
    let findings: Vec<_> = snapshot.findings.iter().filter(is_shown).collect();
    let total = findings.len();
    html! {
        @if total > 0 {
            details #mistakes .note.warn open[total <= 5] {
                summary { (count(total, "likely mistake")) }
                ul {
                    @for finding in findings.iter().take(MOST_FINDINGS) {
                        li {
                            (finding) ". "
                            @match (finding.node_id, &finding.field) {
                                (Some(id), Some(field)) => a href={ "/node/" (id) "/settings#f" (field.index()) } { "Show the setting" },
                                (Some(id), None) if node.is_none() => a href={ "/node/" (id) } { "Show the node" },
                                _ => {}
                            }
                        }
                    }
                    @if findings.len() > MOST_FINDINGS { li { code { "olcb layout check" } " lists the rest." } }
                }
            }
        } @else if node.is_none() && is_whole && snapshot.layout.nodes().len() > 0 {
            p.note.good { "No mistakes were found." }
        }
    }
}

/// A key by which `Yard 2` comes before `Yard 10`.
pub(super) fn natural(name: &str) -> (String, u64) {
    let stem = name.trim_end_matches(|c: char| c.is_ascii_digit());
    (
        stem.trim_end().to_lowercase(),
        name.get(stem.len()..).and_then(|it| it.parse().ok()).unwrap_or(0),
    )
}
