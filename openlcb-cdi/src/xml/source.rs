//! From a node's bytes, or a saved copy of them, to the text of the document.

use alloc::format;
use alloc::string::String;

use encoding_rs::{Encoding, UTF_8};

use crate::encoding::{is_utf32, marked, until_nul};
use crate::{Cdi, CdiError};

/// The document whose root element is `root`, and the first line that has invalid bytes.
pub(crate) fn decode(bytes: &[u8], root: &str) -> Result<(String, Option<usize>), CdiError> {
    if is_utf32(bytes) {
        return Err(CdiError::Encoding("UTF-32".into()));
    }
    // What follows a node's NUL is no evidence of anything.
    let narrow = until_nul(bytes);
    let (encoding, bytes) = marked(if narrow.contains(&b'>') { narrow } else { bytes });
    let bytes = if encoding.is_some_and(|encoding| encoding != UTF_8) {
        let units = bytes.as_chunks().0.iter().take_while(|&&unit| unit != [0, 0]).count();
        bytes.get(..2 * units).unwrap_or(bytes)
    } else {
        until_nul(bytes)
    };
    if bytes.len() > Cdi::MAX_SIZE {
        return Err(CdiError::TooLong);
    }
    let bytes = if encoding.is_none() { until_end_tag(bytes, root) } else { bytes };
    let encoding = encoding.map_or_else(|| declared(bytes), Ok)?;
    let (text, damaged) = encoding.decode_without_bom_handling(bytes);
    let text = text.get(..until_end_tag(text.as_bytes(), root).len()).unwrap_or(&text);
    if text.trim().is_empty() {
        return Err(CdiError::Empty);
    }
    let text = without_declaration(&text.replace("\r\n", "\n").replace('\r', "\n"));
    let line = || text.lines().position(|line| line.contains(char::REPLACEMENT_CHARACTER));
    let damaged_line = damaged.then(line).flatten().map(|index| index + 1);
    Ok((text, damaged_line))
}

/// Some nodes leave out the NUL, and erased memory follows.
fn until_end_tag<'a>(bytes: &'a [u8], root: &str) -> &'a [u8] {
    let tag = format!("</{root}>");
    let start = bytes.windows(tag.len()).rposition(|window| window == tag.as_bytes());
    start.and_then(|start| bytes.get(..start + tag.len())).unwrap_or(bytes)
}

/// Valid UTF-8 outweighs the declaration, which editors leave as it was when they convert a file.
fn declared(bytes: &[u8]) -> Result<&'static Encoding, CdiError> {
    let label = || {
        let start = bytes.utf8_chunks().next()?.valid().trim_start();
        let declaration = start.strip_prefix("<?xml")?.split_once("?>")?.0;
        declaration.split_once("encoding")?.1.split(['"', '\'']).nth(1)
    };
    match label() {
        Some(label) if str::from_utf8(bytes).is_err() => {
            let encoding = Encoding::for_label_no_replacement(label.as_bytes());
            encoding.map(Encoding::output_encoding).ok_or_else(|| CdiError::Encoding(label.into()))
        }
        _ => Ok(UTF_8),
    }
}

/// Blanks the declaration out, since XML allows nothing before it and a pasted copy often has.
fn without_declaration(text: &str) -> String {
    let start = text.trim_start_matches(|c: char| c.is_whitespace() || c == '\u{FEFF}');
    let rest = start.strip_prefix("<?xml").and_then(|rest| rest.split_once("?>"));
    let rest = rest.map_or(start, |(_, rest)| rest);
    let head = text.strip_suffix(rest).unwrap_or_default();
    head.chars().map(|c| if c == '\n' { c } else { ' ' }).chain(rest.chars()).collect()
}
