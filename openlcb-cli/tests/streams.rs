//! `olcb stream`, between processes.
#![cfg(test)]

mod running;

use std::fs;
use std::io::Write;
use std::net::TcpStream;

use running::{Background, fail, objects, succeed};

const RECEIVER: &str = "02.01.0D.00.0B.87";

fn receiver(address: &str, file: &str, more: &[&str]) -> Background {
    let args = ["stream", "receive", file, "--connect", address, "--id", RECEIVER];
    let mut receiver = Background::start(&[&args, more].concat());
    receiver.await_log("waiting for a stream");
    receiver
}

fn files(len: u32) -> (tempfile::TempDir, String, String) {
    let folder = tempfile::tempdir().unwrap();
    let [from, to] =
        ["from", "to"].map(|name| folder.path().join(name).to_str().unwrap().to_owned());
    fs::write(&from, (0..len).map(|n| (n % 251) as u8).collect::<Vec<_>>()).unwrap();
    fs::write(&to, "old").unwrap();
    (folder, from, to)
}

#[test]
fn a_file_arrives_equal() {
    let (_hub, address) = Background::hub(&[]);
    for (len, node) in [(200_000, "inbox"), (0, RECEIVER)] {
        let (_folder, from, to) = files(len);
        let mut receiver = receiver(&address, &to, &["--name", "Inbox"]);
        succeed(&["stream", "send", node, &from, "--connect", &address]);
        assert_eq!(receiver.wait(), 0);
        assert!(fs::read(from).unwrap() == fs::read(to).unwrap());
    }
}

#[test]
fn a_stream_over_the_limit_fails_on_both_sides_and_leaves_the_old_file() {
    let (_hub, address) = Background::hub(&[]);
    let (folder, from, to) = files(1025);
    let mut receiver = receiver(&address, &to, &["--limit", "1K"]);
    fail(&["stream", "send", RECEIVER, &from, "--connect", &address], 1, "not delivered");
    receiver.await_log("limit of 1024 bytes");
    assert_eq!(receiver.wait(), 1);
    assert_eq!(fs::read(to).unwrap(), b"old");
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 2);
}

#[test]
fn a_miscounted_stream_is_not_saved() {
    let (_hub, address) = Background::hub(&[]);
    let (_folder, _, to) = files(0);
    let mut receiver = receiver(&address, &to, &[]);
    let frames = b":X19CC8123N0AAA01000000045A;:X1FAAA123N5A0102;:X198A8123N0AAA045A00000003;";
    let mut sender = TcpStream::connect(&address).unwrap();
    sender.write_all(frames).unwrap();
    receiver.await_log("count is not the 2 bytes");
    assert_eq!((receiver.wait(), fs::read(to).unwrap()), (1, b"old".into()));
}

#[test]
fn a_node_logs_the_length_of_each_stream() {
    let (_hub, address) = Background::hub(&[]);
    let (_folder, from, _) = files(5_000);
    let mut node = Background::start(&["node", "--connect", &address, "--id", RECEIVER]);
    node.await_log("is on the network");
    succeed(&["stream", "send", RECEIVER, &from, "--connect", &address]);
    node.await_log("5000 bytes");
}

#[test]
fn stream_messages_are_explained() {
    let (_folder, capture, _) = files(0);
    let frames = ":X19CC8123N1AAA0100000004FF;:X19CC8123N2AAA050101012240;\
                  :X19868AAAN012300088000045A;:X1FAAA123N5A;:X198A8123N0AAA045A00000003;";
    fs::write(&capture, frames).unwrap();
    let entries = objects(&succeed(&["decode", &capture, "--json"]));
    assert_eq!(entries[0]["content_uid"], "05.01.01.01.22.40");
    assert_eq!((&entries[1]["window"], &entries[2]["flush"]), (&8.into(), &true.into()));
    assert_eq!(entries[3]["count"], 3);
}
