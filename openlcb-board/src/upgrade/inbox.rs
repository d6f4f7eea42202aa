//! Checks an image as it arrives, and writes its firmware into the spare slot.

use embedded_storage_async::nor_flash::NorFlash;
use heapless::Vec;
use openlcb_node::memory::{
    FIRMWARE_CHECKSUM, FIRMWARE_INCOMPATIBLE, FIRMWARE_INVALID, OUT_OF_BOUNDS,
};
use openlcb_node::{ErrorCode, FirmwareHandler};

use crate::firmware_image::{HEADER, LENGTH, MAGIC, MODEL_END, RESIDUE};
use crate::store::{LARGEST_UNIT as BLOCK, crc32_after};

/// The loop stores a write before its acknowledgement leaves, so none has to be deferred. That matters,
/// because OpenMRN's client gives up at Reply Pending.
#[derive(Default)]
pub(crate) struct Inbox {
    /// How this board's images start. Until it is set, the bootloader's state has not been read.
    stamp: &'static [u8],
    slot_len: u32,
    upload: Upload,
}

#[derive(Default)]
struct Upload {
    declared_len: u32,
    crc: u32,
    /// How much of the firmware is in flash.
    stored: u32,
    has_failed: bool,
    is_whole: bool,
    /// The rest of a block, and one write.
    waiting: Vec<u8, { BLOCK + 64 }>,
}

/// Some drivers need their bytes to start at a word.
#[repr(align(4))]
struct Block([u8; BLOCK]);

impl Inbox {
    pub(super) fn open(&mut self, stamp: &'static [u8], slot_len: u32) {
        (self.stamp, self.slot_len) = (stamp, slot_len);
    }

    pub(super) fn is_open(&self) -> bool {
        !self.stamp.is_empty()
    }

    pub(super) fn needs_flash(&self) -> bool {
        !self.is_open() || self.upload.waiting.len() >= BLOCK || self.upload.is_whole
    }

    /// Writes the blocks that wait into the slot at `start`, and returns whether that now holds a
    /// firmware to start.
    pub(super) async fn store<F: NorFlash>(&mut self, flash: &mut F, start: u32) -> bool {
        let upload = &mut self.upload;
        while let Some(&bytes) = upload.waiting.first_chunk() {
            upload.has_failed |= put(flash, start + upload.stored, Block(bytes)).await.is_none();
            upload.stored += BLOCK as u32;
            upload.waiting.drain(..BLOCK);
        }
        let is_whole = core::mem::take(&mut upload.is_whole);
        if is_whole {
            // The board is about to reset, and the slot must stay as it is.
            self.slot_len = 0;
        }
        is_whole
    }

    fn take(&mut self, at: usize, byte: u8) -> Result<(), ErrorCode> {
        let upload = &mut self.upload;
        match at {
            ..MODEL_END if self.stamp.get(at) != Some(&byte) => {
                return Err(if at < MAGIC.len() {
                    FIRMWARE_INVALID
                } else {
                    FIRMWARE_INCOMPATIBLE
                });
            }
            ..LENGTH => {}
            LENGTH..HEADER => upload.declared_len = upload.declared_len << 8 | u32::from(byte),
            _ if upload.declared_len > self.slot_len + HEADER as u32 => return Err(OUT_OF_BOUNDS),
            _ if at as u32 >= upload.declared_len => return Err(FIRMWARE_INVALID),
            _ => upload.waiting.push(byte).map_err(|_| ErrorCode::BUFFER_UNAVAILABLE)?,
        }
        // The last block is stored like any other, so that a failure is known by Unfreeze.
        while at as u32 + 1 == upload.declared_len && !upload.waiting.len().is_multiple_of(BLOCK) {
            _ = upload.waiting.push(0xFF);
        }
        Ok(())
    }
}

impl FirmwareHandler for Inbox {
    fn capacity(&self) -> u32 {
        if self.slot_len == 0 { 0 } else { self.slot_len + HEADER as u32 }
    }

    fn write(&mut self, offset: u32, data: &[u8]) -> Result<(), ErrorCode> {
        if offset == 0 {
            self.upload = Upload::default();
        }
        if self.upload.has_failed {
            return Err(ErrorCode::PERMANENT);
        }
        self.upload.crc = crc32_after(self.upload.crc, data);
        (offset as usize..).zip(data).try_for_each(|(at, &byte)| self.take(at, byte))
    }

    fn finish(&mut self, len: u32) -> Result<(), ErrorCode> {
        match &mut self.upload {
            Upload { has_failed: true, .. } => return Err(ErrorCode::PERMANENT),
            upload if len != upload.declared_len || upload.stored == 0 => {
                return Err(FIRMWARE_INVALID);
            }
            Upload { crc: RESIDUE, is_whole, .. } => *is_whole = true,
            _ => return Err(FIRMWARE_CHECKSUM),
        }
        Ok(())
    }
}

/// Writes a block and reads it back, so that the checksum of what has arrived holds for the flash too.
async fn put<F: NorFlash>(flash: &mut F, at: u32, block: Block) -> Option<()> {
    let page = F::ERASE_SIZE as u32;
    if at.is_multiple_of(page) {
        flash.erase(at, at + page).await.ok()?;
    }
    flash.write(at, &block.0).await.ok()?;
    let mut found = Block([0; BLOCK]);
    flash.read(at, &mut found.0).await.ok()?;
    (found.0 == block.0).then_some(())
}
