//! Serving memory by stream.

use openlcb_core::Instant;
use openlcb_datagram::Ack;
use openlcb_memory::Transfer;
use openlcb_message::{Envelope, ErrorCode, Message, Outbox, Protocols};
use openlcb_mti::Mti;
use openlcb_stream::{StreamId, StreamMessage};

use super::devices::Devices;
use crate::capacity::Table;
use crate::{Capacity, Claim, Context, Fixed, Handling, Notice, Service};

/// Adds Read Stream and Write Stream to the node's [`Memory`](crate::Memory), for `C` tools at a
/// time. Each takes a buffer of 256 bytes. It needs no [`Streams`](crate::Streams) service.
#[derive(Debug)]
pub struct MemoryStreams<C: Capacity = Fixed<1>> {
    transfers: Table<Transfer, C>,
    last_id: StreamId,
}

impl MemoryStreams {
    /// Room for one transfer.
    pub fn new() -> Self {
        Self::with_capacity()
    }

    /// Room for `C` transfers.
    pub fn with_capacity<C: Capacity>() -> MemoryStreams<C> {
        MemoryStreams { transfers: Table::new(), last_id: StreamId::FIRST }
    }
}

impl Default for MemoryStreams {
    fn default() -> Self {
        Self::new()
    }
}

impl<C: Capacity> MemoryStreams<C> {
    fn handle_command(&mut self, message: &Message<&[u8]>, cx: &mut Context<'_>) -> Handling {
        let peer = message.source();
        let busy =
            self.transfers.len() == C::LIMIT || self.transfers.iter().any(|it| it.peer() == peer);
        let id = (!busy).then(|| cx.free_stream_id(peer, &mut self.last_id)).flatten();
        match Transfer::start(peer, message.payload(), id, &mut Devices(cx.siblings), cx.now) {
            None => Handling::Ignored,
            Some(Err(code)) => Handling::Rejected(code),
            Some(Ok(transfer)) => match self.transfers.push(transfer) {
                Ok(()) => Handling::Acknowledged(Ack::REPLY_PENDING),
                Err(_) => Handling::Rejected(ErrorCode::BUFFER_UNAVAILABLE),
            },
        }
    }

    fn reap(&mut self) {
        self.transfers.retain(|transfer| !transfer.is_over());
    }
}

impl<C: Capacity> Service for MemoryStreams<C> {
    fn protocols(&self) -> Protocols {
        Protocols::STREAM
    }

    fn handle_message(&mut self, message: &Message<&[u8]>, cx: &mut Context<'_>) -> Handling {
        if message.mti() == Mti::DATAGRAM {
            return self.handle_command(message, cx);
        }
        // A write that was given up must not store the stream that names our own client's read.
        if let Ok(StreamMessage::InitiateRequest(request)) = StreamMessage::parse(message)
            && request.suggested_id.is_some()
            && cx.is_claimed(Claim::InitiateRequest(message.source(), request))
        {
            return Handling::Ignored;
        }
        let mut transfers = self.transfers.iter_mut();
        let taken =
            transfers.any(|it| it.handle_message(message, &mut Devices(cx.siblings), cx.now));
        self.reap();
        if taken { Handling::Taken } else { Handling::Ignored }
    }

    fn handle_notice(&mut self, notice: Notice<'_>, _: &mut Context<'_>) {
        self.transfers.retain(|transfer| !notice.ends(transfer.peer()));
    }

    fn handle_timeout(&mut self, cx: &mut Context<'_>) {
        self.transfers
            .iter_mut()
            .for_each(|it| it.handle_timeout(&mut Devices(cx.siblings), cx.now));
        self.reap();
    }

    fn poll_transmit(&mut self, outbox: &mut Outbox<'_>, cx: &mut Context<'_>) -> Option<Envelope> {
        let sent = self.transfers.iter_mut().enumerate().find_map(|(place, transfer)| {
            let free = !cx.is_claimed(Claim::Datagram(transfer.peer()));
            Some((place, transfer.poll_transmit(outbox, &mut Devices(cx.siblings), cx.now, free)?))
        });
        // The one that has had its turn goes to the back.
        if let Some(transfer) = sent.and_then(|(place, _)| self.transfers.remove(place)) {
            _ = self.transfers.push(transfer);
        }
        self.reap();
        sent.map(|(_, envelope)| envelope)
    }

    fn poll_deadline(&self) -> Option<Instant> {
        self.transfers.iter().map(Transfer::poll_deadline).fold(None, Instant::earliest)
    }

    fn watches_peers(&self) -> bool {
        !self.transfers.is_empty()
    }

    fn holds(&self, claim: Claim) -> bool {
        claim == Claim::MemoryStreams
            || self.transfers.iter().any(|transfer| match claim {
                Claim::Configuration => true,
                Claim::Datagram(peer) => peer == transfer.peer() && transfer.is_in_flight(),
                Claim::SourceStreamId(peer, id) | Claim::DestinationStreamId(peer, id) => {
                    (peer, id) == (transfer.peer(), transfer.stream_id().get())
                }
                Claim::InitiateRequest(peer, request) => {
                    peer == transfer.peer() && transfer.expects(&request)
                }
                Claim::MemoryStreams => true,
            })
    }
}
