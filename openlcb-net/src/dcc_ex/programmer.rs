//! The one operation on the programming track.

use std::time::{Duration, Instant};

use super::report::Report;
use super::{Command, CvError, Event};

/// A read takes a second or two, and the station makes up to three tries.
const TIMEOUT: Duration = Duration::from_secs(15);

#[derive(Debug, Default)]
pub(super) struct Programmer(Option<(Command, Instant)>);

impl Programmer {
    pub(super) fn is_busy(&self) -> bool {
        self.0.is_some()
    }

    pub(super) fn start(&mut self, command: Command, now: Instant) {
        self.0 = Some((command, now + TIMEOUT));
    }

    /// A result that does not fit is that of an operation that has timed out.
    pub(super) fn handle_report(&mut self, report: Report) -> Option<Event> {
        let value = match (self.0?.0, report) {
            (Command::ReadCv { cv, .. }, Report::CvRead { cv: its, value }) if cv == its => value,
            (Command::WriteCv { cv, value: ours, .. }, Report::CvWritten { cv: its, value })
                if cv == its && (value < 0 || value == ours.into()) =>
            {
                value
            }
            _ => return None,
        };
        self.finish(match value {
            -3 | -2 => Err(CvError::NoTrack),
            _ => u8::try_from(value).map_err(|_| CvError::NoAcknowledgement),
        })
    }

    pub(super) fn poll_timeout(&mut self, now: Instant) -> Option<Event> {
        if now < self.poll_deadline()? { None } else { self.finish(Err(CvError::Timeout)) }
    }

    pub(super) fn poll_deadline(&self) -> Option<Instant> {
        Some(self.0?.1)
    }

    pub(super) fn finish(&mut self, result: Result<u8, CvError>) -> Option<Event> {
        Some(Event::Cv { tag: self.0.take()?.0.tag()?, result })
    }
}
