//! Reading and writing the settings of a form.

use std::collections::BTreeMap;

use axum::Json;
use axum::extract::{Query, State};
use openlcb_cdi::{Field, Kind, Value};
use openlcb_layout::{Description, Editor, Names, RemoteNode, describe_value};
use serde::{Deserialize, Serialize};

use crate::failure::{Failure, sentence, words};
use crate::routes::{Id, Shared};
use crate::site::Job;

const OTHER_CDI: &str = "The node describes other settings than this page shows, so nothing was done. Load the page again.";

/// A value as a page knows it.
#[derive(Serialize)]
pub(crate) struct Held {
    /// For its control.
    text: String,
    /// For a message.
    words: String,
    /// For a comparison, and for going back to it: see [`exact`].
    exact: String,
}

#[derive(Deserialize)]
pub(crate) struct Wanted {
    cdi: Option<u32>,
    /// Places with commas between them, or else all.
    fields: Option<String>,
}

#[derive(Deserialize)]
pub(crate) struct Edits {
    cdi: u32,
    edits: Vec<Edit>,
    /// The new values are exact ones, which the node has held before.
    #[serde(default)]
    is_undo: bool,
}

#[derive(Deserialize)]
struct Edit {
    index: usize,
    /// What the page takes the node to hold.
    old: String,
    new: String,
}

/// Nothing has been written if a value is invalid or in conflict.
#[derive(Default, Serialize)]
pub(crate) struct Outcome {
    invalid: BTreeMap<usize, String>,
    conflicts: BTreeMap<usize, Held>,
    held: BTreeMap<usize, Held>,
    remarks: Vec<String>,
}

#[derive(Deserialize)]
pub(crate) struct Press {
    cdi: u32,
    index: usize,
}

/// Tells CDIs apart, so that a page never writes by the places of another.
pub(crate) fn fingerprint(description: &Description) -> u32 {
    crc32fast::hash(description.text())
}

/// Text that loses nothing: a string's bytes need not be UTF-8.
pub(crate) fn exact(value: &Value) -> String {
    match value {
        Value::String(bytes) => bytes.iter().map(|byte| format!("{byte:02X}")).collect(),
        other => other.to_string(),
    }
}

impl Held {
    fn new(field: &Field, value: &Value) -> Self {
        Self {
            text: value.to_string(),
            words: describe_value(field, Some(value)),
            exact: exact(value),
        }
    }
}

pub(crate) async fn values(
    State(site): Shared,
    Id(id): Id,
    Query(wanted): Query<Wanted>,
) -> Result<Json<BTreeMap<usize, Held>>, Failure> {
    let node = RemoteNode::new(site.client()?, id).with_cache(site.cache.clone());
    site.after_change(id).await?;
    let snapshot = site.snapshot();
    let known = snapshot
        .layout
        .node(id)
        .and_then(|node| node.settings())
        .map(|it| it.description().clone());
    let is_meant =
        |description: &Description| wanted.cdi.is_none_or(|cdi| cdi == fingerprint(description));
    let description = match known.filter(is_meant) {
        Some(description) => description,
        None => Some(node.describe().await?)
            .filter(is_meant)
            .ok_or_else(|| Failure::conflict(OTHER_CDI))?,
    };
    let at = |place: &str| description.cdi().fields().get(place.parse::<usize>().ok()?);
    let fields: Vec<_> = match &wanted.fields {
        Some(places) => places.split(',').filter_map(at).collect(),
        None => description.settings().collect(),
    };
    let held = node.read(&description, &fields).await?;
    Ok(Json(
        fields
            .iter()
            .filter_map(|it| Some((it.index(), Held::new(it, &held.value(it)?))))
            .collect(),
    ))
}

pub(crate) async fn write(
    State(site): Shared,
    Id(id): Id,
    Json(edits): Json<Edits>,
) -> Result<Json<Outcome>, Failure> {
    let names = site.names.clone();
    site.change(id, async move |job| carry_out(&job, &edits, &names).await).await.map(Json)
}

