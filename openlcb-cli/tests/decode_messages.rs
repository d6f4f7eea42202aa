//! `olcb decode` joins frames into messages, and loses none of them.
#![cfg(test)]

mod decoding;

use decoding::{columns, messages};
use serde_json::json;

const SNIP: [&str; 7] = [
    "manufacturer",
    "model",
    "hardware_version",
    "software_version",
    "user_name",
    "user_description",
    "cause",
];
const UNFRAMED: &str =
    ":X19A08123N0AAA014100420031;:X19A08123N0AAA003200014E00;:X19A08123N0AAA4400;";

#[test]
fn json_has_the_addresses_and_the_payload_without_them() {
    assert_eq!(
        messages(":X10701123N020157000002;:X19668123N0AAAD5000801;"),
        [
            json!({
                "name": "Alias Map Definition", "payload": "020157000002",
                "source": {"alias": "123", "node_id": "02.01.57.00.00.02"},
                "node_id": "02.01.57.00.00.02",
            }),
            json!({
                "name": "Protocol Support Reply", "mti": 0x0668, "payload": "D5000801",
                "source": {"alias": "123", "node_id": "02.01.57.00.00.02"},
                "destination": {"alias": "AAA"},
                "protocols": ["simple", "datagram", "memory_configuration", "event_exchange",
                    "teaching_learning", "0x000008", "0x00000001"],
            }),
        ]
    );
}

#[test]
fn node_ids_follow_their_aliases() {
    let id = "02.01.57.00.00.02";
    let capture = ":X19490123N;:X19100123N020157000002;:X19490123N;\
                   :X19171456N020157000002;:X19490123N;\
                   :X19170000N020157000002;:X10703456N020157000002;:X19490456N;";
    assert_eq!(
        columns(capture, &["source/node_id"]),
        json!([[null], [id], [id], [id], [null], [null], [id], [null]])
    );
}

#[test]
fn fields_are_decoded() {
    for (frame, key, value) in [
        (":X17020AAAN;", "node_id_part", json!(0x020)),
        (":X10711AAAN020157000002;", "transition", json!("bus off to error passive")),
        (":X19068AAAN012310430048;", "error_code", json!(0x1043)),
        (":X19068AAAN012310430048;", "rejected_mti", json!(0x0048)),
        (":X195B4456N0102030405060708;", "event_id", json!("01.02.03.04.05.06.07.08")),
        (":X19F16456N0102030405060708;:X19F14456N09;", "data", json!("09")),
        (":X19A28123N0AAA84;", "timeout_seconds", json!(16)),
        (":X19A28123N0AAA;", "reply_pending", json!(false)),
        (":X19A48123N0AAA2020;", "temporary", json!(true)),
        (":X19048123N0AAA;", "name", json!("Unknown MTI")),
        (":X1FAAA123N0501;", "mti", json!(0x1F88)),
        (":X188A7123N;", "name", json!("Pre-standard Frame")),
        (":X188A7123N;", "stood_for", json!("Verify Node ID (Global)")),
        (":X1EAAA123N0A;", "stood_for", json!("Verify Node ID (Addressed)")),
    ] {
        assert_eq!(columns(frame, &[key]), json!([[value]]), "{frame}");
    }
}

#[test]
fn snip_replies_are_joined_framed_or_not() {
    for flags in [["0", "0", "0"], ["1", "3", "2"], ["4", "C", "8"], ["1", "2", "0"]] {
        let capture = flags.iter().zip(UNFRAMED.split_inclusive(';'));
        let capture: String =
            capture.map(|(flag, frame)| frame.replace("N0", &format!("N{flag}"))).collect();
        assert_eq!(columns(capture, &SNIP), json!([["A", "B", "1", "2", "N", "D", null]]));
    }
}

#[test]
fn replies_in_turn_stay_apart_and_a_split_character_is_whole() {
    let capture = ":X19A08123N1AAA0441424344C3;:X19A08456N0AAA015A00000000;\
                   :X19A08123N3AAABC0000000002;:X19A08456N0AAA010000;:X19A08123N2AAA0000;";
    assert_eq!(
        columns(capture, &["source/alias", "manufacturer"]),
        json!([["456", "Z"], ["123", "ABCDü"]])
    );
}

#[test]
fn a_reply_that_stops_short_does_not_swallow_the_next() {
    let whole = json!(["A", "B", "1", "2", "N", "D", null]);
    let short = ":X19A08123N0AAA014100420031;:X19A08123N0AAA003200;:X19DE8AAAN0123;";
    let rows = columns(format!("{short}{UNFRAMED}"), &SNIP);
    assert_eq!(rows[1], json!(["A", "B", "1", "2", null, null, "another began before it ended"]));
    assert_eq!(rows[2], whole);

    let rows = columns(format!(":X19A08123N0AAA4400;{UNFRAMED}"), &SNIP);
    assert_eq!(rows, json!([[null, null, null, null, null, null, "its start is missing"], whole]));
}

#[test]
fn a_message_that_fails_is_shown_with_what_came() {
    for (capture, payload, cause) in [
        (":X1CAAA123N01;:X1DAAA123N02;", "0102", "its start is missing"),
        (":X1BAAA123N01;:X1CAAA123N02;", "0102", "the input ended"),
        (":X1BAAA123N01;:X1AAAA123N02;", "01", "another began before it ended"),
        (":X1BAAA123N01;:X10703123N020157000002;", "01", "a node restarted or gave up its alias"),
        (":X19F16123N01;:X19F14123N02;", "0102", "the standard forbids its length"),
        (":X19828123N0A;", "0A", "its destination is missing"),
        ("(1.0) can0 1BAAA123#01\n(4.1) can0 1DAAA123#02", "01", "timed out"),
        ("23:59:58.000: [[1baaa123] 01]\n00:00:02.000: [[19490aaa]]", "01", "timed out"),
    ] {
        let rows = columns(capture, &["payload", "incomplete", "cause"]);
        assert_eq!(rows[0], json!([payload, true, cause]), "{capture}");
    }
}

#[test]
fn nothing_times_out_within_three_seconds_or_when_the_clock_goes_back() {
    for (first, last) in [("(1.0)", "(4.0)"), ("(9.0)", "(1.0)"), ("23:59:59.0", "00:00:01.0")] {
        let capture = format!("{first} :X1BAAA123N01;\n{last} :X1DAAA123N02;");
        assert_eq!(columns(capture, &["payload", "cause"]), json!([["0102", null]]));
    }
}

#[test]
fn no_byte_is_lost_at_the_limits() {
    let endless = format!(":X1BAAA123N;{}", ":X1CAAA123N0102030405060708;".repeat(2000));
    let crowd: String = (1..=2000).map(|n| format!(":X1BAAA{n:03X}N0102030405060708;")).collect();
    for capture in [endless, crowd] {
        let all = messages(capture);
        assert!(all.iter().all(|message| message["incomplete"] == true));
        let digits = all.iter().map(|message| message["payload"].as_str().unwrap().len());
        assert_eq!(digits.sum::<usize>(), 2000 * 16);
    }
}
