//! Which path does what. Only a POST changes anything.

use std::sync::Arc;

use axum::extract::{FromRequestParts, Path};
use axum::http::request::Parts;
use axum::routing::{get, post};
use axum::{Router, middleware};
use openlcb_net::node::NodeId;

use crate::calls::{events, node, settings, updates};
use crate::failure::Failure;
use crate::guard::{self, Guard};
use crate::site::Site;
use crate::{assets, pages};

pub(crate) type Shared = axum::extract::State<Arc<Site>>;

pub(crate) fn router(site: Arc<Site>, guard: Guard) -> Router {
    Router::new()
        .route("/", get(pages::nodes::page))
        .route("/settings", get(pages::nodes::chooser))
        .route("/node/{id}", get(pages::node::page))
        .route("/node/{id}/settings", get(pages::form::page))
        .route("/connections", get(pages::connections::page))
        .route("/traffic", get(pages::traffic::page))
        .route("/assets/{name}", get(assets::get))
        .route("/parts/nodes", get(pages::nodes::list))
        .route("/parts/findings", get(pages::nodes::findings))
        .route("/parts/connections", get(pages::connections::list))
        .route("/parts/choices", get(pages::picker::choices))
        .route("/updates", get(updates::stream))
        .route("/traffic.log", get(updates::recording))
        .route("/read", post(node::read_all))
        .route("/event", get(events::look_up).post(events::send))
        .route("/node/{id}/summary", get(pages::node::summary))
        .route("/node/{id}/title", get(pages::form::title))
        .route("/node/{id}/form", get(pages::form::form))
        .route("/node/{id}/values", get(settings::values))
        .route("/node/{id}/users", get(events::of_node))
        .route("/node/{id}/write", post(settings::write))
        .route("/node/{id}/press", post(settings::press))
        .route("/node/{id}/backup", get(node::backup))
        .route("/node/{id}/restore", post(node::restore))
        .route("/node/{id}/upgrade", post(node::upgrade))
        .route("/node/{id}/restart", post(node::restart))
        .fallback(pages::not_found)
        .layer(middleware::from_fn_with_state(Arc::new(guard), guard::check))
        .with_state(site)
}

/// The node in a path.
pub(crate) struct Id(pub(crate) NodeId);

impl<S: Send + Sync> FromRequestParts<S> for Id {
    type Rejection = Failure;

    async fn from_request_parts(parts: &mut Parts, state: &S) -> Result<Self, Failure> {
        let text = Path::<String>::from_request_parts(parts, state).await;
        text.ok().and_then(|text| text.parse().ok()).map(Self).ok_or_else(Failure::not_found)
    }
}
