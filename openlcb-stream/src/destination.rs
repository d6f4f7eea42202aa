//! The receiving end (Stream Transport 6 and 7).

use openlcb_core::Instant;
use openlcb_message::{Basic, Envelope, ErrorCode, Failure, Interruption, Message, Outbox, Peer};
use openlcb_mti::Mti;

use crate::ending::Ids;
use crate::options::Idle;
use crate::{Accept, Reply, Request, StreamError, StreamId, StreamMessage};

/// The receiving end of one stream. It may stay idle for ever, unless [`Accept`] says otherwise.
#[derive(Clone, Debug)]
pub struct Destination {
    peer: Peer,
    id: StreamId,
    request: Request,
    options: Accept,
    state: State,
    /// How much more the source may send.
    credit: u32,
    received: u64,
    active_at: Instant,
    watch: Watch,
}

/// How far the check on an idle source has come, and since when.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Watch {
    Waiting(Instant),
    VerifyDue,
    Verifying(Instant),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum State {
    ReplyDue,
    Open,
    RejectionDue(ErrorCode),
    TerminationDue(StreamError),
    Closed(Result<(), StreamError>),
}

/// What a message brought to a destination.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Received<'a> {
    /// The next bytes.
    Data(&'a [u8]),
    /// The source asks for buffered data to be passed on.
    Flush,
    /// Nothing for the application, though the stream may have ended.
    Nothing,
}

impl Destination {
    /// Accepts `request` from `peer`, under an `id` that no other stream from it has. A request
    /// with a window of zero is rejected instead.
    pub fn new(peer: Peer, id: StreamId, request: &Request, options: Accept, now: Instant) -> Self {
        let options = Accept { window: options.window.min(request.window), ..options };
        let state = match options.window {
            0 => State::RejectionDue(ErrorCode::PERMANENT),
            _ => State::ReplyDue,
        };
        let (request, watch) = (*request, Watch::Waiting(now));
        Self { peer, id, request, options, state, credit: 0, received: 0, active_at: now, watch }
    }

    /// The source node.
    pub const fn peer(&self) -> Peer {
        self.peer
    }

    /// The Destination Stream ID.
    pub const fn id(&self) -> StreamId {
        self.id
    }

    /// The request that opened the stream.
    pub const fn request(&self) -> &Request {
        &self.request
    }

    /// The agreed window.
    pub const fn window(&self) -> u16 {
        self.options.window
    }

    /// How many bytes have arrived.
    pub const fn received(&self) -> u64 {
        self.received
    }

    /// Since when the source has had credit and sent nothing.
    pub fn idle_since(&self) -> Option<Instant> {
        (self.state == State::Open && self.credit > 0).then_some(self.active_at)
    }

    /// The length of the stream or its error, once it is closed and nothing is left to send.
    pub fn outcome(&self) -> Option<Result<u64, StreamError>> {
        let State::Closed(result) = self.state else { return None };
        Some(result.map(|()| self.received))
    }

    /// Gives the stream up, and tells the source why.
    pub fn abort(&mut self, code: ErrorCode) {
        self.fail(StreamError::Aborted(code));
    }

    /// Ends the stream because one of the nodes restarted or left.
    pub fn interrupt(&mut self, cause: Interruption) {
        self.state = match self.state {
            State::Open => return self.fail(cause.into()),
            State::TerminationDue(error) if cause != Interruption::PeerRestarted => {
                State::Closed(Err(error))
            }
            State::ReplyDue | State::RejectionDue(_) => State::Closed(Err(cause.into())),
            state => state,
        };
    }

