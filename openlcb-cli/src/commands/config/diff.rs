//! `olcb config diff`: compares settings.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use anyhow::{Context, ensure};
use openlcb_cdi::{Backup, Cdi};
use openlcb_layout::Difference;

use crate::listing::ListArgs;
use crate::remote::{Remote, TransportArgs};
use crate::settings::{self, BackupArgs, BackupFile, report};
use crate::tool::ClientArgs;

const EXAMPLES: &str = "Examples:
  olcb config diff \"Yard throat\" yard.txt --sim
  olcb config diff --cdi board.xml march.txt april.txt";

/// Lists the settings that differ between a node and a backup, or between two backups
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// A Node ID or a user name; with --cdi, a backup
    old: OsString,
    /// A backup; "-" is standard input
    new: PathBuf,
    /// Compare two backups without a network, by this CDI
    #[arg(long, value_name = "FILE")]
    cdi: Option<PathBuf>,
    /// Fail if any setting differs
    #[arg(long)]
    check: bool,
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
    let file = BackupFile::load(&args.new, &args.encoding).await?;
    let count = match &args.cdi {
        Some(cdi) => args.with_backup(cdi, &file).await?,
        None => args.with_node(&file).await?,
    };
    ensure!(count == 0 || !args.check, "settings that differ: {count}");
    tracing::info!("settings that differ: {count}");
    Ok(())
}

impl Args {
    async fn with_backup(&self, cdi: &Path, file: &BackupFile) -> anyhow::Result<usize> {
        let description = settings::load_cdi(cdi).await?;
        let (cdi, old_file) =
            (description.cdi(), BackupFile::load(self.old.as_ref(), &self.encoding).await?);
        let (old, new) = (old_file.parse(cdi)?, file.parse(cdi)?);
        let count = self.print(cdi, &old, &new)?;
        report(&old_file.name, old.problems())
            .and(report(&file.name, new.problems()))
            .map(|()| count)
    }

    async fn with_node(&self, file: &BackupFile) -> anyhow::Result<usize> {
        let read = self.client.run(async |client| {
            let node = self.old.to_string_lossy().parse()?;
            let mut remote = Remote::find(client, &node, self.transport).await;
            if Path::new(&self.old).is_file() {
                remote = remote.context("to compare two backups, give their CDI with --cdi FILE");
            }
            remote?.read_all().await
        });
        let held = read.await?;
        let (cdi, image) = (held.description().cdi(), held.image());
        let new = file.parse(cdi)?;
        let count = self.print(cdi, &Backup::from_partial_image(cdi, image), &new)?;
        // The node settles some doubts about a line, and a forbidden value is only a difference.
        let restore = new.restore(image);
        let mut problems = restore.changes().err().unwrap_or_default().to_vec();
        problems.retain(|problem| new.problems().contains(problem));
        report(&file.name, &problems).map(|()| count)
    }

    fn print(&self, cdi: &Cdi, old: &Backup<'_>, new: &Backup<'_>) -> anyhow::Result<usize> {
        super::warn_of_gaps(cdi, "the comparison");
        let rows = Difference::between(cdi, old, new);
        self.list.print(&rows)?;
        Ok(rows.len())
    }
}
