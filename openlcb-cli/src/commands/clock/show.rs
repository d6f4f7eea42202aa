//! `olcb clock show`: reads or follows a clock.

use std::task::Poll;
use std::time::Duration;

use openlcb_net::{Error, Runner};
use openlcb_node::time::Reading;
use openlcb_node::{ClockConsumer, NodeId};

use super::{Output, Which};
use crate::link::despite_outages;
use crate::resident::{announce, serve};
use crate::tool::ClientArgs;
use crate::{board, sim};

const EXAMPLES: &str = "Examples:
  olcb clock show --sim --sim-clock
  olcb clock show --follow --json --connect localhost";

/// How long a clock is awaited before the user is told, as long as for any other answer.
const PATIENCE: Duration = Duration::from_secs(4);

/// Prints a clock's date, time and rate, and whether it runs
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// Print each minute and each change too, until stopped; wait for a clock that is not there yet
    #[arg(long)]
    pub(super) follow: bool,
    #[command(flatten)]
    which: Which,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    client: ClientArgs,
}

pub(super) async fn run(args: Args) -> anyhow::Result<()> {
    let clock = args.which.clock;
    if !args.follow {
        let reading = args.client.run(async |client| Ok(client.clock(clock)?.read().await?));
        return Ok(args.output.print(clock, reading.await?)?);
    }
    let node = |id| board::clock::consumer(id, sim::info("olcb clock display"), clock);
    let (link, id) = args.client.link_and_id();
    serve(link, id, node, async |runner, id| {
        announce(id);
        let patience = args.client.timeout().unwrap_or(PATIENCE);
        if tokio::time::timeout(patience, next(runner, id, None)).await.is_err() {
            tracing::warn!("{}; waiting for one", Error::NoClock(clock));
        }
        let mut shown = None;
        loop {
            let reading = next(runner, id, shown).await?;
            args.output.print(clock, *shown.insert(reading))?;
        }
    })
    .await
}

async fn next(runner: &Runner, id: NodeId, shown: Option<Reading>) -> Result<Reading, Error> {
    let changed = |consumer: &mut ClockConsumer| {
        consumer.reading().filter(|&it| Some(it) != shown).map_or(Poll::Pending, Poll::Ready)
    };
    despite_outages(runner, || runner.wait_for_service(id, changed)).await
}
