//! `olcb monitor`: explains live traffic.

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::pin::pin;
use std::time::{Duration, SystemTime};

use anyhow::{Context, anyhow, ensure};
use openlcb_can::Frame;
use openlcb_message::Message;
use openlcb_net::{Error, Wire};
use openlcb_trace::{Printer, Time, write_log};

use super::decode::FormatArgs;
use super::stop_signal;
use crate::link::{LinkArgs, Source};
use crate::names::NamesArgs;
use crate::{UsageError, files};

/// How often a quiet link is checked for messages that will never be finished.
const TICK: Duration = Duration::from_millis(500);

const EXAMPLES: &str = "Examples:
  olcb monitor --connect localhost
  olcb monitor --connect localhost --record evening.log";

/// Explains live traffic, message by message, and sends nothing
///
/// A Node ID is shown once its node has given it. OpenMRN's hub passes addressed frames only toward
/// their node, so behind it you miss other nodes' conversations; `olcb hub` passes everything. A
/// link that fails is opened again.
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// Stop after this many frames, or messages on a native link
    #[arg(long, value_name = "FRAMES")]
    count: Option<u64>,
    /// Also save the frames with their times to this new file, as candump's log, for `decode`
    #[arg(long, value_name = "FILE")]
    record: Option<PathBuf>,
    #[command(flatten)]
    format: FormatArgs,
    #[command(flatten)]
    names: NamesArgs,
    #[command(flatten)]
    link: LinkArgs,
}

pub(crate) async fn run(args: Args) -> anyhow::Result<()> {
    if args.record.as_deref().is_some_and(files::is_standard) {
        let cause = "--record needs a file, because the explanation takes standard output";
        return Err(UsageError(cause.into()).into());
    }
    let mut printer = Printer::new(args.format.format(), io::stdout().lock());
    args.names.tell(&mut printer)?;
    let mut stop = pin!(stop_signal()?);
    let (mut wire, source) = args.link.wire().await?;
    if args.record.is_some() && wire.is_native() {
        let cause =
            "--record saves CAN frames, and a native link has none; save the output of --json";
        return Err(UsageError(cause.into()).into());
    }
    // Only now, so that a link that does not open leaves no file behind.
    let mut recording = args.record.as_deref().map(Recording::create).transpose()?;

    let mut left = args.count.unwrap_or(u64::MAX);
    let now = || Time::from(SystemTime::now());
    let mut result = Ok(());
    while left > 0 && result.is_ok() {
        tokio::select! {
            received = receive(&mut wire) => match received {
                Ok(Received::Message(message)) => {
                    printer.message(&message.borrowed(), now())?;
                    left -= 1;
                    printer.flush()?;
                }
                Ok(Received::Frame(first)) => {
                    let time = SystemTime::now();
                    let frames = std::iter::successors(Some(first), |_| wire.try_receive());
                    let frames: Vec<_> = frames.take(left.try_into().unwrap_or(usize::MAX)).collect();
                    left -= frames.len() as u64;
                    // Before the printing, which may block or fail.
                    if let Some(recording) = &mut recording {
                        result = recording.save(&frames, time);
                    }
                    for frame in &frames {
                        printer.frame(frame, Some(time.into()))?;
                    }
                    printer.flush()?;
                }
                // To reconnect would not help.
                Err(error) if is_wrong_protocol(&error) => result = Err(error.into()),
                Err(error) => match &source {
                    Source::Endpoint(endpoint) => {
                        let mut reopened = pin!(endpoint.reopen(wire, &error));
                        wire = loop {
                            tokio::select! {
                                wire = &mut reopened => break wire,
                                () = tokio::time::sleep(TICK) => printer.tick(now())?,
                                () = &mut stop => return Ok(printer.finish().map(drop)?),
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
    _ = printer.finish()?;
    result
}

/// It holds nothing back, so that however the process ends, the file has all that was received.
struct Recording {
    file: File,
    name: String,
}

impl Recording {
    fn create(path: &Path) -> anyhow::Result<Self> {
        let name = files::name(path);
        let file = File::options().append(true).create(true).open(path);
        let file = file.with_context(|| format!("cannot write {name}"))?;
        // An empty file or a pipe has nothing to lose.
        ensure!(
            file.metadata()?.len() == 0,
            "{name} exists already; remove it, or give another name"
        );
        Ok(Self { file, name })
    }

    fn save(&mut self, frames: &[Frame], time: SystemTime) -> anyhow::Result<()> {
        let mut lines = Vec::new();
        frames.iter().try_for_each(|frame| write_log(&mut lines, frame, time))?;
        // As a source, a broken pipe would pass for that of standard output, which is no failure.
        let failure = |error| anyhow!("cannot write {}, so the recording ends: {error}", self.name);
        self.file.write_all(&lines).map_err(failure)
    }
}

enum Received {
    Frame(Frame),
    Message(Message<Vec<u8>>),
}

async fn receive(wire: &mut Wire) -> Result<Received, Error> {
    if wire.is_native() {
        Ok(Received::Message(wire.receive_message().await?.map(Vec::from)))
    } else {
        wire.receive().await.map(Received::Frame)
    }
}

fn is_wrong_protocol(error: &Error) -> bool {
    matches!(error, Error::LinkDown(cause) if cause.kind() == io::ErrorKind::InvalidData)
}
