//! The loop.

use core::fmt;
use core::future::poll_fn;
use core::pin::pin;
use core::task::Poll;

use embedded_storage_async::nor_flash::NorFlash;
use openlcb_node::NodeId;

use crate::apart::apart;
use crate::port::Trays;
use crate::rounds::{Extension, Next, Rounds};
use crate::{Application, Clock, Port, Store};

/// What an [`Application`] runs on.
pub struct Hardware<P, F, C> {
    id: NodeId,
    port: P,
    store: Store<F>,
    clock: C,
}

impl<P: Port, F: NorFlash, C: Clock> Hardware<P, F, C> {
    /// Each board needs an `id` of its own: see [`node_id`](crate::node_id).
    pub fn new(id: NodeId, port: P, store: Store<F>, clock: C) -> Self {
        Self { id, port, store, clock }
    }

    /// Runs the board, and sleeps whenever there is nothing to do. All its state is in this future.
    ///
    /// It returns when a tool has asked for a reboot or a factory reset, and the last frame has left.
    /// Reset the processor then, or call it again.
    pub fn run<A: Application>(&mut self, app: &mut A) -> impl Future<Output = ()> {
        self.run_with(app, ())
    }

    /// As [`run`](Self::run), for a board that takes new firmware over the bus. Always reset the processor
    /// when it returns.
    ///
    /// `slots` is a part of the store's flash that holds two firmwares and two pages more. The firmware
    /// is linked at its start, and the bootloader gives the same range to
    /// [`prepare_boot`](crate::prepare_boot). If it overlaps the store or is not whole pages, every image
    /// is refused as too large.
    ///
    /// The board works on while an image arrives, and takes only a whole one with its own manufacturer
    /// and model. The new firmware stays if it joins the bus and hears another node within 8 seconds.
    #[cfg(feature = "upgrade")]
    pub fn run_upgradable<A: Application>(
        &mut self,
        app: &mut A,
        slots: core::ops::Range<u32>,
    ) -> impl Future<Output = ()> {
        // Whoever makes an image looks for the stamp, which the compiler must keep in one piece.
        let stamp = core::hint::black_box(const { &crate::firmware_image::stamp(&A::INFO) });
        self.run_with(app, crate::upgrade::Upgrades::new(slots, stamp))
    }

    async fn run_with<A: Application, E: Extension>(&mut self, app: &mut A, mut extension: E) {
        let Self { id, port, store, clock } = self;
        let trays = Trays::default();
        let mut pump = pin!(port.pump(&trays));
        let mut failure = None;
        // After a failure of the store, a new node takes over. The old one may owe the acknowledgement
        // of a write that was not stored.
        loop {
            let mut rounds = Rounds::<_, E>::new(*id, const { &A::INFO });
            let keeper = rounds.keeper();
            keeper.set_defaults();
            let loaded = apart(pin!(store.load(&mut keeper.board.image()))).await;
            rounds.start(app, loaded.err().or(failure), clock.now());
            let mut lends_flash = E::USES_FLASH;
            failure = loop {
                if E::USES_FLASH && core::mem::take(&mut lends_flash) {
                    let ((flash, settings), base) = (store.lend(), rounds.base());
                    let used =
                        apart(pin!(extension.use_flash(base, flash, settings, clock.now()))).await;
                    let Some(must_reboot) = used else { return };
                    rounds.keeper().must_reboot |= must_reboot;
                }
                let goes_on = poll_fn(|cx| {
                    _ = pump.as_mut().poll(cx);
                    let now = clock.now();
                    extension.preview(&trays);
                    let next = rounds.round(app, &trays, now, cx.waker());
                    match extension.review(rounds.base(), next, &trays, now) {
                        Next::Again => cx.waker().wake_by_ref(),
                        Next::Sleep(Some(at)) => {
                            // The round may have taken a while.
                            let left = at.as_millis().wrapping_sub(clock.now().as_millis()) as i32;
                            clock.wake_in(left.max(0) as u32, cx.waker());
                        }
                        Next::Sleep(None) => {}
                        Next::Store => return Poll::Ready(true),
                        Next::Extension => {
                            lends_flash = E::USES_FLASH;
                            return Poll::Ready(true);
                        }
                        Next::Reboot => return Poll::Ready(false),
                    }
                    Poll::Pending
                });
                // Nothing is sent meanwhile, so a write is durable before it is acknowledged.
                if !goes_on.await {
                    return;
                } else if E::USES_FLASH && lends_flash {
                    continue;
                }
                let keeper = rounds.keeper();
                let (together, mut image) =
                    (core::mem::take(&mut keeper.starts_afresh), keeper.board.image());
                if extension.keeps_settings()
                    && let Err(error) = apart(pin!(store.save(&image, together))).await
                {
                    break Some(error);
                }
                image.clear_marks();
            };
        }
    }
}

impl<P, F, C> fmt::Debug for Hardware<P, F, C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Hardware").field("id", &self.id).finish_non_exhaustive()
    }
}
