//! `olcb config backup`: saves settings.

use std::path::PathBuf;

use anyhow::{bail, ensure};
use openlcb_cdi::Backup;

use crate::files::{self, Output};
use crate::remote::{Remote, TransportArgs};
use crate::target::Target;
use crate::text::escape;
use crate::tool::ClientArgs;

/// Saves a node's settings in a file that JMRI reads too
///
/// A file that is there already is replaced only by a backup that has succeeded.
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  olcb config backup \"Yard throat\" yard.txt --sim")]
pub(super) struct Args {
    /// A Node ID or a user name
    node: Target,
    /// The file; "-" is standard output
    file: PathBuf,
    /// Leave out the settings that the node refuses to give, instead of failing
    #[arg(long)]
    partial: bool,
    #[command(flatten)]
    transport: TransportArgs,
    #[command(flatten)]
    client: ClientArgs,
}

pub(super) async fn run(args: Args) -> anyhow::Result<()> {
    let output = Output::create(&args.file)?;
    let read = args.client.run(async |client| {
        let remote = Remote::find(client, &args.node, args.transport).await?;
        remote.read_all().await
    });
    let held = read.await?;
    let cdi = held.description().cdi();
    super::warn_of_gaps(cdi, "the backup");
    let backup = Backup::from_partial_image(cdi, held.image());
    let (saved, name) = (backup.values().count(), files::name(&args.file));
    ensure!(saved > 0, "the node gave no settings, so {name} was not written");
    if let Some(first) = backup.missing().next() {
        let (count, first) = (backup.missing().count(), escape(first.key()));
        let lack =
            format!("the node did not give {count} of its settings, the first being {first}");
        if !args.partial {
            bail!("{lack}; {name} was not written, but --partial saves the rest");
        }
        tracing::warn!("{lack}");
    }
    output.put(backup.to_string().as_bytes()).await?;
    tracing::info!("settings saved: {saved}");
    Ok(())
}
