//! `olcb firmware`, and a board that is its own TCP server.
#![cfg(test)]

#[path = "../../openlcb-net/tests/bootloader/mod.rs"]
mod bootloader;
#[allow(unused_imports)]
mod field;
mod image;
mod running;

use bootloader::{Afterwards, Board, ID, Shared};
use running::{finish, olcb};
use tempfile::TempDir;

/// Text, which is sent as text.
const HEX: &[u8] = b"\xEF\xBB\xBF:0400000001020304F2\r\n:00000001FF\r\n\x1A";

struct Bench {
    board: Shared,
    address: String,
    folder: TempDir,
    file: String,
}

impl Bench {
    fn new(firmware: &[u8], habits: impl FnOnce(&mut Board)) -> Self {
        let (board, folder) = (Shared::default(), TempDir::new().unwrap());
        habits(&mut board.lock());
        let (served, file) = (board.clone(), folder.path().join("new.hex"));
        std::fs::write(&file, firmware).unwrap();
        let address = field::listen(move |wire| served.clone().serve(wire));
        Self { board, address, folder, file: file.to_str().unwrap().into() }
    }

    fn args(&self) -> [&str; 5] {
        ["firmware", ID, &self.file, "--connect", &self.address]
    }

    #[track_caller]
    fn expect(&self, code: i32, told: &[&str]) {
        let (exit, _, err) = finish(olcb(&self.args()).env("XDG_STATE_HOME", self.folder.path()));
        assert!(exit == code && told.iter().all(|it| err.contains(it)), "exit {exit}: {err}");
    }
}

#[test]
fn the_file_goes_byte_for_byte_and_both_versions_are_told() {
    let bench = Bench::new(HEX, |board| board.has_streams = true);
    bench.expect(0, &["had version \"1\", has taken 38 bytes, and runs version \"2\""]);
    assert_eq!(bench.board.lock().flash, HEX);
}

#[test]
fn a_board_whose_every_restart_ends_the_link_is_upgraded() {
    let bench =
        Bench::new(&[7; 200], |board| (board.drops_link, board.power_cuts) = (true, vec![128]));
    bench.expect(0, &["the transfer broke off", "runs version \"2\""]);
    assert_eq!(bench.board.lock().flash, [7; 200]);
}

#[test]
fn a_bootloader_without_names_is_rescued_and_may_stay_where_it_is() {
    let bench = Bench::new(HEX, |board| {
        (board.is_in_bootloader, board.afterwards) = (true, Afterwards::StaysInBootloader);
    });
    bench.expect(0, &["had firmware that gives no version", "is still in its bootloader"]);
}

#[test]
fn nodes_says_which_node_is_in_its_bootloader_and_what_to_do() {
    for is_in_bootloader in [true, false] {
        let bench = Bench::new(HEX, |board| board.is_in_bootloader = is_in_bootloader);
        for (format, told) in [("text", "(in bootloader)"), ("json", "\"in_bootloader\":true")] {
            let mut command = olcb(&["nodes", "--format", format, "--connect", &bench.address]);
            let (code, out, err) = finish(command.env("XDG_STATE_HOME", bench.folder.path()));
            assert!(code == 0 && out.contains("02.01.57.00.00.03"), "{out}{err}");
            assert_eq!([out.contains(told), out.contains("bootloader")], [is_in_bootloader; 2]);
            let advice = "run `olcb firmware 02.01.57.00.00.03 FILE`";
            assert_eq!(err.contains(advice), is_in_bootloader, "{err}");
        }
    }
}

#[test]
fn an_empty_file_and_a_node_without_the_protocol_are_refused() {
    Bench::new(b"", |_| {}).expect(1, &["new.hex is empty"]);
    Bench::new(HEX, |board| board.lacks_protocol = true)
        .expect(1, &["takes no firmware over the network"]);
}

#[test]
fn a_failure_says_what_state_the_board_is_in_and_what_to_do() {
    let advice = "run `olcb firmware 02.01.57.00.00.03 FILE`";
    Bench::new(HEX, |board| board.refusal = Some("1088"))
        .expect(1, &["is for other hardware", "old firmware may be gone", advice]);
    Bench::new(HEX, |board| board.afterwards = Afterwards::Refuses("2088"))
        .expect(1, &["failed its checksum", "has had the whole file", advice]);
}

#[cfg(unix)]
#[test]
fn so_does_an_interruption() {
    let bench = Bench::new(&[7; 200], |board| board.hangs = true);
    let mut command = running::Background::start(&bench.args());
    while bench.board.count("2000") == 0 {
        assert!(command.child.try_wait().unwrap().is_none());
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
    assert_eq!(command.terminate(), 1);
    command.await_log("interrupted. The node is in its bootloader");
    assert_eq!(bench.board.count("20A0"), 0);
}

#[test]
fn olcb_node_replaces_its_file_with_each_firmware_by_stream_or_by_datagrams() {
    let (folder, (_hub, address)) = (TempDir::new().unwrap(), running::Background::hub(&[]));
    let [new, installed] =
        ["new", "installed"].map(|name| folder.path().join(name).display().to_string());
    for (streams, len) in [("1", 5000), ("0", 300)] {
        let args = ["node", "--firmware", &installed, "--streams", streams, "--connect", &address];
        let mut node = running::Background::start(&args);
        let id = node.await_log("node ").replace(" is on the network", "");
        let firmware: Vec<u8> = (0..len).map(|at: u32| (at % 251) as u8).collect();
        std::fs::write(&new, &firmware).unwrap();
        let (code, _, err) = finish(&mut olcb(&["firmware", &id, &new, "--connect", &address]));
        assert!(code == 0 && err.contains("and runs version"), "{err}");
        assert_eq!(std::fs::read(&installed).unwrap(), firmware);
    }
    let nowhere = folder.path().join("missing/installed").display().to_string();
    running::fail(&["node", "--firmware", &nowhere, "--connect", &address], 1, "cannot write");
}
