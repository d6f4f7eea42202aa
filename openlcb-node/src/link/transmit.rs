//! Frames out.

use openlcb_can::Frame;
use openlcb_core::Instant;
use openlcb_message::can::Splitter;
use openlcb_message::{Envelope, Outbox, Peer};

use crate::{CanLink, Capacity, Counter, Node, Notice, Services};

/// How many unsendable messages one poll puts up with, so that a faulty service cannot hang it.
pub(crate) const PATIENCE: u8 = 8;

impl<S: Services, NODES: Capacity, const PEERS: usize, const SLOTS: usize, const LONGEST: usize>
    CanLink<S, NODES, PEERS, SLOTS, LONGEST>
{
    /// The next frame to send. Call it only when the wire has room, and send frames in order.
    pub fn poll_transmit(&mut self, now: Instant) -> Option<Frame> {
        if self.residents.roster.has_urgent()
            && let Some(frame) = self.poll_urgent(now)
        {
            return Some(frame);
        }
        let mut patience = PATIENCE;
        while self.sending.is_none() {
            // A node keeps its turn for its control frames, and passes it on after each message.
            let place = self.residents.roster.first_awake()?;
            let slot = self.residents.roster.slot(place)?;
            if (slot.unsettled || slot.node.as_ref().is_some_and(Node::wants_restart))
                && let Some(frame) = self.poll_control(place, now)
            {
                return Some(frame);
            }
            self.residents.roster.pop_awake();
            if !self.poll_message(place, now) {
                patience -= 1;
                if patience == 0 {
                    self.residents.wake_at(Some(now), now);
                    return None;
                }
            }
        }
        self.next_frame()
    }

    fn next_frame(&mut self) -> Option<Frame> {
        let frame = self.sending.as_mut()?.next_frame(&self.buffer);
        self.sending.take_if(|message| message.is_finished());
        frame
    }

    #[cold]
    fn poll_urgent(&mut self, now: Instant) -> Option<Frame> {
        loop {
            let place = self.residents.roster.take_urgent()?;
            if let Some(frame) = self.poll_control(place, now) {
                return Some(frame);
            }
        }
    }

    #[cold]
    fn poll_control(&mut self, place: u16, now: Instant) -> Option<Frame> {
        // A message that is half sent keeps its alias.
        let node =
            self.residents.roster.slot(place)?.node.as_mut().filter(|_| self.sending.is_none());
        if node.is_some_and(Node::take_restart) {
            self.change(place, now, |reservation| reservation.restart());
        }
        loop {
            let slot = self.residents.roster.slot(place)?;
            let frame = slot.reservation.poll_transmit(now);
            slot.unsettled = frame.is_some() || !slot.reservation.is_permitted();
            if self.residents.roster.relist(place) {
                self.settle(place, now);
                return frame;
            }
            // Another of our nodes has this alias, and would not hear the check.
            self.residents.roster.slot(place)?.reservation.retry();
        }
    }

    /// Asks the node for its next message. Returns false if it wrote one that cannot be sent.
    #[inline(never)]
    fn poll_message(&mut self, place: u16, now: Instant) -> bool {
        let (mut outbox, mut written) = (Outbox::new(&mut self.buffer), None);
        let has_more = self.residents.call(place, now, |node, around| {
            written = node.poll_transmit(&mut outbox, around).zip(node.peer());
            written.is_some() || node.wants_restart()
        });
        if has_more == Some(true) {
            self.residents.roster.wake(place);
        }
        written.is_none_or(|(envelope, source)| self.start(envelope, source, place, now))
    }

    /// Starts on a message, and lets the link's nodes hear it.
    fn start(&mut self, envelope: Envelope, source: Peer, place: u16, now: Instant) -> bool {
        let started = envelope.open(source, &self.buffer).and_then(|message| {
            self.sending = Some(Splitter::new(&message)?);
            self.residents.deliver(&message, Some(place), now);
            Ok(())
        });
        let Err(error) = started else { return true };
        self.residents.counters.raise(Counter::Unsendable);
        self.residents.notify(place, Notice::unsendable(envelope, error), now);
        false
    }
}
