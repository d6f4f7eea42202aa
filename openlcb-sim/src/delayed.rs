//! A station at the far end of a slow connection.

use alloc::collections::VecDeque;
use core::time::Duration;

use openlcb_node::Instant;
use openlcb_node::can::Frame;

use crate::Station;

/// How many frames can be on their way to the bus, as in the buffers of a socket and an adapter.
const BUFFERED: usize = 256;

/// A station whose frames take time to travel each way, like a PC behind WiFi.
#[derive(Debug)]
pub struct Delayed<S> {
    station: S,
    delay: Duration,
    inbound: VecDeque<(Instant, Frame)>,
    outbound: VecDeque<(Instant, Frame)>,
}

impl<S: Station> Delayed<S> {
    /// Puts `delay`, in whole milliseconds, between `station` and the bus.
    pub fn new(station: S, delay: Duration) -> Self {
        Self { station, delay, inbound: VecDeque::new(), outbound: VecDeque::new() }
    }

    /// The station.
    pub fn inner(&mut self) -> &mut S {
        &mut self.station
    }

    fn collect(&mut self, now: Instant) {
        while self.outbound.len() < BUFFERED
            && let Some(frame) = self.station.poll_transmit(now)
        {
            self.outbound.push_back((now + self.delay, frame));
        }
    }
}

fn arrived(queue: &mut VecDeque<(Instant, Frame)>, now: Instant) -> Option<Frame> {
    queue.front().filter(|(at, _)| now.has_reached(*at))?;
    queue.pop_front().map(|(_, frame)| frame)
}

impl<S: Station> Station for Delayed<S> {
    fn handle_frame(&mut self, frame: &Frame, now: Instant) {
        self.inbound.push_back((now + self.delay, *frame));
    }

    fn poll_transmit(&mut self, now: Instant) -> Option<Frame> {
        self.collect(now);
        arrived(&mut self.outbound, now)
    }

    fn handle_timeout(&mut self, now: Instant) {
        while let Some(frame) = arrived(&mut self.inbound, now) {
            self.station.handle_frame(&frame, now);
            self.collect(now);
        }
        self.station.handle_timeout(now);
        self.collect(now);
    }

    fn poll_deadline(&self) -> Option<Instant> {
        let next = |queue: &VecDeque<(Instant, Frame)>| queue.front().map(|(at, _)| *at);
        let travelling = Instant::earliest(next(&self.inbound), next(&self.outbound));
        Instant::earliest(travelling, self.station.poll_deadline())
    }
}
