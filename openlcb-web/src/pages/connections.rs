//! Producers, events and consumers, as a picture.

use axum::extract::{Query, State};
use axum::response::Html;
use maud::{Markup, html};
use openlcb_net::node::NodeId;
use serde::Deserialize;

use super::nodes::natural;
use super::{Frame, count, matches, part, picker, progress, search};
use crate::failure::Failure;
use crate::lock;
use crate::routes::Shared;
use crate::site::{Link, Part, Side, Snapshot, aside};

const PAGE: usize = 100;
const MOST_ENDS: usize = 12;

#[derive(Deserialize)]
pub(crate) struct Filter {
    #[serde(default)]
    text: String,
    #[serde(default)]
    node: String,
    /// Also the events that are not in use.
    #[serde(default)]
    all: bool,
    #[serde(default)]
    page: usize,
}

pub(crate) async fn page(State(site): Shared) -> Html<String> {
    let content = html! {
        div.heading {
            h1 { "Connections" }
            @if site.is_live() { button #join .primary type="button" { "Link two settings" } }
        }
        div.toolbar {
            (search("Find an event or a setting"))
            select #node aria-label="Node" {}
            label { input #all type="checkbox"; "Unused events too" }
        }
        (progress("reading"))
        div #connections tabindex="-1" {}
        (picker::dialog())
    };
    Frame { tab: "Connections", title: "Connections", script: "connections" }
        .around(&site, &content)
}

pub(crate) async fn list(
    State(site): Shared,
    Query(filter): Query<Filter>,
) -> Result<Html<String>, Failure> {
    let (snapshot, is_live) = (site.snapshot(), site.is_live());
    let mut nodes: Vec<_> = lock(&site.roster).values().map(|row| (row.id, row.title())).collect();
    aside(move || {
        nodes.sort_by_cached_key(|(_, title)| natural(title));
        part(html! {
            template #choices {
                option value="" { "All nodes" }
                @for (id, title) in nodes { option value=(id) { (title) } }
            }
            (picture(&snapshot, &filter, is_live))
        })
    })
    .await
}

fn picture(snapshot: &Snapshot, filter: &Filter, is_live: bool) -> Markup {
    let node: Option<NodeId> = filter.node.parse().ok();
    let map = filter.all.then(|| snapshot.layout.map());
    let every = map.iter().flat_map(|map| map.connections());
    let every = every.filter(|it| node.is_none_or(|id| it.ends().any(|end| end.node().id() == id)));
    let in_use = snapshot.links.iter().filter(|_| !filter.all);
    let in_use =
        in_use.filter(|it| node.is_none_or(|id| it.parts.iter().any(|part| part.node_id == id)));
    let links = every.map(|it| Link::of(&it)).chain(in_use.cloned());
    let links = links.filter(|it| filter.text.is_empty() || matches(&it.words(), &filter.text));
    let first = filter.page.saturating_mul(PAGE);
    let links: Vec<_> = links.skip(first).take(PAGE + 1).collect();
    html! {
        @if links.is_empty() {
            p.empty {
                @if snapshot.layout.nodes().len() == 0 { "No node has been read yet. " a href="/" { "See which have answered" } }
                @else if node.is_some() || !filter.text.is_empty() { "No event fits. Try fewer words, all nodes, or unused events too." }
                @else { "Nothing is connected yet. Link a setting that sends an event to one that acts on it." }
            }
        } @else {
            div.wires.legend aria-hidden="true" { span { "Sent by" } span { "Event" } span { "Acted on by" } }
            ol.links { @for link in links.iter().take(PAGE) { (row(link, is_live)) } }
        }
        p.buttons {
            @if first > 0 { button #previous type="button" { "Previous" } }
            @if links.len() > PAGE { button #next type="button" { "Next" } }
            @if first == 0 && (1..=PAGE).contains(&links.len()) { span.muted { (count(links.len(), "event")) } }
        }
    }
}

fn row(link: &Link, is_live: bool) -> Markup {
    let side = |side| link.parts.iter().filter(move |part| part.side == side).collect::<Vec<_>>();
    let (unknown, is_one) = (side(Side::Undetermined), link.events.bits() == 0);
    let ends = |class: &str, label: &str, parts: Vec<&Part>| {
        html! {
            ul.(class) aria-label=(label) {
                @for part in parts.iter().take(MOST_ENDS) { li { (end(part)) } }
                @if parts.len() > MOST_ENDS { li { span.end.none { "and " (parts.len() - MOST_ENDS) " more" } } }
                @if parts.is_empty() { li.loose { span.end.none { @if unknown.is_empty() { "Nobody" } @else { "Not known" } } } }
            }
        }
    };
    html! {
        li.wires data-first=(link.events.first()) data-last=(link.events.last()) {
            (ends("from", "Sent by", side(Side::Producer)))
            div.event {
                div {
                    @if let Some(title) = &link.title { strong { bdi { (title) } } }
                    code { (link.events) }
                }
                @if is_live && is_one { button.send type="button" aria-label={ "Send " (link.title.clone().unwrap_or_else(|| link.events.to_string())) } { "Send" } }
            }
            (ends("to", "Acted on by", side(Side::Consumer)))
            @if !unknown.is_empty() {
                div.unknown {
                    span.muted { "Also in these, whose node does not tell what for:" }
                    @for part in unknown.iter().take(MOST_ENDS) { (end(part)) }
                }
            }
        }
    }
}

fn end(part: &Part) -> Markup {
    html! {
        a.end href=(part.href()) {
            strong { bdi { (part.node) } }
            @if let Some((_, label)) = &part.setting { small { bdi { (label) } } } @else if part.is_range { small { "as one of a range" } }
        }
    }
}
