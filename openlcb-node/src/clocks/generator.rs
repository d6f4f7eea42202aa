//! Keeping a clock.

use core::{mem, time::Duration};

use openlcb_core::Instant;
use openlcb_message::{Envelope, Message, Outbox, Protocols};
use openlcb_time::{Alarms, ClockId, ClockSettings, Generator, Reading};

use crate::{Context, Handling, Notice, Service};

/// Keeps a clock for the network, as a [`Generator`] does. A clock must have only one.
///
/// It identifies its own events, with or without an `Events` beside it. The node must not be a
/// Simple one. The clock starts when the node first joins its link, and runs on while it is away.
///
/// ```
/// use openlcb_node::time::{ClockId, ClockSettings};
/// use openlcb_node::{CanLink, ClockGenerator, Instant, Node, NodeId};
///
/// let morning = ClockSettings::new().time("05:58".parse()?).rate("60".parse()?).running(true);
/// let mut clock = ClockGenerator::new(ClockId::FAST, morning);
/// clock.alarms_mut().insert("06:00".parse()?);
/// let id = NodeId::new([0x02, 0x01, 0x0D, 0x00, 0x0B, 0x87]);
/// let mut link = CanLink::new(Node::new(id).with(clock));
///
/// for now in (0..3_000).map(Instant::from_millis) {
///     link.handle_timeout(now);
///     link.poll_transmit(now); // A board sends the frame.
/// }
/// let clock: &mut ClockGenerator = link.node_mut(id).and_then(Node::service_mut).unwrap();
/// assert_eq!(clock.alarms_mut().poll(), Some("06:00".parse()?));
/// assert_eq!(clock.reading().to_string(), "2000-01-01 06:00, rate 60, running");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct ClockGenerator {
    generator: Generator,
    /// What the application has set. It has no time to tell, so this waits for the next call that has.
    settings: ClockSettings,
}

impl ClockGenerator {
    /// A clock that starts from `settings`. Where they have no value, it is 00:00 on 1 January 2000,
    /// at rate 1, and stopped.
    pub fn new(id: ClockId, settings: ClockSettings) -> Self {
        Self { generator: Generator::new(id, settings), settings: ClockSettings::new() }
    }

    /// What the clock shows.
    pub fn reading(&self) -> Reading {
        self.generator.reading()
    }

    /// The clock's time since its midnight, to the millisecond.
    pub fn time_of_day(&self, now: Instant) -> Duration {
        self.generator.time_of_day(now)
    }

    /// The application's alarms.
    pub fn alarms_mut(&mut self) -> &mut Alarms {
        self.generator.alarms_mut()
    }

    /// Sets the clock, when the link next polls the node.
    pub fn set(&mut self, settings: ClockSettings) {
        self.settings = settings.or(self.settings);
    }

    fn generator(&mut self, now: Instant) -> &mut Generator {
        if self.settings != ClockSettings::new() {
            self.generator.set(mem::take(&mut self.settings), now);
        }
        &mut self.generator
    }
}

impl Service for ClockGenerator {
    fn protocols(&self) -> Protocols {
        Protocols::EVENT_EXCHANGE
    }

    fn handle_message(&mut self, message: &Message<&[u8]>, cx: &mut Context<'_>) -> Handling {
        let taken = self.generator(cx.now()).handle_message(message, cx.now());
        if taken { Handling::Taken } else { Handling::Inert }
    }

    fn handle_notice(&mut self, notice: Notice<'_>, _: &mut Context<'_>) {
        if matches!(notice, Notice::Initialized) {
            self.generator.advertise();
        }
    }

    fn handle_timeout(&mut self, cx: &mut Context<'_>) {
        self.generator(cx.now()).handle_timeout(cx.now());
    }

    fn poll_transmit(&mut self, outbox: &mut Outbox<'_>, cx: &mut Context<'_>) -> Option<Envelope> {
        self.generator(cx.now()).poll_transmit(outbox, cx.now())
    }

    fn poll_deadline(&self) -> Option<Instant> {
        self.generator.poll_deadline()
    }
}
