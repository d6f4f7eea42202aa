//! `olcb monitor`: explains live traffic.

use std::io;
use std::pin::pin;
use std::time::{Duration, SystemTime};

use super::stop_signal;
use crate::capture::Time;
use crate::explain::{FormatArgs, Printer};
use crate::link::{LinkArgs, Source};

/// How often a quiet link is checked for messages that will never be finished.
const TICK: Duration = Duration::from_millis(500);

/// Explains live traffic, message by message, and sends nothing
///
/// A Node ID is shown once its node has given it. OpenMRN's hub passes addressed frames only toward
/// their node, so behind it you miss other nodes' conversations; `olcb hub` passes everything. A
/// link that fails is opened again.
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  olcb monitor --connect localhost")]
pub(crate) struct Args {
    /// Stop after this many frames
    #[arg(long, value_name = "FRAMES")]
    count: Option<u64>,
    #[command(flatten)]
    format: FormatArgs,
    #[command(flatten)]
    link: LinkArgs,
}

pub(crate) async fn run(args: Args) -> anyhow::Result<()> {
    let mut stop = pin!(stop_signal()?);
    let (mut wire, source) = args.link.wire().await?;
    let mut printer = Printer::new(args.format.format(), io::stdout().lock());
    let mut left = args.count.unwrap_or(u64::MAX);
    let now = || Time::from(SystemTime::now());
    let mut result = Ok(());
    while left > 0 && result.is_ok() {
        tokio::select! {
            frame = wire.receive() => match frame {
                Ok(first) => {
                    let time = now();
                    for frame in std::iter::successors(Some(first), |_| wire.try_receive()) {
                        printer.frame(&frame, Some(time))?;
                        left -= 1;
                        if left == 0 {
                            break;
                        }
                    }
                    printer.flush()?;
                }
                Err(error) => match &source {
                    Source::Endpoint(endpoint) => {
                        let mut reopened = pin!(endpoint.reopen(wire, &error));
                        wire = loop {
                            tokio::select! {
                                wire = &mut reopened => break wire,
                                () = tokio::time::sleep(TICK) => printer.tick(now())?,
                                () = &mut stop => return Ok(printer.finish()?),
                            }
                        };
                    }
                    Source::Layout(_) => result = Err(error.into()),
                },
            },
            () = tokio::time::sleep(TICK) => printer.tick(now())?,
            () = &mut stop => break,
        }
    }
    printer.finish()?;
    result
}
