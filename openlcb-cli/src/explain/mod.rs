//! Explains frames, message by message.
//!
//! [`Explainer`] joins frames and follows aliases, [`fields`] reads each protocol's payloads, and
//! [`output`] writes the result. Every frame ends up in exactly one entry.

mod entry;
mod explainer;
mod fields;
mod join;
mod output;
mod snip_pieces;

use std::io::{self, BufWriter, Write};

use openlcb_can::Frame;

use crate::capture::Time;
use explainer::Explainer;
use output::Output;

/// The options that choose a [`Format`].
#[derive(Clone, Copy, Debug, clap::Args)]
pub(crate) struct FormatArgs {
    /// How to print the messages
    #[arg(long, value_enum, default_value_t, ignore_case = true)]
    format: Format,
    /// The same as --format json
    #[arg(long, conflicts_with = "format")]
    json: bool,
}

impl FormatArgs {
    pub(crate) const fn format(self) -> Format {
        if self.json { Format::Json } else { self.format }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Format {
    /// One line a message
    #[default]
    Text,
    /// One object a line
    Json,
    /// A sequence diagram
    Mermaid,
}

/// Takes frames and prints messages, in bounded memory. It buffers what it prints.
pub(crate) struct Printer<W: Write> {
    explainer: Explainer,
    output: Output,
    out: BufWriter<W>,
}

impl<W: Write> Printer<W> {
    pub(crate) fn new(format: Format, out: W) -> Self {
        let out = BufWriter::with_capacity(64 * 1024, out);
        Self { explainer: Explainer::default(), output: Output::new(format), out }
    }

    /// Prints what `frame` completes, after any message that `time` shows to be overdue.
    pub(crate) fn frame(&mut self, frame: &Frame, time: Option<Time>) -> io::Result<()> {
        self.explainer.frame(frame, time, &mut |entry| self.output.write(entry, &mut self.out))
    }

    /// Prints a message that came whole, with its Node IDs.
    pub(crate) fn message(
        &mut self,
        message: &openlcb_message::Message<&[u8]>,
        time: Time,
    ) -> io::Result<()> {
        explainer::whole(message, time, &mut |entry| self.output.write(entry, &mut self.out))
    }

    /// Prints the messages that are overdue at `now`, and flushes. For a link that is quiet.
    pub(crate) fn tick(&mut self, now: Time) -> io::Result<()> {
        self.explainer.tick(now, &mut |entry| self.output.write(entry, &mut self.out))?;
        self.flush()
    }

    /// Hands on what has been printed. Call it before waiting for more frames.
    pub(crate) fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }

    /// Prints the messages that are unfinished, and flushes.
    pub(crate) fn finish(mut self) -> io::Result<()> {
        self.explainer.finish(&mut |entry| self.output.write(entry, &mut self.out))?;
        self.output.finish(&mut self.out)?;
        self.flush()
    }
}

#[cfg(test)]
mod tests {
    use std::time::{Duration, SystemTime};

    use super::*;

    #[test]
    fn a_quiet_link_gives_up_a_message_after_three_seconds() {
        let at = |millis| Time::from(SystemTime::UNIX_EPOCH + Duration::from_millis(millis));
        let mut printer = Printer::new(Format::Text, Vec::new());
        printer.frame(&":X1BAAA123N2053;".parse().unwrap(), Some(at(0))).unwrap();
        printer.tick(at(3_000)).unwrap();
        assert!(printer.out.get_ref().is_empty());
        printer.tick(at(3_100)).unwrap();
        assert!(str::from_utf8(printer.out.get_ref()).unwrap().contains("incomplete: timed out"));
    }
}
