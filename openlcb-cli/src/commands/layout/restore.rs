//! `olcb layout restore`: writes a backup to every node.

use anyhow::ensure;
use openlcb_layout::{Folder, Planned, Restore};
use openlcb_node::NodeId;

use super::{Change, ChoiceArgs, SurveyArgs, failure};
use crate::advice::{advise_on_remark, advise_on_write};
use crate::commands::config::ForceArgs;
use crate::listing::ListArgs;
use crate::log::warn_of_each;
use crate::tool::Tool;
use crate::{files, settings};

const EXAMPLES: &str = "Examples:
  olcb layout restore my-layout --sim --dry-run
  olcb layout restore my-layout --connect localhost
  olcb layout restore my-layout --node \"Yard throat\" --onto 02.01.57.00.00.9C --connect localhost";

/// Gives every node the settings of a backup, and lists those that changed
///
/// All files and nodes are checked first. A bad line or a board of another model stops it before it
/// writes. A node that is absent or fails costs only itself. Only settings that differ are written,
/// and they are read back.
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    #[command(flatten)]
    choice: ChoiceArgs,
    /// Check everything and list the changes, but write nothing
    #[arg(long)]
    dry_run: bool,
    /// Leave out the bad lines and the boards of another model, instead of writing nothing
    #[arg(long)]
    partial: bool,
    #[command(flatten)]
    force: ForceArgs,
    #[command(flatten)]
    list: ListArgs,
    #[command(flatten)]
    survey: SurveyArgs,
}

pub(super) async fn run(args: Args) -> anyhow::Result<()> {
    let (folder, ids) = args.choice.open()?;
    args.survey.client.run(async |client| restore(client, &args, &folder, &ids).await).await
}

async fn restore(
    client: &Tool,
    args: &Args,
    folder: &Folder,
    ids: &[NodeId],
) -> anyhow::Result<()> {
    let (survey, bar) = args.survey.survey(client);
    let restore = Restore::new(survey, folder.clone()).forced(args.force.force);
    let planned = args.choice.choose(restore, ids, client).await?.plan().await?;
    bar.suspend(|| review(args, &planned))?;

    let plans: Vec<_> = planned
        .iter()
        .filter_map(|it| Some((&it.node, it.plan.as_ref().ok()?.as_ref()?)))
        .collect();
    let (mut rows, mut failed) = (Vec::new(), planned.iter().filter(|it| it.plan.is_err()).count());
    bar.reset();
    bar.set_message("writing");
    bar.set_length(plans.len() as u64);
    for (node, plan) in plans {
        let mut remarks: Vec<_> = plan.remarks().iter().map(advise_on_remark).collect();
        let mut has_failed = plan.unread_count() > 0 && !args.partial;
        if args.dry_run {
            rows.extend(plan.changes().map(|it| Change(node, it.clone())));
        } else {
            let applied = client.apply(plan).await;
            rows.extend(applied.written.into_iter().map(|it| Change(node, it)));
            has_failed |= applied.result.is_err();
            remarks.extend(applied.remarks.iter().map(advise_on_remark));
            remarks.extend(applied.result.err().map(|it| format!("{:#}", advise_on_write(it))));
        }
        bar.suspend(|| warn_of_each(remarks.iter().map(|remark| format!("{node}: {remark}"))));
        bar.inc(1);
        failed += usize::from(has_failed);
    }
    drop(bar);
    let printed = args.list.print(&rows);
    let what = if args.dry_run { "a dry run; settings to change" } else { "settings changed" };
    tracing::info!("{what}: {}", rows.len());
    ensure!(failed == 0, "nodes that are not as in the backup: {failed} of {}", planned.len());
    if args.choice.onto.is_some() && !args.dry_run {
        tracing::info!("now back the layout up, and delete the old board's folder");
    }
    Ok(printed?)
}

/// Names what is wrong, and fails if that may mean the wrong backup or a damaged one.
fn review(args: &Args, planned: &[Planned]) -> anyhow::Result<()> {
    for it in planned {
        if let Ok(Some(plan)) = &it.plan {
            _ = settings::report(&files::name(&it.path), plan.problems());
        }
    }
    let faults = planned.iter().filter(|it| it.is_misfit()).count();
    let would_force_help = planned.iter().any(Planned::would_force_help);
    warn_of_each(planned.iter().filter_map(|it| Some(failure(&it.node, it.plan.as_ref().err()?))));
    let force = if would_force_help { ", give --force to write what a CDI forbids" } else { "" };
    ensure!(
        faults == 0 || args.partial,
        "nothing was written, since the backup does not fit {faults} of the nodes: mend that{force}, or give \
         --partial to restore the rest"
    );
    Ok(())
}
