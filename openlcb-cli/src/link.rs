//! The options that say how to reach a network, and as whom.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::Context;
use openlcb_net::{Client, Endpoint, Error, Runner, Wire};
use openlcb_node::NodeId;

use crate::UsageError;
use crate::endpoints::{Link, SettingArgs, parse_host, parse_host_and_port};
use crate::layout::{self, Layout, SimArgs};

const NO_LINK: &str = "no link; give --connect HOST[:PORT] (or set OLCB_CONNECT), --native HOST:PORT, \
                       --serial PATH, --can IFACE or --sim";
const NOT_JOINED: &str =
    "cannot join the network; check the kind of link, and that the other end admits us";
/// How soon a node must answer (Message Network 3.7).
const ANSWER_TIME: Duration = Duration::from_millis(750);

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Link (choose one)")]
#[command(group(clap::ArgGroup::new("link").args(["connect", "native", "serial", "can", "sim"])))]
pub(crate) struct LinkArgs {
    /// A GridConnect hub over TCP; the port is 12021 unless given, and `mdns` or `mdns:NAME` looks
    /// for one [env: OLCB_CONNECT]
    #[arg(long, value_name = "HOST[:PORT]", value_parser = parse_host)]
    connect: Option<String>,
    /// A node or gateway that speaks native OpenLCB over TCP
    #[arg(long, value_name = "HOST:PORT", value_parser = parse_host_and_port)]
    native: Option<String>,
    /// A GridConnect adapter on a serial port
    #[arg(long, value_name = "PATH")]
    serial: Option<PathBuf>,
    /// A SocketCAN interface (Linux)
    #[arg(long, value_name = "IFACE")]
    can: Option<String>,
    #[command(flatten)]
    sim: SimArgs,
    #[command(flatten)]
    settings: SettingArgs,
}

/// What is behind an open link.
pub(crate) enum Source {
    Endpoint(Endpoint),
    /// A simulated layout lasts as long as its handle.
    Layout(Layout),
}

impl LinkArgs {
    /// Opens the link.
    pub(crate) async fn wire(&self) -> anyhow::Result<(Wire, Source)> {
        let link = self.link()?;
        if let Some((wire, layout)) = self.sim.start()? {
            return Ok((wire, Source::Layout(layout)));
        }
        let Link { endpoint, advice } = link.ok_or_else(|| UsageError(NO_LINK.into()))?;
        Ok((endpoint.open().await.context(advice)?, Source::Endpoint(endpoint)))
    }

    /// A runner that ends when the link fails.
    pub(crate) async fn runner(&self) -> anyhow::Result<(Runner, Option<Layout>)> {
        Ok(match self.wire().await? {
            (wire, Source::Layout(layout)) => (Runner::spawn(wire), Some(layout)),
            (wire, Source::Endpoint(_)) => (Runner::spawn(wire), None),
        })
    }

    /// A runner that reconnects. Wait for it with [`despite_outages`].
    pub(crate) async fn lasting_runner(&self) -> anyhow::Result<(Runner, Option<Layout>)> {
        let link = self.link()?;
        if let Some((wire, layout)) = self.sim.start()? {
            return Ok((Runner::spawn(wire), Some(layout)));
        }
        let Link { endpoint, advice } = link.ok_or_else(|| UsageError(NO_LINK.into()))?;
        Ok((Runner::connect(endpoint).await.context(advice)?, None))
    }

    fn link(&self) -> Result<Option<Link>, UsageError> {
        // Read here, so that it yields to any link on the command line.
        let from_environment = std::env::var("OLCB_CONNECT")
            .ok()
            .filter(|it| !it.is_empty() && self.serial.is_none() && self.can.is_none());
        let connect = self.connect.clone().or(from_environment);
        let (serial, can) = (self.serial.as_slice(), self.can.as_slice());
        let link = self.settings.links(connect.as_slice(), serial, can)?.pop();
        Ok(self.native.as_deref().map(Link::native).or(link))
    }
}

