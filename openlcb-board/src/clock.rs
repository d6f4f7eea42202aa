//! The time.

use core::task::Waker;

use openlcb_node::Instant;

/// A clock that can wake a task. With Embassy, use `EmbassyClock`.
pub trait Clock {
    /// The time.
    fn now(&self) -> Instant;

    /// Has `waker` woken within `millis`. To wake it sooner, or for an earlier call, does no harm.
    fn wake_in(&self, millis: u32, waker: &Waker);
}

/// The clock of `embassy-time`. With its feature `tick-hz-1_000`, it needs no division.
#[cfg(feature = "embassy-time")]
#[derive(Clone, Copy, Debug, Default)]
pub struct EmbassyClock;

#[cfg(feature = "embassy-time")]
impl Clock for EmbassyClock {
    fn now(&self) -> Instant {
        Instant::from_millis(embassy_time::Instant::now().as_millis() as u32)
    }

    fn wake_in(&self, millis: u32, waker: &Waker) {
        // The first poll of a timer schedules the waking, and dropping it does not take that back.
        let timer = core::pin::pin!(embassy_time::Timer::after_millis(millis.into()));
        _ = timer.poll(&mut core::task::Context::from_waker(waker));
    }
}
