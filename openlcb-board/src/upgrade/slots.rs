//! Where the two firmwares are in flash, and the mark that has the bootloader exchange them.

use core::ops::Range;

use embassy_boot::{AlignedBuffer, FirmwareState, State};
use embedded_storage_async::nor_flash::{ErrorType, NorFlash, ReadNorFlash};

use crate::store::LARGEST_UNIT;

/// The partitions of `embassy-boot`. A board's bootloader is never replaced, so how they follow from
/// their range must never change.
pub(super) struct Slots {
    pub(super) active: Range<u32>,
    /// One page longer, which is the room that the exchange needs.
    pub(super) spare: Range<u32>,
    /// Two words, and four more for each page of the firmware.
    pub(super) state: Range<u32>,
}

impl Slots {
    /// The largest that fit into `range`, if that is whole pages.
    #[inline(always)]
    pub(super) fn new(range: &Range<u32>, page: usize, word: usize) -> Option<Self> {
        let (page, word) = (page as u32, word as u32);
        if !range.start.is_multiple_of(page) || !range.end.is_multiple_of(page) {
            return None;
        }
        let pages = range.end.checked_sub(range.start)? / page;
        let state_pages = |each: u32| ((2 + 4 * each) * word).div_ceil(page);
        let each = (1..pages / 2).rfind(|&each| 2 * each + 1 + state_pages(each) <= pages)?;
        let spare = range.start + each * page;
        let state = spare + (each + 1) * page;
        Some(Self { active: range.start..spare, spare: spare..state, state: state..range.end })
    }

    pub(super) fn capacity(&self) -> u32 {
        self.active.end - self.active.start
    }

    /// Whether the next reset exchanges the firmwares.
    pub(super) async fn is_marked<F: NorFlash>(&self, flash: &mut F) -> Option<bool> {
        let mut word = AlignedBuffer([0; LARGEST_UNIT]);
        Some(self.state(flash, &mut word)?.get_state().await.ok()? == State::Swap)
    }

    /// Sets whether it does.
    pub(super) async fn mark<F: NorFlash>(&self, flash: &mut F, exchange: bool) -> Option<()> {
        let mut word = AlignedBuffer([0; LARGEST_UNIT]);
        let mut state = self.state(flash, &mut word)?;
        if exchange { state.mark_updated().await } else { state.mark_booted().await }.ok()
    }

    fn state<'a, F: NorFlash>(
        &self,
        flash: &'a mut F,
        word: &'a mut AlignedBuffer<LARGEST_UNIT>,
    ) -> Option<FirmwareState<'a, StatePages<'a, F>>> {
        let word = word.0.get_mut(..F::WRITE_SIZE.max(F::READ_SIZE))?;
        Some(FirmwareState::new(StatePages { flash, range: self.state.clone() }, word))
    }
}

struct StatePages<'a, F> {
    flash: &'a mut F,
    range: Range<u32>,
}

impl<F: ErrorType> ErrorType for StatePages<'_, F> {
    type Error = F::Error;
}

impl<F: NorFlash> ReadNorFlash for StatePages<'_, F> {
    const READ_SIZE: usize = F::READ_SIZE;

    fn read(&mut self, at: u32, bytes: &mut [u8]) -> impl Future<Output = Result<(), F::Error>> {
        self.flash.read(self.range.start + at, bytes)
    }

    fn capacity(&self) -> usize {
        self.range.len()
    }
}

impl<F: NorFlash> NorFlash for StatePages<'_, F> {
    const WRITE_SIZE: usize = F::WRITE_SIZE;
    const ERASE_SIZE: usize = F::ERASE_SIZE;

    fn erase(&mut self, from: u32, to: u32) -> impl Future<Output = Result<(), F::Error>> {
        self.flash.erase(self.range.start + from, self.range.start + to)
    }

    /// The mark for an ordinary start is left out, since erased flash means the same. Torn, its `0xD0`
    /// could read as the `0xF0` that asks for an exchange, when the spare slot holds no whole firmware.
    async fn write(&mut self, at: u32, bytes: &[u8]) -> Result<(), F::Error> {
        if at == 0 && State::from(bytes) == State::Boot {
            return Ok(());
        }
        self.flash.write(self.range.start + at, bytes).await
    }
}
