//! Upgrades over the bus, with `embassy-boot`. `docs/upgrading.md` describes the formats.
//!
//! The running firmware writes the new one into a spare slot, and goes on working meanwhile. At the
//! next reset the bootloader exchanges the two. It exchanges them back at the reset after that, unless
//! the new firmware has passed its trial.

mod boot;
mod inbox;
mod slots;
mod trial;

use core::ops::Range;

use embedded_storage_async::nor_flash::NorFlash;
use openlcb_node::{Base, Firmware, Instant, Node, NodeId, With};

pub use self::boot::{Boot, BootError, prepare_boot};
use self::inbox::Inbox;
use self::slots::Slots;
use self::trial::Trial;
use crate::port::Trays;
use crate::rounds::{Extension, Next};

/// What lets a board take upgrades.
pub(crate) struct Upgrades {
    range: Range<u32>,
    stamp: &'static [u8],
    trial: Option<Trial>,
}

impl Upgrades {
    pub(crate) fn new(range: Range<u32>, stamp: &'static [u8]) -> Self {
        Self { range, stamp, trial: None }
    }
}

impl Extension for Upgrades {
    type Base = With<Base, Firmware<Inbox>>;
    const USES_FLASH: bool = true;

    #[inline(always)]
    fn node(id: NodeId) -> Node<Self::Base> {
        Node::new(id).with(Firmware::new(Inbox::default()))
    }

    fn keeps_settings(&self) -> bool {
        self.trial.is_none()
    }

    fn preview(&mut self, trays: &Trays) {
        self.trial.iter_mut().for_each(|trial| trial.listen(trays));
    }

    fn review(&mut self, base: &mut Self::Base, next: Next, trays: &Trays, now: Instant) -> Next {
        match (&mut self.trial, next) {
            (Some(trial), next) => trial.review(next, trays, now),
            (None, Next::Again | Next::Sleep(_)) if inbox(base).needs_flash() => Next::Extension,
            (None, next) => next,
        }
    }

    async fn use_flash<F: NorFlash>(
        &mut self,
        base: &mut Self::Base,
        flash: &mut F,
        settings: Range<u32>,
        now: Instant,
    ) -> Option<bool> {
        let is_apart = self.range.end <= settings.start || settings.end <= self.range.start;
        let slots = Slots::new(&self.range, F::ERASE_SIZE, F::WRITE_SIZE)
            .filter(|_| is_apart && self.range.end as usize <= flash.capacity());
        let inbox = inbox(base);
        let Some(slots) = slots else {
            inbox.open(self.stamp, 0);
            return Some(false);
        };
        if !inbox.is_open() {
            // On trial, the spare slot holds the firmware to go back to.
            let is_on_trial = slots.is_marked(flash).await;
            self.trial = (is_on_trial == Some(true)).then(|| Trial::new(now));
            inbox.open(self.stamp, if is_on_trial == Some(false) { slots.capacity() } else { 0 });
            return Some(false);
        }
        let is_whole = inbox.store(flash, slots.spare.start).await;
        if is_whole || self.trial.is_some() {
            slots.mark(flash, is_whole).await?;
        }
        // Only a reset stops the watchdog that the bootloader has started for the trial.
        self.trial.is_none().then_some(is_whole)
    }
}

fn inbox(base: &mut With<Base, Firmware<Inbox>>) -> &mut Inbox {
    base.split_mut().1.handler_mut()
}
