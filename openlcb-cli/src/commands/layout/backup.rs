//! `olcb layout backup`: saves every node.

use std::path::PathBuf;

use anyhow::ensure;
use openlcb_layout::{Error, Folder};

use super::{SurveyArgs, failure};
use crate::log::warn_of_each;
use crate::{files, names};

/// Saves every node in a folder of plain text, which suits git
///
/// Only files that differ are written. A node that fails or is absent keeps its previous files.
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  olcb layout backup my-layout --sim")]
pub(super) struct Args {
    /// The folder, which is created if need be
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// Leave out the settings that a node refuses to give, instead of failing that node
    #[arg(long)]
    partial: bool,
    #[command(flatten)]
    survey: SurveyArgs,
}

pub(super) async fn run(args: Args) -> anyhow::Result<()> {
    let folder = Folder::create(&args.folder)?.partial(args.partial);
    let before = folder.list()?;
    names::warn_of_problems(before.names());
    let layout = args.survey.read(&before).await?;
    let saved = folder.save(&layout)?;
    warn_of_each(layout.nodes().filter_map(|node| match node.fault() {
        Some(error @ Error::Unread { .. }) if args.partial => Some(failure(node, error)),
        _ => None,
    }));
    let mut models = std::collections::BTreeSet::new();
    for node in layout.nodes() {
        if let Some(settings) = node.settings().filter(|it| models.insert(it.description().text()))
        {
            crate::settings::warn_of_faults(settings.description());
            let whole = format!("the backup of {node}, and of its like,");
            crate::commands::config::warn_of_gaps(settings.description().cdi(), &whole);
        }
    }
    warn_of_each(saved.away.iter().map(|node| format!("{node} is away; it has no settings")));
    warn_of_each(saved.failures.iter().map(|(node, error)| {
        let advice = match error {
            Error::Absent => {
                let path = files::name(&folder.node_path(node.id()));
                format!("; if it is gone for good, delete {path}")
            }
            Error::Unread { .. } => "; --partial saves the rest".into(),
            _ => String::new(),
        };
        failure(node, error) + &advice
    }));
    tracing::info!(
        "nodes saved: {}, of which new or changed: {}",
        saved.nodes,
        saved.changed.len()
    );
    let count = saved.failures.len();
    ensure!(count == 0, "nodes that were not saved, and keep any files that they had: {count}");
    Ok(())
}
