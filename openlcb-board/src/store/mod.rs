//! Settings in flash, which no power cut can lose. `docs/store.md` describes the format.
//!
//! The flash is two banks. A change is appended to the one in use. When that is full, the other is
//! erased and given every setting, and counts from its last record on.

mod blocking;
mod load;
mod record;
mod save;

use core::ops::Range;

use embedded_storage_async::nor_flash::NorFlash;

pub use self::blocking::Blocking;
#[cfg(feature = "upgrade")]
pub(crate) use self::record::crc32_after;
use self::record::{BUFFER, Buffer};
pub(crate) use self::record::{LARGEST_UNIT, crc32};

const VERSION: u8 = 1;

/// Keeps a board's settings, its names and the count of its unique IDs in part of a flash.
///
/// That part must be an even number of pages, and stay the same in every version of the firmware. Each
/// half must hold all settings: 192 bytes, and for each setting its size and 12, or more if the flash
/// is written in units above 4 bytes. Give it four times that, and the pages are seldom erased.
#[derive(Debug)]
#[repr(C)]
pub struct Store<F> {
    /// Where the bank in use starts, and where the other does.
    banks: [u32; 2],
    bank_len: u32,
    /// Where in its bank the next record goes. Until the flash has been read, that is not known.
    end: Option<u32>,
    /// The number of the bank in use. Each new one has the next.
    number: u32,
    /// Whether the other bank looks as if it had never been written.
    is_spare_new: bool,
    buffer: Buffer,
    flash: F,
}

/// Why settings cannot be stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum StoreError {
    /// Something else is in the flash. It is left as it is until a factory reset.
    #[error("the flash holds something other than settings")]
    Foreign,
    /// Later firmware has written the flash. It is left as it is until a factory reset.
    #[error("the settings are in the format of later firmware")]
    Newer,
    /// The part of the flash is not an even number of whole pages, or half of it cannot hold the settings.
    #[error("the flash for the settings is too small, or not an even number of pages")]
    Size,
    /// The driver failed, or the flash did not keep what it was given.
    #[error("the flash has failed")]
    Flash,
}

impl<F: embedded_storage::nor_flash::NorFlash> Store<Blocking<F>> {
    /// A store in `range` of a blocking flash.
    pub fn blocking(flash: F, range: Range<u32>) -> Self {
        Self::new(Blocking(flash), range)
    }
}

impl<F: NorFlash> Store<F> {
    /// Every record starts at a multiple of this.
    const UNIT: usize = {
        let unit = if F::READ_SIZE > F::WRITE_SIZE { F::READ_SIZE } else { F::WRITE_SIZE };
        assert!(
            unit <= LARGEST_UNIT && unit.is_power_of_two(),
            "the flash must be read and written in units of at most 32 bytes"
        );
        unit.next_multiple_of(4)
    };

    /// A store in `range` of an async flash.
    pub fn new(flash: F, range: Range<u32>) -> Self {
        let (page, len) = (F::ERASE_SIZE as u32, range.end.saturating_sub(range.start));
        let is_whole = range.start.is_multiple_of(page) && len.is_multiple_of(2 * page);
        let bank_len = if is_whole { len / 2 } else { 0 };
        let banks = [range.start, range.start + bank_len];
        Self {
            banks,
            bank_len,
            end: None,
            number: 0,
            is_spare_new: false,
            buffer: Buffer([0; BUFFER]),
            flash,
        }
    }

    /// The whole flash, and the part of it that is the store's.
    pub(crate) fn lend(&mut self) -> (&mut F, Range<u32>) {
        let start = self.banks[0].min(self.banks[1]);
        (&mut self.flash, start..start + 2 * self.bank_len)
    }

    /// Fills the buffer from `at` in the bank at `bank`. What is past its end reads as erased.
    async fn read(&mut self, bank: u32, at: u32) -> Result<(), StoreError> {
        self.buffer.0.fill(0xFF);
        let len = BUFFER.min(self.bank_len.saturating_sub(at) as usize);
        let room = self.buffer.0.get_mut(..len).unwrap_or_default();
        self.flash.read(bank + at, room).await.map_err(|_| StoreError::Flash)
    }
}
