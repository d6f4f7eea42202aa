//! `olcb memory`, `cdi` and `restart`.
#![cfg(test)]

mod bench;
mod running;

use bench::Call::{Reboot, UpdateComplete, Write};
use bench::{Bench, ID, SERVO_CDI};
use running::{fail, objects, succeed};
use serde_json::json;

#[test]
fn read_prints_or_saves() {
    let bench = Bench::new();
    assert_eq!(
        bench.succeed(&["memory", "read", ID, "0xFD", "0", "17"]),
        "00000000  43 61 66 C3 A9 20 79 61 72 64 00 00 00 00 00 00  |Caf.. yard......|\n\
         00000010  5A                                               |Z|\n"
    );
    assert_eq!(
        objects(&bench.succeed(&["memory", "read", ID, "253", "0x24", "1K", "--json"])),
        [json!({ "node_id": ID, "space": 253, "address": 36, "data": "0304" })]
    );
    bench.succeed(&["memory", "read", ID, "config", "--output", "all.bin"]);
    bench.fail(&["memory", "read", ID, "7", "--output", "all.bin"], &["no space 0x07"]);
    bench.fail(&["memory", "read", ID, "config", "38", "1", "-o", "all.bin"], &["address 38"]);
    assert_eq!(bench.get("all.bin"), bench.inside().bytes);
}

#[test]
fn write_takes_hex_or_a_file() {
    let bench = Bench::new();
    bench.succeed(&["memory", "write", ID, "config", "2", "01.ff"]);
    bench.put("data.bin", [7, 8]);
    bench.succeed(&["memory", "write", ID, "config", "4", "-i", "data.bin", "--update-complete"]);
    assert_eq!(bench.calls(), [Write(2, vec![1, 0xFF]), Write(4, vec![7, 8]), UpdateComplete]);
    bench.fail(&["memory", "write", ID, "cdi", "0", "00"], &["read-only"]);
}

#[test]
fn wrong_arguments_are_explained() {
    fail(&["memory", "read", ID, "FD", "--sim"], 2, "0x00 to 0xFF");
    fail(&["memory", "read", ID, "config", "0", "0", "--sim"], 2, "from 1 byte");
    fail(&["memory", "write", ID, "config", "0", "123", "--sim"], 2, "not whole bytes");
    fail(&["memory", "write", ID, "config", "0", "", "--sim"], 2, "nothing to write");
}

#[test]
fn the_cdi_is_the_same_by_every_transport() {
    for transport in ["auto", "datagram", "stream"] {
        let cdi = succeed(&["cdi", "02.01.0D.51.00.01", "--sim=1", "--transport", transport]);
        assert_eq!(cdi, include_str!("../src/board/cdi.xml"));
    }
}

#[test]
fn only_a_whole_cdi_replaces_a_file() {
    let (whole, cut) = (Bench::new(), Bench::with_cdi(&SERVO_CDI[..200]));
    whole.succeed(&["cdi", ID, "--output", "servo.xml"]);
    assert_eq!(whole.get("servo.xml"), SERVO_CDI.as_bytes());

    cut.put("servo.xml", SERVO_CDI);
    cut.fail(&["cdi", ID, "--output", "servo.xml"], &["was not written", "not well-formed"]);
    cut.fail(&["config", "backup", ID, "servo.xml"], &["cannot use the node's CDI"]);
    assert_eq!((cut.get("servo.xml"), cut.files()), (SERVO_CDI.into(), 1));
    assert_eq!(cut.fail(&["cdi", ID], &["printed as it came"]), SERVO_CDI[..200]);
}

#[test]
fn restart_reboots_once() {
    let bench = Bench::new();
    bench.succeed(&["restart", ID]);
    bench.succeed(&["memory", "read", ID, "config"]);
    assert_eq!(bench.calls(), [Reboot]);
    bench.fail(&["restart", "02.01.0D.00.00.02"], &["no node with that ID answers"]);
}
