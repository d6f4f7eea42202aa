//! Telling when an operation has come back round a ring of listeners.
//!
//! Train Control forbids rings, but nothing keeps a user from making one, and messages have no count of
//! hops. So a train remembers what it has just been told, and by whom.

use core::time::Duration;

use openlcb_core::Instant;
use openlcb_message::Peer;
use openlcb_train::{Direction, Operation, State};

/// The memory ends after so long without an operation.
const MEMORY: Duration = Duration::from_secs(1);

#[derive(Debug, Default)]
pub(super) struct Echoes {
    recent: heapless::Deque<(Operation, Peer), 8>,
    pub(super) end: Option<Instant>,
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
        // A ring may turn the direction at each lap.
        let key = match operation {
            Operation::Speed(speed) => Operation::Speed(speed.towards(Direction::Forward)),
            other => other,
        };
        let is_full = self.recent.is_full();
        match self.recent.iter_mut().find(|(known, _)| *known == key) {
            Some((_, first)) if is_forwarded => {
                let stops = match operation {
                    Operation::Speed(speed) => speed.is_stopped(),
                    other => other == Operation::EmergencyStop,
                };
                // In doubt, a train stops.
                let is_needed = stops && !state.speed().is_stopped();
                if !is_needed && (*first != source || state.holds(operation)) {
                    return false;
                }
            }
            Some((_, first)) => *first = source,
            // A throttle may set more functions at once than are remembered.
            None if is_forwarded
                && is_full
                && matches!(operation, Operation::Function(..))
                && state.holds(operation) =>
            {
                return false;
            }
            None => {
                if is_full {
                    self.recent.pop_front();
                }
                _ = self.recent.push_back((key, source));
            }
        }
        self.end = Some(now + MEMORY);
        true
    }

    pub(super) fn handle_timeout(&mut self, now: Instant) {
        if self.end.take_if(|end| now.has_reached(*end)).is_some() {
            self.recent.clear();
        }
    }
}
