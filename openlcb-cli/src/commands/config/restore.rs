//! `olcb config restore`: writes a backup to a node.

use std::path::PathBuf;

use anyhow::anyhow;
use openlcb_net::Client;

use crate::link::ClientArgs;
use crate::listing::ListArgs;
use crate::remote::{Remote, TransportArgs};
use crate::settings::{BackupFile, Difference, EncodingArgs};
use crate::target::Target;
use crate::text::escape;

const EXAMPLES: &str = "Examples:
  olcb config restore \"Yard throat\" yard.txt --sim --dry-run
  olcb config restore \"Yard throat\" yard.txt --sim";

/// Writes the settings of a backup to a node, and lists those that changed
///
/// The whole file is checked first, and a problem in any line stops it before it writes. Only
/// settings that differ are written, and they are read back. Those that the file lacks stay.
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
    encoding: EncodingArgs,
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

async fn restore(client: &Client, args: &Args, file: &BackupFile) -> anyhow::Result<()> {
    let remote = Remote::find(client, &args.node, args.transport).await?;
    let cdi = remote.cdi().await?;
    let backup = file.parse(&cdi)?;
    let fields: Vec<_> = backup.values().map(|(field, _)| field).collect();
    let restore = backup.restore(&remote.read(&cdi, &fields).await?);
    match file.report(restore.changes().err().unwrap_or_default()) {
        Ok(()) => {}
        Err(error) if fields.is_empty() => {
            return Err(anyhow!("{error}; nothing was written: is it a backup of this node?"));
        }
        Err(error) if args.partial => tracing::warn!("{error}; they are left out"),
        Err(error) => {
            return Err(anyhow!("{error}; nothing was written: mend them, or give --partial"));
        }
    }
    for change in restore.skipped().iter().filter(|change| change.field().is_read_only()) {
        tracing::warn!("{} differs, but is read-only", escape(change.field().key()));
    }
    if let count @ 1.. = backup.missing().count() {
        tracing::warn!("{} lacks {count} of the node's settings; they stay", file.name());
    }
    let changes = restore.permitted_changes();
    if args.dry_run {
        tracing::info!("a dry run; settings to change: {} of {}", changes.len(), fields.len());
    } else {
        remote.apply(&cdi, changes).await?;
        tracing::info!("settings changed: {} of {}", changes.len(), fields.len());
    }
    Ok(args.list.print(&changes.iter().map(Difference::from).collect::<Vec<_>>())?)
}
