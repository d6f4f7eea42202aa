//! The bytes of all that a board stores, and which of them have changed.

use core::ops::Range;

use super::fields::Field;
use super::shape::{Role, Shape};

/// Where the count of unique IDs is, then space `0xFB`, and then space `0xFD`.
pub(crate) const COUNTER: usize = 0;
pub(crate) const NAMES: usize = 4;
pub(crate) const SETTINGS: usize = NAMES + 128;

/// The bytes, and then a bit for each.
#[doc(hidden)]
pub const fn memory_len(shape: &Shape) -> usize {
    (SETTINGS + shape.size) + (SETTINGS + shape.size).div_ceil(8)
}

#[derive(Debug)]
pub(crate) struct Image<'a> {
    bytes: &'a mut [u8],
    marks: &'a mut [u8],
    pub(crate) fields: &'static [Field],
}

impl<'a> Image<'a> {
    pub(crate) fn new(memory: &'a mut [u8], shape_size: usize, fields: &'static [Field]) -> Self {
        let (bytes, marks) = memory.split_at_mut_checked(SETTINGS + shape_size).unwrap_or_default();
        Self { bytes, marks, fields }
    }

    pub(crate) fn get(&self, range: Range<usize>) -> &[u8] {
        self.bytes.get(range).unwrap_or_default()
    }

    /// The bytes from `start` on. To change them marks nothing.
    pub(crate) fn into_tail(self, start: usize) -> &'a mut [u8] {
        self.bytes.get_mut(start..).unwrap_or_default()
    }

    /// Writes `data`, and marks the bytes that it changes.
    #[inline(never)]
    pub(crate) fn put(&mut self, start: usize, data: &[u8]) {
        for (at, &new) in (start..).zip(data) {
            if self.bytes.get_mut(at).is_some_and(|old| core::mem::replace(old, new) != new) {
                self.mark(at);
            }
        }
    }

    pub(crate) fn mark(&mut self, at: usize) {
        if let Some(marks) = self.marks.get_mut(at / 8) {
            *marks |= 1 << (at % 8);
        }
    }

    #[inline(never)]
    pub(crate) fn is_marked(&self, field: &Field) -> bool {
        field
            .range()
            .any(|at| self.marks.get(at / 8).is_some_and(|marks| marks >> (at % 8) & 1 != 0))
    }

    /// Whether a field that is stored has a mark.
    pub(crate) fn has_news(&self) -> bool {
        self.fields.iter().any(|field| field.is_stored() && self.is_marked(field))
    }

    pub(crate) fn clear_marks(&mut self) {
        self.marks.fill(0);
    }

    /// Takes a value from the store, and marks its field as found. A text may have had another size.
    pub(crate) fn restore(&mut self, key: u32, data: &[u8]) {
        if let Some(field) =
            self.fields.iter().find(|field| field.key == key && field.role != Role::Live)
        {
            let bytes = self.bytes.get_mut(field.range()).unwrap_or_default();
            bytes.fill(0);
            // One that is cut keeps its NUL.
            let room = bytes.len().saturating_sub(usize::from(data.len() > bytes.len()));
            copy(bytes.get_mut(..room).unwrap_or_default(), data);
            self.mark(field.range().start);
        }
    }

    /// Sets aside `count` of the 65,536 numbers that follow the Node ID, and returns the first.
    pub(crate) fn take_numbers(&mut self, count: usize) -> Option<u16> {
        let first = u32::from_be_bytes(*self.bytes.first_chunk()?);
        let next = first.checked_add(count as u32).filter(|&next| next <= 0x1_0000)?;
        self.put(COUNTER, &next.to_be_bytes());
        Some(first as u16)
    }
}

/// Copies as many bytes as both have. It cannot panic, and one copy of it serves the whole crate.
#[inline(never)]
pub(crate) fn copy(to: &mut [u8], from: &[u8]) {
    to.iter_mut().zip(from).for_each(|(to, from)| *to = *from);
}
