//! Frames out.

use openlcb_can::Frame;
use openlcb_core::Instant;
use openlcb_message::can::Splitter;
use openlcb_message::{MessageError, Outbox};

use crate::{CanLink, Capacity, Counter, Node, Notice, Services};

/// How many unsendable messages one poll puts up with, so that a faulty service cannot hang it.
pub(crate) const PATIENCE: u8 = 8;

impl<S: Services, NODES: Capacity, const PEERS: usize, const SLOTS: usize, const LONGEST: usize>
    CanLink<S, NODES, PEERS, SLOTS, LONGEST>
{
    /// The next frame to send. Call it only when the wire has room, and send frames in order.
    pub fn poll_transmit(&mut self, now: Instant) -> Option<Frame> {
        while let Some(place) = self.residents.roster.take_urgent() {
            if let Some(frame) = self.poll_control(place, now) {
                return Some(frame);
            }
        }
        let mut patience = PATIENCE;
        loop {
            if let Some(message) = &mut self.sending {
                match message.next_frame(&self.buffer) {
                    Some(frame) => return Some(frame),
                    None => self.sending = None,
                }
            }
            // A node keeps its turn for its control frames, and passes it on after each message.
            let place = self.residents.roster.first_awake()?;
            self.restart_if_wanted(place, now);
            if let Some(frame) = self.poll_control(place, now) {
                return Some(frame);
            }
            self.residents.roster.pop_awake();
            if self.poll_message(place, now).is_err() {
                patience -= 1;
                if patience == 0 {
                    self.residents.wake_at(Some(now), now);
                    return None;
                }
            }
        }
    }

    #[inline]
    fn restart_if_wanted(&mut self, place: u16, now: Instant) {
        let node = self.residents.roster.slot(place).and_then(|slot| slot.node.as_mut());
        if node.is_some_and(Node::take_restart) {
            self.change(place, now, |reservation| reservation.restart());
        }
    }

    #[inline]
    fn poll_control(&mut self, place: u16, now: Instant) -> Option<Frame> {
        loop {
            let frame = self.residents.roster.slot(place)?.reservation.poll_transmit(now);
            if self.residents.roster.relist(place) {
                self.settle(place, now);
                return frame;
            }
            // Another of our nodes has this alias, and would not hear the check.
            self.residents.roster.slot(place)?.reservation.retry();
        }
    }

    /// Starts on the node's next message, and lets the link's nodes hear it.
    #[inline]
    fn poll_message(&mut self, place: u16, now: Instant) -> Result<(), MessageError> {
        let mut outbox = Outbox::new(&mut self.buffer);
        let mut restarting = false;
        let written = self.residents.call(place, now, |node, around| {
            let written = node.poll_transmit(&mut outbox, around).zip(node.peer());
            restarting = node.wants_restart();
            written
        });
        let written = written.flatten();
        if written.is_some() || restarting {
            self.residents.roster.wake(place);
        }
        let Some((envelope, source)) = written else { return Ok(()) };

        let started = envelope.open(source, &self.buffer).and_then(|message| {
            self.sending = Some(Splitter::new(&message)?);
            self.residents.deliver(&message, Some(place), now);
            Ok(())
        });
        started.inspect_err(|&error| {
            self.residents.counters.raise(Counter::Unsendable);
            let notice = Notice::Unsendable(envelope.mti(), error);
            self.residents.tell(place, now, |node, around| node.handle_notice(notice, around));
        })
    }
}
