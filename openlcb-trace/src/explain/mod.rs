//! Explains frames, message by message.
//!
//! [`explainer`] joins frames and follows aliases, [`fields`] reads each protocol's payloads, and
//! [`output`] writes the result. Every frame ends up in exactly one entry.

mod buses;
mod entry;
mod explainer;
mod fields;
mod join;
mod output;
mod snip_pieces;

use std::fmt;
use std::io::{self, BufWriter, Write};

use openlcb_can::Frame;
use openlcb_core::{EventId, NodeId};

use crate::capture::{Record, Time};
use crate::dcc::PossibleDetectors;
use buses::Buses;
use output::{Bus, Output};

/// How a [`Printer`] writes messages.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// One line a message, for people. Its layout may change.
    #[default]
    Text,
    /// One object a line. Keys may be added.
    Json,
    /// A sequence diagram.
    Mermaid,
}

/// Takes frames and prints messages, in bounded memory. It buffers what it prints.
pub struct Printer<W: Write> {
    buses: Buses,
    /// Those among the messages that came whole.
    detectors: PossibleDetectors,
    output: Output,
    out: BufWriter<W>,
}

impl<W: Write> Printer<W> {
    /// A printer that knows no Node ID yet.
    pub fn new(format: Format, out: W) -> Self {
        let out = BufWriter::with_capacity(64 * 1024, out);
        let detectors = PossibleDetectors::default();
        Self { buses: Buses::default(), detectors, output: Output::new(format), out }
    }

    /// Has `name` shown with the node `id`, until that gives its own in a Simple Node Information Reply.
    pub fn name_node(&mut self, id: NodeId, name: &str) {
        self.output.names.nodes.insert(id, name.into());
    }

    /// Has `name` shown with the event `id`.
    pub fn name_event(&mut self, id: EventId, name: &str) {
        self.output.names.events.insert(id, name.into());
    }

    /// Prints what `frame` completes, after any message that `time` shows to be overdue.
    pub fn frame(&mut self, frame: &Frame, time: Option<Time>) -> io::Result<()> {
        self.buses.frame(frame, time, None, &mut self.output, &mut self.out)
    }

    /// As [`frame`](Self::frame), for a frame of a capture. Each bus has its own aliases and
    /// unfinished messages, and a frame that names no bus belongs to the first.
    ///
    /// It fails beyond 64 buses, which is more than one [`Scanner`](crate::Scanner) yields.
    pub fn record(&mut self, record: &Record) -> io::Result<()> {
        let Record { frame, time, bus } = record;
        self.buses.frame(frame, *time, bus.as_ref(), &mut self.output, &mut self.out)
    }

    /// Notes the bus of a record that is yet to be printed. Text and diagrams name buses from when
    /// they know of a second, so to look ahead gives the earlier messages their names too.
    pub fn foresee(&mut self, record: &Record) {
        self.buses.find(record.bus.as_ref());
    }

    /// Prints a message that came whole, with its Node IDs.
    pub fn message(
        &mut self,
        message: &openlcb_message::Message<&[u8]>,
        time: Time,
    ) -> io::Result<()> {
        explainer::whole(message, time, &mut self.detectors, &mut |entry| {
            self.output.write(entry, Bus::default(), &mut self.out)
        })
    }

    /// Prints the messages that are overdue at `now`, and flushes. For a link that is quiet.
    pub fn tick(&mut self, now: Time) -> io::Result<()> {
        for (explainer, bus) in self.buses.iter() {
            explainer.tick(now, &mut |entry| self.output.write(entry, bus, &mut self.out))?;
        }
        self.flush()
    }

    /// Hands on what has been printed. Call it before waiting for more frames.
    pub fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }

    /// The writer, which has what was printed up to the last [`flush`](Self::flush).
    pub fn get_mut(&mut self) -> &mut W {
        self.out.get_mut()
    }

    /// Prints the messages that are unfinished, flushes, and gives the writer back.
    pub fn finish(mut self) -> io::Result<W> {
        for (explainer, bus) in self.buses.iter() {
            explainer.finish(&mut |entry| self.output.write(entry, bus, &mut self.out))?;
        }
        self.output.finish(&mut self.out)?;
        self.flush()?;
        Ok(self.out.into_inner()?)
    }
}

impl<W: Write> fmt::Debug for Printer<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Printer").finish_non_exhaustive()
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
