//! What `olcb decode` says of memory datagrams and event messages.
#![cfg(test)]

mod decoding;

use serde_json::{Value, json};

/// The decoded fields of the one message in `frames`.
fn fields(frames: &str) -> Value {
    let [mut message] = decoding::messages(frames).try_into().unwrap();
    let common = ["name", "mti", "source", "destination", "payload"];
    message.as_object_mut().unwrap().retain(|key, _| !common.contains(&key.as_str()));
    message
}

fn datagram(hex: &str) -> String {
    match hex.split_at_checked(16) {
        None | Some((_, "")) => format!(":X1AAAA123N{hex};"),
        Some((first, last)) => format!(":X1BAAA123N{first};:X1DAAA123N{last};"),
    }
}

/// Memory Configuration 4.4 to 4.25.
#[test]
fn memory_datagrams_are_explained() {
    for (hex, expected) in [
        (
            "20438000004040",
            json!({ "command": "Read", "space": 255, "address": 0x8000_0040_u32, "count": 64 }),
        ),
        (
            "205000000001FB4142",
            json!({ "command": "Read Reply", "space": 251, "address": 1, "data": "4142" }),
        ),
        ("200100000002AB", json!({ "command": "Write", "space": 253, "address": 2, "data": "AB" })),
        (
            "201B000000001083",
            json!({
                "command": "Write Reply", "space": 255, "address": 0, "error_code": 0x1083,
                "error": "read-only address space", "temporary": false,
            }),
        ),
        (
            "206300000000FF0500000100",
            json!({
                "command": "Read Stream", "space": 255, "address": 0, "destination_stream_id": 5,
                "count": 256,
            }),
        ),
        (
            "2082E000E3FFFB",
            json!({
                "command": "Get Configuration Options Reply", "available_commands": 0xE000,
                "streams": true, "highest_space": 255, "lowest_space": 251,
            }),
        ),
        (
            "2087FF000003FF01",
            json!({
                "command": "Get Address Space Information Reply", "space": 255, "present": true,
                "lowest_address": 0, "highest_address": 1023, "read_only": true,
            }),
        ),
        (
            "2088000000000000",
            json!({ "command": "Lock/Reserve", "locked": false, "node_id": null }),
        ),
        ("20A8", json!({ "command": "Update Complete" })),
        ("2043", json!({})),
        ("3001", json!({})),
    ] {
        assert_eq!(fields(&datagram(hex)), expected, "{hex}");
    }
}

#[test]
fn bytes_that_no_field_tells_are_shown() {
    let line = |hex| decoding::run(&[], datagram(hex)).out;
    assert!(line("204000000000FD40").ends_with("space=0xFD address=0 count=64\n"));
    assert!(line("20A955").ends_with("payload=20A955\n"));
}

/// Event Transport 4.4 to 4.7, and Event Identifiers 5.2.
#[test]
fn event_messages_are_explained() {
    let (first, last) = ("02.01.0D.00.00.01.01.00", "02.01.0D.00.00.01.01.FF");
    for (frame, expected) in [
        (":X194C5123N02010D0000010100;", json!({ "event_id": first, "validity": "invalid" })),
        (":X19547123N02010D0000010100;", json!({ "event_id": first, "validity": "unknown" })),
        (":X194A4123N02010D0000010100;", json!({ "event_id": first, "last_event_id": last })),
        (
            ":X19524123N02010D00000102FF;",
            json!({ "event_id": "02.01.0D.00.00.01.02.00", "last_event_id": "02.01.0D.00.00.01.02.FF" }),
        ),
        (
            ":X195B4123N010000000000FFFF;",
            json!({ "event_id": "01.00.00.00.00.00.FF.FF", "well_known": "Emergency off" }),
        ),
    ] {
        assert_eq!(fields(frame), expected, "{frame}");
    }
}

#[test]
fn a_bootloaders_refusals_are_named() {
    let out = decoding::run(&[], ":X19A48456N0AAA2088;\n:X190A8456N0AAA10881F88;\n").out;
    assert!(out.contains("the firmware has failed its checksum"), "{out}");
    assert!(out.contains("the firmware is for other hardware"), "{out}");
}

#[test]
fn each_step_of_an_upgrade_is_put_into_words() {
    for (frames, meaning) in [
        (":X1A456AAAN20A1EF;", "restart in the bootloader, to take new firmware"),
        (":X19668456N0AAA500010;", "the node is in its bootloader, and waits for firmware"),
        (":X1A456AAAN200000000040EF01;", "a part of the new firmware"),
        (":X1AAAA456N201000000040EF;", "the node has stored that part of the firmware"),
        (":X1A456AAAN202000000000EF55;", "the stream that follows is the new firmware"),
        (":X1AAAA456N203000000000EF;", "the node takes the firmware by stream"),
        (":X1BAAA456N201800000000EF10;:X1DAAA456N81;", "the node is not in its bootloader"),
        (":X1BAAA456N201800000040EF10;:X1DAAA456N82;", "the firmware does not fit into the node"),
        (
            ":X1BAAA456N203800000000EF10;:X1DAAA456N89;",
            "the upgrade has failed, and must start again",
        ),
        (":X1A456AAAN20A0EF;", "leave the bootloader, and start the firmware"),
        (
            ":X195B4456N0101000000000601;",
            "the node has no working firmware, and waits in its bootloader",
        ),
        (":X195B4456N0101000000000602;", "a switch on the node has started its bootloader"),
    ] {
        assert_eq!(fields(frames)["meaning"], meaning);
        assert!(decoding::run(&[], frames).out.contains(meaning), "{frames}");
    }
    // Other spaces, a node at work, and one that only says what it could report.
    let others = ":X1A456AAAN20A1FD;:X1A456AAAN200100000040EF;:X1AAAA456N201100000040;\
                  :X19668456N0AAA500020;:X19547456N0101000000000601;";
    assert!(!decoding::run(&[], others).out.contains("meaning"));
}
