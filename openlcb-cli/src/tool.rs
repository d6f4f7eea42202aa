//! A command that joins the network as a client, and leaves it in good order.

use std::cell::RefCell;
use std::ops::Deref;
use std::pin::{Pin, pin};
use std::time::Duration;

use anyhow::{Context, bail};
use openlcb_layout::{Applied, Plan};
use openlcb_net::{Client, ClientBuilder, Error, NodeSummary, RemoteMemory, Runner};
use openlcb_node::NodeId;
use openlcb_snip::{Field, Info};

use crate::advice::{advise, diagnose};
use crate::identity::Identity;
use crate::link::{IdArgs, LinkArgs, despite_outages};
use crate::resident::announce;
use crate::sim::Layout;
use crate::stop::stop_signal;
use crate::{UsageError, sim};

const NOT_JOINED: &str =
    "cannot join the network; check the kind of link, and that the other end admits us";
/// How long a command that was interrupted waits for a node to take Update Complete.
const LAST_WORD_TIMEOUT: Duration = Duration::from_secs(3);

#[derive(Debug, clap::Args)]
pub(crate) struct ClientArgs {
    #[command(flatten)]
    id: IdArgs,
    /// How long to wait for each answer of a node; at least 3
    #[arg(long, value_name = "SECONDS", value_parser = parse_timeout)]
    timeout: Option<Duration>,
    #[command(flatten)]
    link: LinkArgs,
}

/// The command's node.
pub(crate) struct Tool {
    client: Client,
    /// The node whose settings are being changed.
    changing: RefCell<Option<RemoteMemory>>,
}

impl ClientArgs {
    /// Runs `work` on the network, and then leaves it in good order, even after Ctrl-C.
    pub(crate) async fn run<T>(
        &self,
        work: impl AsyncFnOnce(&Tool) -> anyhow::Result<T>,
    ) -> anyhow::Result<T> {
        self.run_named("", work).await
    }

    pub(crate) const fn timeout(&self) -> Option<Duration> {
        self.timeout
    }

    /// For a command that may be a whole node instead.
    pub(crate) const fn link_and_id(&self) -> (&LinkArgs, Option<NodeId>) {
        (&self.link, self.id.get())
    }

    /// As [`run`](Self::run), for a tool that others find by its `name`.
    pub(crate) async fn run_named<T>(
        &self,
        name: &str,
        work: impl AsyncFnOnce(&Tool) -> anyhow::Result<T>,
    ) -> anyhow::Result<T> {
        let mut info = sim::info("olcb");
        info.set(Field::UserName, name).map_err(|error| UsageError(error.to_string()))?;
        self.run_on(self.link.runner().await?, info, work).await
    }

    /// As [`run`](Self::run), on a link that is opened again when it fails.
    pub(crate) async fn run_despite_outages<T>(
        &self,
        work: impl AsyncFnOnce(&Tool) -> anyhow::Result<T>,
    ) -> anyhow::Result<T> {
        self.run_on(self.link.lasting_runner().await?, sim::info("olcb"), work).await
    }

    /// Stays on the network as the node `olcb ROLE`, on a link that is opened again when it fails. `work`
    /// must end at `stop`, which is no failure.
    pub(crate) async fn reside<S: Future<Output = ()>>(
        &self,
        role: &str,
        stop: S,
        work: impl AsyncFnOnce(&Client, Pin<&mut S>) -> anyhow::Result<()>,
    ) -> anyhow::Result<()> {
        let (name, mut stop) = (format!("olcb {role}"), pin!(stop));
        let mut info = sim::info(&name);
        info.set(Field::UserName, &name)?;
        let (runner, layout) = self.link.lasting_runner().await?;
        let (builder, mut identity) = self.prepare(role, info, layout.as_ref());
        let builder = builder.id(self.id.get()).usual_id(identity.id()).resident();
        let join_and_work = async {
            let joined = tokio::select! {
                joined = despite_outages(&runner, || builder.clone().join(&runner)) => joined,
                () = &mut stop => return Ok(()),
            };
            let client = joined.context("cannot join the network")?;
            self.id.get().is_none().then(|| identity.keep(client.id()));
            announce(client.id());
            work(&client, stop).await
        };
        let result = join_and_work.await;
        runner.shutdown().await;
        result.map_err(|error| advise(error, runner.traffic()))
    }

