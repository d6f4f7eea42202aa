//! `olcb station`: runs a command station.

use std::time::Duration;

use anyhow::Context;
use openlcb_net::Station;
use openlcb_node::train::dcc::Address;

use crate::link::LinkArgs;
use crate::resident::{OwnArgs, announce, serve};
use crate::stop::hangup;

const EXAMPLES: &str = "Examples:
  olcb station --train 3 --connect localhost
  olcb station --dcc-ex /dev/ttyACM0 --power --connect localhost";

/// Runs a command station, until stopped
///
/// It creates a train for each DCC address that a throttle asks for, and stops all its trains before
/// it exits. Without --dcc-ex they only keep their state.
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// Create this train at the start; it may be given several times
    #[arg(long = "train", value_name = "ADDRESS")]
    trains: Vec<Address>,
    /// How long a train's throttle may be silent before it is asked, and has 3 s to answer; 0 never asks
    #[arg(long, value_name = "SECONDS", default_value_t = 5)]
    heartbeat: u16,
    /// Drive the track of this DCC-EX station; the port is 2560 unless given
    #[arg(long, value_name = "PATH|HOST[:PORT]")]
    dcc_ex: Option<String>,
    /// Switch the track's power on at the start
    #[arg(long, requires = "dcc_ex")]
    power: bool,
    #[command(flatten)]
    own: OwnArgs,
    #[command(flatten)]
    link: LinkArgs,
}

pub(crate) async fn run(args: Args) -> anyhow::Result<()> {
    let info = args.own.info("olcb station", "Command station")?;
    let station = match &args.dcc_ex {
        Some(target) => Station::dcc_ex(target).await.context("cannot reach the DCC-EX station")?,
        None => Station::new(),
    };
    let heartbeat = (args.heartbeat > 0).then(|| Duration::from_secs(args.heartbeat.into()));
    let station =
        args.trains.into_iter().fold(station.with_heartbeat(heartbeat), Station::with_train);
    let node = |id| station.node(id, info.clone());
    let served = serve(&args.link, args.own.id.get(), node, async |runner, id| {
        announce(id);
        if args.power {
            station.switch_on();
        } else if !station.had_power() {
            tracing::warn!(
                "the track has no power; give --power, press a throttle's power button, or run \
                 `olcb event send clear-emergency-off` on this network"
            );
        }
        let Err(error) = station.run(runner, id).await;
        Err(error.into())
    });
    let hangup = hangup()?;
    let served = tokio::select! {
        served = served => served,
        () = hangup => Ok(()),
    };
    station.flush().await?;
    served
}
