//! The sending end (Stream Transport 6 and 7).

use core::time::Duration;

use openlcb_core::Instant;
use openlcb_message::{
    Backoff, Basic, Envelope, ErrorCode, Failure, Interruption, Message, Outbox, Peer,
};
use openlcb_mti::Mti;

use crate::ending::Ids;
use crate::{Count, Open, Reply, Request, StreamError, StreamId, StreamMessage};

/// The most data in one message on CAN: eight full frames, so that nothing waits long behind it.
const CAN_PIECE: usize = 8 * 7;
/// A node may answer Verify Node ID ahead of a termination that it already owes.
const GRACE: Duration = Duration::from_millis(20);

/// The sending end of one stream.
#[derive(Clone, Debug)]
pub struct Source {
    peer: Peer,
    ids: Ids,
    options: Open,
    state: State,
    deadline: Option<Instant>,
    backoff: Backoff,
    window: u16,
    credit: u64,
    sent: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum State {
    Held,
    RequestDue,
    Requested,
    /// The request met a temporary error.
    Pausing,
    Open,
    VerifyDue,
    Verifying,
    Verified,
    TerminationDue(StreamError),
    Closed(Result<(), StreamError>),
}

/// What the application has for a source.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Supply {
    /// It wrote this many bytes. Zero, for an empty buffer, says that data is waiting for credit.
    Data(usize),
    /// Nothing for now.
    Idle,
    /// The destination and any gateways are to pass on what they hold.
    Flush,
    /// There is no more data.
    End,
    /// The stream is to be given up.
    Abort(ErrorCode),
}

impl Supply {
    /// Moves the start of `data` to `buffer`, and ends the stream when there is none left.
    pub fn take(data: &mut &[u8], buffer: &mut [u8]) -> Self {
        if data.is_empty() {
            return Self::End;
        }
        let len = buffer.iter_mut().zip(*data).map(|(to, from)| *to = *from).count();
        *data = data.get(len..).unwrap_or_default();
        Self::Data(len)
    }
}

impl Source {
    /// A stream to `peer`, under an `id` that no other stream to it has.
    pub const fn new(peer: Peer, id: StreamId, options: Open) -> Self {
        Self {
            peer,
            ids: Ids { source: id, destination: None },
            options,
            state: if options.held { State::Held } else { State::RequestDue },
            deadline: None,
            backoff: Backoff::new(),
            window: 0,
            credit: 0,
            sent: 0,
        }
    }

    /// The destination node.
    pub const fn peer(&self) -> Peer {
        self.peer
    }

    /// The Source Stream ID.
    pub const fn id(&self) -> StreamId {
        self.ids.source
    }

    /// The Destination Stream ID, once the stream is accepted.
    pub const fn destination_id(&self) -> Option<StreamId> {
        self.ids.destination
    }

    /// The agreed window, or zero until the stream is accepted.
    pub const fn window(&self) -> u16 {
        self.window
    }

    /// How many bytes have been sent.
    pub const fn sent(&self) -> u64 {
        self.sent
    }

    /// The length of the stream or its error, once it is closed and nothing is left to send.
    pub fn outcome(&self) -> Option<Result<u64, StreamError>> {
        let State::Closed(result) = self.state else { return None };
        Some(result.map(|()| self.sent))
    }

    /// Lets a [held](Open::held) stream send its request.
    pub fn start(&mut self) {
        if self.state == State::Held {
            self.state = State::RequestDue;
        }
    }

    /// Gives the stream up, and tells the destination why.
    pub fn abort(&mut self, code: ErrorCode) {
        self.fail(StreamError::Aborted(code));
    }

    /// Ends the stream because one of the nodes restarted or left.
    pub fn interrupt(&mut self, cause: Interruption) {
        match (self.state, cause) {
            (State::Verified, _) => self.close(Ok(())),
            (State::TerminationDue(error), Interruption::PeerGone | Interruption::Offline) => {
                self.close(Err(error));
            }
            _ => self.fail(cause.into()),
        }
    }

