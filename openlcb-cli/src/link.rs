//! The options that say how to reach a network, and as whom.

use std::path::PathBuf;

use anyhow::Context;
use openlcb_net::{Endpoint, Error, Runner, Wire};
use openlcb_node::NodeId;

use crate::UsageError;
use crate::endpoints::{Link, SettingArgs, parse_host, parse_host_and_port};
use crate::sim::{Layout, SimArgs};

const NO_LINK: &str = "no link; give --connect HOST[:PORT] (or set OLCB_CONNECT), --native HOST:PORT, \
                       --serial PATH, --can IFACE or --sim";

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
    /// A GridConnect or slcan adapter on a serial port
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
        if let Some((wire, layout)) = self.sim.start().await? {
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
        if let Some((wire, layout)) = self.sim.start().await? {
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
        let is_overruled = self.connect.is_some() || self.native.is_some() || self.sim.is_wanted();
        let from_environment = from_environment.filter(|_| !is_overruled).map(|address| {
            parse_host(&address).map_err(|error| UsageError(format!("OLCB_CONNECT: {error}")))
        });
        let connect = self.connect.clone().or(from_environment.transpose()?);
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
