//! From the bytes of a file to its lines.

use alloc::borrow::Cow;
use alloc::vec::Vec;

use encoding_rs::{Encoding, UTF_8, WINDOWS_1252};

use super::BackupError;
use crate::encoding::{is_utf32, marked};

/// The file in UTF-8, as far as its encoding is known, with `\n` between the lines.
pub(super) fn decode(bytes: &[u8], label: Option<&str>) -> Result<Vec<u8>, BackupError> {
    if is_utf32(bytes) {
        return Err(BackupError::Encoding("UTF-32".into()));
    }
    let given = label.map(|label| {
        Encoding::for_label_no_replacement(label.as_bytes())
            .ok_or_else(|| BackupError::Encoding(label.into()))
    });
    let (encoding, bytes) = marked(bytes);
    let mut text = match encoding.or(given.transpose()?) {
        Some(encoding) if encoding != UTF_8 => {
            encoding.decode_without_bom_handling(bytes).0.into_owned().into_bytes()
        }
        _ => bytes.into(),
    };
    // Padding, and the end-of-file mark of DOS.
    while text.pop_if(|byte| matches!(byte, 0 | 0x1A)).is_some() {}
    let mut previous = 0;
    text.retain_mut(|byte| {
        let keep = (previous, *byte) != (b'\r', b'\n');
        previous = *byte;
        if *byte == b'\r' {
            *byte = b'\n';
        }
        keep
    });
    Ok(text)
}

/// A line as text. If it is not UTF-8, the error has U+FFFD where it needs a code page.
pub(super) fn text(line: &[u8]) -> Result<Cow<'_, str>, Cow<'_, str>> {
    match str::from_utf8(line) {
        Ok(text) => Ok(text.into()),
        // The no-break space is the same in every code page of Windows that has it.
        Err(_) if line.iter().all(|&byte| byte.is_ascii() || byte == 0xA0) => {
            Ok(WINDOWS_1252.decode_without_bom_handling(line).0)
        }
        Err(_) => Err(UTF_8.decode_without_bom_handling(line).0),
    }
}
