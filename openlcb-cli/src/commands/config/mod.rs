//! `olcb config`: a node's settings, by name.

mod backup;
mod diff;
mod restore;
pub(super) mod set;
mod show;

use openlcb_cdi::{Cdi, Kind};

use openlcb_layout::Editor;

use crate::log::warn_of_each;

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

/// Names the parts of the node's memory that may hold settings, and that `whole` lacks.
pub(super) fn warn_of_gaps(cdi: &Cdi, whole: &str) {
    warn_of_each(cdi.fields().iter().filter(|field| field.size() > 0).filter_map(|field| {
        let what = match field.kind() {
            Kind::Unknown => "of a type that this olcb does not know",
            Kind::Blob => "a block of data",
            _ => return None,
        };
        Some(format!("{whole} lacks {}, which is {what}", field.key()))
    }));
}

#[derive(Clone, Copy, Debug, clap::Args)]
pub(super) struct ForceArgs {
    /// Write values that the CDI forbids but the setting can hold, and to a node whose CDI is of an
    /// unknown schema
    #[arg(long)]
    pub(super) force: bool,
}

impl ForceArgs {
    /// `editor` with this option, unless it could not write.
    pub(super) fn admit(self, editor: Editor, is_dry_run: bool) -> anyhow::Result<Editor> {
        match editor.description().check_schema() {
            Err(schema) if !self.force && !is_dry_run => {
                anyhow::bail!("{schema}; nothing was written, but --force writes all the same")
            }
            _ => Ok(editor.forced(self.force)),
        }
    }
}
