//! A copy of parts of a node's memory.

use alloc::collections::BTreeMap;
use alloc::vec::Vec;

use crate::{Field, Value};

const PAGE: u32 = 32;

/// The bytes that have been read from a node, by space and address.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Image {
    pages: BTreeMap<(u8, u32), [Option<u8>; PAGE as usize]>,
}

impl Image {
    /// An image with no bytes.
    pub fn new() -> Self {
        Self::default()
    }

    /// Records `bytes` from `address` on, over any that were there. Those past the last address
    /// are dropped.
    pub fn insert(&mut self, space: u8, address: u32, bytes: &[u8]) {
        for (address, &byte) in (address..=u32::MAX).zip(bytes) {
            let page = self.pages.entry((space, address / PAGE)).or_default();
            if let Some(place) = page.get_mut((address % PAGE) as usize) {
                *place = Some(byte);
            }
        }
    }

    /// The bytes from `address` up to the first that is not known.
    pub fn bytes(&self, space: u8, address: u32) -> impl Iterator<Item = u8> {
        (address / PAGE..=u32::MAX / PAGE)
            .map_while(move |page| self.pages.get(&(space, page)))
            .flatten()
            .skip((address % PAGE) as usize)
            .map_while(|&byte| byte)
    }

    /// The value of `field`, if it has one and its bytes are known: for a string, up to the NUL.
    pub fn value(&self, field: &Field) -> Option<Value> {
        if !field.kind().has_value() {
            return None;
        }
        let bytes = self.bytes(field.space(), field.address()).take(field.size() as usize);
        field.decode(&bytes.collect::<Vec<_>>())
    }
}
