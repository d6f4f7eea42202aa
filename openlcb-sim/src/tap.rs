//! One station's connection to the bus.

use alloc::{boxed::Box, collections::VecDeque};
use core::time::Duration;

use openlcb_node::Instant;
use openlcb_node::can::Frame;

use crate::{Faults, Station};

pub(crate) struct Tap {
    pub(crate) station: Box<dyn Station>,
    pub(crate) segment: u8,
    pub(crate) buffer: Option<Frame>,
    /// Whether the frame on the wire is this station's.
    pub(crate) sending: bool,
    /// Whether the frame in the buffer is the one on the wire, which it is not after a restart.
    pub(crate) awaited: bool,
    stalled_until: Option<Duration>,
    /// Frames that are held up, and the earliest time for each.
    inbound: VecDeque<(Duration, Frame)>,
}

impl Tap {
    pub(crate) fn new(station: Box<dyn Station>) -> Self {
        Self {
            station,
            segment: 0,
            buffer: None,
            sending: false,
            awaited: false,
            stalled_until: None,
            inbound: VecDeque::new(),
        }
    }

    pub(crate) fn restart(&mut self, station: Box<dyn Station>) {
        *self = Self { segment: self.segment, sending: self.sending, ..Self::new(station) };
    }

    /// Runs the station, and returns when a delay or a stall next ends.
    pub(crate) fn run(&mut self, elapsed: Duration, now: Instant) -> Option<Duration> {
        if self.station.poll_deadline().is_some_and(|at| now.has_reached(at)) {
            self.station.handle_timeout(now);
        }
        while let Some(&(at, frame)) = self.inbound.front()
            && at <= elapsed
        {
            self.inbound.pop_front();
            self.station.handle_frame(&frame, now);
        }
        if self.stalled_until.is_some_and(|until| until <= elapsed) {
            self.stalled_until = None;
        }
        if self.buffer.is_none() && self.stalled_until.is_none() {
            self.buffer = self.station.poll_transmit(now);
        }
        match (self.inbound.front(), self.stalled_until) {
            (Some(&(at, _)), until) => Some(until.map_or(at, |until| until.min(at))),
            (None, until) => until,
        }
    }

    pub(crate) fn finish_sending(&mut self, faults: &mut Faults, elapsed: Duration) {
        self.sending = false;
        if self.awaited && !faults.draw_duplicate() {
            self.buffer = None;
            self.stalled_until = faults.draw_stall().map(|wait| elapsed.saturating_add(wait));
        }
    }

    pub(crate) fn hear(
        &mut self,
        frame: &Frame,
        faults: &mut Faults,
        elapsed: Duration,
        now: Instant,
    ) {
        if faults.draw_loss() {
            return;
        }
        match faults.draw_delay() {
            None if self.inbound.is_empty() => self.station.handle_frame(frame, now),
            wait => {
                self.inbound.push_back((elapsed.saturating_add(wait.unwrap_or_default()), *frame));
            }
        }
    }
}
