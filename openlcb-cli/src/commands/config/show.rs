//! `olcb config show`: lists settings.

use std::path::{Path, PathBuf};

use anyhow::{bail, ensure};
use openlcb_cdi::{Field, Value};
use openlcb_layout::Description;

use crate::listing::ListArgs;
use crate::remote::{CacheArgs, Remote, TransportArgs};
use crate::settings::{self, BackupArgs, BackupFile, Setting};
use crate::suggest::did_you_mean;
use crate::target::Target;
use crate::text::escape;
use crate::tool::ClientArgs;

const EXAMPLES: &str = "Examples:
  olcb config show \"Yard throat\" --sim
  olcb config show \"Yard throat\" --sim --match \"line(0)\" --json
  olcb config show --cdi board.xml --backup yard.txt --csv > yard.csv";

/// Lists the settings of a node, or those in a backup
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// A Node ID or a user name
    #[arg(required_unless_present_any = ["cdi", "backup"])]
    #[arg(conflicts_with_all = ["cdi", "backup", "encoding"])]
    node: Option<Target>,
    /// Work without a network, from this CDI
    #[arg(long, value_name = "FILE")]
    cdi: Option<PathBuf>,
    /// Take the values from this backup
    #[arg(long, value_name = "FILE", requires = "cdi")]
    backup: Option<PathBuf>,
    /// Only the settings whose key contains this, in either case
    #[arg(long = "match", value_name = "TEXT")]
    pattern: Option<String>,
    #[command(flatten)]
    encoding: BackupArgs,
    #[command(flatten)]
    cache: CacheArgs,
    #[command(flatten)]
    list: ListArgs,
    #[command(flatten)]
    transport: TransportArgs,
    #[command(flatten)]
    client: ClientArgs,
}

pub(super) async fn run(args: Args) -> anyhow::Result<()> {
    match (&args.node, &args.cdi) {
        (Some(node), _) => args.show_node(node).await,
        (None, Some(cdi)) => args.show_files(cdi).await,
        (None, None) => Err(crate::UsageError("give a NODE, or --cdi FILE".into()).into()),
    }
}

impl Args {
    async fn show_node(&self, node: &Target) -> anyhow::Result<()> {
        let read = self.client.run(async |client| {
            let remote = Remote::find(client, node, self.transport).await?;
            let cdi = remote.describe(self.cache).await?;
            remote.read(&cdi, &self.choose(&cdi)?).await
        });
        let held = read.await?;
        let unread = self.print(held.description(), |field| held.value(field))?;
        ensure!(unread == 0, "the node did not give {unread} of the settings in its CDI");
        Ok(())
    }

    async fn show_files(&self, cdi: &Path) -> anyhow::Result<()> {
        let cdi = settings::load_cdi(cdi).await?;
        let Some(path) = &self.backup else { return self.print(&cdi, |_| None).map(drop) };
        let file = BackupFile::load(path, &self.encoding).await?;
        let backup = file.parse(cdi.cdi())?;
        self.print(&cdi, |field| backup.get(field).cloned())?;
        settings::report(&file.name, backup.problems())
    }

    fn choose<'a>(&self, cdi: &'a Description) -> anyhow::Result<Vec<&'a Field>> {
        let mut fields: Vec<_> = cdi.settings().collect();
        if let Some(pattern) = &self.pattern {
            let lower = pattern.to_lowercase();
            fields.retain(|field| field.key().to_lowercase().contains(&lower));
            if fields.is_empty() {
                let hint = did_you_mean(pattern, cdi.settings().map(Field::name));
                let hint = if hint.is_empty() { "; leave out --match" } else { &hint };
                bail!("no key contains \"{}\"{hint}", escape(pattern));
            }
        }
        Ok(fields)
    }

    /// Returns how many settings have no value.
    fn print(
        &self,
        cdi: &Description,
        value: impl Fn(&Field) -> Option<Value>,
    ) -> anyhow::Result<usize> {
        super::warn_of_gaps(cdi.cdi(), "the list");
        let fields = self.choose(cdi)?.into_iter();
        let rows: Vec<_> = fields.map(|field| Setting { field, value: value(field) }).collect();
        self.list.print(&rows)?;
        Ok(rows.iter().filter(|row| row.value.is_none()).count())
    }
}
