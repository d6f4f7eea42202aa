//! Telling when an operation has come back round a ring of listeners.
//!
//! Train Control forbids rings, but nothing keeps a user from making one, and messages have no count of
//! hops. So a train remembers what it has just been told. If the same comes from another side, it is in
//! a ring, and from then on takes forwarded operations only from where the first came. That makes the
//! ring a tree.

use core::time::Duration;

use openlcb_core::Instant;
use openlcb_message::Peer;
use openlcb_train::{Direction, Operation, State};

/// The memory ends after so long without an operation.
const MEMORY: Duration = Duration::from_secs(1);

#[derive(Debug, Default)]
pub(super) struct Echoes {
    recent: heapless::Deque<(Operation, Peer), 8>,
    upstream: Option<Peer>,
    is_in_ring: bool,
    end: Option<Instant>,
}

impl Echoes {
    /// Whether a train in `state` is to carry out and pass on an operation from `source`.
    pub(super) fn admits(
        &mut self,
        operation: Operation,
        source: Peer,
        is_forwarded: bool,
        state: &State,
        now: Instant,
    ) -> bool {
        self.handle_timeout(now);
        // A ring may turn the direction at each lap.
        let (key, stops) = match operation {
            Operation::Speed(speed) => {
                (Operation::Speed(speed.towards(Direction::Forward)), speed.is_stopped())
            }
            other => (other, other == Operation::EmergencyStop),
        };
        let earlier = self.recent.iter().rfind(|(known, _)| *known == key).map(|&(_, peer)| peer);
        if is_forwarded && self.upstream.is_some_and(|upstream| upstream != source) {
            // A throttle may set more functions at once than are remembered.
            let may_be_forgotten = self.recent.is_full() && state.is_unchanged_by(operation);
            self.is_in_ring |= earlier.map_or(may_be_forgotten, |peer| peer != source);
            if self.is_in_ring {
                // In doubt, a train stops.
                let is_new_emergency =
                    operation == Operation::EmergencyStop && !state.is_emergency();
                return is_new_emergency || stops && !state.speed().is_stopped();
            }
        } else {
            self.upstream = Some(source);
        }
        if self.recent.is_full() {
            self.recent.pop_front();
        }
        _ = self.recent.push_back((key, source));
        self.end = Some(now + MEMORY);
        true
    }

    /// Each timer that runs out makes the link visit all its nodes. Outside a ring, it is enough to forget
    /// at the next operation.
    pub(super) fn poll_deadline(&self) -> Option<Instant> {
        self.end.filter(|_| self.is_in_ring)
    }

    pub(super) fn handle_timeout(&mut self, now: Instant) {
        if self.end.is_some_and(|end| now.has_reached(end)) {
            *self = Self::default();
        }
    }
}
