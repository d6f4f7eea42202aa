//! What a train's author writes.

use core::task::Poll;

use openlcb_message::ErrorCode;
use openlcb_train::{Direction, Speed};

/// The motor and the outputs of a [`Train`](crate::Train). It is told only what to do now: the train
/// keeps the state, and undoes a global emergency when that ends.
#[allow(unused_variables)]
pub trait TrainHandler: 'static {
    /// Aims for this speed, with whatever momentum the train has.
    fn set_speed(&mut self, speed: Speed);

    /// Stops without momentum, facing `direction`.
    fn emergency_stop(&mut self, direction: Direction) {
        self.set_speed(Speed::from_step(0, direction));
    }

    /// Sets a function. Any number may come, and 0 is off.
    fn set_function(&mut self, number: u32, value: u16) {}

    /// The speed that is measured.
    fn actual_speed(&self) -> Option<Speed> {
        None
    }

    /// A name in whose numbers searches find the train, such as "BR 218 105".
    fn name(&self) -> &str {
        ""
    }

    /// How many CVs tools can reach, from CV 1 on. A tool reads one at a time, and writes up to four.
    fn cv_count(&self) -> u16 {
        0
    }

    /// Reads a CV. While this is pending, it is called again whenever the node has been borrowed, and
    /// no other CV is asked for. It must end within a minute.
    fn read_cv(&mut self, cv: u16) -> Poll<Result<u8, ErrorCode>> {
        Poll::Ready(Err(ErrorCode::NOT_IMPLEMENTED))
    }

    /// Writes a CV, in the same way.
    fn write_cv(&mut self, cv: u16, value: u8) -> Poll<Result<(), ErrorCode>> {
        Poll::Ready(Err(ErrorCode::NOT_IMPLEMENTED))
    }
}
