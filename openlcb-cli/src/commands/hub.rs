//! `olcb hub`: joins clients and links.

use anyhow::Context;
use openlcb_net::Hub;

use super::stop_signal;
use crate::layout;

/// Joins clients and links into one network
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:\n  olcb hub\n  olcb hub --sim")]
pub(crate) struct Args {
    /// Where to accept GridConnect clients
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:12021")]
    listen: String,
    /// Also join this GridConnect hub
    #[arg(long, value_name = "HOST[:PORT]")]
    connect: Vec<String>,
    #[command(flatten)]
    sim: layout::SimArgs,
}

pub(crate) async fn run(args: Args) -> anyhow::Result<()> {
    let stop = stop_signal()?;
    let hub = Hub::new();
    for address in &args.connect {
        hub.attach(openlcb_net::Wire::connect(address).await?);
    }
    let _layout = args.sim.start()?.map(|(wire, layout)| {
        hub.attach(wire);
        layout
    });
    let address = hub.listen(&args.listen).await;
    let address =
        address.context("cannot listen; if another hub is running, choose a port with --listen")?;
    tracing::info!("listening on {address}");
    stop.await;
    Ok(())
}
