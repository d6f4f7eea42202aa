//! `olcb hub`: joins clients and links.

use std::net::SocketAddr;
use std::path::PathBuf;
use std::pin::pin;

use anyhow::Context;
use openlcb_net::{Advertisement, Filter, Gateway, Hub, HubBuilder, Subnet, Wire};

use super::stop_signal;
use crate::endpoints::{Link, SettingArgs, mdns_name, parse_host, parse_host_and_port};
use crate::identity::Identity;
use crate::link::IdArgs;
use crate::{UsageError, sim};

const EXAMPLES: &str = "Examples:
  olcb hub --sim
  olcb hub --serial /dev/ttyACM0 --adapter sprog
  olcb hub --can can0 --listen 0.0.0.0 --allow 192.168.1.0/24 --advertise
  olcb hub --can can0 --can can1 --listen-native 127.0.0.1:12022 --filter --see-all clients";

/// Joins clients and links into one network
///
/// Each link must open at the start, and is opened again whenever it fails. With several serial
/// ports, give --adapter and --baud once for all, or once for each in the same order.
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// Where to accept GridConnect clients; whoever connects controls the layout
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:12021", value_parser = parse_host)]
    listen: String,
    /// Accept clients only from these addresses; may be repeated
    #[arg(long, value_name = "CIDR")]
    allow: Vec<Subnet>,
    /// How many clients there may be at once
    #[arg(long, value_name = "N", default_value_t = 1000)]
    max_clients: usize,
    /// Tell the local network of this hub over mDNS [default NAME: olcb]
    #[arg(long, value_name = "NAME", num_args = 0..=1, require_equals = true)]
    #[arg(default_missing_value = "olcb", value_parser = parse_name)]
    advertise: Option<String>,
    #[command(flatten)]
    links: Links,
    #[command(flatten)]
    gateway: GatewayArgs,
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Gateway")]
struct GatewayArgs {
    /// Where to accept clients that speak native OpenLCB
    #[arg(long, value_name = "HOST:PORT", value_parser = parse_host_and_port)]
    listen_native: Option<String>,
    /// A node or gateway that speaks native OpenLCB; may be repeated
    #[arg(long, value_name = "HOST:PORT", value_parser = parse_host_and_port)]
    native: Vec<String>,
    /// Make each link a segment of its own, and send it only what its nodes need
    #[arg(long)]
    filter: bool,
    /// Send this everything all the same: a link's address, path or interface, `clients` or
    /// `native-clients`; may be repeated
    #[arg(long, value_name = "LINK", requires = "filter")]
    see_all: Vec<String>,
    #[command(flatten)]
    id: IdArgs,
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Links (any number)")]
struct Links {
    /// Another GridConnect hub; `mdns` or `mdns:NAME` looks for one
    #[arg(long, value_name = "HOST[:PORT]", value_parser = parse_host)]
    connect: Vec<String>,
    /// A GridConnect or slcan adapter on a serial port
    #[arg(long, value_name = "PATH")]
    serial: Vec<PathBuf>,
    /// A SocketCAN interface (Linux)
    #[arg(long, value_name = "IFACE")]
    can: Vec<String>,
    #[command(flatten)]
    sim: sim::SimArgs,
    #[command(flatten)]
    settings: SettingArgs,
}

pub(crate) async fn run(args: Args) -> anyhow::Result<()> {
    let Links { connect, serial, can, sim, settings } = &args.links;
    let links = settings.links(connect, serial, can)?;
    args.check_for_loop()?;
    let natives: Vec<_> = args.gateway.native.iter().map(|address| Link::native(address)).collect();
    args.gateway.check_names(links.iter().chain(&natives))?;

    let mut stop = pin!(stop_signal()?);
    let builder = Hub::builder().max_clients(args.max_clients);
    let builder = args.allow.iter().copied().fold(builder, HubBuilder::allow);
    let hub = builder.clone().build();
    let mut identity = Identity::default();
    let gateway = args.gateway.start(builder, &hub, &mut identity).await?;
    let routed = links.into_iter().map(|link| (link, args.gateway.filter));
    for (Link { endpoint, advice }, routed) in
        routed.chain(natives.into_iter().map(|link| (link, true)))
    {
        let open = async {
            let filter = args.gateway.filter_for(&endpoint.to_string());
            match gateway.as_ref().filter(|_| routed) {
                Some(gateway) => gateway.connect(endpoint, filter).await,
                None => hub.connect(endpoint).await,
            }
        };
        tokio::select! {
            opened = open => opened.context(advice)?,
            () = &mut stop => return Ok(()),
        }
    }
    let _layout = sim.start().await?.map(|(wire, layout)| {
        hub.attach(wire);
        layout
    });
    let address = hub.listen(&args.listen).await;
    let address =
        address.context("cannot listen; if another hub is running, choose a port with --listen")?;
    let advertisement = args.advertise.map(|name| advertise(&name, address)).transpose()?;
    tracing::info!("listening on {address}");
    stop.await;
    if let Some(advertisement) = advertisement {
        advertisement.withdraw().await;
    }
    if let Some(gateway) = gateway {
        gateway.shutdown().await;
    }
    hub.shutdown().await;
    Ok(())
}

impl GatewayArgs {
    /// Starts a gateway if one is needed, with the hub's clients as one of its segments.
    async fn start(
        &self,
        rules: HubBuilder,
        hub: &Hub,
        identity: &mut Identity,
    ) -> anyhow::Result<Option<Gateway>> {
        if !self.filter && self.listen_native.is_none() && self.native.is_empty() {
            return Ok(None);
        }
        let id = self.id.get().unwrap_or_else(|| {
            *identity = Identity::take("gateway");
            let id = identity.id().unwrap_or_else(openlcb_net::random_node_id);
            identity.keep(id);
            id
        });
        let gateway = rules.build_gateway(id, sim::info("olcb gateway"));
        let (near, far) = Wire::pair();
        hub.attach(near);
        gateway.attach(far, self.filter_for("clients"));
        if let Some(address) = &self.listen_native {
            let listening = gateway.listen(address, self.filter_for("native-clients")).await;
            let address =
                listening.context("cannot listen; choose another --listen-native HOST:PORT")?;
            tracing::info!("gateway {id} takes native clients at {address}");
        }
        Ok(Some(gateway))
    }

