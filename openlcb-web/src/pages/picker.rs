//! Choosing an event: from a setting, by its name, or as it is heard.

use axum::extract::{Query, State};
use axum::response::Html;
use maud::{Markup, html};
use openlcb_cdi::{Kind, Value};
use serde::Deserialize;

use super::{matches, part};
use crate::calls::settings::fingerprint;
use crate::failure::Failure;
use crate::routes::Shared;
use crate::site::{Snapshot, aside};

const MOST_CHOICES: usize = 50;

#[derive(Deserialize)]
pub(crate) struct Search {
    text: String,
    /// The choice is of a setting that is to be written, and so may be cleared.
    #[serde(default)]
    target: bool,
}

pub(super) fn dialog() -> Markup {
    html! {
        dialog #picker aria-labelledby="picker-title" {
            h2 #picker-title {}
            p #picker-help .muted {}
            input #picker-search type="search" aria-label="Find by node, setting or event" placeholder="Find by node, setting or event" autocomplete="off";
            div #picker-list .choices aria-live="polite" {}
            p.buttons { button #picker-close type="button" { "Cancel" } }
        }
    }
}

pub(crate) async fn choices(
    State(site): Shared,
    Query(search): Query<Search>,
) -> Result<Html<String>, Failure> {
    let snapshot = site.snapshot();
    aside(move || part(list(&snapshot, &search))).await
}

fn list(snapshot: &Snapshot, search: &Search) -> Markup {
    let names = snapshot.layout.names();
    let named = names
        .iter()
        .filter(|(id, name)| !search.target && matches(&format!("{name} {id}"), &search.text));
    let named = named.map(|(id, name)| {
        html! {
            button type="button" data-event=(id) { strong { bdi { (name) } } code { (id) } }
        }
    });
    let nodes = snapshot.layout.nodes().filter_map(|node| Some((node, node.settings()?)));
    let settings = nodes.flat_map(|(node, settings)| {
        let (title, cdi) = (node.title(), fingerprint(settings.description()));
        settings.description().settings().filter(|field| field.kind() == Kind::EventId).filter_map(move |field| {
            let Value::EventId(id) = settings.value(field)? else { return None };
            let is_fit = if search.target { !field.is_read_only() } else { settings.event(field).is_some() };
            let (label, name) = (settings.label(field), names.get(id).unwrap_or_default());
            (is_fit && matches(&format!("{title} {label} {name} {id}"), &search.text)).then(|| html! {
                button type="button" data-event=(id) data-node=(node.id()) data-index=(field.index()) data-cdi=(cdi) {
                    strong { bdi { (title) } ": " bdi { (label) } }
                    small { (field.description()) }
                    code { (id) " " bdi { (name) } }
                }
            })
        })
    });
    let found: Vec<_> = named.chain(settings).take(MOST_CHOICES + 1).collect();
    html! {
        @for choice in found.iter().take(MOST_CHOICES) { (choice) }
        @if found.len() > MOST_CHOICES { p.muted { "There are more. Type some words to find yours." } }
        @if found.is_empty() { p.empty { "Nothing that has been read so far has these words." } }
    }
}
