//! `olcb decode` finds the frames, however the capture was written and saved.
#![cfg(test)]

mod decoding;

use decoding::{columns, messages, run};
use serde_json::json;

const CAPTURES: [&str; 9] = [
    ":X19490AAAN;\n:X19170123N020157000002;\n",
    "host:Send :x19490aaan; # ask\nhost:Recv :X19170123N020157000002; # answer\n",
    "Listening\n2024-02-29 23:59:59:000100 [0x7f00] :X19490AAAN;\n\
     2024-02-29 23:59:59:000200 [0x7f00] :X19170123N020157000002;\n",
    "(1709251199.000100) can0 19490AAA#\n(1709251199.000200) can0 19170123#020157000002\n",
    "  can0  19490AAA   [0] \n  can0  19170123   [6]  02 01 57 00 00 02\n",
    "can0  19490AAA   [0]\ncan0  19170123   [6]  02 01 57 00 00 02\n",
    " (000.000000)  lcc  TX - -  19490AAA   [0]                            ''\n \
     (000.000100)  lcc  RX - -  19170123   [6]  02 01 57 00 00 02         '..W...'\n",
    "23:59:59.001: [[19490aaa]      ]  S: Verify\n23:59:59.002: [[19170123] 02 01 57 00 00 02 ]  R: Me\n",
    "[[19490aaa]                        ]  S: Verify\n[[19170123] 02 01 57 00 00 02      ]  R: Me\n",
];

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn every_format_gives_the_same_messages_however_it_was_saved() {
    let expected = json!([[0x0490, "AAA", ""], [0x0170, "123", "020157000002"]]);
    for capture in CAPTURES {
        assert_eq!(columns(capture, &["mti", "source/alias", "payload"]), expected, "{capture}");
        let plain = messages(capture);
        let marked = format!("\u{FEFF}{capture}");
        let titled = format!("鉄道模型の記録です鉄道模型\n{capture}");
        let code_page = capture.bytes().map(|byte| if byte == b' ' { 0xA0 } else { byte });
        let saved: [Vec<u8>; 16] = [
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            utf16(capture, u16::to_le_bytes),
            utf16(capture, u16::to_be_bytes),
            utf16(&titled, u16::to_le_bytes),
            utf16(&titled, u16::to_be_bytes),
            marked.into(),
            b"S\xFCd\n".iter().copied().chain(code_page).collect(),
            capture.replace('\n', "\r\n").into(),
            capture.replace('\n', "\r").into(),
            capture.replace('\n', "").into(),
            capture.split_whitespace().collect::<Vec<_>>().join(" ").into(),
            capture.replace(' ', "\u{A0}").into(),
            capture.replace(' ', "\t").into(),
            capture.replace(' ', "\x1B[1m \x1B[0m").into(),
            format!("> >{}", capture.replace('\n', "\n> >")).into(),
        ];
        for bytes in saved {
            assert_eq!(messages(&bytes), plain, "{}", bytes.escape_ascii());
        }
    }
}

#[test]
fn a_time_says_as_much_as_the_capture_does() {
    for (line, time) in [
        ("(1709251199.000100) can0 19490AAA#", json!("2024-02-29T23:59:59.000100Z")),
        (" (2024-02-29 23:59:59.000100) can0 19490AAA [0]", json!("2024-02-29T23:59:59.000100")),
        (" (012.000100) can0 19490AAA [0]", json!("12.000100")),
        ("2024-03-01 00:00:01:000100 [0x1] :X19490AAAN;", json!("2024-03-01T00:00:01.000100")),
        ("23:59:59.120: [[19490aaa] ]", json!("23:59:59.120000")),
        ("12:00:00 started\nnode 02:01:57:00:00:02 :X19490AAAN;", json!(null)),
    ] {
        assert_eq!(columns(line, &["time"]), json!([[time]]), "{line}");
    }
}

#[test]
fn standard_and_remote_frames_are_shown_as_such() {
    let keys = ["name", "can_id", "length", "payload"];
    let standard = json!(["Standard Frame", 0x123, null, "01"]);
    for capture in [
        ":S123N01;:X19490AAAR2;",
        "(1.0) can0 123#01\n(1.1) can0 19490AAA#R2",
        "vcan0  123  [1]  01\nvcan0  19490AAA  [2]  remote request",
    ] {
        assert_eq!(columns(capture, &keys), json!([standard, ["Remote Frame", 0x19490AAA, 2, ""]]));
    }
    assert_eq!(columns("[(123) 01    ]  R: other", &keys), json!([standard]));
}

