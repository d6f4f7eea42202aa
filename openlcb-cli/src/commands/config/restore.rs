//! `olcb config restore`: writes a backup to a node.

use std::path::PathBuf;

use anyhow::{anyhow, ensure};

use super::ForceArgs;
use crate::advice::{advise_on_remark, advise_on_write};
use crate::listing::ListArgs;
use crate::log::warn_of_each;
use crate::remote::{Remote, TransportArgs};
use crate::settings::{self, BackupArgs, BackupFile};
use crate::target::Target;
use crate::tool::{ClientArgs, Tool};

const EXAMPLES: &str = "Examples:
  olcb config restore \"Yard throat\" yard.txt --sim --dry-run
  olcb config restore \"Yard throat\" yard.txt --sim";

/// Writes the settings of a backup to a node, and lists those that changed
///
/// The whole file is checked first, and a problem in any line stops it before it writes. Only
/// settings that differ are written, and they are read back. Those that the file lacks stay. One
/// that the node refuses is named, and the others are still written.
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// A Node ID or a user name
    node: Target,
    /// The backup; "-" is standard input
    file: PathBuf,
    /// Check the file and list the changes, but write nothing
    #[arg(long)]
    dry_run: bool,
    /// Leave out the lines that have a problem, instead of failing
    #[arg(long)]
    partial: bool,
    #[command(flatten)]
    force: ForceArgs,
    #[command(flatten)]
    encoding: BackupArgs,
    #[command(flatten)]
    list: ListArgs,
    #[command(flatten)]
    transport: TransportArgs,
    #[command(flatten)]
    client: ClientArgs,
}

pub(super) async fn run(args: Args) -> anyhow::Result<()> {
    let file = BackupFile::load(&args.file, &args.encoding).await?;
    args.client.run(async |client| restore(client, &args, &file).await).await
}

async fn restore(client: &Tool, args: &Args, file: &BackupFile) -> anyhow::Result<()> {
    let remote = Remote::find(client, &args.node, args.transport).await?;
    let editor = args.force.admit(remote.edit().await?, args.dry_run)?;
    file.parse(editor.description().cdi())?;
    let plan = remote.follow(editor.plan_restore(&file.text)).await?;
    match settings::report(&file.name, plan.problems()) {
        Ok(()) => {}
        Err(error) if plan.wanted_count() == 0 => {
            return Err(anyhow!("{error}; nothing was written: is it a backup of this node?"));
        }
        Err(error) if args.partial => tracing::warn!("{error}; they are left out"),
        Err(error) => {
            let advice = match plan.would_force_help() {
                true => {
                    "mend them, give --force to write values that the CDI forbids, or --partial to leave them out"
                }
                false => "mend them, or give --partial",
            };
            return Err(anyhow!("{error}; nothing was written: {advice}"));
        }
    }
    warn_of_each(plan.remarks().iter().map(advise_on_remark));
    let (listed, result) = if args.dry_run {
        tracing::info!(
            "a dry run; settings to change: {} of {}",
            plan.changes().len(),
            plan.wanted_count()
        );
        (plan.changes().cloned().collect(), Ok(()))
    } else {
        let applied = remote.apply(&plan).await;
        tracing::info!("settings changed: {} of {}", applied.written.len(), plan.wanted_count());
        (applied.written, applied.result)
    };
    let printed = args.list.print(&listed);
    result.map_err(advise_on_write)?;
    let unread = plan.unread_count();
    ensure!(
        unread == 0 || args.partial,
        "the node did not give {unread} of the settings, so those were left alone"
    );
    Ok(printed?)
}
