//! A flash in RAM that is written in half-words, as an STM32F0's is, and that outlasts its board.

use std::cell::RefCell;
use std::rc::Rc;

use embedded_storage::nor_flash::{ErrorType, NorFlash, NorFlashErrorKind, ReadNorFlash};

pub(crate) const PAGE: usize = 256;

#[derive(Clone, Default)]
pub(crate) struct Cells {
    pub(crate) bytes: Vec<u8>,
    /// How many half-words and pages were begun.
    pub(crate) operations: usize,
    /// The operation in which the power fails, and the bits of each byte that it leaves as they were.
    pub(crate) cut: Option<(usize, u8)>,
    /// A byte that stays erased.
    pub(crate) worn: Option<usize>,
}

#[derive(Clone)]
pub(crate) struct Flash(pub(crate) Rc<RefCell<Cells>>);

impl Flash {
    pub(crate) fn holding(bytes: Vec<u8>) -> Self {
        Self(Rc::new(RefCell::new(Cells { bytes, ..Cells::default() })))
    }

    pub(crate) fn is_off(&self) -> bool {
        let cells = self.0.borrow();
        cells.cut.is_some_and(|(at, _)| cells.operations > at)
    }

    fn change(&self, start: usize, new: &[u8]) -> Result<(), NorFlashErrorKind> {
        if !self.is_off() {
            let cells = &mut *self.0.borrow_mut();
            let kept = cells.cut.filter(|&(at, _)| at == cells.operations).map_or(0, |cut| cut.1);
            for (at, new) in (start..).zip(new).filter(|&(at, _)| Some(at) != cells.worn) {
                cells.bytes[at] = cells.bytes[at] & kept | new & !kept;
            }
            cells.operations += 1;
        }
        if self.is_off() { Err(NorFlashErrorKind::Other) } else { Ok(()) }
    }
}

impl ErrorType for Flash {
    type Error = NorFlashErrorKind;
}

impl ReadNorFlash for Flash {
    const READ_SIZE: usize = 1;

    fn read(&mut self, offset: u32, bytes: &mut [u8]) -> Result<(), Self::Error> {
        bytes.copy_from_slice(&self.0.borrow().bytes[offset as usize..][..bytes.len()]);
        Ok(())
    }

    fn capacity(&self) -> usize {
        self.0.borrow().bytes.len()
    }
}

impl NorFlash for Flash {
    const WRITE_SIZE: usize = 2;
    const ERASE_SIZE: usize = PAGE;

    fn erase(&mut self, from: u32, to: u32) -> Result<(), Self::Error> {
        (from..to).step_by(PAGE).try_for_each(|page| self.change(page as usize, &[0xFF; PAGE]))
    }

    /// Only zeros go over what is not erased.
    fn write(&mut self, offset: u32, bytes: &[u8]) -> Result<(), Self::Error> {
        (offset as usize..).step_by(2).zip(bytes.chunks(2)).try_for_each(|(at, word)| {
            let is_allowed = word == [0; 2] || self.0.borrow().bytes[at..at + 2] == [0xFF; 2];
            if is_allowed { self.change(at, word) } else { Err(NorFlashErrorKind::Other) }
        })
    }
}
