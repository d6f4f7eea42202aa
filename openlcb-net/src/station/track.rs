//! What is behind a station's trains: a DCC-EX, or nothing.

use std::sync::Arc;
use std::task::Poll;
use std::time::Duration;

use openlcb_node::ErrorCode;
use openlcb_node::train::NO_LOCOMOTIVE;
use openlcb_node::train::dcc::Address;

use crate::Error;
use crate::dcc_ex::{Command, CvError, Driver, Event, SendError};

/// A DCC decoder has so many.
pub(super) const CVS: u16 = 1024;

#[derive(Clone, Debug, Default)]
pub(super) struct Track(Option<Arc<Driver>>);

/// The one CV operation that a node has under way.
#[derive(Debug, Default)]
pub(super) enum CvJob {
    #[default]
    None,
    Waiting,
    Done(Result<u8, CvError>),
}

impl Track {
    pub(super) fn new(driver: Driver) -> Self {
        Self(Some(Arc::new(driver)))
    }

    pub(super) const fn is_real(&self) -> bool {
        self.0.is_some()
    }

    /// DCC-EX takes every number up to 127 for a short address.
    pub(super) fn reaches(&self, address: Address) -> bool {
        !self.is_real() || Address::new(address.number()) == Some(address)
    }

    /// Returns whether the command is on its way.
    pub(super) fn send(&self, command: Command) -> bool {
        let result = self.0.as_ref().map_or(Ok(()), |driver| driver.send(command));
        // The loss of the track is told by itself.
        if let Err(error) = result
            && error != SendError::Down
        {
            tracing::warn!("{command} was not sent to DCC-EX: {error}");
        }
        result.is_ok()
    }

    pub(super) fn is_releasing(&self) -> bool {
        self.0.as_ref().is_some_and(|driver| driver.is_releasing())
    }

    pub(super) async fn next_event(&self) -> Event {
        match &self.0 {
            Some(driver) => driver.next_event().await,
            None => std::future::pending().await,
        }
    }

    pub(super) async fn flush(&self, limit: Duration) -> Result<(), Error> {
        let Some(driver) = &self.0 else { return Ok(()) };
        driver.flush(limit).await.map_err(|error| Error::Track(error.into()))
    }
}

impl CvJob {
    /// Sends `command` at the first call, and gives its result at the last.
    pub(super) fn poll(&mut self, track: &Track, command: Command) -> Poll<Result<u8, ErrorCode>> {
        match std::mem::replace(self, Self::Waiting) {
            Self::None if !track.send(command) => self.end(Err(ErrorCode::TEMPORARY)),
            Self::None | Self::Waiting => Poll::Pending,
            Self::Done(result) => self.end(result.map_err(|error| {
                tracing::warn!("{command} has failed: {error}");
                match error {
                    CvError::NoAcknowledgement => NO_LOCOMOTIVE,
                    CvError::NoTrack => ErrorCode::NOT_IMPLEMENTED,
                    CvError::Refused => ErrorCode::BUFFER_UNAVAILABLE,
                    CvError::Timeout | CvError::Lost => ErrorCode::TIMEOUT,
                }
            })),
        }
    }

    fn end(&mut self, result: Result<u8, ErrorCode>) -> Poll<Result<u8, ErrorCode>> {
        *self = Self::None;
        Poll::Ready(result)
    }
}