/// Makes `call` again each time that the link has been down and is back.
pub(crate) async fn despite_outages<T, F: Future<Output = Result<T, Error>>>(
    runner: &Runner,
    mut call: impl FnMut() -> F,
) -> Result<T, Error> {
    loop {
        match call().await {
            Err(Error::LinkDown(_)) => runner.connected().await?,
            result => return result,
        }
    }
}

#[derive(Clone, Copy, Debug, clap::Args)]
pub(crate) struct IdArgs {
    /// Our own Node ID [default: an unused one from 02.01.0D.*]
    #[arg(long, value_name = "NODE_ID", value_parser = parse_own_id)]
    id: Option<NodeId>,
}

impl IdArgs {
    pub(crate) const fn get(self) -> Option<NodeId> {
        self.id
    }
}

fn parse_own_id(text: &str) -> anyhow::Result<NodeId> {
    let id: NodeId = text.parse()?;
    anyhow::ensure!(id.to_u64() != 0, "all zeros means that a node has no ID");
    Ok(id)
}

/// The options of a command that joins the network, asks something and leaves.
#[derive(Debug, clap::Args)]
pub(crate) struct ClientArgs {
    #[command(flatten)]
    id: IdArgs,
    /// How long to wait for a node's answer; at least 3
    #[arg(long, value_name = "SECONDS", value_parser = parse_timeout)]
    timeout: Option<Duration>,
    #[command(flatten)]
    link: LinkArgs,
}

impl ClientArgs {
    /// Runs `work` with a client, and then releases its alias, even after Ctrl-C.
    pub(crate) async fn run<T>(
        &self,
        work: impl AsyncFnOnce(&Client) -> anyhow::Result<T>,
    ) -> anyhow::Result<T> {
        self.run_named("", work).await
    }

    pub(crate) const fn timeout(&self) -> Option<Duration> {
        self.timeout
    }

    /// As [`run`](Self::run), for a client that others find by its `name`.
    pub(crate) async fn run_named<T>(
        &self,
        name: &str,
        work: impl AsyncFnOnce(&Client) -> anyhow::Result<T>,
    ) -> anyhow::Result<T> {
        let mut info = layout::info("olcb");
        info.set(openlcb_snip::Field::UserName, name)
            .map_err(|error| UsageError(error.to_string()))?;
        let (runner, _layout) = self.link.runner().await?;
        let stop = crate::commands::stop_signal()?;
        let mut builder = Client::builder().id(self.id.get()).info(info);
        if let Some(timeout) = self.timeout {
            builder = builder.timeout(timeout);
        }
        let join_and_work = async {
            if let Some(id) = self.id.get() {
                check_unused(&runner, id).await?;
            }
            work(&builder.join(&runner).await.context(NOT_JOINED)?).await
        };
        let result = tokio::select! {
            result = join_and_work => result,
            () = stop => Err(anyhow::anyhow!("interrupted")),
        };
        runner.shutdown().await;
        result
    }
}

/// Asks for `id` under another, because to claim an ID silences a board that has it.
async fn check_unused(runner: &Runner, id: NodeId) -> anyhow::Result<()> {
    let scout = Client::builder().join(runner).await.context(NOT_JOINED)?;
    let found = tokio::time::timeout(ANSWER_TIME, scout.locate(id)).await;
    runner.remove(scout.id())?;
    anyhow::ensure!(
        !matches!(found, Ok(Ok(_))),
        "a node has the ID {id} already; --id sets our own ID, so leave it out or give another"
    );
    Ok(())
}

fn parse_timeout(text: &str) -> anyhow::Result<Duration> {
    let timeout = Duration::try_from_secs_f64(text.parse()?)?;
    anyhow::ensure!(timeout.as_secs() >= 3, "the standard allows no timeout under 3 seconds");
    Ok(timeout)
}
