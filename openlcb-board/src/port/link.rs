//! The links that a [`PolledPort`](crate::PolledPort) drives.

use openlcb_node::can::Frame;
use openlcb_node::{CanLink, Capacity, Instant, Services, SoloLink};

/// Other crates can neither name nor implement it.
#[diagnostic::on_unimplemented(message = "`{Self}` is neither a `SoloLink` nor a `CanLink`")]
pub trait Link {
    fn handle_frame(&mut self, frame: &Frame, now: Instant);
    fn handle_timeout(&mut self, now: Instant);
    fn handle_transmit_error(&mut self, now: Instant);
    fn announce(&mut self);
    fn poll_transmit(&mut self, now: Instant) -> Option<Frame>;
}

macro_rules! by_its_own_methods {
    () => {
        fn handle_frame(&mut self, frame: &Frame, now: Instant) {
            self.handle_frame(frame, now);
        }

        fn handle_timeout(&mut self, now: Instant) {
            self.handle_timeout(now);
        }

        fn handle_transmit_error(&mut self, now: Instant) {
            self.handle_transmit_error(now);
        }

        fn announce(&mut self) {
            self.announce();
        }

        fn poll_transmit(&mut self, now: Instant) -> Option<Frame> {
            self.poll_transmit(now)
        }
    };
}

impl<S: Services, const P: usize, const A: usize, const L: usize> Link for SoloLink<S, P, A, L> {
    by_its_own_methods!();
}

impl<S: Services, N: Capacity, const P: usize, const A: usize, const L: usize> Link
    for CanLink<S, N, P, A, L>
{
    by_its_own_methods!();
}
