//! `olcb reset`: restores a node's factory settings.

use std::io::{self, IsTerminal, Write};

use anyhow::{Context, ensure};
use openlcb_snip::Field;

use crate::UsageError;
use crate::target::Target;
use crate::text::escape;
use crate::tool::ClientArgs;

/// Erases a node's settings and names, and gives it those from the factory
///
/// This cannot be undone, so save them first with `olcb config backup`.
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  olcb reset \"Yard throat\" --yes --sim")]
pub(crate) struct Args {
    /// A Node ID or a user name
    node: Target,
    /// Do not ask first
    #[arg(short, long)]
    yes: bool,
    #[command(flatten)]
    client: ClientArgs,
}

pub(crate) async fn run(args: Args) -> anyhow::Result<()> {
    if !args.yes && !io::stdin().is_terminal() {
        let advice = "a factory reset erases the node's settings, and there is no terminal to ask on; give --yes";
        return Err(UsageError(advice.into()).into());
    }
    let reset = args.client.run(async |tool| {
        let id = args.node.resolve(tool).await?;
        tool.locate(id).await.context("cannot find the node")?;
        if !args.yes {
            let info = tool.info(id).await.ok();
            let name = info
                .and_then(|info| Some(info.get(Field::UserName)?.to_string()))
                .unwrap_or_default();
            let question = format!("Erase all settings of node {id} \"{}\"? [y/N] ", escape(&name));
            ensure!(confirm(question).await?, "nothing was reset");
        }
        match tool.memory(id).factory_reset().await {
            Err(error) if error.is_memory_refusal() => {
                Err(error).context("the node refuses a factory reset; see its manual")
            }
            result => result.context("the node may or may not have been reset"),
        }?;
        tracing::info!("node {id} has taken the command to reset");
        Ok(())
    });
    reset.await
}

/// Our node goes on answering while the user thinks.
async fn confirm(question: String) -> anyhow::Result<bool> {
    let answer = tokio::task::spawn_blocking(move || {
        write!(io::stderr(), "{question}")?;
        io::stdin().lines().next().transpose()
    });
    Ok(answer
        .await??
        .is_some_and(|line| matches!(line.trim().to_lowercase().as_str(), "y" | "yes")))
}