    fn filter_for(&self, link: &str) -> Filter {
        let sees_all = !self.filter || self.see_all.iter().any(|name| is_name_of(name, link));
        if sees_all { Filter::SeeEverything } else { Filter::OnlyNeeded }
    }

    fn check_names<'a>(&self, links: impl Iterator<Item = &'a Link>) -> Result<(), UsageError> {
        let links = links.map(|link| link.endpoint.to_string());
        let known: Vec<_> = links.chain(["clients".into(), "native-clients".into()]).collect();
        match self.see_all.iter().find(|name| !known.iter().any(|link| is_name_of(name, link))) {
            Some(name) => Err(UsageError(format!(
                "--see-all {name} names no link; there are {}",
                known.join(", ")
            ))),
            None => Ok(()),
        }
    }
}

/// A TCP link may be named without the default port.
fn is_name_of(name: &str, link: &str) -> bool {
    link == name || link == openlcb_net::Endpoint::tcp(name).to_string()
}

impl Args {
    /// A hub that found itself would pass each frame around for ever.
    fn check_for_loop(&self) -> Result<(), UsageError> {
        let Some(own) = &self.advertise else { return Ok(()) };
        let mut searches = self.links.connect.iter().filter_map(|address| mdns_name(address));
        if searches.any(|name| name.is_none_or(|name| name.eq_ignore_ascii_case(own))) {
            let advice = "this hub could find itself; name another with --connect mdns:NAME";
            return Err(UsageError(advice.into()));
        }
        Ok(())
    }
}

fn advertise(name: &str, address: SocketAddr) -> anyhow::Result<Advertisement> {
    if address.ip().is_loopback() {
        let advice = "--advertise needs an address that others can reach, such as --listen 0.0.0.0";
        return Err(UsageError(advice.into()).into());
    }
    Advertisement::new(name, address).context("cannot advertise the hub")
}

fn parse_name(text: &str) -> anyhow::Result<String> {
    anyhow::ensure!((1..=63).contains(&text.len()), "expected 1 to 63 bytes");
    Ok(text.into())
}
