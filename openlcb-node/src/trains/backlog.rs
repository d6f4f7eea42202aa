//! The operations that one node is yet to be sent.

use openlcb_train::{Operation, State};

/// How many functions beyond those of a [`State`] may wait. A further one takes the place of the oldest.
const OTHERS: usize = 4;

/// It only notes what has changed, and takes the values from a [`State`] when the wire has room. So it
/// is never full, and an emergency stop overtakes all else.
#[derive(Clone, Debug, Default)]
pub(super) struct Backlog {
    pub(super) has_stop: bool,
    has_speed: bool,
    functions: u128,
    others: heapless::Deque<(u32, u16), OTHERS>,
}

impl Backlog {
    pub(super) fn is_empty(&self) -> bool {
        !self.has_stop && !self.has_speed && self.functions == 0 && self.others.is_empty()
    }

    pub(super) fn add(&mut self, operation: Operation) {
        match operation {
            Operation::EmergencyStop => (self.has_stop, self.has_speed) = (true, false),
            Operation::Function(number @ ..State::FUNCTIONS, _) => self.functions |= 1 << number,
            Operation::Function(number, value) => {
                if self.others.is_full() {
                    self.others.pop_front();
                }
                _ = self.others.push_back((number, value));
            }
            _ => self.has_speed = true,
        }
    }

    /// Drops what the receiver has overruled with an `operation` of its own. A stop stands.
    pub(super) fn withdraw(&mut self, operation: Operation) {
        match operation {
            Operation::Function(number @ ..State::FUNCTIONS, _) => self.functions &= !(1 << number),
            Operation::Function(..) => {}
            _ => self.has_speed = false,
        }
    }

    pub(super) fn take(&mut self, state: &State) -> Option<Operation> {
        Some(if core::mem::take(&mut self.has_stop) {
            Operation::EmergencyStop
        } else if core::mem::take(&mut self.has_speed) {
            Operation::Speed(state.speed())
        } else if self.functions != 0 {
            let number = self.functions.trailing_zeros();
            self.functions &= self.functions - 1;
            Operation::Function(number, state.function(number))
        } else {
            let (number, value) = self.others.pop_front()?;
            Operation::Function(number, value)
        })
    }
}
