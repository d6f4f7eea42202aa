//! A node's memory and settings, with progress bars and advice for the user.

use std::sync::{Arc, Mutex, PoisonError};

use anyhow::{Context, anyhow};
use etcetera::BaseStrategy;
use indicatif::ProgressBar;
use openlcb_cdi::Field;
use openlcb_layout::{
    Applied, CdiCache, Description, Editor, Error, Plan, RemoteNode, Settings, Step,
};
use openlcb_net::RemoteMemory;
use openlcb_node::NodeId;
use openlcb_node::memory::{SpaceInfo, Transport};

use crate::advice::{advise_on_remark, advise_on_write};
use crate::log::warn_of_each;
use crate::target::Target;
use crate::tool::Tool;
use crate::{progress, settings};

#[derive(Clone, Copy, Debug, clap::Args)]
pub(crate) struct TransportArgs {
    /// How the data travels
    #[arg(long, value_enum, default_value_t, ignore_case = true)]
    transport: Choice,
}

#[derive(Clone, Copy, Debug, Default, clap::ValueEnum)]
enum Choice {
    /// By stream if it is long and the node offers that
    #[default]
    Auto,
    /// By datagrams of 64 bytes
    Datagram,
    /// By stream, even if the node does not offer that
    Stream,
}

#[derive(Clone, Copy, Debug, clap::Args)]
pub(crate) struct CacheArgs {
    /// Read each node's own CDI, instead of the one that is kept for its model and versions
    #[arg(long)]
    fresh: bool,
}

impl CacheArgs {
    const FRESH: Self = Self { fresh: true };

    pub(crate) fn cache(self) -> CdiCache {
        let folder = etcetera::choose_base_strategy().map(|it| it.cache_dir().join("olcb/cdi"));
        folder.map(CdiCache::in_folder).unwrap_or_default().fresh(self.fresh)
    }
}

/// A node that has been found on the network.
pub(crate) struct Remote<'a> {
    tool: &'a Tool,
    node: RemoteNode,
    transport: Transport,
    bar: Arc<Mutex<Option<ProgressBar>>>,
}

impl<'a> Remote<'a> {
    pub(crate) async fn find(
        tool: &'a Tool,
        node: &Target,
        args: TransportArgs,
    ) -> anyhow::Result<Self> {
        let id = node.resolve(tool).await?;
        tool.locate(id).await.context("cannot find the node")?;
        let transport = match args.transport {
            Choice::Auto => Transport::Automatic,
            Choice::Datagram => Transport::Datagram,
            Choice::Stream => Transport::Stream,
        };
        let bar = Arc::<Mutex<_>>::default();
        let shown = Arc::clone(&bar);
        let node = RemoteNode::new(tool, id).by(transport).with_cache(CacheArgs::FRESH.cache());
        let node = node.on_step(move |step| {
            show(step, &mut shown.lock().unwrap_or_else(PoisonError::into_inner))
        });
        Ok(Self { tool, node, transport, bar })
    }

    pub(crate) fn id(&self) -> NodeId {
        self.node.id()
    }

    /// The memory, whose reads and writes move `bar`.
    pub(crate) fn memory(&self, bar: &ProgressBar) -> RemoteMemory {
        let bar = bar.clone();
        self.tool
            .memory(self.id())
            .by(self.transport)
            .on_progress(move |moved| bar.inc(moved.into()))
    }

    pub(crate) async fn space_info(
        &self,
        space: u8,
    ) -> Result<Option<SpaceInfo>, openlcb_net::Error> {
        self.tool.memory(self.id()).space_info(space).await
    }

    pub(crate) async fn update_complete(&self) -> anyhow::Result<()> {
        let remark = self.node.update_complete().await.map_err(advise_on_write)?;
        warn_of_each(remark.iter().map(advise_on_remark));
        Ok(())
    }

    pub(crate) async fn cdi_text(&self) -> anyhow::Result<Vec<u8>> {
        self.follow(self.node.cdi_text()).await
    }

    pub(crate) async fn describe(&self, args: CacheArgs) -> anyhow::Result<Description> {
        let description =
            self.follow(self.node.clone().with_cache(args.cache()).describe()).await?;
        settings::warn_of_faults(&description);
        Ok(description)
    }

    pub(crate) async fn edit(&self) -> anyhow::Result<Editor> {
        let editor = self.follow(self.node.edit()).await?;
        settings::warn_of_faults(editor.description());
        Ok(editor)
    }

    /// Reads `fields`, and names those that the node does not give.
    pub(crate) async fn read(
        &self,
        description: &Description,
        fields: &[&Field],
    ) -> anyhow::Result<Settings> {
        self.follow(self.node.read(description, fields)).await.inspect(warn_of_unread)
    }

    /// All settings, by the node's own CDI.
    pub(crate) async fn read_all(&self) -> anyhow::Result<Settings> {
        let description = self.describe(CacheArgs::FRESH).await?;
        self.follow(self.node.read_all(&description)).await.inspect(warn_of_unread)
    }

    pub(crate) async fn apply(&self, plan: &Plan) -> Applied {
        let applied = self.tool.apply(plan).await;
        self.hide_bar();
        warn_of_each(applied.remarks.iter().map(advise_on_remark));
        applied
    }

    /// Awaits a call on the node, takes its bar off the screen, and adds advice to its error.
    pub(crate) async fn follow<T>(
        &self,
        call: impl Future<Output = Result<T, Error>>,
    ) -> anyhow::Result<T> {
        let result = call.await;
        self.hide_bar();
        result.map_err(|error| match error {
            Error::Download(cause) if cause.is_memory_refusal() => {
                anyhow!(cause).context(match self.transport {
                    Transport::Stream => {
                        "cannot download the CDI by stream; try without --transport"
                    }
                    _ => "cannot download the CDI; check that `olcb nodes` lists cdi for the node",
                })
            }
            Error::Cdi(cause) => anyhow!(cause).context(
                "cannot use the node's CDI; `olcb cdi` shows it, and `olcb memory` needs none",
            ),
            other => other.into(),
        })
    }

    fn hide_bar(&self) {
        self.bar.lock().unwrap_or_else(PoisonError::into_inner).take();
    }
}

fn warn_of_unread(settings: &Settings) {
    warn_of_each(settings.remarks().iter().map(advise_on_remark));
}

fn show(step: Step, bar: &mut Option<ProgressBar>) {
    let (verb, total) = match step {
        Step::Downloading => ("reading the CDI", None),
        Step::Reading(total) => ("reading", Some(total)),
        Step::Writing(total) => ("writing", Some(total)),
        Step::Moved(moved) => return bar.iter().for_each(|bar| bar.inc(moved.into())),
        _ => return,
    };
    bar.take();
    *bar = Some(progress::bytes(verb, total));
}
