//! Small CDIs and memories for the tests.
#![allow(dead_code, reason = "each test file uses a part")]

use openlcb_cdi::{Cdi, CdiError, Image};

/// A CDI with one segment, named `S`, at address 0 of space 253.
pub(crate) fn try_segment(items: &str) -> Result<Cdi, CdiError> {
    Cdi::parse(
        format!("<cdi><segment space='253'><name>S</name>{items}</segment></cdi>").as_bytes(),
    )
}

pub(crate) fn segment(items: &str) -> Cdi {
    try_segment(items).unwrap()
}

/// Space 253 with `bytes` at its start, and zeros after them.
pub(crate) fn memory(bytes: &[u8]) -> Image {
    let mut image = Image::new();
    image.insert(253, 0, &[0; 256]);
    image.insert(253, 0, bytes);
    image
}

pub(crate) fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}
