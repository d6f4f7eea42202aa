//! `olcb node`: runs a node.

use std::task::Poll;

use anyhow::{Context, bail};
use openlcb_net::Runner;
use openlcb_node::NodeId;
use openlcb_snip::Field;

use super::stop_signal;
use crate::link::{IdArgs, LinkArgs};
use crate::{UsageError, board, layout};

/// Runs a node with every service, until stopped
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  olcb node --connect localhost --name \"Test bench\"")]
pub(crate) struct Args {
    /// The node's name, up to 62 bytes
    #[arg(long)]
    name: Option<String>,
    /// The node's description, up to 63 bytes
    #[arg(long)]
    description: Option<String>,
    /// Be a Simple node, which needs only the Simple subset of global messages
    #[arg(long)]
    simple: bool,
    /// How many streams to take at a time
    #[arg(long, value_name = "N", default_value_t = 1024)]
    #[arg(value_parser = clap::value_parser!(u16).range(1..=board::MOST_STREAMS as i64))]
    streams: u16,
    #[command(flatten)]
    id: IdArgs,
    #[command(flatten)]
    link: LinkArgs,
}

pub(crate) async fn run(args: Args) -> anyhow::Result<()> {
    let mut info = layout::info("olcb node");
    for (field, text) in [(Field::UserName, args.name), (Field::UserDescription, args.description)]
    {
        let text = text.unwrap_or_default();
        info.set(field, &text).map_err(|error| UsageError(error.to_string()))?;
    }
    let stop = stop_signal()?;
    let (runner, _layout) = args.link.runner().await?;
    let serve = async {
        let id = runner.join(args.id.get(), |id| {
            board::node(id, info.clone(), args.streams.into()).simple(args.simple)
        });
        let id = id.await.context("cannot join the network")?;
        tracing::info!("node {id} is on the network");
        watch(&runner, id).await
    };
    let result = tokio::select! {
        result = serve => result,
        () = stop => Ok(()),
    };
    runner.shutdown().await;
    result
}

/// Shows a duplicate Node ID to the user (Message Network 3.5.4).
async fn watch(runner: &Runner, id: NodeId) -> anyhow::Result<()> {
    let ready = |is: bool| if is { Poll::Ready(()) } else { Poll::Pending };
    runner.wait_for_node(id, |node| ready(node.has_duplicate())).await?;
    tracing::warn!("another node has the ID {id}");
    runner.wait_for_node(id, |node| ready(node.is_silenced())).await?;
    bail!("another node on this segment has the ID {id}; choose another with --id")
}
