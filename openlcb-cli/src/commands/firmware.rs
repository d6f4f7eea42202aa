//! `olcb firmware`: upgrades a node.

use std::path::PathBuf;

use anyhow::{Context, anyhow, ensure};
use openlcb_net::{UpgradeOutcome, UpgradeStep};
use openlcb_node::NodeId;
use tokio::sync::watch;

use crate::target::Target;
use crate::text::escape;
use crate::tool::{ClientArgs, Tool};
use crate::{files, progress};

/// Gives a node new firmware
///
/// The file from the node's maker is sent as it is. A node that is stuck in its bootloader is rescued
/// in the same way. Some nodes lose their settings, so save them first with `olcb config backup`.
#[derive(Debug, clap::Args)]
#[command(
    after_help = "Example:\n  olcb firmware \"Yard throat\" turnouts-2.bin --connect localhost"
)]
pub(crate) struct Args {
    /// A Node ID or a user name
    node: Target,
    /// The firmware; "-" is standard input
    file: PathBuf,
    #[command(flatten)]
    client: ClientArgs,
}

pub(crate) async fn run(args: Args) -> anyhow::Result<()> {
    let firmware = files::read(&args.file, files::LARGEST_FIRMWARE.into()).await?;
    ensure!(!firmware.is_empty(), "{} is empty", files::name(&args.file));
    // It outlives the work, which Ctrl-C drops.
    let (steps, reached) = watch::channel(None);
    let work = async |tool: &Tool| {
        let id = args.node.resolve(tool).await?;
        let bar = progress::bytes("entering the bootloader", Some(firmware.len() as u64));
        let report = move |step| {
            steps.send_replace(Some((id, step)));
            show(&bar, step);
        };
        let upgraded =
            tool.upgrade(id, &firmware, report).await.context("cannot upgrade the node")?;
        let advice = match upgraded.outcome {
            UpgradeOutcome::Unconfirmed => ", and look at `olcb nodes`",
            _ => "",
        };
        tracing::info!("node {id} {}{advice}", escape(&upgraded.to_string()));
        Ok(())
    };
    args.client.run_despite_outages(work).await.map_err(|error| match *reached.borrow() {
        Some((id, step)) => anyhow!("{error:#}. {}", state(id, step)),
        None => error,
    })
}

fn show(bar: &indicatif::ProgressBar, step: UpgradeStep) {
    match step {
        UpgradeStep::Sending(0) => {
            bar.reset();
            bar.set_message("sending");
        }
        UpgradeStep::Sending(sent) => bar.set_position(sent.into()),
        UpgradeStep::Leaving => bar.set_message("restarting"),
        _ => bar.tick(),
    }
}

/// What state the node is in after a failure, and what to do. A bootloader may have no name, so the
/// advice gives the ID.
fn state(id: NodeId, step: UpgradeStep) -> String {
    let state = match step {
        UpgradeStep::Entering => {
            return "Nothing was sent, so the node has the firmware that it had. If it has stopped working, \
                    switch it off and on."
                .into();
        }
        UpgradeStep::Leaving => {
            "The node has had the whole file, but may still be in its bootloader. If so, it"
        }
        _ => "The node is in its bootloader, and its old firmware may be gone. It",
    };
    format!(
        "{state} takes another upgrade: run `olcb firmware {id} FILE` with the right file. \
             If it has kept its old firmware, `olcb restart {id}` goes back to that."
    )
}