    /// Takes a message. Returns `None` if it is not for this stream, which is also so for a request
    /// that opens a new stream in this one's place.
    pub fn handle_message<'a>(
        &mut self,
        message: &Message<&'a [u8]>,
        now: Instant,
    ) -> Option<Received<'a>> {
        if message.source() != self.peer || self.outcome().is_some() {
            return None;
        }
        self.watch = Watch::Waiting(now);
        match StreamMessage::parse(message) {
            Ok(StreamMessage::DataSend { destination_id, data }) if destination_id == self.id => {
                return Some(self.handle_data(data, now));
            }
            Ok(StreamMessage::DataComplete { source_id, destination_id, count })
                if (source_id, destination_id) == (self.request.source_id, self.id) =>
            {
                if !count.agrees_with(self.received) {
                    self.fail(StreamError::Miscount { stated: count, received: self.received });
                } else if self.state == State::Open {
                    self.state = State::Closed(Ok(()));
                }
            }
            Ok(StreamMessage::InitiateRequest(request))
                if request.source_id == self.request.source_id =>
            {
                // CAN repeats a frame now and then. A source that asks again waits longer than this.
                let at_once = now.as_millis().wrapping_sub(self.active_at.as_millis()) < 50;
                if request != self.request || self.received > 0 || !at_once {
                    self.state = State::Closed(Err(StreamError::Superseded));
                    return None;
                }
            }
            Ok(_) => return None,
            Err(_) => {
                let sent = [Mti::STREAM_DATA_PROCEED, Mti::STREAM_INITIATE_REPLY];
                let failure =
                    Failure::of(message).filter(|it| self.ids().are_meant_by(it, &sent))?;
                self.fail(StreamError::Terminated(failure.code()));
            }
        }
        Some(Received::Nothing)
    }

    /// Runs the timer.
    pub fn handle_timeout(&mut self, now: Instant) {
        if self.poll_deadline().is_some_and(|deadline| now.has_reached(deadline)) {
            match (self.options.idle, self.watch) {
                (Some((_, Idle::GiveUp)), _) => self.fail(StreamError::NoData),
                (_, Watch::Verifying(_)) => self.fail(StreamError::NoReply),
                _ => self.watch = Watch::VerifyDue,
            }
        }
    }

    /// When to call [`handle_timeout`](Self::handle_timeout).
    pub fn poll_deadline(&self) -> Option<Instant> {
        match (self.options.idle?, self.idle_since()?, self.watch) {
            ((period, Idle::GiveUp), since, _)
            | ((period, _), _, Watch::Waiting(since) | Watch::Verifying(since)) => {
                Some(since + period)
            }
            (_, _, Watch::VerifyDue) => None,
        }
    }

    /// Writes the next message. `room` is how many more bytes the application can take now, or
    /// `usize::MAX` if it takes them as they come. It must be at least one window at the start.
    pub fn poll_transmit(
        &mut self,
        outbox: &mut Outbox<'_>,
        now: Instant,
        room: usize,
    ) -> Option<Envelope> {
        let (source_id, window) = (self.request.source_id, u32::from(self.window()));
        let message = match self.state {
            State::ReplyDue => {
                let verdict = Ok((self.id, self.window()));
                StreamMessage::InitiateReply(Reply { source_id, verdict, text: &[] })
            }
            State::Open if self.watch == Watch::VerifyDue => {
                self.watch = Watch::Verifying(now);
                return Some(Basic::VerifyNodeId(None).emit(Some(self.peer), outbox));
            }
            State::Open => {
                let ahead = if self.options.early_proceed { window } else { 0 };
                if self.credit > ahead || (room as u64) < u64::from(self.credit + window) {
                    return None;
                }
                StreamMessage::DataProceed { source_id, destination_id: self.id, error: None }
            }
            State::RejectionDue(code) => {
                self.state = State::Closed(Err(StreamError::Rejected(code)));
                let reply = Reply::reject(&self.request, code);
                return Some(StreamMessage::InitiateReply(reply).emit(self.peer, outbox));
            }
            State::TerminationDue(error) => {
                self.state = State::Closed(Err(error));
                return Some(self.ids().terminate(
                    error.code()?,
                    Mti::STREAM_DATA_SEND,
                    self.peer,
                    outbox,
                ));
            }
            State::Closed(_) => return None,
        };
        (self.state, self.active_at, self.watch) = (State::Open, now, Watch::Waiting(now));
        self.credit += window;
        Some(message.emit(self.peer, outbox))
    }

    fn handle_data<'a>(&mut self, data: &'a [u8], now: Instant) -> Received<'a> {
        let len = data.len() as u64;
        if self.state != State::Open {
            // It was on its way before the stream began or ended.
        } else if len > self.credit.into() {
            self.fail(StreamError::Overrun);
        } else if len > self.options.limit - self.received {
            self.fail(StreamError::TooLong(self.options.limit));
        } else {
            self.credit -= len as u32;
            self.received += len;
            self.active_at = now;
            return if data.is_empty() { Received::Flush } else { Received::Data(data) };
        }
        Received::Nothing
    }

    fn fail(&mut self, error: StreamError) {
        self.state = match (self.state, error.code()) {
            (State::ReplyDue, Some(code)) => State::RejectionDue(code),
            (State::Open, Some(_)) => State::TerminationDue(error),
            (State::ReplyDue | State::Open, None) => State::Closed(Err(error)),
            (ending, _) => ending,
        };
    }

    fn ids(&self) -> Ids {
        Ids { source: self.request.source_id, destination: Some(self.id) }
    }
}