    /// Takes a message, and returns whether it was about this stream.
    pub fn handle_message(&mut self, message: &Message<&[u8]>, now: Instant) -> bool {
        if message.source() != self.peer {
            return false;
        }
        let opening = matches!(self.state, State::Requested | State::Pausing);
        match StreamMessage::parse(message) {
            Ok(StreamMessage::InitiateReply(reply)) if reply.source_id == self.id() && opening => {
                self.handle_reply(reply, now);
            }
            Ok(StreamMessage::DataProceed { source_id, destination_id, error })
                if source_id == self.id() && Some(destination_id) == self.ids.destination =>
            {
                self.handle_proceed(error);
            }
            Ok(_) => return false,
            Err(_) => match Basic::parse(message) {
                Ok(
                    Basic::OptionalInteractionRejected(failure)
                    | Basic::TerminateDueToError(failure),
                ) => {
                    return self.handle_failure(&failure, now);
                }
                Ok(Basic::VerifiedNodeId { .. }) if self.state == State::Verifying => {
                    self.wait(State::Verified, now + GRACE);
                }
                _ => return false,
            },
        }
        true
    }

    /// Runs the timer.
    pub fn handle_timeout(&mut self, now: Instant) {
        if self.deadline.take_if(|deadline| now.has_reached(*deadline)).is_some() {
            match self.state {
                State::Pausing => self.state = State::RequestDue,
                State::Verified => self.close(Ok(())),
                State::Open => self.fail(StreamError::NoProceed),
                _ => self.fail(StreamError::NoReply),
            }
        }
    }

    /// When to call [`handle_timeout`](Self::handle_timeout).
    pub const fn poll_deadline(&self) -> Option<Instant> {
        self.deadline
    }

    /// Writes the next message. While the stream is open, `supply` is given a buffer as large as
    /// may be sent now, which is empty when the credit is used up.
    pub fn poll_transmit(
        &mut self,
        outbox: &mut Outbox<'_>,
        now: Instant,
        supply: impl FnOnce(&mut [u8]) -> Supply,
    ) -> Option<Envelope> {
        if self.state == State::Open
            && let Some(envelope) = self.poll_data(outbox, now, supply)
        {
            return Some(envelope);
        }
        match self.state {
            State::RequestDue => {
                self.wait(State::Requested, now + self.options.time_to_reply());
                let Open { window, content, suggested_id, .. } = self.options;
                let source_id = self.id();
                let request =
                    Request { window, source_id, suggested_id, content, type_included: false };
                Some(StreamMessage::InitiateRequest(request).emit(self.peer, outbox))
            }
            State::VerifyDue => {
                // The answer queues behind the last window.
                let timeout = self.options.time_to_reply().max(self.options.time_to_proceed());
                self.wait(State::Verifying, now + timeout);
                Some(Basic::VerifyNodeId(None).emit(Some(self.peer), outbox))
            }
            State::TerminationDue(error) => {
                self.close(Err(error));
                Some(self.ids.terminate(error.code()?, Mti::STREAM_DATA_PROCEED, self.peer, outbox))
            }
            _ => None,
        }
    }

