//! `olcb layout`: every node at once.

mod backup;
mod check;
mod diff;
mod map;
mod restore;

use std::path::PathBuf;

use anyhow::{bail, ensure};
use indicatif::ProgressBar;
use openlcb_layout::{Difference, Error, Folder, Layout, Node, Restore, Survey};
use openlcb_node::NodeId;

use crate::advice::diagnose;
use crate::listing::Row;
use crate::names::{self, NamesArgs};
use crate::progress;
use crate::remote::CacheArgs;
use crate::target::Target;
use crate::tool::{ClientArgs, Tool};

const EXAMPLES: &str = "Examples:
  olcb layout map --sim
  olcb layout backup my-layout --sim
  olcb layout check --from my-layout
  olcb layout restore my-layout --sim --dry-run";

/// Backs up, compares, restores, maps and checks every node at once
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    #[command(subcommand)]
    action: Action,
}

#[derive(Debug, clap::Subcommand)]
enum Action {
    Backup(backup::Args),
    Diff(diff::Args),
    Restore(restore::Args),
    Map(map::Args),
    Check(check::Args),
}

pub(crate) async fn run(args: Args) -> anyhow::Result<()> {
    match args.action {
        Action::Backup(args) => backup::run(args).await,
        Action::Diff(args) => diff::run(args).await,
        Action::Restore(args) => restore::run(args).await,
        Action::Map(args) => map::run(args).await,
        Action::Check(args) => check::run(args).await,
    }
}

/// How the network is read.
#[derive(Debug, clap::Args)]
struct SurveyArgs {
    /// How many nodes to read side by side; give fewer if an adapter loses frames
    #[arg(long, value_name = "N", default_value_t = 6, value_parser = clap::value_parser!(u8).range(1..=64))]
    at_once: u8,
    #[command(flatten)]
    cache: CacheArgs,
    #[command(flatten)]
    client: ClientArgs,
}

impl SurveyArgs {
    /// The survey moves the bar.
    fn survey(&self, client: &Tool) -> (Survey, ProgressBar) {
        let bar = progress::nodes();
        let shown = bar.clone();
        let survey = Survey::new(client).with_cache(self.cache.cache()).at_once(self.at_once);
        let survey = survey.on_progress(move |done, all| {
            shown.set_length(all as u64);
            shown.set_position(done as u64);
        });
        (survey, bar)
    }

    async fn read(&self, expected: &Layout) -> anyhow::Result<Layout> {
        let read = self.client.run(async |client| {
            let survey = self.survey(client).0.expecting(expected.nodes().map(Node::id));
            let layout = survey.run().await?;
            ensure!(layout.nodes().len() > 0, "no nodes: {}", diagnose(client.runner().traffic()));
            Ok(layout)
        });
        read.await
    }
}

/// Where a layout comes from.
#[derive(Debug, clap::Args)]
struct SourceArgs {
    /// Work without a network, from this backup
    #[arg(long, value_name = "DIR", conflicts_with = "link")]
    from: Option<PathBuf>,
    #[command(flatten)]
    names: NamesArgs,
    #[command(flatten)]
    survey: SurveyArgs,
}

impl SourceArgs {
    async fn load(&self) -> anyhow::Result<Layout> {
        let known = self.names.with_backup(self.from.as_deref())?;
        if self.from.is_some() {
            return Ok(known);
        }
        Ok(self.survey.read(&known).await?.with_names(known.names().clone()))
    }
}

/// Which nodes of a backup are meant.
#[derive(Debug, clap::Args)]
struct ChoiceArgs {
    /// The backup
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// Only this node, by its ID or its name in the backup; it may be repeated
    #[arg(long, value_name = "NODE")]
    node: Vec<Target>,
    /// Give the settings of the one --node to this board, which replaces it
    #[arg(long, value_name = "NODE", requires = "node")]
    onto: Option<Target>,
}

impl ChoiceArgs {
    fn open(&self) -> anyhow::Result<(Folder, Vec<NodeId>)> {
        let folder = Folder::open(&self.folder)?;
        let saved = folder.list()?;
        names::warn_of_problems(saved.names());
        let mut ids =
            self.node.iter().map(|it| it.find_in(&saved)).collect::<Result<Vec<_>, _>>()?;
        ids.sort();
        ids.dedup();
        if self.onto.is_some() && ids.len() > 1 {
            bail!(crate::UsageError("--onto takes the settings of only one --node".into()));
        }
        Ok((folder, ids))
    }

    async fn choose(
        &self,
        restore: Restore,
        ids: &[NodeId],
        client: &Tool,
    ) -> anyhow::Result<Restore> {
        let onto = match &self.onto {
            Some(node) => Some(node.resolve(client).await?),
            None => None,
        };
        Ok(ids.iter().fold(restore, |restore, &id| restore.node(id, onto.unwrap_or(id))))
    }
}

fn failure(node: &Node, error: &Error) -> String {
    format!("{node}: {}", error.full_message())
}

/// A difference, with whose it is.
struct Change<'a>(&'a Node, Difference);

impl Row<4> for Change<'_> {
    const HEADINGS: [&'static str; 4] = ["NODE", "KEY", "OLD", "NEW"];
    const CSV_KEYS: &'static [&'static str] = &[
        "node_id",
        "user_name",
        "key",
        "old",
        "new",
        "old_label",
        "new_label",
        "space",
        "address",
    ];

    fn cells(&self) -> [String; 4] {
        let [key, old, new] = self.1.cells();
        [self.0.title(), key, old, new]
    }

    fn object(&self) -> serde_json::Value {
        let mut object = serde_json::Map::new();
        object.insert("node_id".into(), self.0.id().to_string().into());
        object.insert("user_name".into(), self.0.user_name().into());
        object.extend(self.1.object().as_object().cloned().unwrap_or_default());
        object.into()
    }
}
