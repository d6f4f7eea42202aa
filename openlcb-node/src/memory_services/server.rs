//! Answering memory commands.

use core::time::Duration;

use openlcb_core::{Instant, NodeId};
use openlcb_datagram::{Ack, Datagram, Sender};
use openlcb_memory::{ACDI_MANUFACTURER, ACDI_USER, CDI, Device, Response, Server};
use openlcb_message::{Envelope, ErrorCode, Message, Outbox, Peer, Protocols};
use openlcb_mti::Mti;

use super::devices::Devices;
use crate::capacity::Table;
use crate::datagrams::{holds_datagram, next_to_send};
use crate::{Capacity, Claim, Context, Fixed, Handling, Notice, Service};

/// After this long without a command, a tool is taken to have finished.
const QUIET: Duration = Duration::from_secs(1);

/// What a tool is told when its command is deferred. It may be behind an erase, or a decoder.
const LATE_REPLY: Ack = Ack::reply_within(Duration::from_secs(64));

/// Lets tools read and write the [devices](Service::device) of the node's other services.
///
/// Up to `C` replies wait for their acknowledgements; a further command gets a temporary error. The
/// node advertises a CDI and the ACDI if it has their spaces.
#[derive(Debug)]
pub struct Memory<C: Capacity = Fixed<3>> {
    server: Server,
    replies: Table<Sender, C>,
    /// The flags that follow from the spaces.
    spaces: Protocols,
    /// Until when a tool counts as being at work.
    busy_until: Option<Instant>,
    rebooting: bool,
    /// The tool whose command is deferred.
    waiting: Option<Peer>,
}

impl Memory {
    /// Room for three replies.
    pub fn new() -> Self {
        Self::with_capacity()
    }

    /// Room for `C` replies.
    pub fn with_capacity<C: Capacity>() -> Memory<C> {
        let (server, spaces) = (Server::new(), Protocols::empty());
        Memory {
            server,
            replies: Table::new(),
            spaces,
            busy_until: None,
            rebooting: false,
            waiting: None,
        }
    }
}

impl Default for Memory {
    fn default() -> Self {
        Self::new()
    }
}

impl<C: Capacity> Memory<C> {
    /// Has a write that succeeds answered with a Write Reply too. The standard allows either.
    #[must_use]
    pub fn confirm_writes(mut self) -> Self {
        self.server.confirm_writes(true);
        self
    }

    /// The tool that has reserved the node.
    pub fn locked_by(&self) -> Option<NodeId> {
        self.server.locked_by()
    }

    #[inline(never)]
    fn handle_answer(&mut self, message: &Message<&[u8]>, now: Instant) -> Handling {
        if !self.replies.iter_mut().any(|reply| reply.handle_message(message, now)) {
            return Handling::Ignored;
        }
        self.reap();
        Handling::Taken
    }

    #[inline(never)]
    fn next_message(&mut self, outbox: &mut Outbox<'_>, cx: &mut Context<'_>) -> Option<Envelope> {
        // The node has sent the acknowledgement by now, since its own replies go first.
        if core::mem::take(&mut self.rebooting) {
            self.server.reboot(&mut Devices(cx.siblings));
            cx.restart();
            return None;
        }
        if let Some(reply) = self.server.poll_reply(&mut Devices(cx.siblings))
            && let Some(peer) = self.waiting.take()
        {
            self.owe(peer, &reply);
        }
        let place = next_to_send(self.replies.iter(), cx)?;
        self.replies.get_mut(place)?.poll_transmit(outbox, cx.now())
    }

    #[inline(never)]
    fn handle_command(&mut self, message: &Message<&[u8]>, cx: &mut Context<'_>) -> Handling {
        let (peer, datagram) = (message.source(), message.payload());
        if !self.server.takes(datagram) {
            return Handling::Ignored;
        }
        // One tool that leaves its replies unacknowledged must not take every place.
        let owed = self.replies.iter().filter(|reply| reply.peer() == peer).count();
        if self.replies.len() == C::LIMIT || owed >= 2 || self.is_occupied() {
            return Handling::Rejected(ErrorCode::BUFFER_UNAVAILABLE);
        }
        let finished = matches!(datagram, [_, 0xA8, ..]);
        self.busy_until = (!finished).then(|| cx.now() + QUIET);
        match self.server.handle(datagram, cx.id(), &mut Devices(cx.siblings)) {
            Response::Rejected(code) => return Handling::Rejected(code),
            Response::Reply(reply) => {
                self.owe(peer, &reply);
                return Handling::Acknowledged(Ack::REPLY_PENDING);
            }
            Response::Deferred => {
                self.waiting = Some(peer);
                return Handling::Acknowledged(LATE_REPLY);
            }
            Response::Reboot => self.rebooting = true,
            _ => {}
        }
        Handling::Acknowledged(Ack::DONE)
    }

    /// There was room when the command was taken.
    fn owe(&mut self, peer: Peer, reply: &Datagram) {
        _ = self.replies.push(Sender::new(peer, *reply));
    }

    fn is_occupied(&self) -> bool {
        self.rebooting || self.server.is_deferring()
    }

    fn reap(&mut self) {
        self.replies.retain(|reply| reply.outcome().is_none());
    }
}

impl<C: Capacity> Service for Memory<C> {
    fn protocols(&self) -> Protocols {
        Protocols::DATAGRAM | Protocols::MEMORY_CONFIGURATION | self.spaces
    }

    fn handle_message(&mut self, message: &Message<&[u8]>, cx: &mut Context<'_>) -> Handling {
        match message.mti() {
            mti if !mti.is_addressed() => Handling::Inert,
            Mti::DATAGRAM => self.handle_command(message, cx),
            _ => self.handle_answer(message, cx.now()),
        }
    }

    fn handle_notice(&mut self, notice: Notice<'_>, cx: &mut Context<'_>) {
        self.replies.retain(|reply| !notice.ends(reply.peer()));
        if self.server.is_deferring() {
            self.waiting.take_if(|peer| notice.ends(*peer));
        }
        if matches!(notice, Notice::Initialized) {
            self.server.offer_streams(cx.is_claimed(Claim::MemoryStreams));
            let mut has = |number| Devices(cx.siblings).space(number).is_some();
            self.spaces.set(Protocols::CDI, has(CDI));
            self.spaces.set(Protocols::ACDI, has(ACDI_MANUFACTURER) && has(ACDI_USER));
        }
    }

    fn handle_timeout(&mut self, cx: &mut Context<'_>) {
        self.busy_until.take_if(|until| cx.now().has_reached(*until));
        self.replies.iter_mut().for_each(|reply| reply.handle_timeout(cx.now()));
        self.reap();
    }

    fn poll_transmit(&mut self, outbox: &mut Outbox<'_>, cx: &mut Context<'_>) -> Option<Envelope> {
        if self.is_occupied() || !self.replies.is_empty() {
            self.next_message(outbox, cx)
        } else {
            None
        }
    }

    fn poll_deadline(&self) -> Option<Instant> {
        self.replies.iter().map(Sender::poll_deadline).fold(self.busy_until, Instant::earliest)
    }

    fn watches_peers(&self) -> bool {
        !self.replies.is_empty() || self.waiting.is_some()
    }

    fn holds(&self, claim: Claim) -> bool {
        match claim {
            Claim::Configuration => self.busy_until.is_some() || !self.replies.is_empty(),
            _ => holds_datagram(self.replies.iter(), claim),
        }
    }
}
