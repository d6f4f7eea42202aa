//! `olcb clock set`: changes a clock.

use super::{Output, Values, Which};
use crate::tool::ClientArgs;

const EXAMPLES: &str = "Examples:
  olcb clock set --stop --time 06:00 --date 1953-10-03 --sim --sim-clock
  olcb clock set --rate -2.5 --start --connect localhost";

/// Sets a clock, and prints what it then shows
///
/// It fails unless the clock confirms each value.
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
#[command(group(
    clap::ArgGroup::new("setting")
        .args(["time", "date", "rate", "start", "stop"])
        .required(true)
        .multiple(true)
))]
pub(super) struct Args {
    #[command(flatten)]
    values: Values,
    /// Start the clock
    #[arg(long, conflicts_with = "stop")]
    start: bool,
    /// Stop the clock
    #[arg(long)]
    stop: bool,
    #[command(flatten)]
    which: Which,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    client: ClientArgs,
}

pub(super) async fn run(args: Args) -> anyhow::Result<()> {
    let (clock, mut settings) = (args.which.clock, args.values.settings());
    if args.start || args.stop {
        settings = settings.running(args.start);
    }
    let reading = args.client.run(async |client| Ok(client.clock(clock)?.set(settings).await?));
    Ok(args.output.print(clock, reading.await?)?)
}
