//! What goes wrong on a bus by chance.

use core::time::Duration;

use crate::random::Random;

/// How often frames are lost, duplicated and held up. The seed decides which ones.
///
/// Each rate is "once in so many frames", where zero means never. The default has no faults.
///
/// ```
/// use core::time::Duration;
/// use openlcb_sim::{Bus, Faults};
///
/// let mut bus = Bus::new();
/// bus.set_faults(Faults::new(7).lose(100).duplicate(200).delay(50, Duration::from_secs(1)));
/// bus.run_for(Duration::from_secs(10));
/// bus.set_faults(Faults::default());
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Faults {
    random: Random,
    lose: u32,
    duplicate: u32,
    delay: (u32, Duration),
    stall: (u32, Duration),
}

impl Faults {
    /// No faults yet.
    pub fn new(seed: u64) -> Self {
        Self { random: Random(seed), ..Self::default() }
    }

    /// A station misses a frame, as when its receive buffer overruns. The others still hear it.
    pub fn lose(self, one_in: u32) -> Self {
        Self { lose: one_in, ..self }
    }

    /// A station sends a frame again that the others have taken, as after an error in its last bit.
    /// The copy may be duplicated too.
    pub fn duplicate(self, one_in: u32) -> Self {
        Self { duplicate: one_in, ..self }
    }

    /// A station hears a frame up to `longest` late. Later frames wait behind it.
    pub fn delay(self, one_in: u32, longest: Duration) -> Self {
        Self { delay: (one_in, longest), ..self }
    }

    /// After a station has sent a frame, its transmit buffer stays full for up to `longest`.
    pub fn stall(self, one_in: u32, longest: Duration) -> Self {
        Self { stall: (one_in, longest), ..self }
    }

    pub(crate) fn draw_loss(&mut self) -> bool {
        self.random.one_in(self.lose)
    }

    pub(crate) fn draw_duplicate(&mut self) -> bool {
        self.random.one_in(self.duplicate)
    }

    pub(crate) fn draw_delay(&mut self) -> Option<Duration> {
        self.draw_wait(self.delay)
    }

    pub(crate) fn draw_stall(&mut self) -> Option<Duration> {
        self.draw_wait(self.stall)
    }

    fn draw_wait(&mut self, (one_in, longest): (u32, Duration)) -> Option<Duration> {
        self.random.one_in(one_in).then(|| {
            let micros = u64::try_from(longest.as_micros()).unwrap_or(u64::MAX);
            Duration::from_micros(self.random.below(micros.saturating_add(1)))
        })
    }
}
