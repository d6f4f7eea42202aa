//! The first start of a new firmware, which must show that it could be upgraded again.
//!
//! The application runs and the node reserves an alias, but no message leaves and nothing is stored.
//! So a firmware that tools have seen is never taken back, and one that is has changed no setting.

use openlcb_node::Instant;
use openlcb_node::can::{Alias, Control};

use crate::port::{Trays, after};
use crate::rounds::Next;

/// How long the firmware has. It is less than the bootloader's watchdog, which an application may feed.
const TRIAL_MILLIS: u32 = 8000;
const ENQUIRY_MILLIS: u32 = 1000;

pub(super) struct Trial {
    end: Instant,
    next_enquiry: Instant,
    /// Known once the frames that reserve it have left.
    alias: Option<Alias>,
    has_heard: bool,
}

impl Trial {
    pub(super) fn new(now: Instant) -> Self {
        Self { end: after(now, TRIAL_MILLIS), next_enquiry: now, alias: None, has_heard: false }
    }

    pub(super) fn listen(&mut self, trays: &Trays) {
        self.has_heard |= matches!(trays.received.get(), Some(Ok(_)));
    }

    /// The trial is passed with [`Next::Extension`], and failed with [`Next::Reboot`].
    pub(super) fn review(&mut self, next: Next, trays: &Trays, now: Instant) -> Next {
        if let Some(message) = trays.sending.get().filter(|it| Control::parse(it).is_none()) {
            self.alias = message.header().and_then(|header| header.source());
            trays.sending.set(None);
        }
        match (next, self.alias) {
            (_, Some(_)) if self.has_heard => Next::Extension,
            _ if now.has_reached(self.end) => Next::Reboot,
            // Every node answers this, so a quiet bus fails no firmware (Frame Transfer 6.2.3).
            (_, Some(alias)) if now.has_reached(self.next_enquiry) => {
                self.next_enquiry = after(now, ENQUIRY_MILLIS);
                let enquiry = Control::AliasMappingEnquiryGlobal.to_frame(alias);
                trays.sending.set(trays.sending.get().or(enquiry));
                Next::Again
            }
            (Next::Sleep(until), alias) => {
                let until = Instant::earliest(until, alias.map(|_| self.next_enquiry));
                Next::Sleep(Instant::earliest(until, Some(self.end)))
            }
            (Next::Store, _) => Next::Store,
            _ => Next::Again,
        }
    }
}
