//! What the protocols' interactions have in common.

use core::time::Duration;

use openlcb_core::Instant;

/// Why an interaction cannot go on, whatever its protocol.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Interruption {
    /// The peer sent Initialization Complete.
    #[error("the other node restarted")]
    PeerRestarted,
    /// The peer gave up its address.
    #[error("the other node left the network or lost its alias")]
    PeerGone,
    /// This node lost its place on the link.
    #[error("this node lost its place on the network")]
    Offline,
}

/// The pauses before a request that met a temporary error is sent again: 100, 200, 400 and 800 ms.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Backoff(u8);

impl Backoff {
    /// No pause has been taken yet.
    pub const fn new() -> Self {
        Self(0)
    }

    /// When the next pause ends, if it starts `now`. Returns `None` once all have been taken.
    pub fn pause(&mut self, now: Instant) -> Option<Instant> {
        let millis = 100 << self.0;
        self.take().then(|| Instant::from_millis(now.as_millis().wrapping_add(millis)))
    }

    /// Uses up one try without a pause, and returns whether there was one.
    pub const fn take(&mut self) -> bool {
        let left = self.0 < 4;
        self.0 += left as u8;
        left
    }
}

/// The shortest wait for an answer: the 3 s of Message Network 3.7, with room for a coarse clock.
pub const MIN_TIMEOUT: Duration = Duration::from_millis(3_010);
