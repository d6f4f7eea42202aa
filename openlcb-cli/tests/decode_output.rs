//! What `olcb decode` prints, and how it behaves among files and pipes.
#![cfg(test)]

mod decoding;

use std::io::{BufRead, BufReader, Write};
use std::sync::mpsc;
use std::time::Duration;
use std::{fs, thread};

use decoding::{messages, run, spawn};

const TALK: &str = ":X19490AAAN;:X19170123N020157000002;:X1AAAA123N2053;:X1B123AAAN20;";

#[test]
fn text_is_one_aligned_line_a_message() {
    assert_eq!(
        run(&[], TALK).out,
        "\
AAA                   -> all                    Verify Node ID (Global)
123 02.01.57.00.00.02 -> all                    Verified Node ID                 node_id=02.01.57.00.00.02
123 02.01.57.00.00.02 -> AAA                    Datagram                         payload=2053
AAA                   -> 123 02.01.57.00.00.02  Datagram                         (incomplete: the input ended) payload=20
"
    );
}

#[test]
fn mermaid_is_a_sequence_diagram() {
    assert_eq!(
        run(&["--format", "mermaid"], TALK).out,
        "\
sequenceDiagram
    participant nAAA as AAA
    Note over nAAA: Verify Node ID (Global)
    participant n123 as 123 (02.01.57.00.00.02)
    Note over n123: Verified Node ID node_id=02.01.57.00.00.02
    n123->>nAAA: Datagram payload=2053
    nAAA--xn123: Datagram (incomplete#58; the input ended) payload=20
"
    );
}

#[test]
fn text_from_a_node_stays_text() {
    let name = "\x1B[2J\n\u{9B}\u{202E}\";<b>%%#";
    let payload = format!("\x04{name}\0\0\0\0\x02\0\0");
    let frame = |piece: &[u8]| {
        let hex: String = piece.iter().map(|byte| format!("{byte:02X}")).collect();
        format!(":X19A08123N0AAA{hex};")
    };
    let capture: String = payload.as_bytes().chunks(6).map(frame).collect();

    assert_eq!(messages(&capture)[0]["manufacturer"], name);
    assert!(run(&[], &capture).out.contains(r#""\u{1b}[2J\n\u{9b}\u{202e}\";<b>%%#""#));
    let diagram = run(&["--format", "mermaid"], &capture).out;
    assert!(diagram.contains("#59;#60;b#62;#37;#37;#35;"), "{diagram}");
    for (format, lines) in [("text", 1), ("json", 1), ("mermaid", 4)] {
        let out = run(&["--format", format], &capture).out;
        assert!(out.is_ascii() && !out.contains('\x1B') && out.lines().count() == lines, "{out}");
    }
}

#[test]
fn a_file_reads_like_standard_input() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("capture.txt");
    let missing = run(&[path.to_str().unwrap()], "");
    assert_eq!(missing.code, Some(1));
    assert!(missing.err.contains("capture.txt"));

    fs::write(&path, TALK).unwrap();
    assert_eq!(run(&[path.to_str().unwrap()], "").out, run(&["-"], TALK).out);
}

#[test]
fn two_formats_are_wrong_usage() {
    assert_eq!(run(&["--json", "--format", "mermaid"], TALK).code, Some(2));
}

#[test]
fn a_live_pipe_is_shown_at_once() {
    for frame in [":X19490AAAN;", "can0 19490AAA#\n", "can0 19490AAA [0]\n", "[[19490aaa] ]"] {
        let mut child = spawn(&[]);
        let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
        let (sender, receiver) = mpsc::channel();
        thread::spawn(move || sender.send(lines.next()));
        child.stdin.as_mut().unwrap().write_all(frame.as_bytes()).unwrap();
        let line = receiver.recv_timeout(Duration::from_secs(10));
        child.wait().unwrap();
        assert!(line.unwrap().unwrap().unwrap().contains("Verify Node ID"));
    }
}

#[test]
fn a_closed_pipe_ends_it_quietly() {
    let mut child = spawn(&[]);
    drop(child.stdout.take());
    child.stdin.as_mut().unwrap().write_all(TALK.as_bytes()).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), vec![]));
}
