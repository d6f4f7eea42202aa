//! `olcb config`: a node's settings, by name.

mod backup;
mod diff;
mod restore;
mod set;
mod show;

use openlcb_cdi::{Cdi, Field};

const EXAMPLES: &str = "Examples:
  olcb config show \"Yard throat\" --sim
  olcb config set \"Yard throat\" \"Settings.Line(0).At start\" On --sim
  olcb config backup \"Yard throat\" yard.txt --sim
  olcb config restore \"Yard throat\" yard.txt --sim --dry-run";

/// Shows, changes, saves, restores and compares a node's settings
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    #[command(subcommand)]
    action: Action,
}

#[derive(Debug, clap::Subcommand)]
enum Action {
    Show(show::Args),
    Set(set::Args),
    Backup(backup::Args),
    Restore(restore::Args),
    Diff(diff::Args),
}

pub(crate) async fn run(args: Args) -> anyhow::Result<()> {
    match args.action {
        Action::Show(args) => show::run(args).await,
        Action::Set(args) => set::run(args).await,
        Action::Backup(args) => backup::run(args).await,
        Action::Restore(args) => restore::run(args).await,
        Action::Diff(args) => diff::run(args).await,
    }
}

/// The fields that hold a value.
fn settings_of(cdi: &Cdi) -> Vec<&Field> {
    cdi.fields().iter().filter(|field| field.kind().has_value()).collect()
}
