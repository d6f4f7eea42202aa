//! Between a link and a CAN driver.
//!
//! A driver is given one frame at a time, and the next only when that has left. So no controller can
//! reorder frames by their priority, and when the link is asked for one, all before it are on the bus.

mod asynchronous;
mod faults;
mod link;
mod non_blocking;
mod polled;

use core::cell::Cell;
use core::future::poll_fn;
use core::task::Poll;

use embedded_can::{Error, ErrorKind};
use openlcb_node::can::Frame;

pub use self::asynchronous::AsyncPort;
pub(crate) use self::faults::{Faults, after};
pub use self::non_blocking::NonBlocking;
pub use self::polled::{PolledPort, WaitingPort};

/// A CAN driver that is set to 125 kbit/s and accepts every extended frame: an [`AsyncPort`], or a
/// [`PolledPort`] that [waits](PolledPort::waiting). The trait is sealed.
pub trait Port: Pump {}

impl<P: Pump> Port for P {}

/// The part of [`Port`] that other crates cannot name.
pub trait Pump {
    /// Moves frames between the driver and `trays`, for ever. It is polled after each change to them.
    fn pump(&mut self, trays: &Trays) -> impl Future<Output = ()>;
}

/// Where a port and the loop leave things for each other. Both are in one task.
#[derive(Debug, Default)]
pub struct Trays {
    pub(crate) received: Cell<Option<Result<Frame, ErrorKind>>>,
    /// It stays until it has left the controller.
    pub(crate) sending: Cell<Option<Frame>>,
    /// Why it could not be sent. It is tried again once this is taken.
    pub(crate) failure: Cell<Option<ErrorKind>>,
}

impl Trays {
    fn to_send(&self) -> Option<Frame> {
        self.sending.get().filter(|_| self.failure.get().is_none())
    }

    fn sent(&self, result: Result<(), ErrorKind>) {
        match result {
            Ok(()) => self.sending.set(None),
            Err(kind) => self.failure.set(Some(kind)),
        }
    }
}

/// What a driver has received, unless it is a frame of a kind that OpenLCB does not use.
fn arrival(
    received: &Result<impl embedded_can::Frame, impl Error>,
) -> Option<Result<Frame, ErrorKind>> {
    match received {
        Ok(frame) if frame.is_standard() || frame.is_remote_frame() => None,
        Ok(frame) => Frame::with_id(frame.id().into(), frame.data()).map(Ok),
        Err(error) => Some(Err(error.kind())),
    }
}

/// Waits for something that only the loop brings about, and so needs no waker.
fn until<T>(check: impl Fn() -> Option<T>) -> impl Future<Output = T> {
    poll_fn(move |_| check().map_or(Poll::Pending, Poll::Ready))
}
