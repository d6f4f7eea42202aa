//! When a consumer asks for the generator's state (Broadcast Time 6.4, and 2.6.4 of its note).

use core::{mem, time::Duration};

use openlcb_core::Instant;

const FIRST_PAUSE_SECONDS: u16 = 1;
/// Even a consumer without doubts asks this often: it may have missed a change altogether.
const LONGEST_PAUSE_SECONDS: u16 = 3_600;
/// A generator synchronizes by itself three seconds after a change (6.5).
const GRACE: Duration = Duration::from_secs(5);

#[derive(Clone, Copy, Debug)]
pub(super) struct Queries {
    /// When the next one is due. Without it, one is owed now.
    next: Option<Instant>,
    /// How long to wait for its answer.
    pause_seconds: u16,
    is_settled: bool,
}

impl Queries {
    /// One is owed.
    pub(super) const fn new() -> Self {
        Self { next: None, pause_seconds: FIRST_PAUSE_SECONDS, is_settled: false }
    }

    pub(super) const fn is_settled(&self) -> bool {
        self.is_settled
    }

    /// A whole synchronization has come.
    pub(super) fn settle(&mut self, now: Instant) {
        let next = Some(now + seconds(LONGEST_PAUSE_SECONDS));
        *self = Self { next, is_settled: true, ..Self::new() };
    }

    /// Something has changed or does not fit, and a synchronization should follow.
    pub(super) fn doubt(&mut self, now: Instant) {
        self.is_settled = false;
        self.next = self.next.and_then(|next| Instant::earliest(Some(next), Some(now + GRACE)));
    }

    /// Some node has asked, and the answer will serve this one too.
    pub(super) fn overhear(&mut self, now: Instant) {
        let answered = now + seconds(FIRST_PAUSE_SECONDS);
        self.next = self.next.filter(|next| next.has_reached(answered)).or(Some(answered));
    }

    pub(super) fn handle_timeout(&mut self, now: Instant) {
        self.next.take_if(|next| now.has_reached(*next));
    }

    pub(super) const fn poll_deadline(&self) -> Option<Instant> {
        self.next
    }

    /// Whether to send one now.
    pub(super) fn take(&mut self, now: Instant) -> bool {
        if self.next.is_some() {
            return false;
        }
        let longer = (self.pause_seconds * 2).min(LONGEST_PAUSE_SECONDS);
        self.next = Some(now + seconds(mem::replace(&mut self.pause_seconds, longer)));
        true
    }
}

const fn seconds(seconds: u16) -> Duration {
    Duration::from_secs(seconds as u64)
}
