//! `olcb clock run`: generates a clock.

use openlcb_node::ClockGenerator;
use openlcb_node::time::ClockSettings;

use super::{Values, Which};
use crate::board;
use crate::link::LinkArgs;
use crate::resident::{OwnArgs, announce, serve};

const EXAMPLES: &str = "Examples:
  olcb clock run --connect localhost
  olcb clock run --rate 2.5 --time 05:30 --date 1953-10-03 --connect localhost";

/// Generates a fast clock, until stopped
///
/// Unless told otherwise it starts at 06:00 on 2000-01-01, and runs at rate 4. Any node can set it,
/// and a reboot takes it back to where it started.
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    #[command(flatten)]
    values: Values,
    /// Stand still until some node starts the clock
    #[arg(long)]
    stop: bool,
    #[command(flatten)]
    which: Which,
    #[command(flatten)]
    own: OwnArgs,
    #[command(flatten)]
    link: LinkArgs,
}

pub(super) async fn run(args: Args) -> anyhow::Result<()> {
    let usual = ClockSettings::new().time("06:00".parse()?).rate("4".parse()?).running(!args.stop);
    let (clock, settings) = (args.which.clock, args.values.settings().or(usual));
    let info = args.own.info("olcb clock", "Fast clock")?;
    let node = |id| board::clock::generator(id, info.clone(), clock, settings);
    serve(&args.link, args.own.id.get(), node, async |runner, id| {
        let reading = runner.with_service(id, |it: &mut ClockGenerator| it.reading())?;
        announce(id);
        tracing::info!("clock {clock} shows {reading}");
        Ok(())
    })
    .await
}
