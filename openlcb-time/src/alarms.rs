//! Minutes that somebody waits for (Broadcast Time 6.2, and 3.8 of its note).

use core::fmt;

use crate::Time;
use crate::values::MINUTES_A_DAY;

/// The alarms of a clock. Any number of the day's minutes can have one.
///
/// An alarm rings each day when the clock comes to show its time, by running either way or by being
/// set to it. One that a setting jumps over does not ring. It waits until it is polled, and does not
/// count how often it has rung meanwhile.
#[derive(Clone)]
pub struct Alarms {
    set: Minutes,
    rung: Minutes,
    /// How many have rung, where the first of them is, and in which direction the others follow.
    waiting: u16,
    first: Time,
    direction: i8,
}

#[derive(Clone)]
struct Minutes([u8; MINUTES_A_DAY as usize / 8]);

impl Minutes {
    const NONE: Self = Self([0; MINUTES_A_DAY as usize / 8]);

    fn contains(&self, time: Time) -> bool {
        self.0.get(usize::from(time.0 / 8)).is_some_and(|byte| byte >> (time.0 % 8) & 1 == 1)
    }

    /// Puts `time` in or takes it out, and returns whether that is a change.
    fn put(&mut self, time: Time, present: bool) -> bool {
        let changes = self.contains(time) != present;
        if let Some(byte) = self.0.get_mut(usize::from(time.0 / 8)) {
            *byte ^= u8::from(changes) << (time.0 % 8);
        }
        changes
    }
}

impl Alarms {
    pub(crate) const fn new() -> Self {
        let (set, rung) = (Minutes::NONE, Minutes::NONE);
        Self { set, rung, waiting: 0, first: Time::MIDNIGHT, direction: 1 }
    }

    /// Sets an alarm.
    pub fn insert(&mut self, time: Time) {
        self.set.put(time, true);
    }

    /// Takes an alarm away, even if it has rung and waits.
    pub fn remove(&mut self, time: Time) {
        self.set.put(time, false);
        self.waiting -= u16::from(self.rung.put(time, false));
    }

    /// The next alarm that has rung, in the order in which the clock runs.
    pub fn poll(&mut self) -> Option<Time> {
        self.waiting = self.waiting.checked_sub(1)?;
        let minutes = 0..i32::from(MINUTES_A_DAY);
        let mut times = minutes.map(|step| self.first.plus(step * i32::from(self.direction)));
        self.first = times.find(|&time| self.rung.contains(time))?;
        self.rung.put(self.first, false);
        Some(self.first)
    }

    pub(crate) const fn waiting(&self) -> u16 {
        self.waiting
    }

    /// Rings those among the `count` minutes that end with `last`.
    pub(crate) fn ring(&mut self, last: Time, count: i32, direction: i32) {
        for back in (0..count.min(MINUTES_A_DAY.into())).rev() {
            let time = last.plus(-back * direction);
            if self.set.contains(time) && self.rung.put(time, true) {
                if self.waiting == 0 {
                    (self.first, self.direction) = (time, direction as i8);
                }
                self.waiting += 1;
            }
        }
    }
}

impl fmt::Debug for Alarms {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let times = (0..MINUTES_A_DAY).map(Time).filter(|&time| self.set.contains(time));
        f.debug_set().entries(times).finish()
    }
}
