//! The `nb` drivers of `embedded-can`.

use core::fmt;
use core::future::poll_fn;
use core::pin::pin;
use core::task::Poll;

use embedded_can::nb::Can;
use embedded_can::{Error, ErrorKind};
use openlcb_node::Instant;
use openlcb_node::can::Frame;

use super::link::Link;
use super::{Faults, Pump, Trays, arrival};

/// A port on an `nb` driver, or on a blocking one in a [`NonBlocking`](crate::NonBlocking).
///
/// For a [`Hardware`](crate::Hardware), have it [wait](Self::waiting). For a node that you have composed
/// yourself, call [`poll`](Self::poll) from your loop.
pub struct PolledPort<C: Can, I> {
    can: C,
    is_idle: I,
    /// What the driver has not taken yet, or has given back.
    unsent: Option<C::Frame>,
    faults: Faults,
}

/// A [`PolledPort`] that lets its task sleep.
pub struct WaitingPort<C: Can, I, W> {
    port: PolledPort<C, I>,
    wait: W,
}

impl<C: Can, I: FnMut(&mut C) -> bool> PolledPort<C, I> {
    /// `is_idle` says whether every frame that the driver has taken has left the controller.
    ///
    /// `embedded-can` has no call for that, and without it a frame of higher priority would overtake
    /// or displace the one before, and a reset could take an acknowledgement with it.
    pub fn new(can: C, is_idle: I) -> Self {
        Self { can, is_idle, unsent: None, faults: Faults::default() }
    }

    /// Has the port call `wait` whenever it can do nothing. That must return while a frame is waiting
    /// or, if it is given true, once one may have left. It may return sooner, and may be cancelled.
    #[must_use]
    pub fn waiting<W: AsyncFnMut(bool)>(self, wait: W) -> WaitingPort<C, I, W> {
        WaitingPort { port: self, wait }
    }

    /// Runs the timers of a [`SoloLink`](openlcb_node::SoloLink) or a [`CanLink`](openlcb_node::CanLink),
    /// and moves up to one frame each way. Returns whether any moved; if not, the processor may sleep
    /// until the next interrupt or tick.
    ///
    /// A second after an overrun, and at most every ten, the nodes send Initialization Complete.
    pub fn poll(&mut self, link: &mut impl Link, now: Instant) -> bool {
        let received = self.receive();
        match received {
            Some(Ok(frame)) => link.handle_frame(&frame, now),
            Some(Err(kind)) => self.faults.note(kind, now),
            None => {}
        }
        if self.faults.poll_announcement(now) {
            link.announce();
        }
        link.handle_timeout(now);
        if self.is_free() {
            self.unsent = link.poll_transmit(now).and_then(|frame| frame.to_embedded());
        }
        let sent = self.transmit().inspect_err(|&kind| {
            self.faults.note(kind, now);
            link.handle_transmit_error(now);
        });
        sent == Ok(true) || matches!(received, Some(Ok(_)))
    }

    /// How often [`poll`](Self::poll) has found that the controller lost frames.
    pub fn overruns(&self) -> u32 {
        self.faults.overruns
    }

    /// How many other errors it has met.
    pub fn bus_errors(&self) -> u32 {
        self.faults.bus_errors
    }

    fn is_free(&mut self) -> bool {
        self.unsent.is_none() && (self.is_idle)(&mut self.can)
    }

    fn receive(&mut self) -> Option<Result<Frame, ErrorKind>> {
        // Nothing may wake the task again for the frames behind one of another protocol.
        loop {
            let received = arrival(&match self.can.receive() {
                Ok(frame) => Ok(frame),
                Err(nb::Error::Other(error)) => Err(error),
                Err(nb::Error::WouldBlock) => return None,
            });
            if received.is_some() {
                return received;
            }
        }
    }

    /// Offers the driver the frame that waits, and returns whether it took one.
    fn transmit(&mut self) -> Result<bool, ErrorKind> {
        let Some(frame) = &self.unsent else { return Ok(false) };
        self.unsent = match self.can.transmit(frame) {
            Ok(displaced) => displaced,
            Err(nb::Error::WouldBlock) => return Ok(false),
            Err(nb::Error::Other(error)) => return Err(error.kind()),
        };
        Ok(true)
    }
}

impl<C: Can, I: FnMut(&mut C) -> bool, W: AsyncFnMut(bool)> Pump for WaitingPort<C, I, W> {
    async fn pump(&mut self, trays: &Trays) {
        let (Self { port, wait }, mut is_sending) = (self, false);
        loop {
            if trays.received.get().is_none() {
                trays.received.set(port.receive());
            }
            if let Some(frame) = trays.to_send() {
                if !is_sending && port.is_free() {
                    (port.unsent, is_sending) = (frame.to_embedded(), true);
                }
                match port.transmit() {
                    Err(kind) => trays.sent(Err(kind)),
                    Ok(_) if is_sending && port.is_free() => {
                        trays.sent(Ok(()));
                        is_sending = false;
                    }
                    Ok(_) => {}
                }
            }
            let (mut waiting, mut has_yielded) = (pin!(wait(trays.to_send().is_some())), false);
            // Whatever wakes the task, the driver is worth another look.
            poll_fn(|cx| {
                if core::mem::replace(&mut has_yielded, true) {
                    return Poll::Ready(());
                } else if waiting.as_mut().poll(cx).is_ready() {
                    cx.waker().wake_by_ref();
                }
                Poll::Pending
            })
            .await;
        }
    }
}

impl<C: Can, I> fmt::Debug for PolledPort<C, I> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PolledPort").finish_non_exhaustive()
    }
}

impl<C: Can, I, W> fmt::Debug for WaitingPort<C, I, W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("WaitingPort").finish_non_exhaustive()
    }
}
