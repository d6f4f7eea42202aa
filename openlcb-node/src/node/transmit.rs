//! Messages out.

use core::mem;

use openlcb_core::EventId;
use openlcb_message::{Basic, Envelope, Outbox};
use openlcb_mti::Mti;

use super::{Duplicate, Status, Surroundings};
use crate::round::Call;
use crate::{Node, Notice, Services};

impl<S: Services> Node<S> {
    pub(crate) fn poll_transmit(
        &mut self,
        outbox: &mut Outbox<'_>,
        around: &mut Surroundings<'_>,
    ) -> Option<Envelope> {
        self.status.peer?;
        while !self.owes_message() {
            // The services take turns, starting after the one that sent last.
            let (first, mut envelope) = (mem::take(&mut self.status.turn), None);
            self.call_services(Call::Transmit(first, outbox, &mut envelope), around);
            if envelope.is_some() || (first == 0 && !self.status.owes_announcement) {
                return envelope;
            }
        }
        self.emit_owed(outbox, around)
    }

    fn owes_message(&mut self) -> bool {
        let Status { owes_announcement, owes_verification, duplicate, .. } = self.status;
        owes_announcement
            | owes_verification
            | (duplicate == Duplicate::OwesEvent)
            | !self.services.replies().is_empty()
    }

    /// Writes the first of the node's own messages.
    #[inline(never)]
    fn emit_owed(
        &mut self,
        outbox: &mut Outbox<'_>,
        around: &mut Surroundings<'_>,
    ) -> Option<Envelope> {
        let Status { id, simple, .. } = self.status;
        Some(if self.status.owes_announcement {
            self.status.initialized = true;
            self.handle_notice(Notice::Initialized, around);
            self.status.owes_announcement = false;
            Basic::InitializationComplete { id, simple }.emit(None, outbox)
        } else if mem::take(&mut self.status.owes_verification) {
            Basic::VerifiedNodeId { id, simple }.emit(None, outbox)
        } else if self.status.duplicate == Duplicate::OwesEvent {
            self.status.duplicate = Duplicate::Reported;
            outbox.global(Mti::EVENT_REPORT, &[EventId::DUPLICATE_NODE_ID.as_bytes()])
        } else {
            self.services.replies().take()?.emit(self.protocols(), outbox)
        })
    }
}