pub(crate) async fn press(
    State(site): Shared,
    Id(id): Id,
    Json(press): Json<Press>,
) -> Result<(), Failure> {
    let work = async move |job: Job| {
        let pressed = editor(&job, press.cdi).await?.press(press.index).await;
        job.note_change();
        Ok(pressed?)
    };
    site.change(id, work).await
}

async fn editor(job: &Job, cdi: u32) -> Result<Editor, Failure> {
    let editor = Some(job.editor().await?);
    editor
        .filter(|it| fingerprint(it.description()) == cdi)
        .ok_or_else(|| Failure::conflict(OTHER_CDI))
}

async fn carry_out(
    job: &Job,
    Edits { cdi, edits, is_undo }: &Edits,
    names: &Names,
) -> Result<Outcome, Failure> {
    let editor = editor(job, *cdi).await?.forced(*is_undo);
    let (mut outcome, mut values, mut wanted) = (Outcome::default(), Vec::new(), BTreeMap::new());
    for edit in edits {
        let field =
            editor.description().cdi().fields().get(edit.index).ok_or_else(Failure::not_found)?;
        match if *is_undo { parse_exact(field, &edit.new) } else { parse(field, &edit.new, names) }
        {
            Ok(value) => {
                wanted.insert(edit.index, (&edit.old, Held::new(field, &value)));
                values.push((edit.index, value));
            }
            Err(cause) => _ = outcome.invalid.insert(edit.index, sentence(&cause)),
        }
    }
    if !outcome.invalid.is_empty() {
        return Ok(outcome);
    }
    let plan = editor.plan_values(&values).await?;
    for change in plan.changes() {
        let seen = wanted.get(&change.field.index()).map(|(old, _)| *old);
        if let Some(now) = change.old.as_ref().filter(|now| Some(&exact(now)) != seen) {
            outcome.conflicts.insert(change.field.index(), Held::new(&change.field, now));
        }
    }
    if !outcome.conflicts.is_empty() {
        // Or else the connections and the choices would go on showing the old value.
        job.note_change();
        return Ok(outcome);
    }
    let applied = plan.apply().await;
    job.note_change();
    // Those that the plan leaves out were held already.
    outcome.held = wanted.into_iter().map(|(index, (_, held))| (index, held)).collect();
    let written: Vec<_> = applied.written.iter().map(|change| change.field.index()).collect();
    let lost = plan
        .changes()
        .map(|change| change.field.index())
        .filter(|it| written.binary_search(it).is_err());
    lost.for_each(|index| _ = outcome.held.remove(&index));
    outcome.remarks = words(&applied.remarks).iter().map(|remark| sentence(remark)).collect();
    outcome.remarks.extend(applied.result.err().map(|error| Failure::from(error).message));
    Ok(outcome)
}

/// A choice comes as its value, which may look like another's label.
fn parse(field: &Field, text: &str, names: &Names) -> Result<Value, String> {
    let text = match field.kind() {
        _ if !field.map().is_empty() => &format!("raw:{text}"),
        Kind::EventId => {
            &names.resolve(text.trim()).map_err(|error| error.to_string())?.to_string()
        }
        _ => text,
    };
    field.parse(text).map_err(|error| error.to_string())
}

fn parse_exact(field: &Field, text: &str) -> Result<Value, String> {
    if field.kind() == Kind::String {
        let pairs = text
            .as_bytes()
            .chunks(2)
            .map(|it| u8::from_str_radix(str::from_utf8(it).ok()?, 16).ok());
        return pairs
            .collect::<Option<_>>()
            .map(Value::String)
            .ok_or("expected bytes in hex".into());
    }
    let text = if field.map().is_empty() { text } else { &format!("raw:{text}") };
    field.parse_forced(text).map_err(|error| error.to_string())
}