#[test]
fn the_ascii_column_is_not_read_as_a_frame() {
    assert_eq!(messages("can0 1AAAA123 [5] 3A 53 31 4E 3B   ':S1N;'\n").len(), 1);
}

#[test]
fn error_and_fd_frames_are_counted() {
    let run = run(
        &[],
        "can0 20000004 [8] 00 04 00 00 00 00 00 00 ERRORFRAME\ncan0 123 [02] 01 02\n\
         (1.0) can0 20000004#0004000000000000\n(1.0) can0 123##10102\n(1.0) can0 19490AAA#\n",
    );
    assert_eq!((run.code, run.out.lines().count()), (Some(0), 1));
    assert_eq!(run.err, "warning: skipped 2 CAN error frames\nwarning: skipped 2 CAN FD frames\n");
}

#[test]
fn a_bad_frame_is_dropped_with_its_line_and_cause() {
    for (bad, cause) in [
        (":X19490123N0;", "odd number"),
        (":X19490123N010203040506070809;", "more than 8 bytes"),
        (":XCA480123N;", "MERG"),
        (":X19G90123N;", "'G'"),
        (":X1949\x000123N;", "unexpected character"),
        (":X1949", "cut off"),
        (":X19490123N", "cut off"),
        ("can0 19490123#010", "odd number"),
        ("can0 19490123#01G2", "'G'"),
        ("can0 19490123#010203040506070809", "more than 8 bytes"),
        ("can0 CA480123#", "too wide"),
        ("can0 1949012#", "neither 3 nor 8"),
        ("can0 19490123 [2] 01", "2 hex bytes"),
        ("can0 19490123 [2] 01 02 03", "2 hex bytes"),
        ("can0 19490123 [2] 01 023", "2 hex bytes"),
        ("[[19490123] 01 0 ]", "odd number"),
        ("[[19490123] 01 02", "cut off"),
        ("[[ca480123] ]", "too wide"),
    ] {
        let run = run(&[], format!(":X19490AAAN;\r\n{bad}\r\n:X19490AAAN;"));
        assert_eq!((run.code, run.out.lines().count()), (Some(0), 2), "{bad}");
        assert!(run.err.contains("line 2: ") && run.err.contains(cause), "{bad}: {}", run.err);
        assert!(run.err.ends_with("dropped 1 bad frame\n"), "{bad}: {}", run.err);
    }
}

#[test]
fn warnings_are_capped_but_the_count_is_not() {
    let run = run(&[], ":X19490123N0;\n".repeat(500));
    assert_eq!(run.code, Some(1));
    assert!(run.err.lines().count() < 25 && run.err.contains("dropped 500 bad frames"));
}

#[test]
fn prose_is_neither_a_frame_nor_a_bad_one() {
    let log = "host:Send host:Sent; mode:Scan; arch:x86_64 display:X11 bucket:S3 type:XML\n\
               bad# 123#45 [[12]] [[link]] [(a)] we can add [2] more, status 200 [3] 20240229 [1] up\n\
               0123N;junk:X19490123N;\n";
    assert_eq!(messages(log).len(), 1);
}

#[test]
fn a_log_without_frames_says_to_turn_on_raw_data() {
    for log in ["", "12:00:00.000: R: Alias 0x123 CID 7 frame\n"] {
        let run = run(&["--format", "mermaid"], log);
        assert_eq!((run.code, run.out.as_str()), (Some(1), ""));
        assert!(run.err.contains("turn on raw data"), "{}", run.err);
    }
}

#[test]
fn frames_survive_the_edges_of_reads_in_an_endless_line() {
    // A prime length puts the edge of a 64 KiB read at another place in the unit each time.
    let mut unit = CAPTURES.concat().replace('\n', " ");
    assert!(unit.len() < 1009);
    unit += &".".repeat(1009 - unit.len());
    let once = run(&["--json"], &unit).out;
    let many = run(&["--json"], unit.repeat(2000));
    assert_eq!(many.err, "");
    assert!(many.out == once.repeat(2000));
}
