//! The answering side of the Simple Node Information Protocol (SNIP 6).

use openlcb_message::{Envelope, ErrorCode, Message, Outbox, Peer, Protocols};
use openlcb_mti::Mti;
use openlcb_snip::{Field, Info, InfoError};

use crate::capacity::Table;
use crate::{Capacity, Claim, Context, Fixed, Handling, Notice, Service};

/// Tells other nodes this node's names. `C` tools can wait for their reply; more are told to retry.
#[derive(Debug)]
pub struct Snip<C: Capacity = Fixed<4>> {
    pub(crate) info: Info,
    waiting: Table<Peer, C>,
    pub(crate) changed: bool,
}

impl Snip {
    /// Serves `info`.
    pub fn new(info: Info) -> Self {
        Self::with_capacity(info)
    }

    /// Serves `info`, to `C` tools at a time.
    pub fn with_capacity<C: Capacity>(info: Info) -> Snip<C> {
        Snip { info, waiting: Table::new(), changed: false }
    }
}

impl<C: Capacity> Snip<C> {
    /// The strings.
    pub fn info(&self) -> &Info {
        &self.info
    }

    /// Replaces one string. If it differs, the node announces itself again (SNIP 6.3).
    pub fn set(&mut self, field: Field, text: &str) -> Result<(), InfoError> {
        let differs = self.info.get(field).as_bytes() != text.as_bytes();
        self.info.set(field, text)?;
        self.changed |= differs;
        Ok(())
    }

    /// Replaces the user's strings with those in the bytes of space `0xFB`. If they differ, the node
    /// announces itself again.
    pub fn set_user_space(&mut self, space: &[u8; Info::USER_LEN]) {
        let ([_, old @ ..], [_, new @ ..]) = (self.info.user_space(), space);
        self.changed |= old != new;
        self.info.set_user_space(space);
    }

    #[inline(never)]
    fn handle_request(&mut self, peer: Peer) -> Handling {
        // A tool that asks twice cannot take the places of the others.
        if self.waiting.contains(&peer) || self.waiting.push(peer).is_ok() {
            Handling::Taken
        } else {
            Handling::Rejected(ErrorCode::BUFFER_UNAVAILABLE)
        }
    }

    #[inline(never)]
    fn next_message(&mut self, outbox: &mut Outbox<'_>, cx: &mut Context<'_>) -> Option<Envelope> {
        if self.changed && !cx.is_claimed(Claim::Configuration) {
            cx.announce();
            return None;
        }
        let peer = self.waiting.remove(0)?;
        let len = self.info.emit(outbox.buffer());
        Some(outbox.seal(Mti::SIMPLE_NODE_INFORMATION_REPLY, Some(peer), len))
    }
}

impl<C: Capacity> Service for Snip<C> {
    fn protocols(&self) -> Protocols {
        Protocols::SNIP
    }

    fn handle_message(&mut self, message: &Message<&[u8]>, _: &mut Context<'_>) -> Handling {
        match message.mti() {
            Mti::SIMPLE_NODE_INFORMATION_REQUEST => self.handle_request(message.source()),
            _ => Handling::Inert,
        }
    }

    fn handle_notice(&mut self, notice: Notice<'_>, _: &mut Context<'_>) {
        self.waiting.retain(|&peer| !notice.ends(peer));
        self.changed &= !matches!(notice, Notice::Initialized);
    }

    fn poll_transmit(&mut self, outbox: &mut Outbox<'_>, cx: &mut Context<'_>) -> Option<Envelope> {
        if self.changed || !self.waiting.is_empty() { self.next_message(outbox, cx) } else { None }
    }

    fn watches_peers(&self) -> bool {
        !self.waiting.is_empty()
    }
}
