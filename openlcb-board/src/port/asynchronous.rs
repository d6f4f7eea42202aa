//! Async drivers. They have no common trait, so two closures stand for one.

use core::fmt;
use core::future::poll_fn;
use core::pin::pin;
use core::task::Poll;

use embedded_can::{Error, ErrorKind};

use super::{Pump, Trays, arrival, until};
use crate::apart::poll_apart;

/// A port on an async driver. Its two calls run side by side, and neither is ever cancelled but for a
/// reboot.
pub struct AsyncPort<R, T, O = fn() -> bool> {
    receive: R,
    transmit: T,
    take_overrun: O,
}

impl<R, T> AsyncPort<R, T> {
    /// `receive` gives the next frame. `transmit` sends one, and returns when it has left the
    /// controller.
    pub fn new<F: embedded_can::Frame, E: Error>(receive: R, transmit: T) -> Self
    where
        R: AsyncFnMut() -> Result<F, E>,
        T: AsyncFnMut(&F) -> Result<(), E>,
    {
        Self { receive, transmit, take_overrun: || false }
    }

    /// For a driver that does not report overruns. `take` says whether there has been one, and clears
    /// the controller's flag. It is called before `receive` is polled.
    #[must_use]
    pub fn overruns<O: FnMut() -> bool>(self, take: O) -> AsyncPort<R, T, O> {
        AsyncPort { receive: self.receive, transmit: self.transmit, take_overrun: take }
    }
}

impl<F, E, R, T, O> Pump for AsyncPort<R, T, O>
where
    F: embedded_can::Frame,
    E: Error,
    R: AsyncFnMut() -> Result<F, E>,
    T: AsyncFnMut(&F) -> Result<(), E>,
    O: FnMut() -> bool,
{
    async fn pump(&mut self, trays: &Trays) {
        let mut receiving = pin!(async {
            loop {
                let received = (self.receive)().await;
                trays.received.set(arrival(&received));
                until(|| trays.received.get().is_none().then_some(())).await;
            }
        });
        let mut sending = pin!(async {
            loop {
                let frame = until(|| trays.to_send()?.to_embedded()).await;
                trays.sent((self.transmit)(&frame).await.map_err(|error| error.kind()));
            }
        });
        poll_fn(|cx| {
            if trays.received.get().is_none() {
                if (self.take_overrun)() {
                    trays.received.set(Some(Err(ErrorKind::Overrun)));
                } else {
                    let _: Poll<()> = poll_apart(receiving.as_mut(), cx);
                }
            }
            poll_apart(sending.as_mut(), cx)
        })
        .await
    }
}

impl<R, T, O> fmt::Debug for AsyncPort<R, T, O> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("AsyncPort").finish_non_exhaustive()
    }
}
