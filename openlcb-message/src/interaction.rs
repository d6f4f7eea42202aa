//! What the protocols' interactions have in common.

use core::time::Duration;

/// Why an interaction cannot go on, whatever its protocol.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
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
}

impl Iterator for Backoff {
    type Item = Duration;

    #[inline]
    fn next(&mut self) -> Option<Duration> {
        let pause = *[100, 200, 400, 800].map(Duration::from_millis).get(usize::from(self.0))?;
        self.0 += 1;
        Some(pause)
    }
}

/// The shortest wait for an answer: the 3 s of Message Network 3.7, with room for a coarse clock.
pub const MIN_TIMEOUT: Duration = Duration::from_millis(3_010);
