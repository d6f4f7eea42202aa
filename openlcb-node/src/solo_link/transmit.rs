//! Frames out.

use core::mem;

use openlcb_can::Frame;
use openlcb_core::Instant;
use openlcb_message::Outbox;
use openlcb_message::can::Splitter;

use crate::link::PATIENCE;
use crate::{Counter, Notice, Services, SoloLink};

impl<S: Services, const PEERS: usize, const SLOTS: usize, const LONGEST: usize>
    SoloLink<S, PEERS, SLOTS, LONGEST>
{
    /// The next frame to send. Call it only when the wire has room, and send frames in order.
    pub fn poll_transmit(&mut self, now: Instant) -> Option<Frame> {
        if self.resident.is_awake { self.next_frame(now) } else { None }
    }

    #[inline(always)]
    fn next_frame(&mut self, now: Instant) -> Option<Frame> {
        (self.resident.now, self.has_given_up) = (now, false);
        for _ in 0..PATIENCE {
            if (self.is_unsettled || self.node().wants_restart())
                && let Some(frame) = self.poll_control()
            {
                return Some(frame);
            }
            if self.sending.is_none() && !self.poll_message() {
                self.resident.is_awake = self.is_unsettled;
                return None;
            }
            if let Some(message) = &mut self.sending {
                let frame = message.next_frame(&self.buffer);
                self.sending.take_if(|message| message.is_finished());
                return frame;
            }
        }
        self.has_given_up = true;
        None
    }

    #[cold]
    fn poll_control(&mut self) -> Option<Frame> {
        // A message that is half sent keeps its alias, and gives way to an objection alone.
        let is_urgent = mem::take(&mut self.is_challenged);
        if self.sending.is_some() {
            is_urgent.then_some(())?;
        } else if self.resident.node.take_restart() {
            self.reservation.restart();
        }
        let frame = self.reservation.poll_transmit(self.resident.now);
        self.settle();
        self.is_unsettled = frame.is_some() || !self.reservation.is_permitted();
        frame
    }

    /// Starts on the node's next message, and lets the node hear it. Returns false if it has no more
    /// to do.
    #[inline(never)]
    fn poll_message(&mut self) -> bool {
        let mut outbox = Outbox::new(&mut self.buffer);
        let envelope = self.resident.call(|node, around| node.poll_transmit(&mut outbox, around));
        let (Some(envelope), Some(source)) = (envelope, self.node().peer()) else {
            return self.node().wants_restart();
        };
        let started = envelope.open(source, &self.buffer).and_then(|message| {
            self.sending = Some(Splitter::new(&message)?);
            if message.destination().is_none_or(|peer| peer == source) {
                self.resident.deliver(&message, true);
            }
            Ok(())
        });
        if let Err(error) = started {
            self.resident.counters.raise(Counter::Unsendable);
            self.resident.notify(Notice::unsendable(envelope, error));
        }
        true
    }
}
