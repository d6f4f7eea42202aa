//! One node, and what can be done to it as a whole.

use axum::extract::State;
use axum::response::Html;
use maud::{Markup, html};
use openlcb_net::node::NodeId;
use openlcb_net::{UpgradeOutcome, Upgraded};

use super::nodes::{all_findings, state};
use super::{Frame, link, part, progress};
use crate::calls::node::{LONGEST_BACKUP, LONGEST_FIRMWARE};
use crate::routes::{Id, Shared};
use crate::site::{Presence, Site};

pub(crate) async fn page(State(site): Shared, Id(id): Id) -> Html<String> {
    let title = site.row(id).map_or_else(|| id.to_string(), |row| row.title());
    let content = html! {
        div #node data-id=(id) { (overview(&site, id)) }
        (progress("job"))
        div #result role="status" tabindex="-1" {}
        input #backup-file type="file" data-limit=(LONGEST_BACKUP) hidden;
        input #firmware-file type="file" data-limit=(LONGEST_FIRMWARE) hidden;
    };
    Frame { tab: "Nodes", title: &title, script: "node" }.around(&site, &content)
}

pub(crate) async fn summary(State(site): Shared, Id(id): Id) -> Html<String> {
    part(overview(&site, id))
}

fn overview(site: &Site, id: NodeId) -> Markup {
    let Some(row) = site.row(id) else {
        return html! {
            h1 { (id) }
            p.empty { "This node has not been found. If it is switched on, it appears here by itself. " a href="/" { "See all nodes" } }
        };
    };
    let snapshot = site.snapshot();
    let settings = snapshot.layout.node(id).and_then(|node| node.settings());
    let is_there = site.is_live() && row.presence != Presence::Left;
    let has_settings = row.has_settings && row.presence != Presence::Left;
    html! {
        div.heading { h1 { bdi { (row.title()) } } (state(&row)) }
        @if row.presence == Presence::Left {
            p.note { "The node has left the network. Check its power and cables; it comes back here by itself." }
        }
        (all_findings(site, Some(id)))
        section.card.padded {
            dl {
                @for (name, text) in [("Description", &row.description), ("Model", &row.model), ("Version", &row.version)] {
                    @if !text.is_empty() { dt { (name) } dd { (text) } }
                }
                dt { "Node ID" } dd { code { (id) } }
            }
            p.buttons {
                @if has_settings { a.button.primary href={ "/node/" (id) "/settings" } { "Settings" } }
                a.button href={ "/connections?node=" (id) } { "Connections" }
                (link(settings.and_then(|it| it.description().cdi().identification().link())))
            }
        }
        div.tasks {
            @if has_settings { (task("backup", "Back up", "Save its settings in a file, which JMRI reads too.")) }
            @if has_settings && is_there { (task("restore", "Restore…", "Choose a backup, and see what it would change first.")) }
            @if row.takes_firmware && is_there { (task("upgrade", "Upgrade…", "Send it a firmware file from its maker. Back it up first.")) }
            @if is_there { (task("restart", "Restart", "It keeps its settings.")) }
        }
    }
}

/// What came of an upgrade in which the node took the whole file.
pub(crate) fn upgraded(upgraded: &Upgraded) -> Html<String> {
    let class = if upgraded.outcome == UpgradeOutcome::Running { "good" } else { "warn" };
    part(html! { p.note.(class) { "The node " (upgraded) "." } })
}

fn task(id: &str, name: &str, about: &str) -> Markup {
    html! { div.card.padded { button #(id) type="button" { (name) } p.muted { (about) } } }
}
