//! Routing messages to streams, and giving streams their turns.

use openlcb_core::Instant;
use openlcb_message::{Envelope, ErrorCode, Message, Outbox, Peer, Protocols};
use openlcb_mti::Mti;
use openlcb_stream::{Destination, Received, Reply, Request, Source, StreamError, StreamMessage};

use super::{End, Stream, StreamHandler, Streams};
use crate::{Capacity, Claim, Context, Handling, Notice, Service};

/// How long an incoming stream must be idle before it gives way to a new one.
const ABANDONED_MILLIS: u32 = 10_000;

impl<H: StreamHandler, C: Capacity> Service for Streams<H, C> {
    fn protocols(&self) -> Protocols {
        Protocols::STREAM
    }

    fn handle_message(&mut self, message: &Message<&[u8]>, cx: &mut Context<'_>) -> Handling {
        let (mut taken, is_data) = (false, message.mti() == Mti::STREAM_DATA_SEND);
        for Stream { handle, end } in self.streams.iter_mut() {
            match end {
                End::Source(source) if !is_data => {
                    taken |= source.handle_message(message, cx.now())
                }
                End::Destination(destination) => {
                    let Some(received) = destination.handle_message(message, cx.now()) else {
                        continue;
                    };
                    taken = true;
                    let data = match received {
                        Received::Data(data) => data,
                        Received::Flush => &[],
                        _ => continue,
                    };
                    if let Err(code) = self.handler.receive(*handle, data) {
                        destination.abort(code);
                    }
                    return Handling::Taken;
                }
                _ => {}
            }
        }
        self.reap();
        match StreamMessage::parse(message) {
            _ if taken => Handling::Taken,
            Ok(StreamMessage::InitiateRequest(request)) => {
                self.handle_request(message.source(), &request, cx)
            }
            _ => Handling::Ignored,
        }
    }

    fn handle_notice(&mut self, notice: Notice<'_>, _: &mut Context<'_>) {
        self.rejections.retain(|&(peer, _)| !notice.ends(peer));
        for Stream { end, .. } in self.streams.iter_mut() {
            let Some(cause) = end.peer().and_then(|peer| notice.interruption(peer)) else {
                continue;
            };
            match end {
                End::Source(source) => source.interrupt(cause),
                End::Destination(destination) => destination.interrupt(cause),
                _ => *end = End::Failed(cause.into()),
            }
        }
        self.reap();
    }

    fn handle_timeout(&mut self, cx: &mut Context<'_>) {
        for stream in self.streams.iter_mut() {
            match &mut stream.end {
                End::Source(source) => source.handle_timeout(cx.now()),
                End::Destination(destination) => destination.handle_timeout(cx.now()),
                _ => {}
            }
        }
        self.reap();
    }

    fn poll_transmit(&mut self, outbox: &mut Outbox<'_>, cx: &mut Context<'_>) -> Option<Envelope> {
        if let Some((peer, reply)) = self.rejections.remove(0) {
            return Some(StreamMessage::InitiateReply(reply).emit(peer, outbox));
        }
        let envelope = (0..self.streams.len()).find_map(|_| {
            self.turn = if self.turn + 1 < self.streams.len() { self.turn + 1 } else { 0 };
            self.poll_stream(self.turn, outbox, cx)
        });
        self.reap();
        envelope
    }

    fn poll_deadline(&self) -> Option<Instant> {
        self.deadline
    }

    fn watches_peers(&self) -> bool {
        !self.streams.is_empty() || !self.rejections.is_empty()
    }

    fn holds(&self, claim: Claim) -> bool {
        self.streams.iter().any(|stream| match &stream.end {
            End::Source(it) => claim == Claim::SourceStreamId(it.peer(), it.id().get()),
            End::Destination(it) => claim == Claim::DestinationStreamId(it.peer(), it.id().get()),
            _ => false,
        })
    }
}

impl<H: StreamHandler, C: Capacity> Streams<H, C> {
    fn handle_request(&mut self, peer: Peer, request: &Request, cx: &Context<'_>) -> Handling {
        if cx.is_claimed(Claim::InitiateRequest(peer, *request)) {
            return Handling::Ignored;
        }
        let Err(code) = self.admit(peer, request, cx) else { return Handling::Taken };
        match self.rejections.push((peer, Reply::reject(request, code))) {
            Ok(()) => Handling::Taken,
            Err(_) => Handling::Rejected(code),
        }
    }

    fn admit(&mut self, peer: Peer, request: &Request, cx: &Context<'_>) -> Result<(), ErrorCode> {
        let in_use = |id: openlcb_stream::StreamId| {
            let claim = Claim::DestinationStreamId(peer, id.get());
            self.holds(claim) || cx.is_claimed(claim)
        };
        let mut last = self.last_destination_id;
        let id = request.suggested_id.filter(|&id| !in_use(id)).or_else(|| last.advance(in_use));
        self.last_destination_id = last;

        let handle = self.next_handle.advance();
        let verdict = match id.filter(|_| self.streams.len() < C::LIMIT) {
            Some(id) => self.handler.accept(handle, peer, request).map(|options| (id, options)),
            None => Err(ErrorCode::BUFFER_UNAVAILABLE),
        };
        if verdict == Err(ErrorCode::BUFFER_UNAVAILABLE) {
            self.end_abandoned(cx.now());
        }
        let (id, options) = verdict?;
        let end = End::Destination(Destination::new(peer, id, request, options, cx.now()));
        self.streams.push(Stream { handle, end }).map_err(|_| ErrorCode::BUFFER_UNAVAILABLE)
    }

    /// Ends the incoming stream that has been idle longest, if that is long enough.
    fn end_abandoned(&mut self, now: Instant) {
        let idle = self.streams.iter_mut().filter_map(|stream| {
            let End::Destination(destination) = &mut stream.end else { return None };
            Some((now.as_millis().wrapping_sub(destination.idle_since()?.as_millis()), destination))
        });
        if let Some((ABANDONED_MILLIS.., destination)) = idle.max_by_key(|(millis, _)| *millis) {
            destination.abort(ErrorCode::TIMEOUT);
        }
    }

    fn poll_stream(
        &mut self,
        place: usize,
        outbox: &mut Outbox<'_>,
        cx: &Context<'_>,
    ) -> Option<Envelope> {
        if let End::Unnumbered(peer, options) = self.streams.get(place)?.end {
            let mut last = self.last_source_id;
            let id = last.advance(|id| {
                let claim = Claim::SourceStreamId(peer, id.get());
                self.holds(claim) || cx.is_claimed(claim)
            });
            self.last_source_id = last;
            self.streams.get_mut(place)?.end = match id {
                Some(id) => End::Source(Source::new(peer, id, options)),
                None => End::Failed(StreamError::NoStreamId),
            };
        }
        let Stream { handle, end } = self.streams.get_mut(place)?;
        match end {
            End::Source(source) => source
                .poll_transmit(outbox, cx.now(), |buffer| self.handler.supply(*handle, buffer)),
            End::Destination(it) => it.poll_transmit(outbox, cx.now(), self.handler.room(*handle)),
            End::Unnumbered(..) | End::Failed(_) => None,
        }
    }

    /// Reports and removes the streams that are closed, and notes the next deadline of the others.
    fn reap(&mut self) {
        let mut place = 0;
        self.deadline = None;
        while let Some(Stream { handle, end }) = self.streams.get(place) {
            if let Some(outcome) = end.outcome() {
                self.handler.closed(*handle, outcome);
                self.streams.remove(place);
                continue;
            }
            self.deadline = Instant::earliest(self.deadline, end.deadline());
            place += 1;
        }
    }
}
