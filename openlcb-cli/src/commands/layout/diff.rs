//! `olcb layout diff`: compares every node with a backup.

use anyhow::ensure;
use openlcb_layout::{Error, Restore};

use super::{Change, ChoiceArgs, SurveyArgs, failure};
use crate::listing::ListArgs;
use crate::log::warn_of_each;
use crate::{files, settings};

/// Lists the settings that differ between the nodes (old) and a backup (new)
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  olcb layout diff my-layout --sim")]
pub(super) struct Args {
    #[command(flatten)]
    choice: ChoiceArgs,
    /// Fail if any setting differs, or the backup lacks a node
    #[arg(long)]
    check: bool,
    #[command(flatten)]
    list: ListArgs,
    #[command(flatten)]
    survey: SurveyArgs,
}

pub(super) async fn run(args: Args) -> anyhow::Result<()> {
    let (folder, ids) = args.choice.open()?;
    let compared = args.survey.client.run(async |client| {
        let restore = Restore::new(args.survey.survey(client).0, folder.clone());
        Ok(args.choice.choose(restore, &ids, client).await?.compare().await?)
    });
    let compared = compared.await?;
    let (mut rows, mut warnings, mut failed, mut new) = (Vec::new(), Vec::new(), 0, 0);
    for it in &compared {
        failed += usize::from(settings::report(&files::name(&it.path), &it.problems).is_err());
        match &it.differences {
            Ok(differences) => {
                rows.extend(differences.iter().map(|one| Change(&it.node, one.clone())))
            }
            Err(Error::NotSaved(_)) => {
                new += 1;
                warnings.push(format!("{} is not in the backup", it.node));
            }
            Err(error) => {
                failed += 1;
                warnings.push(failure(&it.node, error));
            }
        }
    }
    args.list.print(&rows)?;
    warn_of_each(warnings);
    let summary =
        format!("settings that differ: {}; nodes that the backup lacks: {new}", rows.len());
    ensure!(failed == 0, "{summary}; nodes that could not be compared in full: {failed}");
    ensure!(rows.len() + new == 0 || !args.check, "{summary}");
    tracing::info!("{summary}");
    Ok(())
}
