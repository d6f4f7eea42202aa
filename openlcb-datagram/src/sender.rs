//! Sending one datagram (Datagram Transport 6).

use openlcb_core::Instant;
use openlcb_message::{
    Backoff, Envelope, ErrorCode, Failure, Interruption, MIN_TIMEOUT, Message, Outbox, Peer,
};
use openlcb_mti::Mti;

use crate::{Ack, Datagram};

/// Sees one datagram through to its acknowledgement.
///
/// After a temporary rejection it sends the datagram again, four times at most. After silence it
/// does not, since the receiver may have acted on it.
#[derive(Clone, Debug)]
#[repr(C)]
pub struct Sender {
    peer: Peer,
    state: State,
    backoff: Backoff,
    datagram: Datagram,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum State {
    Due,
    InFlight(Instant),
    Pausing(Instant),
    Done(Result<Ack, DatagramError>),
}

/// Why a datagram was not delivered, or not answered.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum DatagramError {
    /// The content is longer than 72 bytes.
    #[error("a datagram holds at most 72 bytes")]
    TooLong,
    /// The receiver refused it, for good or every time.
    #[error("the node rejected the datagram: {0}")]
    Rejected(ErrorCode),
    /// Neither an acknowledgement nor a rejection came. It may still have arrived.
    #[error("the node did not acknowledge the datagram")]
    NoAck,
    /// It was acknowledged, but the reply did not come in time.
    #[error("the node acknowledged the datagram but did not reply")]
    NoReply,
    /// One of the nodes restarted or left.
    #[error(transparent)]
    Interrupted(#[from] Interruption),
}

impl Sender {
    /// Is about to send `datagram` to `peer`.
    pub const fn new(peer: Peer, datagram: Datagram) -> Self {
        Self { peer, datagram, state: State::Due, backoff: Backoff::new() }
    }

    /// The receiver.
    pub const fn peer(&self) -> Peer {
        self.peer
    }

    /// Whether the datagram waits for [`poll_transmit`](Self::poll_transmit).
    pub const fn is_due(&self) -> bool {
        matches!(self.state, State::Due)
    }

    /// Whether an acknowledgement is awaited, so that no other datagram may go to the peer.
    pub const fn is_in_flight(&self) -> bool {
        matches!(self.state, State::InFlight(_))
    }

    /// The acknowledgement or the error, once there is one.
    pub const fn outcome(&self) -> Option<Result<Ack, DatagramError>> {
        match self.state {
            State::Done(outcome) => Some(outcome),
            _ => None,
        }
    }

    /// Gives up because one of the nodes restarted or left.
    pub fn interrupt(&mut self, cause: Interruption) {
        if self.outcome().is_none() {
            self.state = State::Done(Err(cause.into()));
        }
    }

    /// Takes a message, and returns whether it was the answer to this datagram.
    pub fn handle_message(&mut self, message: &Message<&[u8]>, now: Instant) -> bool {
        if !self.is_in_flight() || message.source() != self.peer {
            return false;
        }
        let code = match (message.mti(), Failure::of(message)) {
            (Mti::DATAGRAM_RECEIVED_OK, _) => {
                self.state = State::Done(Ok(Ack::from_payload(message.payload())));
                return true;
            }
            (Mti::DATAGRAM_REJECTED, _) => ErrorCode::from_prefix(message.payload()),
            (_, Some(failure)) if failure.may_concern(Mti::DATAGRAM) => failure.code(),
            _ => return false,
        };
        self.state = match self.backoff.pause(now) {
            Some(until) if code.is_temporary() => State::Pausing(until),
            _ => State::Done(Err(DatagramError::Rejected(code))),
        };
        true
    }

    /// Runs the timer.
    pub fn handle_timeout(&mut self, now: Instant) {
        if self.poll_deadline().is_some_and(|deadline| now.has_reached(deadline)) {
            let silent = State::Done(Err(DatagramError::NoAck));
            self.state = if self.is_in_flight() { silent } else { State::Due };
        }
    }

    /// When to call [`handle_timeout`](Self::handle_timeout).
    pub const fn poll_deadline(&self) -> Option<Instant> {
        match self.state {
            State::InFlight(deadline) | State::Pausing(deadline) => Some(deadline),
            State::Due | State::Done(_) => None,
        }
    }

    /// Writes the datagram if it is due. Call it only when no other is in flight to the peer.
    pub fn poll_transmit(&mut self, outbox: &mut Outbox<'_>, now: Instant) -> Option<Envelope> {
        self.is_due().then(|| {
            self.state = State::InFlight(now + MIN_TIMEOUT);
            outbox.addressed(Mti::DATAGRAM, self.peer, &[&self.datagram])
        })
    }
}
