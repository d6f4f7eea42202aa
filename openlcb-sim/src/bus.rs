//! The bus and its clock.

use alloc::{boxed::Box, collections::VecDeque, vec::Vec};
use core::{any::Any, fmt, marker::PhantomData, time::Duration};

use openlcb_node::Instant;
use openlcb_node::can::Frame;

use crate::tap::Tap;
use crate::timing::arbitration_field;
use crate::{Faults, Station, frame_time};

const TICK: Duration = Duration::from_millis(1);

/// A CAN bus. Each station has one transmit buffer, and the lowest identifier goes first.
#[derive(Default)]
pub struct Bus {
    taps: Vec<Tap>,
    injected: VecDeque<Frame>,
    /// The frame on the wire, and when its last bit is.
    on_wire: Option<Recorded>,
    /// The segment that hears the frame on the wire.
    speaking: u8,
    faults: Faults,
    elapsed: Duration,
    start: Instant,
    recording: Option<Vec<Recorded>>,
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
        self.taps.push(Tap::new(Box::new(station)));
        Port(self.taps.len() - 1, PhantomData)
    }

    /// The station at `port`.
    ///
    /// # Panics
    ///
    /// If `port` is from another bus.
    #[expect(clippy::expect_used, reason = "a mistake in the test itself, which should stop it")]
    pub fn station<S: Station>(&mut self, port: Port<S>) -> &mut S {
        let station = &mut *self.tap(port).station as &mut dyn Any;
        station.downcast_mut().expect("a port of this bus")
    }

    /// Cuts the power of the station at `port`, and starts `station` in its place. Frames that were
    /// waiting to go out or to come in are lost.
    ///
    /// # Panics
    ///
    /// If `port` is from another bus.
    pub fn restart<S: Station>(&mut self, port: Port<S>, station: S) {
        self.tap(port).restart(Box::new(station));
    }

    /// Moves the station at `port` to `segment`, where it hears only the stations of that segment.
    /// All start in segment 0. Segments share the bus's time, so a split adds no bandwidth.
    ///
    /// # Panics
    ///
    /// If `port` is from another bus.
    pub fn split_off<S: Station>(&mut self, port: Port<S>, segment: u8) {
        self.tap(port).segment = segment;
    }

    /// Brings every station back to segment 0.
    pub fn join(&mut self) {
        self.taps.iter_mut().for_each(|tap| tap.segment = 0);
        self.speaking = 0;
    }

    /// Replaces the faults. Delays and stalls that have begun run to their end.
    pub fn set_faults(&mut self, faults: Faults) {
        self.faults = faults;
    }

    /// Sends `frame` as if from a station in segment 0 that does nothing else.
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

    #[expect(clippy::expect_used, reason = "a mistake in the test itself, which should stop it")]
    fn tap<S>(&mut self, port: Port<S>) -> &mut Tap {
        self.taps.get_mut(port.0).expect("a port of this bus")
    }

    /// Moves to the end of a frame or to a deadline, whichever is first, but not past `end`.
    fn step(&mut self, mut end: Duration) {
        let now = self.now();
        let mut deadline = None;
        for tap in &mut self.taps {
            if let Some(release) = tap.run(self.elapsed, now) {
                end = end.min(release);
            }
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
        // The caller sees what the timers do now, and not only after the next wait.
        let now = self.now();
        for station in self.taps.iter_mut().map(|tap| &mut tap.station) {
            if station.poll_deadline().is_some_and(|at| now.has_reached(at)) {
                station.handle_timeout(now);
            }
        }
    }

    fn arbitrate(&mut self) {
        let offers = self.taps.iter().filter_map(|tap| Some((tap.buffer?, tap.segment)));
        let offers = offers.chain(self.injected.front().map(|&frame| (frame, 0)));
        // Equal identifiers with different data would raise errors until one got through.
        let Some((frame, segment)) = offers.min_by_key(|(frame, _)| arbitration_field(frame))
        else {
            return;
        };
        if segment == 0 && self.injected.front() == Some(&frame) {
            self.injected.pop_front();
        }
        // Stations that send the same frame together do not notice each other.
        for tap in &mut self.taps {
            tap.sending = tap.segment == segment && tap.buffer == Some(frame);
            tap.awaited = tap.sending;
        }
        self.speaking = segment;
        self.on_wire = Some(Recorded { frame, end: self.elapsed + frame_time(&frame) });
    }

    fn deliver(&mut self, sent: Recorded) {
        let now = self.now();
        for tap in &mut self.taps {
            if tap.sending {
                tap.finish_sending(&mut self.faults, self.elapsed);
            } else if tap.segment == self.speaking {
                tap.hear(&sent.frame, &mut self.faults, self.elapsed, now);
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