    /// No ID is kept for the built-in layout.
    fn prepare(
        &self,
        role: &str,
        info: Info,
        layout: Option<&Layout>,
    ) -> (ClientBuilder, Identity) {
        let identity = if layout.is_some() { Identity::default() } else { Identity::take(role) };
        let builder = Client::builder().info(info);
        (self.timeout.into_iter().fold(builder, ClientBuilder::timeout), identity)
    }

    async fn run_on<T>(
        &self,
        (runner, layout): (Runner, Option<Layout>),
        info: Info,
        work: impl AsyncFnOnce(&Tool) -> anyhow::Result<T>,
    ) -> anyhow::Result<T> {
        let (builder, mut identity) = self.prepare("tool", info, layout.as_ref());
        let (stop, mut joined) = (stop_signal()?, None);
        let join_and_work = async {
            let client = self.join(builder, &runner, &mut identity).await?;
            work(joined.insert(Tool { client, changing: RefCell::default() })).await
        };
        let finished = tokio::select! {
            result = join_and_work => Some(result),
            () = stop => None,
        };
        let leave = async {
            if let Some(tool) = joined.filter(|_| finished.is_none()) {
                tool.end_changes().await;
            }
            runner.shutdown().await;
        };
        // A second Ctrl-C does not wait.
        tokio::select! {
            () = leave => {}
            () = stop_signal()? => {}
        }
        finished.context("interrupted")?.map_err(|error| advise(error, runner.traffic()))
    }

    async fn join(
        &self,
        builder: ClientBuilder,
        runner: &Runner,
        identity: &mut Identity,
    ) -> anyhow::Result<Client> {
        let explain = |error| match error {
            Error::Echo => anyhow::Error::new(error),
            _ => anyhow::Error::new(error).context(NOT_JOINED),
        };
        let usual = identity.id().filter(|&id| Some(id) != self.id.get());
        let client = builder.clone().usual_id(usual).join(runner).await.map_err(explain)?;
        identity.keep(client.id());
        let Some(id) = self.id.get() else { return Ok(client) };
        // It is asked for under another ID, because to claim it silences a board that has it.
        let is_taken = client.is_taken(id).await;
        runner.remove(client.id())?;
        if is_taken {
            bail!(
                "a node has the ID {id} already; --id sets our own ID, so leave it out or give another"
            );
        }
        builder.id(id).join(runner).await.map_err(explain)
    }
}

impl Tool {
    /// Every node, or what to look at if there is none.
    pub(crate) async fn find_nodes(&self) -> anyhow::Result<Vec<NodeSummary>> {
        let nodes = self.nodes().await?;
        if nodes.is_empty() {
            bail!("no nodes: {}", diagnose(self.runner().traffic()));
        }
        Ok(nodes)
    }

    /// Says whose settings are being changed, until it is called with `None`.
    pub(crate) fn set_changing(&self, memory: Option<&RemoteMemory>) {
        self.changing.replace(memory.cloned());
    }

    /// Applies `plan`, in such a way that Ctrl-C still sends Update Complete.
    pub(crate) async fn apply(&self, plan: &Plan) -> Applied {
        self.set_changing(Some(&self.memory(plan.editor().node().id())));
        let applied = plan.apply().await;
        self.set_changing(None);
        applied
    }

    /// A node may act on its settings, or store them, only at Update Complete.
    async fn end_changes(&self) {
        let Some(memory) = self.changing.take() else { return };
        tracing::warn!("some settings may have been written; the same command writes the rest");
        _ = tokio::time::timeout(LAST_WORD_TIMEOUT, memory.update_complete()).await;
    }
}

impl Deref for Tool {
    type Target = Client;

    fn deref(&self) -> &Client {
        &self.client
    }
}

fn parse_timeout(text: &str) -> anyhow::Result<Duration> {
    let timeout = Duration::try_from_secs_f64(text.parse()?)?;
    anyhow::ensure!(timeout.as_secs() >= 3, "the standard allows no timeout under 3 seconds");
    // The clock of a node wraps around, and looks no further ahead than twelve days.
    Ok(timeout.min(Duration::from_secs(12 * 24 * 3600)))
}
