//! The application's own datagrams.

use openlcb_core::Instant;
use openlcb_datagram::{Ack, Datagram, DatagramError, Sender};
use openlcb_message::{Envelope, ErrorCode, Message, Outbox, Peer, Protocols};
use openlcb_mti::Mti;

use crate::capacity::Table;
use crate::{Capacity, Claim, Context, Fixed, Full, Handle, Handling, Notice, Service};

/// The application's side of [`Datagrams`].
#[allow(unused_variables)]
pub trait DatagramHandler: 'static {
    /// Takes a datagram, which starts with the content type, and says how to answer it.
    fn receive(&mut self, peer: Peer, datagram: &[u8]) -> Result<Ack, ErrorCode>;

    /// The next datagram to send, such as a reply. It is asked when there is room for one.
    fn poll_send(&mut self) -> Option<(Peer, Datagram)> {
        None
    }

    /// Learns how a datagram from [`Datagrams::send`] fared. If its acknowledgement had Reply Pending,
    /// this waits until the peer's next datagram of the type has been received.
    fn finished(&mut self, datagram: Handle, outcome: Result<Ack, DatagramError>) {}
}

/// Sends and receives the datagrams of one content type; compose one for each.
///
/// Up to `C` wait to be sent. Those to one peer go in order, and never while another service's is
/// in flight to it.
#[derive(Debug)]
pub struct Datagrams<H, C: Capacity = Fixed<2>> {
    content_type: u8,
    handler: H,
    outgoing: Table<Outgoing, C>,
    next_handle: Handle,
}

#[derive(Debug)]
struct Outgoing {
    handle: Option<Handle>,
    sender: Sender,
    reply_by: Option<Instant>,
    /// What became of the wait for a reply.
    replied: Option<Result<(), DatagramError>>,
}

impl<H: DatagramHandler> Datagrams<H> {
    /// Gives `handler` the datagrams whose first byte is `content_type`.
    pub fn new(content_type: u8, handler: H) -> Self {
        Self::with_capacity(content_type, handler)
    }

    /// The same, with room for `C` outgoing datagrams.
    pub fn with_capacity<C: Capacity>(content_type: u8, handler: H) -> Datagrams<H, C> {
        Datagrams { content_type, handler, outgoing: Table::new(), next_handle: Handle::FIRST }
    }
}

impl<H: DatagramHandler, C: Capacity> Datagrams<H, C> {
    /// The application's side.
    pub fn handler(&self) -> &H {
        &self.handler
    }

    /// The application's side.
    pub fn handler_mut(&mut self) -> &mut H {
        &mut self.handler
    }

    /// Sends `datagram`, which starts with its content type.
    pub fn send(&mut self, peer: Peer, datagram: Datagram) -> Result<Handle, Full> {
        let handle = self.next_handle.advance();
        self.push(Some(handle), peer, datagram).and(Ok(handle))
    }

    fn push(&mut self, handle: Option<Handle>, peer: Peer, datagram: Datagram) -> Result<(), Full> {
        let sender = Sender::new(peer, datagram);
        self.outgoing
            .push(Outgoing { handle, sender, reply_by: None, replied: None })
            .map_err(|_| Full)
    }

    /// Reports and removes what is finished.
    fn reap(&mut self, now: Instant) {
        let mut place = 0;
        while let Some(outgoing) = self.outgoing.get_mut(place) {
            let outcome = match (outgoing.sender.outcome(), outgoing.replied) {
                (Some(Ok(ack)), None) if ack.is_reply_pending() => {
                    outgoing.reply_by.get_or_insert(now + ack.patience());
                    None
                }
                (Some(Ok(ack)), Some(replied)) => Some(replied.and(Ok(ack))),
                (outcome, _) => outcome,
            };
            match (outcome, outgoing.handle) {
                (None, _) => place += 1,
                (Some(outcome), handle) => {
                    handle.inspect(|&handle| self.handler.finished(handle, outcome));
                    self.outgoing.remove(place);
                }
            }
        }
    }
}

impl<H: DatagramHandler, C: Capacity> Service for Datagrams<H, C> {
    fn protocols(&self) -> Protocols {
        Protocols::DATAGRAM
    }

    fn handle_message(&mut self, message: &Message<&[u8]>, cx: &mut Context<'_>) -> Handling {
        let peer = message.source();
        let handling = if message.mti() == Mti::DATAGRAM
            && message.payload().first() == Some(&self.content_type)
        {
            let answer = self.handler.receive(peer, message.payload());
            let mut waiting = self.outgoing.iter_mut().filter(|it| it.reply_by.is_some());
            if let Some(outgoing) = waiting.find(|it| it.sender.peer() == peer && answer.is_ok()) {
                outgoing.replied = Some(Ok(()));
            }
            answer.map_or_else(Handling::Rejected, Handling::Acknowledged)
        } else if self.outgoing.iter_mut().any(|it| it.sender.handle_message(message, cx.now())) {
            Handling::Taken
        } else {
            return Handling::Ignored;
        };
        self.reap(cx.now());
        handling
    }

    fn handle_notice(&mut self, notice: Notice<'_>, cx: &mut Context<'_>) {
        for outgoing in self.outgoing.iter_mut() {
            if let Some(cause) = notice.interruption(outgoing.sender.peer()) {
                outgoing.sender.interrupt(cause);
                outgoing.replied = Some(Err(cause.into()));
            }
        }
        self.reap(cx.now());
    }

    fn handle_timeout(&mut self, cx: &mut Context<'_>) {
        for outgoing in self.outgoing.iter_mut() {
            outgoing.sender.handle_timeout(cx.now());
            if outgoing.reply_by.is_some_and(|deadline| cx.now().has_reached(deadline)) {
                outgoing.replied = Some(Err(DatagramError::NoReply));
            }
        }
        self.reap(cx.now());
    }

    fn poll_transmit(&mut self, outbox: &mut Outbox<'_>, cx: &mut Context<'_>) -> Option<Envelope> {
        while self.outgoing.len() < C::LIMIT
            && let Some((peer, datagram)) = self.handler.poll_send()
        {
            _ = self.push(None, peer, datagram);
        }
        let place = next_to_send(self.outgoing.iter().map(|it| &it.sender), cx)?;
        self.outgoing.get_mut(place)?.sender.poll_transmit(outbox, cx.now())
    }

    fn poll_deadline(&self) -> Option<Instant> {
        let deadlines = self.outgoing.iter().map(|it| it.sender.poll_deadline().or(it.reply_by));
        deadlines.fold(None, Instant::earliest)
    }

    fn watches_peers(&self) -> bool {
        !self.outgoing.is_empty()
    }

    fn holds(&self, claim: Claim) -> bool {
        holds_datagram(self.outgoing.iter().map(|it| &it.sender), claim)
    }
}

/// The place of the first sender that is due and is the first in line for its peer.
pub(crate) fn next_to_send<'a>(
    senders: impl Iterator<Item = &'a Sender> + Clone,
    cx: &Context<'_>,
) -> Option<usize> {
    senders.clone().enumerate().position(|(place, sender)| {
        let ahead = |other: &Sender| other.peer() == sender.peer() && other.outcome().is_none();
        sender.is_due()
            && !senders.clone().take(place).any(ahead)
            && !cx.is_claimed(Claim::Datagram(sender.peer()))
    })
}

pub(crate) fn holds_datagram<'a>(
    mut senders: impl Iterator<Item = &'a Sender>,
    claim: Claim,
) -> bool {
    matches!(claim, Claim::Datagram(peer) if senders.any(|it| it.is_in_flight() && it.peer() == peer))
}