    fn poll_data(
        &mut self,
        outbox: &mut Outbox<'_>,
        now: Instant,
        supply: impl FnOnce(&mut [u8]) -> Supply,
    ) -> Option<Envelope> {
        let destination_id = self.ids.destination?;
        let (id, buffer) = outbox.buffer().split_first_mut()?;
        *id = destination_id.get();
        let piece = if self.peer.alias().is_some() { CAN_PIECE } else { usize::MAX };
        let room = self.credit.min(piece.min(buffer.len()) as u64) as usize;
        let len = match supply(buffer.get_mut(..room)?) {
            Supply::Data(_) if room == 0 => {
                self.deadline.get_or_insert(now + self.options.time_to_proceed());
                return None;
            }
            Supply::Data(0) | Supply::Idle => {
                self.deadline = None;
                return None;
            }
            Supply::Data(len) => len.min(room),
            Supply::Flush => 0,
            Supply::Abort(code) => {
                self.abort(code);
                return None;
            }
            Supply::End => {
                self.close(Ok(()));
                if self.options.confirm {
                    self.state = State::VerifyDue;
                }
                let (source_id, count) = (self.id(), Count::Low32(self.sent as u32));
                let complete = StreamMessage::DataComplete { source_id, destination_id, count };
                return Some(complete.emit(self.peer, outbox));
            }
        };
        self.credit -= len as u64;
        self.sent += len as u64;
        Some(outbox.seal(Mti::STREAM_DATA_SEND, Some(self.peer), 1 + len))
    }

    fn handle_reply(&mut self, reply: Reply<'_>, now: Instant) {
        match reply.verdict {
            Ok((id, window)) => {
                self.ids.destination = Some(id);
                if window > self.options.window {
                    return self.fail(StreamError::WindowRaised);
                }
                (self.state, self.deadline) = (State::Open, None);
                (self.window, self.credit) = (window, window.into());
            }
            Err(code) => self.handle_rejection(code, now),
        }
    }

    fn handle_rejection(&mut self, code: ErrorCode, now: Instant) {
        match self.backoff.pause(now).filter(|_| code.is_temporary()) {
            Some(until) => self.wait(State::Pausing, until),
            None => self.fail(StreamError::Rejected(code)),
        }
    }

    fn handle_proceed(&mut self, error: Option<ErrorCode>) {
        if let Some(code) = error {
            self.fail(StreamError::Terminated(code));
        } else if self.state == State::Open {
            self.credit = self.credit.saturating_add(self.window.into());
            self.deadline = None;
        }
    }

    fn handle_failure(&mut self, failure: &Failure<'_>, now: Instant) -> bool {
        let data = [Mti::STREAM_DATA_SEND, Mti::STREAM_DATA_COMPLETE];
        if self.state == State::Requested {
            let meant = self.ids.are_meant_by(failure, &[Mti::STREAM_INITIATE_REQUEST]);
            if meant {
                self.handle_rejection(failure.code(), now);
            }
            return meant;
        }
        let meant = self.ids.destination.is_some() && self.ids.are_meant_by(failure, &data);
        if meant {
            self.fail(StreamError::Terminated(failure.code()));
        }
        meant
    }

    fn fail(&mut self, error: StreamError) {
        match self.state {
            State::TerminationDue(_) | State::Closed(_) => {}
            State::Requested | State::Open if error.code().is_some() => {
                (self.state, self.deadline) = (State::TerminationDue(error), None);
            }
            _ => self.close(Err(error)),
        }
    }

    fn wait(&mut self, state: State, deadline: Instant) {
        (self.state, self.deadline) = (state, Some(deadline));
    }

    fn close(&mut self, result: Result<(), StreamError>) {
        (self.state, self.deadline) = (State::Closed(result), None);
    }
}

#[cfg(test)]
mod tests {
    use openlcb_core::NodeId;

    use super::*;

    #[test]
    fn the_count_of_a_stream_past_4_gib_wraps() {
        let peer = Peer::from(NodeId::new([1; 6]));
        let mut source = Source::new(peer, StreamId::FIRST, Open::new());
        (source.state, source.ids.destination) = (State::Open, StreamId::new(7));
        source.sent = 0x1_0000_0005;
        let mut buffer = [0; 8];
        let sent = source
            .poll_transmit(&mut Outbox::new(&mut buffer), Instant::default(), |_| Supply::End);
        assert_eq!(sent.unwrap().open(peer, &buffer).unwrap().payload(), [0, 7, 0, 0, 0, 5]);
        assert_eq!(source.outcome(), Some(Ok(0x1_0000_0005)));
    }
}
