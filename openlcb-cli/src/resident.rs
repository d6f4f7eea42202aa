//! A command that is a node of the network until it is stopped.

use std::task::Poll;

use anyhow::{Context, bail};
use openlcb_net::Runner;
use openlcb_node::{BoxedNode, NodeId};
use openlcb_snip::{Field, Info};

use crate::advice::advise;
use crate::link::{IdArgs, LinkArgs, despite_outages};
use crate::stop::stop_signal;
use crate::{UsageError, sim};

/// What the command's own node is called.
#[derive(Debug, clap::Args)]
pub(crate) struct OwnArgs {
    /// The node's name, up to 62 bytes [default: what it is]
    #[arg(long)]
    name: Option<String>,
    /// The node's description, up to 63 bytes
    #[arg(long)]
    description: Option<String>,
    #[command(flatten)]
    pub(crate) id: IdArgs,
}

impl OwnArgs {
    pub(crate) fn info(&self, model: &str, usual_name: &str) -> Result<Info, UsageError> {
        let mut info = sim::info(model);
        info.set(Field::UserName, self.name.as_deref().unwrap_or(usual_name))
            .and_then(|()| {
                info.set(Field::UserDescription, self.description.as_deref().unwrap_or_default())
            })
            .map_err(|error| UsageError(error.to_string()))?;
        Ok(info)
    }
}

/// Runs the node that `make` builds, under `id` or a drawn one, on a link that is opened again when
/// it fails. Once it has joined, `work` runs beside it, and calls [`announce`] when it is ready.
/// Only Ctrl-C, SIGTERM or an error ends it.
pub(crate) async fn serve(
    link: &LinkArgs,
    id: Option<NodeId>,
    make: impl Fn(NodeId) -> BoxedNode,
    work: impl AsyncFnOnce(&Runner, NodeId) -> anyhow::Result<()>,
) -> anyhow::Result<()> {
    let stop = stop_signal()?;
    let (runner, _layout) = link.lasting_runner().await?;
    let serve = async {
        let id = despite_outages(&runner, || runner.join(id, &make));
        let id = id.await.context("cannot join the network")?;
        tokio::try_join!(biased; work(&runner, id), watch(&runner, id)).map(drop)
    };
    let result = tokio::select! {
        result = serve => result,
        () = stop => Ok(()),
    };
    runner.shutdown().await;
    result.map_err(|error| advise(error, runner.traffic()))
}

pub(crate) fn announce(id: NodeId) {
    tracing::info!("node {id} is on the network");
}

/// Shows a duplicate Node ID to the user (Message Network 3.5.4).
async fn watch(runner: &Runner, id: NodeId) -> anyhow::Result<()> {
    let ready = |is: bool| if is { Poll::Ready(()) } else { Poll::Pending };
    despite_outages(runner, || runner.wait_for_node(id, |node| ready(node.has_duplicate())))
        .await?;
    tracing::warn!("another node has the ID {id}");
    despite_outages(runner, || runner.wait_for_node(id, |node| ready(node.is_silenced()))).await?;
    bail!("another node on this segment has the ID {id}; choose another with --id")
}
