//! The optional Verified Node ID of the Message Network note, 2.3.5.4.

use core::time::Duration;

use openlcb_core::Instant;
use openlcb_message::{Basic, Envelope, Outbox};

use crate::{Context, Notice, Service};

/// Sends Verified Node ID every 30 to 90 seconds, so that a duplicate Node ID on another segment is
/// found sooner. The alias picks the interval, which keeps nodes from sending together.
#[derive(Clone, Debug, Default)]
pub struct PeriodicVerify {
    next: Option<Instant>,
    due: bool,
}

impl PeriodicVerify {
    /// It starts when the node does.
    pub const fn new() -> Self {
        Self { next: None, due: false }
    }

    fn schedule(&mut self, cx: &Context<'_>) {
        let alias = cx.own_peer().and_then(|peer| peer.alias());
        let spread = alias.map_or(cx.id().to_u64() as u16 & 0xFFF, |alias| alias.get());
        let millis = 30_000 + u32::from(spread) * 60_000 / 0x1000;
        self.next = Some(cx.now() + Duration::from_millis(millis.into()));
    }
}

impl Service for PeriodicVerify {
    fn handle_notice(&mut self, notice: Notice<'_>, cx: &mut Context<'_>) {
        match notice {
            Notice::Initialized => self.schedule(cx),
            Notice::Offline => *self = Self::new(),
            _ => {}
        }
    }

    fn handle_timeout(&mut self, cx: &mut Context<'_>) {
        if self.next.is_some_and(|next| cx.now().has_reached(next)) {
            self.due = true;
            self.schedule(cx);
        }
    }

    fn poll_transmit(&mut self, outbox: &mut Outbox<'_>, cx: &mut Context<'_>) -> Option<Envelope> {
        let verified = Basic::VerifiedNodeId { id: cx.id(), simple: cx.is_simple() };
        core::mem::take(&mut self.due).then(|| verified.emit(None, outbox))
    }

    fn poll_deadline(&self) -> Option<Instant> {
        self.next
    }

    fn watches_peers(&self) -> bool {
        false
    }
}
