//! What can be attached to the bus.

use core::any::Any;

use openlcb_node::can::Frame;
use openlcb_node::{CanLink, Capacity, Instant, Services, SoloLink};

/// Anything that sends and receives frames: a link, or a stand-in for another maker's board.
#[allow(unused_variables)]
pub trait Station: Any {
    /// Takes a frame that another station sent.
    fn handle_frame(&mut self, frame: &Frame, now: Instant);

    /// The next frame to send. It is called when the station's one transmit buffer is empty.
    fn poll_transmit(&mut self, now: Instant) -> Option<Frame>;

    /// Runs timers.
    fn handle_timeout(&mut self, now: Instant) {}

    /// When to call [`handle_timeout`](Self::handle_timeout).
    fn poll_deadline(&self) -> Option<Instant> {
        None
    }
}

macro_rules! by_its_own_methods {
    () => {
        fn handle_frame(&mut self, frame: &Frame, now: Instant) {
            self.handle_frame(frame, now);
        }

        fn poll_transmit(&mut self, now: Instant) -> Option<Frame> {
            self.poll_transmit(now)
        }

        fn handle_timeout(&mut self, now: Instant) {
            self.handle_timeout(now);
        }

        fn poll_deadline(&self) -> Option<Instant> {
            self.poll_deadline()
        }
    };
}

impl<S: Services, const PEERS: usize, const SLOTS: usize, const LONGEST: usize> Station
    for SoloLink<S, PEERS, SLOTS, LONGEST>
{
    by_its_own_methods!();
}

impl<S: Services, C: Capacity, const PEERS: usize, const SLOTS: usize, const LONGEST: usize> Station
    for CanLink<S, C, PEERS, SLOTS, LONGEST>
{
    by_its_own_methods!();
}
