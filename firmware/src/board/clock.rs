//! Milliseconds, counted by SysTick.

use core::sync::atomic::{AtomicU32, Ordering::Relaxed};

use cortex_m_rt::exception;
use openlcb_node::Instant;

use super::Register;

const CORE_HZ: u32 = 12_500_000;
const RUN_AND_INTERRUPT_ON_CORE_CLOCK: u32 = 0b111;

static MILLIS: AtomicU32 = AtomicU32::new(0);

/// A running clock.
pub struct Clock(());

impl Clock {
    /// Starts an interrupt every millisecond.
    pub fn start() -> Self {
        Register::TICK_RELOAD.write(CORE_HZ / 1000 - 1);
        Register::TICK_CURRENT.write(0);
        Register::TICK_CONTROL.write(RUN_AND_INTERRUPT_ON_CORE_CLOCK);
        Self(())
    }

    /// The time. It wraps after 49 days, which [`Instant`] allows for.
    pub fn now(&self) -> Instant {
        Instant::from_millis(MILLIS.load(Relaxed))
    }
}

#[exception]
fn SysTick() {
    // A Cortex-M0 has no atomic addition, and nothing else writes here.
    MILLIS.store(MILLIS.load(Relaxed).wrapping_add(1), Relaxed);
}
