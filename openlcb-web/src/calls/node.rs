//! Backing up, restoring, upgrading and restarting a node.

use std::sync::Arc;
use std::time::Duration;

use axum::body::{Body, to_bytes};
use axum::extract::{Query, State};
use axum::http::StatusCode;
use axum::response::Html;
use openlcb_layout::{BackupText, Plan};
use openlcb_net::UpgradeStep;
use serde::Deserialize;
use tokio::sync::{OwnedSemaphorePermit, watch};

use crate::failure::{Failure, sentence};
use crate::pages::{self, restore};
use crate::routes::{Id, Shared};
use crate::site::{Job, Site};

pub(crate) const LONGEST_BACKUP: usize = 16 << 20;
pub(crate) const LONGEST_FIRMWARE: usize = 64 << 20;
const UPLOAD_TIMEOUT: Duration = Duration::from_secs(120);

#[derive(Deserialize)]
pub(crate) struct Consent {
    /// The fingerprint of the changes that the user has seen. Without it, they are only shown.
    changes: Option<u32>,
}

pub(crate) async fn read_all(State(site): Shared) -> Result<(), Failure> {
    site.client().map(|_| site.read_all_again())
}

pub(crate) async fn backup(State(site): Shared, Id(id): Id) -> Result<String, Failure> {
    let settings = site.settings(id).await?;
    match settings.remarks().first() {
        Some(first) => Err(Failure::new(
            StatusCode::BAD_GATEWAY,
            format!(
                "{} A backup would lack it. `olcb config backup --partial` saves the rest.",
                sentence(&first.to_string())
            ),
        )),
        None => Ok(settings.backup().to_string()),
    }
}

pub(crate) async fn restore(
    State(site): Shared,
    Id(id): Id,
    Query(consent): Query<Consent>,
    body: Body,
) -> Result<Html<String>, Failure> {
    let (bytes, room) = upload(&site, body, LONGEST_BACKUP).await?;
    let text = BackupText::new(bytes).with_names(site.names.clone());
    let work = async move |job: Job| {
        let (plan, _room) = (job.editor().await?.plan_restore(&text).await?, room);
        if consent.changes != Some(fingerprint(&plan)) {
            return Ok(restore::preview(&plan, fingerprint(&plan), consent.changes.is_some()));
        }
        let applied = plan.apply().await;
        job.note_change();
        Ok(restore::outcome(&applied))
    };
    site.change(id, work).await.map(|markup| Html(markup.into_string()))
}

pub(crate) async fn upgrade(
    State(site): Shared,
    Id(id): Id,
    body: Body,
) -> Result<Html<String>, Failure> {
    let (firmware, room) = upload(&site, body, LONGEST_FIRMWARE).await?;
    if firmware.is_empty() {
        return Err(Failure::invalid("The file is empty, so nothing was sent."));
    }
    let work = async move |job: Job| {
        let (show, total, _room) = (job.reporter(), firmware.len() as u64, room);
        let (sending, has_sent) = watch::channel(false);
        let report = move |step| match step {
            UpgradeStep::Sending(sent) => {
                sending.send_replace(true);
                show("Sending the firmware", sent.into(), total);
            }
            UpgradeStep::Leaving => show("Starting the new firmware", 0, 0),
            _ => show("Entering the bootloader", 0, 0),
        };
        let upgraded = job.client.upgrade(id, &firmware, report).await;
        job.note_change();
        match upgraded.map_err(Failure::from) {
            Ok(upgraded) => Ok(pages::node::upgraded(&upgraded)),
            Err(mut failure) => {
                failure.message +=
                    if *has_sent.borrow() { HALF_UPGRADED } else { " Nothing was sent." };
                Err(failure)
            }
        }
    };
    site.change(id, work).await
}

const HALF_UPGRADED: &str = " The node may be in its bootloader, without its old firmware. Upgrade it again with the right file, or restart it.";

pub(crate) async fn restart(State(site): Shared, Id(id): Id) -> Result<(), Failure> {
    site.change(id, async move |job| Ok(job.client.memory(id).reboot().await?)).await
}

/// The body is held in memory as long as the permit.
async fn upload(
    site: &Site,
    body: Body,
    limit: usize,
) -> Result<(Vec<u8>, OwnedSemaphorePermit), Failure> {
    site.client()?;
    let room = Arc::clone(&site.uploads).try_acquire_owned();
    let room = room.map_err(|_| {
        Failure::conflict("Four files are being sent already. Try again when one is done.")
    })?;
    let cause = format!(
        "The file did not arrive whole within two minutes, or is over {} MiB.",
        limit >> 20
    );
    let bytes =
        tokio::time::timeout(UPLOAD_TIMEOUT, to_bytes(body, limit)).await.ok().and_then(Result::ok);
    Ok((bytes.ok_or_else(|| Failure::new(StatusCode::PAYLOAD_TOO_LARGE, cause))?.into(), room))
}

fn fingerprint(plan: &Plan) -> u32 {
    let changes: Vec<_> = plan.changes().map(|it| (it.field.index(), &it.old, &it.new)).collect();
    crc32fast::hash(format!("{changes:?}").as_bytes())
}
