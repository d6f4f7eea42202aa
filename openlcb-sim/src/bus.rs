//! The bus and its clock.

use alloc::{boxed::Box, collections::VecDeque, vec::Vec};
use core::{any::Any, fmt, marker::PhantomData, time::Duration};

use openlcb_node::Instant;
use openlcb_node::can::Frame;

use crate::timing::arbitration_field;
use crate::{Station, frame_time};

const TICK: Duration = Duration::from_millis(1);

/// One CAN segment. Each station has one transmit buffer, and the lowest identifier goes first.
#[derive(Default)]
pub struct Bus {
    taps: Vec<Tap>,
    injected: VecDeque<Frame>,
    /// The frame on the wire, and when its last bit is.
    on_wire: Option<Recorded>,
    elapsed: Duration,
    start: Instant,
    recording: Option<Vec<Recorded>>,
}

struct Tap {
    station: Box<dyn Station>,
    buffer: Option<Frame>,
    /// Whether the frame in the buffer is on the wire.
    sending: bool,
}

/// Where a station of type `S` is attached. It is good only for the bus that gave it.
pub struct Port<S>(usize, PhantomData<fn() -> S>);

/// A frame that was on the bus.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Recorded {
    frame: Frame,
    end: Duration,
}

impl Recorded {
    /// The frame.
    pub const fn frame(&self) -> Frame {
        self.frame
    }

    /// When it was received, from the start of the bus.
    pub const fn time(&self) -> Duration {
        self.end
    }
}

/// A line of a candump log, which `olcb decode` reads.
impl fmt::Display for Recorded {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "({}.{:06}) sim ", self.end.as_secs(), self.end.subsec_micros())?;
        match self.frame.id() {
            openlcb_node::can::CanId::Standard(id) => write!(f, "{id:03X}#")?,
            openlcb_node::can::CanId::Extended(id) => write!(f, "{id:08X}#")?,
        }
        if self.frame.is_remote() {
            f.write_str("R")?;
        }
        self.frame.data().iter().try_for_each(|byte| write!(f, "{byte:02X}"))
    }
}

impl Bus {
    /// An empty bus whose clock reads zero.
    pub fn new() -> Self {
        Self::default()
    }

    /// An empty bus whose clock reads `start`, for testing what happens when it wraps.
    pub fn starting_at(start: Instant) -> Self {
        Self { start, ..Self::default() }
    }

    /// Attaches a station.
    pub fn attach<S: Station>(&mut self, station: S) -> Port<S> {
        self.taps.push(Tap { station: Box::new(station), buffer: None, sending: false });
        Port(self.taps.len() - 1, PhantomData)
    }

    /// The station at `port`.
    ///
    /// # Panics
    ///
    /// If `port` is from another bus.
    #[expect(clippy::expect_used, reason = "a mistake in the test itself, which should stop it")]
    pub fn station<S: Station>(&mut self, port: Port<S>) -> &mut S {
        let station = self.taps.get_mut(port.0).map(|tap| &mut *tap.station as &mut dyn Any);
        station.and_then(|station| station.downcast_mut()).expect("a port of this bus")
    }

    /// Sends `frame` as if from a station that does nothing else.
    pub fn inject(&mut self, frame: Frame) {
        self.injected.push_back(frame);
    }

    /// Starts a new recording of every frame.
    pub fn record(&mut self) {
        self.recording = Some(Vec::new());
    }

    /// The frames since [`record`](Self::record).
    pub fn recording(&self) -> &[Recorded] {
        self.recording.as_deref().unwrap_or_default()
    }

    /// The time since the start.
    pub const fn elapsed(&self) -> Duration {
        self.elapsed
    }

    /// What the stations' clocks read.
    pub const fn now(&self) -> Instant {
        let millis = Instant::from_elapsed(self.elapsed).as_millis();
        Instant::from_millis(self.start.as_millis().wrapping_add(millis))
    }

    /// Lets `duration` pass.
    pub fn run_for(&mut self, duration: Duration) {
        self.run_until(duration, |_| false);
    }

    /// Runs until `done`, which is asked after every frame and timer, or for `limit` at most.
    /// Returns whether it is done.
    pub fn run_until(&mut self, limit: Duration, mut done: impl FnMut(&mut Self) -> bool) -> bool {
        let end = self.elapsed.saturating_add(limit);
        while !done(self) {
            if self.elapsed == end {
                return false;
            }
            self.step(end);
        }
        true
    }

    /// Moves to the end of a frame or to a deadline, whichever is first, but not past `end`.
    fn step(&mut self, end: Duration) {
        let now = self.now();
        let mut deadline = None;
        for tap in &mut self.taps {
            if tap.station.poll_deadline().is_some_and(|at| now.has_reached(at)) {
                tap.station.handle_timeout(now);
            }
            tap.buffer = tap.buffer.or_else(|| tap.station.poll_transmit(now));
            deadline = Instant::earliest(deadline, tap.station.poll_deadline());
        }
        if self.on_wire.is_none() {
            self.arbitrate();
        }
        let this_tick = Duration::from_millis(self.elapsed.as_millis() as u64);
        let timer = deadline.map(|at| this_tick + now.until(at).max(TICK));
        let frame_end = self.on_wire.map(|sent| sent.end);
        self.elapsed = timer.into_iter().chain(frame_end).fold(end, Duration::min);
        if let Some(sent) = self.on_wire.take_if(|sent| sent.end == self.elapsed) {
            self.deliver(sent);
        }
    }

    fn arbitrate(&mut self) {
        let offers =
            self.taps.iter().filter_map(|tap| tap.buffer).chain(self.injected.front().copied());
        // Equal identifiers with different data would raise errors until one got through.
        let Some(frame) = offers.min_by_key(arbitration_field) else { return };
        if self.injected.front() == Some(&frame) {
            self.injected.pop_front();
        }
        // Stations that send the same frame together do not notice each other.
        self.taps.iter_mut().for_each(|tap| tap.sending = tap.buffer == Some(frame));
        self.on_wire = Some(Recorded { frame, end: self.elapsed + frame_time(&frame) });
    }

    fn deliver(&mut self, sent: Recorded) {
        let now = self.now();
        for tap in &mut self.taps {
            if core::mem::take(&mut tap.sending) {
                tap.buffer = None;
            } else {
                tap.station.handle_frame(&sent.frame, now);
            }
        }
        if let Some(recording) = &mut self.recording {
            recording.push(sent);
        }
    }
}

impl fmt::Debug for Bus {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut bus = f.debug_struct("Bus");
        bus.field("stations", &self.taps.len())
            .field("elapsed", &self.elapsed)
            .finish_non_exhaustive()
    }
}

impl<S> Clone for Port<S> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<S> Copy for Port<S> {}

impl<S> fmt::Debug for Port<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Port").field(&self.0).finish()
    }
}
