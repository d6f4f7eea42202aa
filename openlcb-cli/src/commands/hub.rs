//! `olcb hub`: joins clients and links.

use std::net::SocketAddr;
use std::path::PathBuf;
use std::pin::pin;

use anyhow::Context;
use openlcb_net::{Advertisement, Hub, HubBuilder, Subnet};

use super::stop_signal;
use crate::endpoints::{SettingArgs, mdns_name};
use crate::{UsageError, layout};

const EXAMPLES: &str = "Examples:
  olcb hub --sim
  olcb hub --serial /dev/ttyACM0 --adapter sprog
  olcb hub --can can0 --listen 0.0.0.0 --allow 192.168.1.0/24 --advertise";

/// Joins clients and links into one network
///
/// Each link must open at the start, and is opened again whenever it fails. With several serial
/// ports, give --adapter and --baud once for all, or once for each in the same order.
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// Where to accept GridConnect clients; whoever connects controls the layout
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:12021")]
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
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Links (any number)")]
struct Links {
    /// Another GridConnect hub; `mdns` or `mdns:NAME` looks for one
    #[arg(long, value_name = "HOST[:PORT]")]
    connect: Vec<String>,
    /// A GridConnect adapter on a serial port
    #[arg(long, value_name = "PATH")]
    serial: Vec<PathBuf>,
    /// A SocketCAN interface (Linux)
    #[arg(long, value_name = "IFACE")]
    can: Vec<String>,
    #[command(flatten)]
    sim: layout::SimArgs,
    #[command(flatten)]
    settings: SettingArgs,
}

pub(crate) async fn run(args: Args) -> anyhow::Result<()> {
    let Links { connect, serial, can, sim, settings } = &args.links;
    let links = settings.links(connect, serial, can)?;
    args.check_for_loop()?;
    let mut stop = pin!(stop_signal()?);
    let builder = Hub::builder().max_clients(args.max_clients);
    let hub = args.allow.iter().copied().fold(builder, HubBuilder::allow).build();
    for link in links {
        tokio::select! {
            opened = hub.connect(link.endpoint) => opened.context(link.advice)?,
            () = &mut stop => return Ok(()),
        }
    }
    let _layout = sim.start()?.map(|(wire, layout)| {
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
    hub.shutdown().await;
    Ok(())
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
