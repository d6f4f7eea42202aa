//! Between typed settings and their bytes, which are big-endian (CDI 5.1.4).
#![allow(missing_docs, reason = "only the macro's code uses it")]

use core::ops::Range;

use super::image::{Image, SETTINGS, copy};

/// Reads the fields in order. One whose bytes are forbidden keeps the value that it had.
#[derive(Debug)]
pub struct Reader<'a> {
    bytes: &'a [u8],
    at: usize,
    /// What a tool has just written. That may yet be refused, so numbers and choices are only checked.
    written: Range<usize>,
    /// Whether that holds the whole of a forbidden value. Part of one may be on its way to a good one.
    pub(crate) objects: bool,
}

/// Writes the fields in order. One whose value is forbidden keeps the bytes that it had.
#[derive(Debug)]
pub struct Writer<'a> {
    image: Image<'a>,
    at: usize,
}

pub trait Number: Copy + PartialOrd {
    type Bytes: AsRef<[u8]> + for<'a> TryFrom<&'a [u8]>;

    fn from_bytes(bytes: Self::Bytes) -> Self;
    fn to_bytes(self) -> Self::Bytes;
}

impl<'a> Reader<'a> {
    pub(crate) const fn new(bytes: &'a [u8], written: Range<usize>) -> Self {
        Self { bytes, at: SETTINGS, written, objects: false }
    }

    pub fn number<N: Number>(&mut self, value: &mut N, min: N, max: N) {
        let number = self.take(size_of::<N>()).try_into().ok().map(N::from_bytes);
        self.set(value, number.filter(|number| (min..=max).contains(number)), size_of::<N>());
    }

    pub fn choice<T>(&mut self, value: &mut T, choose: impl FnOnce(u8) -> Option<T>) {
        let choice = self.take(1).first().copied().and_then(choose);
        self.set(value, choice, 1);
    }

    #[inline(never)]
    pub(crate) fn fill(&mut self, bytes: &mut [u8]) {
        copy(bytes, self.take(bytes.len()));
    }

    pub(crate) fn take(&mut self, size: usize) -> &'a [u8] {
        self.at += size;
        self.bytes.get(self.at - size..self.at).unwrap_or_default()
    }

    fn set<T>(&mut self, value: &mut T, new: Option<T>, size: usize) {
        match new {
            Some(new) if self.written.is_empty() => *value = new,
            Some(_) => {}
            None => {
                self.objects |= self.written.start + size <= self.at && self.at <= self.written.end
            }
        }
    }
}

impl<'a> Writer<'a> {
    pub(crate) const fn new(image: Image<'a>) -> Self {
        Self { image, at: SETTINGS }
    }

    pub fn number<N: Number>(&mut self, value: N, min: N, max: N) {
        if (min..=max).contains(&value) {
            self.bytes(value.to_bytes().as_ref());
        } else {
            self.at += size_of::<N>();
        }
    }

    #[inline(never)]
    pub fn bytes(&mut self, bytes: &[u8]) {
        self.image.put(self.at, bytes);
        self.at += bytes.len();
    }
}
