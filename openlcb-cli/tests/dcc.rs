//! `olcb node --detector`, and DCC events in `decode` and `events`.
#![cfg(test)]

mod decoding;
mod running;

use std::io::{BufRead, BufReader, Write};
use std::net::TcpStream;
use std::process::Stdio;
use std::time::Duration;

use decoding::columns;
use running::{Background, objects, olcb, succeed};
use serde_json::json;

const ID: &str = "02.01.0D.00.0B.87";

fn detector(args: &[&str], input: &[u8]) -> Background {
    let mut command = olcb(&[&["node", "--detector", "--id", ID], args].concat());
    let mut node = Background::spawn(command.stdin(Stdio::piped()));
    node.child.stdin.take().unwrap().write_all(input).unwrap();
    node
}

#[test]
fn standard_input_moves_trains_and_its_bad_lines_and_its_end_do_not_end_the_node() {
    let (mut hub, address) = Background::hub(&[]);
    let tap = TcpStream::connect(&address).unwrap();
    tap.set_read_timeout(Some(Duration::from_secs(30))).unwrap();
    hub.await_log(" joined");
    let long = "x".repeat(1_000);
    let bad: [(&[u8], _); 9] = [
        (b"arrive 3", "\"arrive\" is no command; write `enter ADDRESS"),
        (b"enter", "the address is missing"),
        (b"enter 10240", "\"10240\" is no address: a DCC address is at most 10239"),
        (b"enter 3 \x1b[2J", "\"\\u{1b}[2j\" is not expected there"),
        (b"enter consist 128", "`consist` takes an address from 1 to 127"),
        (b"clear 3", "\"3\" is not expected there"),
        (b"exit 3", "address 3 is not in the block"),
        (b"enter \xFF", "it is not UTF-8 text"),
        (long.as_bytes(), "it is longer than 256 bytes"),
    ];
    let good = "\u{FEFF}enter 3 forward\r\n\n# A comment\nENTER 3l\nexit 3 # Gone\nenter consist 5\n\
        enter unknown\nclear\n enter\t1234 reverse";
    let input = [&bad.map(|it| it.0)[..], &[good.as_bytes()]].concat().join(&b'\n');
    let mut node = detector(&["--connect", &address], &input);
    for (number, (_, cause)) in (1..).zip(bad) {
        let told = node.await_log(&format!("line {number} of standard input is skipped: "));
        assert!(told.starts_with(cause), "{told}");
    }
    node.await_log("standard input has ended");

    let frames = BufReader::new(tap).lines().map(Result::unwrap);
    let reports = frames.filter_map(|it| Some(it.strip_prefix(":X195B4AAAN02010D000B87")?.into()));
    let reports: String = reports.take(7).collect::<Vec<String>>().concat();
    assert_eq!(reports, "7803;C003;3803;F905;F800;3800;84D2;");

    // The events of the node's lines are no detections.
    let rows = objects(&succeed(&["events", ID, "--json", "--connect", &address]));
    let read: Vec<_> = rows.iter().filter_map(|row| row["if_detector"].as_str()).collect();
    assert_eq!(read, ["any entry or exit", "address 1234 enters, facing in reverse"]);
    assert_eq!(rows.len(), 2 + 16);
}

#[test]
fn lines_whose_saved_events_would_pass_for_detections_are_warned_of() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("state");
    let args = ["--sim=1", "--state", file.to_str().unwrap()];
    Background::start(&[&["node", "--id", ID][..], &args].concat()).await_log("is on the network");
    let told = detector(&args, b"").await_log("a line reports 02.01.0D.00.0B.87.00.02, ");
    assert!(told.starts_with("which from a detector means \"address 2L exits\""), "{told}");
}

#[test]
fn dcc_events_and_their_ranges_are_explained() {
    for (frame, words) in [
        ("195B4123N0101020000FF0009", json!("DCC accessory 1: activate normal")),
        ("19914123N0101020001000405", json!("DCC signal 1: aspect 5")),
        ("194A4123N0101020000FF0FFF", json!("DCC accessories 1 to 2048: activate")),
        ("194A4123N0101020000FE0009", json!("DCC accessory 1: deactivate")),
        ("194A4123N0101020000FF0008", json!("DCC accessories 1 to 4: activate")),
        ("194A4123N0101020000FF000F", json!("DCC accessories 1 to 4 and 2045 to 2048: activate")),
        ("19524123N0101020000FD0007", json!("DCC turnouts 2045 to 2048: an output is active")),
        ("19524123N0101020000FB0000", json!("DCC sensors 0 to 4095: active")),
        ("194A4123N010102000100041F", json!("DCC signal 1: aspects 0 to 31")),
        ("194A4123N01010200010004FF", json!("DCC signal 1: any aspect")),
        ("194A4123N010102000107FFFF", json!("DCC signals 1 to 2048: any aspect")),
        (
            "194A4123N0101020000FE0000",
            json!("DCC accessories 1 to 2048: activate; DCC accessories 1 to 2048: deactivate"),
        ),
        ("195B4123N0101020000FF1000", json!(null)),
        ("194A4123N0101020000FF1000", json!(null)),
        ("194A4123N0000000000000000", json!(null)),
    ] {
        assert_eq!(columns(format!(":X{frame};"), &["well_known"]), json!([[words]]), "{frame}");
    }
    let text = decoding::run(&[], ":X195B4123N0101020000FA0007;").out;
    assert!(text.ends_with(" well_known=\"DCC sensor 7: inactive\"\n"), "{text}");
}

#[test]
fn an_event_is_read_as_a_detection_only_after_its_whole_range_is_produced() {
    let capture = [
        (":X195B4123N0201570000027803;", None),
        (":X194A4456N020157000002FFFF;", None),
        (":X19524123N0201570000027FFF;", None),
        (":X195B4123N0201570000027803;", None),
        (":X19524123N020157000002FFFF;", Some("any entry or exit")),
        (":X195B4123N0201570000027803;", Some("address 3 enters, facing forward")),
        (":X19544123N0201570000023800;", Some("the block is empty")),
        (":X195B4123N0201570000022800;", None),
        (":X195B4123N0201570000037803;", None),
        // The default fast clock.
        (":X19524123N010100000100FFFF;", None),
        (":X195B4123N010100000100051E;", None),
    ];
    let read = columns(capture.map(|it| it.0).concat(), &["if_detector"]);
    assert_eq!(read, json!(capture.map(|it| [it.1])));
}
