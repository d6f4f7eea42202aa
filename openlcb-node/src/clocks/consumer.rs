//! Following a clock.

use core::time::Duration;

use openlcb_core::Instant;
use openlcb_message::{Envelope, Message, Outbox, Protocols};
use openlcb_time::{Alarms, ClockId, ClockSettings, Consumer, Reading};

use crate::{Context, Handling, Notice, Service};

/// Follows a clock and sets it, as a [`Consumer`] does. It is used like a
/// [`ClockGenerator`](crate::ClockGenerator), which has an example.
///
/// It identifies its own events, with or without an `Events` beside it. The node must not be a
/// Simple one, which would not be given the generator's state.
#[derive(Clone, Debug)]
pub struct ClockConsumer(Consumer);

impl ClockConsumer {
    /// A consumer of the clock `id`, which it queries when the node starts.
    pub const fn new(id: ClockId) -> Self {
        Self(Consumer::new(id))
    }

    /// What the clock shows, once the generator has given its time, its rate and whether it runs.
    pub fn reading(&self) -> Option<Reading> {
        self.0.reading()
    }

    /// The clock's time since its midnight, to the millisecond. Until the generator has reported the
    /// start of a minute, it may be up to a minute behind.
    pub fn time_of_day(&self, now: Instant) -> Option<Duration> {
        self.0.time_of_day(now)
    }

    /// Whether the generator has given all its state, and nothing has been set or has gone against
    /// it since.
    pub const fn is_synchronized(&self) -> bool {
        self.0.is_synchronized()
    }

    /// The application's alarms.
    pub fn alarms_mut(&mut self) -> &mut Alarms {
        self.0.alarms_mut()
    }

    /// Asks the generator to take `settings`. What has not been sent when the node loses its link is
    /// forgotten.
    pub fn set(&mut self, settings: ClockSettings) {
        self.0.set(settings);
    }
}

impl Service for ClockConsumer {
    fn protocols(&self) -> Protocols {
        Protocols::EVENT_EXCHANGE
    }

    fn handle_message(&mut self, message: &Message<&[u8]>, cx: &mut Context<'_>) -> Handling {
        if self.0.handle_message(message, cx.now()) { Handling::Taken } else { Handling::Inert }
    }

    fn handle_notice(&mut self, notice: Notice<'_>, _: &mut Context<'_>) {
        match notice {
            Notice::Initialized => self.0.advertise(),
            Notice::Offline => self.0.withdraw(),
            _ => {}
        }
    }

    fn handle_timeout(&mut self, cx: &mut Context<'_>) {
        self.0.handle_timeout(cx.now());
    }

    fn poll_transmit(&mut self, outbox: &mut Outbox<'_>, cx: &mut Context<'_>) -> Option<Envelope> {
        self.0.poll_transmit(outbox, cx.now())
    }

    fn poll_deadline(&self) -> Option<Instant> {
        self.0.poll_deadline()
    }
}
