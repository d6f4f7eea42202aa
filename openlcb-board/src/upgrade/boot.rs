//! The bootloader's part.

use core::cell::RefCell;
use core::ops::Range;

use embassy_boot::{AlignedBuffer, BootLoader, BootLoaderConfig, State};
use embassy_embedded_hal::flash::partition::BlockingPartition;
use embassy_sync::blocking_mutex::NoopMutex;
use embedded_storage::nor_flash::NorFlash;

use super::Slots;

/// How a bootloader is to start the firmware, which is at the start of the slots.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Boot {
    /// It has run before.
    Proven,
    /// It is new, and may hang. Start a watchdog of 10 to 30 seconds, which the firmware need not feed.
    Trial,
}

/// Why there is no firmware to start.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum BootError {
    /// The slots are not whole pages of the flash, or fewer than four.
    #[error("the flash for the firmware is too small, or not whole pages")]
    Size,
    /// The driver failed. After a reset, the exchange goes on from where it was.
    #[error("the flash has failed")]
    Flash,
}

/// Puts a new firmware in place, or the former one back if the new one has not passed its trial. After
/// a power cut it goes on from where it was.
///
/// A bootloader calls this at each reset, with the `slots` that the firmware gives to
/// [`run_upgradable`](crate::Hardware::run_upgradable). Pages must be multiples of 128 bytes.
pub fn prepare_boot<F: NorFlash>(flash: F, slots: Range<u32>) -> Result<Boot, BootError> {
    let mut buffer = AlignedBuffer([0; 128]);
    let fits = slots.end as usize <= flash.capacity() && F::ERASE_SIZE.is_multiple_of(128);
    let slots = Slots::new(&slots, F::ERASE_SIZE, F::WRITE_SIZE).filter(|_| fits);
    let Slots { active, spare, state } = slots.ok_or(BootError::Size)?;
    let flash = NoopMutex::new(RefCell::new(flash));
    let part = |it: Range<u32>| BlockingPartition::new(&flash, it.start, it.end - it.start);
    let config = BootLoaderConfig { active: part(active), dfu: part(spare), state: part(state) };
    let mut loader = BootLoader::new(config);
    // What `prepare_boot` returns is the same for an exchange and for its undoing.
    match loader.prepare_boot(&mut buffer.0).and_then(|_| loader.read_state(&mut buffer.0)) {
        Ok(State::Swap) => Ok(Boot::Trial),
        Ok(_) => Ok(Boot::Proven),
        Err(_) => Err(BootError::Flash),
    }
}
