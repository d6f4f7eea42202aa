//! Replies as boards send them.
#![cfg(test)]

use openlcb_snip::{Collector, Field, Info, InfoError, Reply, info};
use proptest::prelude::*;

/// The strings that came, joined by `|`, and whether the reply is complete. The parser and the
/// collector must agree, however the payload is cut.
fn read(payload: &[u8]) -> (String, bool) {
    let reply = Reply::parse(payload);
    let strings: Vec<_> = Field::ALL.iter().filter_map(|&field| reply.get(field)).collect();
    for size in [1, 6, 300] {
        let mut collector = Collector::new();
        payload.chunks(size).for_each(|piece| collector.push(piece));
        assert!(Field::ALL.iter().filter_map(|&field| collector.get(field)).eq(strings.clone()));
        assert_eq!(collector.is_complete(), reply.is_complete());
        assert_eq!(collector.is_empty(), payload.is_empty());
    }
    let strings: Vec<_> = strings.iter().map(ToString::to_string).collect();
    (strings.join("|"), reply.is_complete())
}

#[test]
fn versions_1_and_4_and_later_are_read() {
    for payload in [
        &b"\x01A\0B\x001\x002\0\x01N\0D\0"[..],
        b"\x04A\0B\x001\x002\0\x02N\0D\0",
        b"\x06A\0B\x001\x002\0five\0six\0\x03N\0D\0three\0",
        b"\x04A\0B\x001\x002\0\x02N\0D\0\0\0padding",
    ] {
        assert_eq!(read(payload), ("A|B|1|2|N|D".into(), true));
    }
}

#[test]
fn a_reply_that_stops_gives_what_came() {
    assert_eq!(read(b"\x04A\0B\x001\x002\0"), ("A|B|1|2".into(), false));
    assert_eq!(read(b"\x04A\0Bo"), ("A|Bo".into(), false));
    assert_eq!(read(b"\x04A\0B\x001\x002\0\x03N\0D\0"), ("A|B|1|2|N|D".into(), false));
    assert_eq!(read(b""), (String::new(), false));
}

#[test]
fn characters_are_decoded_after_assembly_and_bad_bytes_are_shown() {
    assert_eq!(read(b"\x04S\xC3\xBCd\0S\xFCd\0").0, "Süd|S\u{FFFD}d");
}

#[test]
fn the_reply_is_written_with_versions_4_and_2() {
    let info = info! {
        manufacturer: "A", model: "B", hardware_version: "1", software_version: "2",
        user_name: "N", user_description: "D",
    };
    let mut buffer = [0xEE; 20];
    let len = info.emit(&mut buffer);
    assert_eq!(&buffer[..len], b"\x04A\0B\x001\x002\0\x02N\0D\0");
}

#[test]
fn limits_count_bytes_and_add_up_to_253() {
    let mut info = Info::default();
    for (&field, limit) in Field::ALL.iter().zip([40, 40, 20, 20, 62, 63]) {
        assert_eq!(info.set(field, &"x".repeat(limit)), Ok(()));
        assert_eq!(info.set(field, &"ü".repeat(limit / 2 + 1)), Err(InfoError::TooLong(field)));
    }
    assert_eq!(info.emit(&mut []), 253);
    let error = Info::builder().user_name("a\0b").model("fine").build().unwrap_err();
    assert_eq!(error.to_string(), "the user name contains a NUL character");
}

proptest! {
    #[test]
    fn long_text_is_cut_at_a_character_boundary(text in "[aü€🚂]{0,70}", index in 0..6usize) {
        let field = Field::ALL[index];
        let end = (0..=field.limit().min(text.len())).rfind(|&at| text.is_char_boundary(at));
        let expected = &text[..end.unwrap()];

        let mut info = Info::default();
        info.set_truncated(field, &text);
        prop_assert_eq!(info.get(field).as_str(), Some(expected));

        let mut collector = Collector::new();
        collector.push(format!("\x04{text}\0{text}\0{text}\0{text}\0\x02{text}\0{text}\0").as_bytes());
        prop_assert_eq!(collector.get(field).unwrap().as_str(), Some(expected));
        prop_assert!(collector.is_complete());
    }

    #[test]
    fn what_is_written_is_read(strings in prop::collection::vec("[^\0]{0,5}", 6)) {
        let mut info = Info::default();
        Field::ALL.iter().zip(&strings).for_each(|(&field, text)| info.set(field, text).unwrap());
        let mut buffer = [0; Info::MAX_REPLY];
        let len = info.emit(&mut buffer);
        prop_assert_eq!(read(&buffer[..len]), (strings.join("|"), true));
    }
}
