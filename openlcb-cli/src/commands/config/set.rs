//! `olcb config set`: changes one setting.

use std::num::NonZeroUsize;

use anyhow::{Context, anyhow, ensure};
use openlcb_cdi::{Field, Kind, Value, ValueError};
use openlcb_layout::{Editor, Names, describe_value};

use super::ForceArgs;
use crate::advice::advise_on_write;
use crate::listing::ListArgs;
use crate::names::{self, NamesArgs};
use crate::remote::{Remote, TransportArgs};
use crate::settings;
use crate::target::Target;
use crate::tool::{ClientArgs, Tool};

const EXAMPLES: &str = "Examples:
  olcb config set \"Yard throat\" Node.Name \"West yard\" --sim
  olcb config set \"Yard throat\" \"Settings.Line(0).At start\" On --sim";

/// Changes one setting, and reads it back
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// A Node ID or a user name
    node: Target,
    /// The key, as `olcb config show` prints it
    key: String,
    /// Text, a number, an Event ID or its name, or the label of one of the setting's choices
    #[arg(allow_negative_numbers = true)]
    value: String,
    /// Which of the settings that share the key, from 1
    #[arg(long, value_name = "N")]
    occurrence: Option<NonZeroUsize>,
    #[command(flatten)]
    names: NamesArgs,
    #[command(flatten)]
    change: ChangeArgs,
}

/// The options of a command that changes one setting.
#[derive(Debug, clap::Args)]
pub(crate) struct ChangeArgs {
    /// Check the value and print the change, but write nothing
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    force: ForceArgs,
    #[command(flatten)]
    list: ListArgs,
    #[command(flatten)]
    transport: TransportArgs,
    #[command(flatten)]
    pub(crate) client: ClientArgs,
}

pub(super) async fn run(args: Args) -> anyhow::Result<()> {
    let (names, change) = (args.names.load()?, &args.change);
    let set = change.client.run(async |client| {
        let (remote, editor) = change.open(client, &args.node).await?;
        let field =
            settings::find(editor.description(), &args.key, ("--occurrence", args.occurrence))?;
        let value = parse(field, &args.value, &names, change.force);
        let value = value.with_context(|| format!("cannot set {}", field.key()))?;
        change.make(&remote, &editor, field, value).await
    });
    set.await
}

impl ChangeArgs {
    pub(crate) async fn open<'a>(
        &self,
        client: &'a Tool,
        node: &Target,
    ) -> anyhow::Result<(Remote<'a>, Editor)> {
        let remote = Remote::find(client, node, self.transport).await?;
        let editor = self.force.admit(remote.edit().await?, self.dry_run)?;
        Ok((remote, editor))
    }

    pub(crate) async fn make(
        &self,
        remote: &Remote<'_>,
        editor: &Editor,
        field: &Field,
        value: Value,
    ) -> anyhow::Result<()> {
        let plan = remote.follow(editor.plan_values(&[(field.index(), value)])).await?;
        let changes: Vec<_> = plan.changes().cloned().collect();
        if changes.is_empty() {
            tracing::info!("the node has that value already");
        } else if self.dry_run {
            tracing::info!("a dry run; nothing is written");
        } else {
            let applied = remote.apply(&plan).await;
            applied.result.map_err(advise_on_write)?;
            ensure!(
                !applied.written.is_empty(),
                "cannot set {}: the node keeps it read-only",
                field.key()
            );
        }
        Ok(self.list.print(&changes)?)
    }
}

fn parse(field: &Field, text: &str, names: &Names, args: ForceArgs) -> anyhow::Result<Value> {
    let is_name = field.kind() == Kind::EventId && field.parse_forced(text).is_err();
    let text = match names::resolve(names, text) {
        Ok(id) if is_name => &id.to_string(),
        Err(error) if is_name && names.iter().next().is_some() => return Err(error),
        _ => text,
    };
    let forced = field.parse_forced(text);
    match field.parse(text) {
        Err(error) if !args.force => Err(explain(field, &error, forced.is_ok())),
        _ => forced.map_err(|error| explain(field, &error, false)),
    }
}

fn explain(field: &Field, error: &ValueError, can_force: bool) -> anyhow::Error {
    let mut text = error.to_string();
    if *error == ValueError::NotInMap {
        let choices = field.map().iter().map(|choice| describe_value(field, Some(choice.value())));
        text = format!("{text}: {}", choices.collect::<Vec<_>>().join(", "));
    }
    anyhow!("{text}{}", if can_force { "; --force writes it all the same" } else { "" })
}
