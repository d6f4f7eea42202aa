//! A board on a PC, with the test for its hub.
#![cfg(test)]
#![cfg(feature = "std")]

use std::io::{BufRead, BufReader, ErrorKind, Write};
use std::net::{TcpListener, TcpStream};
use std::path::{Path, PathBuf};
use std::time::Duration;
use std::{fs, io, thread};

use openlcb_board::{Application, Info, NodeId, Settings, info, run_on_hub};

const ID: NodeId = NodeId::new([0x02, 0x01, 0x0D, 0x00, 0x0B, 0x87]);

#[derive(Settings)]
struct Config {
    #[setting(default = 7)]
    level: u8,
}

struct Dimmer;

impl Application for Dimmer {
    type Settings = Config;
    const INFO: Info = info! { manufacturer: "Example Works", model: "Dimmer" };
}

fn file(name: &str) -> PathBuf {
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    _ = fs::remove_file(&path);
    path
}

/// Runs a board for as long as `talk` does, and returns why it ended.
fn with_board(file: &Path, talk: impl FnOnce(&mut BufReader<TcpStream>)) -> io::Error {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap();
    thread::scope(|scope| {
        let board = scope.spawn(|| run_on_hub(&mut Dimmer, ID, address, file).unwrap_err());
        let mut hub = BufReader::new(listener.accept().unwrap().0);
        hub.get_ref().set_read_timeout(Some(Duration::from_secs(30))).unwrap();
        exchange(&mut hub, "", ":X19100AAAN02010D000B87;");
        talk(&mut hub);
        drop(hub);
        board.join().unwrap()
    })
}

fn exchange(hub: &mut BufReader<TcpStream>, sent: &str, awaited: &str) {
    hub.get_mut().write_all(sent.as_bytes()).unwrap();
    assert!(hub.lines().any(|line| line.unwrap().starts_with(awaited)), "no {awaited}");
}

#[test]
fn a_setting_lasts_through_a_reboot_and_into_the_next_run() {
    let file = file("lasting.flash");
    let read = ":X1AAAA123N20410000000001;";
    let ended = with_board(&file, |hub| {
        exchange(hub, &format!("noise{read}"), ":X1A123AAAN20510000000007;");
        exchange(hub, ":X19A28123N0AAA00;:X1AAAA123N2001000000002A;", ":X19A28AAAN0123");
        exchange(hub, ":X1AAAA123N20A9;", ":X19100AAAN02010D000B87;");
    });
    assert!(ended.to_string().starts_with("lost the hub: "), "{ended}");
    with_board(&file, |hub| exchange(hub, read, ":X1A123AAAN2051000000002A;"));
}

#[test]
fn a_file_that_was_cut_off_while_it_was_made_is_completed() {
    let file = file("short.flash");
    fs::write(&file, [0xFF; 100]).unwrap();
    with_board(&file, |_| {});
    assert_eq!(fs::metadata(&file).unwrap().len(), 256 * 1024);
}

#[test]
fn another_kind_of_file_is_refused_and_left_alone() {
    let file = file("letter.txt");
    fs::write(&file, "Dear all").unwrap();
    let error = run_on_hub(&mut Dimmer, ID, "127.0.0.1:0", &file).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::InvalidData);
    assert!(error.to_string().contains("letter.txt: it is not a board's flash"), "{error}");
    assert_eq!(fs::read_to_string(&file).unwrap(), "Dear all");
}

#[test]
fn a_hub_without_a_port_gets_advice() {
    let error = run_on_hub(&mut Dimmer, ID, "127.0.0.1", file("portless.flash")).unwrap_err();
    assert!(error.to_string().starts_with("give the hub as HOST:PORT"), "{error}");
}
