//! The options that say how to reach a network, and as whom.

use std::time::Duration;

use anyhow::Context;
use openlcb_net::{Client, Runner, Wire};
use openlcb_node::NodeId;

use crate::UsageError;
use crate::layout::{self, Layout, SimArgs};

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Link (choose one)")]
pub(crate) struct LinkArgs {
    /// A GridConnect hub over TCP; the port is 12021 unless given [env: OLCB_CONNECT]
    #[arg(long, value_name = "HOST[:PORT]", conflicts_with = "sim")]
    connect: Option<String>,
    #[command(flatten)]
    sim: SimArgs,
}

impl LinkArgs {
    /// Opens the link. A simulated layout lasts as long as its handle.
    pub(crate) async fn wire(&self) -> anyhow::Result<(Wire, Option<Layout>)> {
        if let Some((wire, layout)) = self.sim.start()? {
            return Ok((wire, Some(layout)));
        }
        // Read here, so that it yields to any link on the command line.
        let from_environment = || std::env::var("OLCB_CONNECT").ok().filter(|it| !it.is_empty());
        let address = self.connect.clone().or_else(from_environment).ok_or_else(|| {
            UsageError("no link; give --connect HOST[:PORT] (or set OLCB_CONNECT), or --sim".into())
        })?;
        let wire = Wire::connect(&address).await;
        Ok((wire.context("no connection; check that a hub is running at that address")?, None))
    }

    pub(crate) async fn runner(&self) -> anyhow::Result<(Runner, Option<Layout>)> {
        let (wire, layout) = self.wire().await?;
        Ok((Runner::spawn(wire), layout))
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
        let join_and_work =
            async { work(&builder.join(&runner).await.context("cannot join the network")?).await };
        let result = tokio::select! {
            result = join_and_work => result,
            () = stop => Err(anyhow::anyhow!("interrupted")),
        };
        runner.shutdown().await;
        result
    }
}

fn parse_timeout(text: &str) -> anyhow::Result<Duration> {
    let timeout = Duration::try_from_secs_f64(text.parse()?)?;
    anyhow::ensure!(timeout.as_secs() >= 3, "the standard allows no timeout under 3 seconds");
    Ok(timeout)
}
