//! Looking events up, and sending them.

use std::collections::BTreeMap;

use axum::Json;
use axum::extract::{Query, State};
use openlcb_cdi::Field;
use openlcb_net::node::EventId;
use serde::Deserialize;
use serde_json::{Value, json};

use crate::failure::{Failure, sentence};
use crate::pages::field::users;
use crate::routes::{Id, Shared};
use crate::site::{Link, Site, aside};

#[derive(Deserialize)]
pub(crate) struct Named {
    /// An Event ID or a name.
    event: String,
    /// The setting that asks, which is not among the other users.
    node: Option<String>,
    index: Option<usize>,
}

pub(crate) async fn look_up(
    State(site): Shared,
    Query(named): Query<Named>,
) -> Result<Json<Value>, Failure> {
    let (id, snapshot) = (resolve(&site, &named.event)?, site.snapshot());
    let link = match snapshot.link(id).cloned() {
        Some(link) => link,
        None => aside(move || Link::of(&snapshot.layout.map().connection(id))).await?,
    };
    let asker = named.node.and_then(|id| id.parse().ok()).zip(named.index);
    Ok(Json(json!({ "id": id.to_string(), "users": users(Some(&link), asker).into_string() })))
}

/// The other users of each of a node's events, by the setting's place and its event.
pub(crate) async fn of_node(State(site): Shared, Id(id): Id) -> Json<BTreeMap<String, String>> {
    let snapshot = site.snapshot();
    let events = snapshot
        .layout
        .node(id)
        .and_then(|node| node.settings())
        .into_iter()
        .flat_map(|it| it.events());
    let entry = |(field, event): (&Field, EventId)| {
        let users = users(snapshot.link(event), Some((id, field.index())));
        (format!("{} {event}", field.index()), users.into_string())
    };
    Json(events.map(entry).collect())
}

pub(crate) async fn send(State(site): Shared, Json(named): Json<Named>) -> Result<(), Failure> {
    Ok(site.client()?.report_event(resolve(&site, &named.event)?, &[]).await?)
}

fn resolve(site: &Site, text: &str) -> Result<EventId, Failure> {
    site.names.resolve(text.trim()).map_err(|error| Failure::invalid(sentence(&error.to_string())))
}
