//! What is live, as server-sent events.

use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;

use axum::extract::{Query, State};
use axum::http::{StatusCode, header};
use axum::response::IntoResponse;
use axum::response::sse::{Event, KeepAlive, Sse};
use serde::Deserialize;
use tokio::sync::{OwnedSemaphorePermit, watch};

use crate::failure::Failure;
use crate::lock;
use crate::routes::Shared;
use crate::site::{Site, Status};

/// What happens within this time goes out together.
const PERIOD: Duration = Duration::from_millis(100);
/// How many earlier messages a page starts with.
const PAST: u64 = 1000;

#[derive(Deserialize)]
pub(crate) struct Wishes {
    #[serde(default)]
    traffic: bool,
}

/// One page's places in what the site keeps for all.
struct Viewer {
    site: Arc<Site>,
    status: watch::Receiver<Status>,
    heard: u64,
    messages: Option<u64>,
    _seat: OwnedSemaphorePermit,
}

pub(crate) async fn stream(
    State(site): Shared,
    Query(wishes): Query<Wishes>,
) -> Result<impl IntoResponse, Failure> {
    let seat = Arc::clone(&site.viewers).try_acquire_owned();
    let _seat = seat
        .map_err(|_| Failure::new(StatusCode::SERVICE_UNAVAILABLE, "Too many pages are open."))?;
    let (mut status, heard) = (site.status.subscribe(), lock(&site.heard).end());
    status.mark_changed();
    let messages = wishes.traffic.then(|| lock(&site.messages).end().saturating_sub(PAST));
    let updates = futures_util::stream::unfold(
        Viewer { site, status, heard, messages, _seat },
        |mut viewer| async {
            loop {
                match viewer.next() {
                    Some(update) => {
                        break Some((
                            Ok::<_, Infallible>(
                                Event::default().retry(Duration::from_secs(1)).data(update),
                            ),
                            viewer,
                        ));
                    }
                    None => tokio::time::sleep(PERIOD).await,
                }
            }
        },
    );
    let paced = futures_util::StreamExt::then(updates, |update| async {
        tokio::time::sleep(PERIOD / 2).await;
        update
    });
    Ok(Sse::new(paced).keep_alive(KeepAlive::new()))
}

impl Viewer {
    /// All that is new, as one object.
    fn next(&mut self) -> Option<String> {
        let mut members = Vec::new();
        if self.status.has_changed().unwrap_or_default() {
            members.push(format!(
                r#""status":{}"#,
                serde_json::to_string(&*self.status.borrow_and_update()).ok()?
            ));
        }
        let heard: Vec<_> =
            lock(&self.site.heard).take(&mut self.heard).0.map(|id| format!("\"{id}\"")).collect();
        members.extend((!heard.is_empty()).then(|| format!(r#""heard":[{}]"#, heard.join(","))));
        if let Some(place) = &mut self.messages {
            let ring = lock(&self.site.messages);
            let (messages, lost) = ring.take(place);
            let messages: Vec<_> = messages.cloned().collect();
            members.extend(
                (!messages.is_empty())
                    .then(|| format!(r#""lost":{lost},"messages":[{}]"#, messages.join(","))),
            );
        }
        (!members.is_empty()).then(|| format!("{{{}}}", members.join(",")))
    }
}

/// The latest frames, as `olcb decode` reads them.
pub(crate) async fn recording(State(site): Shared) -> Result<impl IntoResponse, Failure> {
    let frames: Vec<_> = lock(&site.frames).take(&mut 0).0.copied().collect();
    if frames.is_empty() {
        return Err(Failure::conflict(
            "There are no CAN frames on this link. Save the messages instead.",
        ));
    }
    let log = crate::site::aside(move || {
        let mut log = Vec::new();
        frames
            .iter()
            .for_each(|(time, frame)| _ = openlcb_trace::write_log(&mut log, frame, *time));
        log
    });
    Ok(([(header::CONTENT_TYPE, "text/plain; charset=utf-8")], log.await?))
}
