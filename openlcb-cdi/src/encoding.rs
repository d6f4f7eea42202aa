//! What the first bytes of a file say about its encoding.

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};

/// The encoding, if a byte-order mark or the zeros of UTF-16 show it, and the bytes after any mark.
pub(crate) fn marked(bytes: &[u8]) -> (Option<&'static Encoding>, &[u8]) {
    if let Some((encoding, len)) = Encoding::for_bom(bytes) {
        return (Some(encoding), bytes.get(len..).unwrap_or_default());
    }
    // Both formats have ASCII in every line, which in UTF-16 has a zero in one half of each unit.
    let units = bytes.as_chunks().0.iter().take(256).take_while(|&&unit| unit != [0, 0]);
    let (little, big) = units.fold((0, 0), |(little, big), unit| match unit {
        [b'\t'..=b'~', 0] => (little + 1, big),
        [0, b'\t'..=b'~'] => (little, big + 1),
        _ => (little, big),
    });
    let encoding = if little > big { UTF_16LE } else { UTF_16BE };
    ((little.max(big) >= 4).then_some(encoding), bytes)
}

/// Whether the file starts with a mark of UTF-32, one of which would pass for that of UTF-16.
pub(crate) fn is_utf32(bytes: &[u8]) -> bool {
    matches!(bytes, [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..])
}

/// The bytes before the first NUL.
pub(crate) fn until_nul(bytes: &[u8]) -> &[u8] {
    bytes.split(|&byte| byte == 0).next().unwrap_or_default()
}
