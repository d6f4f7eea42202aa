//! Moves frames between a link and a CAN driver.

use embedded_can::nb::Can;
use openlcb_node::can::Frame;
use openlcb_node::{CanLink, Fixed, Instant, Services};

/// A link for one node. It remembers 8 peers and assembles 3 messages at once, each as long as a
/// datagram. A board that consumes events with a longer payload needs up to 264 bytes for each.
pub type Link<S> = CanLink<S, Fixed<1>, 8, 3, 72>;

/// A CAN driver, and the frame for which it had no room.
///
/// The driver must send frames in the order given, and so never displace one: use a single transmit
/// mailbox, or the controller's FIFO mode.
pub struct Port<C: Can> {
    can: C,
    unsent: Option<C::Frame>,
}

impl<C: Can> Port<C> {
    /// Takes a driver that is set to 125 kbit/s and accepts every extended frame.
    pub fn new(can: C) -> Self {
        Self { can, unsent: None }
    }

    /// Runs the link's timers and moves up to one frame each way. Returns whether any moved; if not,
    /// the processor may sleep until the next interrupt.
    pub fn poll(&mut self, link: &mut Link<impl Services>, now: Instant) -> bool {
        let received = self.can.receive().ok();
        if let Some(frame) = received.as_ref().and_then(Frame::from_embedded) {
            link.handle_frame(&frame, now);
        }
        link.handle_timeout(now);

        let next = self.unsent.take().or_else(|| link.poll_transmit(now)?.to_embedded());
        let Some(frame) = next else { return received.is_some() };
        match self.can.transmit(&frame) {
            Ok(_) => return true,
            Err(nb::Error::WouldBlock) => self.unsent = Some(frame),
            Err(nb::Error::Other(_)) => link.handle_transmit_error(now),
        }
        received.is_some()
    }
}
