//! `olcb decode`: explains a capture.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::PathBuf;

use anyhow::Context;
use openlcb_trace::{DropKind, Format, Printer, Scanner};

use crate::names::NamesArgs;
use crate::text::escape;

/// How many bad frames are named one by one.
const MOST_WARNINGS: u64 = 20;

const EXAMPLES: &str = "Examples:
  olcb decode capture.txt
  olcb decode wireshark.pcapng --json
  olcb decode candump.log --format mermaid > diagram.mmd";

/// Explains a capture, message by message
///
/// It reads GridConnect and SLCAN text (alone, annotated, or in a log), the output and the log files
/// of candump, pcap and pcapng of SocketCAN, JMRI's monitor with "Show raw data" on, JMRI's console,
/// and what `monitor --record` saves. It finds the format and the encoding itself, and keeps several
/// buses apart.
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// The capture; standard input if it is "-" or left out
    file: Option<PathBuf>,
    #[command(flatten)]
    format: FormatArgs,
    #[command(flatten)]
    names: NamesArgs,
}

/// The options that choose a [`Format`].
#[derive(Clone, Copy, Debug, clap::Args)]
pub(super) struct FormatArgs {
    /// How to print
    #[arg(long, value_enum, default_value_t, ignore_case = true)]
    format: FormatName,
    /// The same as --format json
    #[arg(long, conflicts_with = "format")]
    json: bool,
}

#[derive(Clone, Copy, Debug, Default, clap::ValueEnum)]
enum FormatName {
    /// For people
    #[default]
    Text,
    /// One object a line
    Json,
    /// A diagram
    Mermaid,
}

impl FormatArgs {
    pub(super) const fn format(self) -> Format {
        match if self.json { FormatName::Json } else { self.format } {
            FormatName::Text => Format::Text,
            FormatName::Json => Format::Json,
            FormatName::Mermaid => Format::Mermaid,
        }
    }
}

pub(crate) fn run(args: Args) -> anyhow::Result<()> {
    let path = args.file.filter(|path| path.as_os_str() != "-");
    let name = path.as_ref().map_or("standard input".into(), |path| path.to_string_lossy());
    let name = escape(&name);
    let unreadable = || format!("cannot read {name}; check that it is a file that you may read");
    let mut input: Box<dyn Read> = match &path {
        Some(path) => Box::new(File::open(path).with_context(unreadable)?),
        None => Box::new(io::stdin().lock()),
    };

    let mut printer = Printer::new(args.format.format(), io::stdout().lock());
    args.names.tell(&mut printer)?;
    let mut scanner = Scanner::default();
    let mut tally = Tally::default();
    let mut buffer = vec![0; 64 * 1024];
    let mut read = Ok(());
    while !scanner.is_over() {
        match input.read(&mut buffer) {
            Ok(0) => scanner.end(),
            Ok(len) => scanner.push(buffer.get(..len).unwrap_or_default()),
            Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
            Err(error) => {
                read = Err(error);
                scanner.end();
            }
        }
        print(&mut scanner, &mut printer, &mut tally).context(UNWRITABLE)?;
    }
    if tally.frames > 0 {
        _ = printer.finish().context(UNWRITABLE)?;
    }
    tally.summarize();
    read.with_context(unreadable)?;
    scanner.check().with_context(|| format!("cannot decode {name}"))
}

const UNWRITABLE: &str = "cannot write the output; check that there is room for it";

fn print(
    scanner: &mut Scanner,
    printer: &mut Printer<impl Write>,
    tally: &mut Tally,
) -> io::Result<()> {
    let items: Vec<_> = scanner.collect();
    items.iter().flatten().for_each(|record| printer.foresee(record));
    for item in items {
        let dropped = match item {
            Ok(record) => {
                tally.frames += 1;
                printer.record(&record)?;
                continue;
            }
            Err(dropped) => dropped,
        };
        match dropped.kind() {
            DropKind::ErrorFrame => tally.error_frames += 1,
            DropKind::CanFd => tally.fd_frames += 1,
            DropKind::CanXl => tally.xl_frames += 1,
            DropKind::NotCan => tally.other_packets += 1,
            kind => {
                let count =
                    if kind == DropKind::Gap { &mut tally.gaps } else { &mut tally.bad_frames };
                *count += 1;
                // On a terminal, the warning then stands where the frame would have.
                if *count <= MOST_WARNINGS {
                    printer.flush()?;
                    warn(format_args!("{dropped}"));
                } else if *count == MOST_WARNINGS + 1 {
                    warn(format_args!(
                        "{}",
                        match kind {
                            DropKind::Gap => "further gaps are not named",
                            _ => "further bad frames are only counted",
                        }
                    ));
                }
            }
        }
    }
    // The next read may block on a live pipe.
    printer.flush()
}

#[derive(Default)]
struct Tally {
    frames: u64,
    bad_frames: u64,
    error_frames: u64,
    fd_frames: u64,
    xl_frames: u64,
    other_packets: u64,
    gaps: u64,
}

impl Tally {
    fn summarize(&self) {
        for (verb, count, kind) in [
            ("dropped", self.bad_frames, "bad frame"),
            ("skipped", self.error_frames, "CAN error frame"),
            ("skipped", self.fd_frames, "CAN FD frame"),
            ("skipped", self.xl_frames, "CAN XL frame"),
            ("skipped", self.other_packets, "non-CAN packet"),
        ] {
            if count > 0 {
                warn(format_args!("{verb} {count} {kind}{}", if count == 1 { "" } else { "s" }));
            }
        }
    }
}

/// Unlike `eprintln!`, this does not panic if standard error is closed.
fn warn(message: std::fmt::Arguments<'_>) {
    _ = writeln!(io::stderr(), "warning: {message}");
}
