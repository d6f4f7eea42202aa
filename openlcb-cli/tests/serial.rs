//! Serial adapters, played by pseudo-terminals.
#![cfg(test)]
#![cfg(target_os = "linux")]

mod running;

use std::fs::File;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::os::fd::OwnedFd;
use std::time::Duration;

use running::{Background, fail};
use rustix::pty::{self, OpenptFlags};
use rustix::termios::{ControlModes, InputModes, tcgetattr};
use tempfile::TempDir;

const ID: &str = "02.01.0D.00.0B.87";
const LOGIN: &str = ":X17020AAAN;:X1610DAAAN;:X15000AAAN;:X14B87AAAN;:X10700AAAN;\
                     :X10701AAAN02010D000B87;:X19100AAAN02010D000B87;";

/// A path at which adapters appear, as under `/dev/serial/by-id`.
struct Socket {
    path: String,
    _folder: TempDir,
}

/// The bus's side of an adapter. Dropping it unplugs the adapter.
struct Adapter {
    bus: File,
    path: String,
    /// Without it, `bus` reads as closed until `olcb` has opened the port.
    port: OwnedFd,
}

impl Socket {
    fn new() -> Self {
        let folder = TempDir::new().unwrap();
        Self { path: folder.path().join("adapter").display().to_string(), _folder: folder }
    }

    fn plug_in(&self) -> Adapter {
        let flags = OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC;
        let bus = pty::openpt(flags).unwrap();
        pty::unlockpt(&bus).unwrap();
        let name = pty::ptsname(&bus, []).unwrap().into_string().unwrap();
        let port = rustix::fs::open(&name, flags.into(), rustix::fs::Mode::empty()).unwrap();
        std::os::unix::fs::symlink(name, &self.path).unwrap();
        Adapter { bus: bus.into(), path: self.path.clone(), port }
    }
}

impl Drop for Adapter {
    fn drop(&mut self) {
        // Another test may get this terminal's number next.
        _ = std::fs::remove_file(&self.path);
    }
}

#[track_caller]
fn expect(from: &mut impl Read, text: &str) {
    let mut received = vec![0; text.len()];
    from.read_exact(&mut received).unwrap();
    assert!(received == text.as_bytes(), "{:.200}", String::from_utf8_lossy(&received));
}

fn hub(args: &[&str]) -> (Background, TcpStream) {
    let (mut hub, address) = Background::hub(args);
    let client = TcpStream::connect(address).unwrap();
    hub.await_log("joined");
    (hub, client)
}

#[test]
fn a_node_logs_in_again_after_its_adapter_was_unplugged() {
    let socket = Socket::new();
    let mut adapter = socket.plug_in();
    let mut node = Background::start(&["node", "--serial", &socket.path, "--id", ID]);
    // First in the middle of its login, and then after it.
    for sent in [&LOGIN[..12], LOGIN] {
        expect(&mut adapter.bus, sent);
        drop(adapter);
        node.await_log("reconnecting");
        node.await_log("serial ports present");
        adapter = socket.plug_in();
    }
    expect(&mut adapter.bus, LOGIN);
    for n in 0..16 {
        // The lines are off: of each four events, two are consumed and two produced, off and on.
        let mti = ["4C4", "4C5", "544", "545"][n % 4];
        expect(&mut adapter.bus, &format!(":X19{mti}AAAN02010D000B87{n:04X};"));
    }
    adapter.bus.write_all(b":X19490123N;\r\n").unwrap();
    expect(&mut adapter.bus, ":X19170AAAN02010D000B87;");
    assert_eq!(node.terminate(), 0);
    expect(&mut adapter.bus, ":X10703AAAN02010D000B87;");
}

#[test]
fn a_hub_outlives_its_adapter() {
    let socket = Socket::new();
    let adapter = socket.plug_in();
    let (mut hub, mut client) = hub(&["--serial", &socket.path]);
    drop(adapter);
    hub.await_log("reconnecting");
    let mut adapter = socket.plug_in();
    hub.await_log("joined");
    client.write_all(b":X19490123N;\n").unwrap();
    expect(&mut adapter.bus, ":X19490123N;");
}

#[test]
fn a_monitor_outlives_its_adapter() {
    let socket = Socket::new();
    let mut adapter = socket.plug_in();
    let mut monitor = Background::start(&["monitor", "--serial", &socket.path]);
    let mut lines = BufReader::new(monitor.child.stdout.take().unwrap()).lines();
    // What comes before the port is open is discarded, and nothing says when that is.
    std::thread::scope(|scope| {
        let first = scope.spawn(|| lines.next());
        while !first.is_finished() {
            adapter.bus.write_all(b":X10702123N;").unwrap();
            std::thread::sleep(Duration::from_millis(20));
        }
    });
    drop(adapter);
    monitor.await_log("reconnecting");
    let mut adapter = socket.plug_in();
    monitor.await_log("reconnected");
    adapter.bus.write_all(b":X19490123N;").unwrap();
    assert!(lines.any(|line| line.unwrap().contains("Verify Node ID")));
    assert_eq!(monitor.terminate(), 0);
}

#[test]
fn a_command_that_asks_once_fails_when_its_adapter_is_unplugged() {
    let socket = Socket::new();
    let mut adapter = socket.plug_in();
    let mut nodes = Background::start(&["nodes", "--serial", &socket.path]);
    expect(&mut adapter.bus, ":X17020");
    drop(adapter);
    nodes.await_log("the link is down");
    assert_eq!(nodes.wait(), 1);
}

#[test]
fn each_preset_sets_up_the_port_and_speaks_its_dialect() {
    let plain = ":X19490123N;";
    for (options, settings, sent, received) in [
        (&[][..], (57_600, false, false), plain, plain),
        (&["--baud=250000", "--line-ends=on"], (250_000, false, false), ":X19490123N;\n", plain),
        (&["--adapter=SPROG"], (460_800, true, false), plain, plain),
        (&["--adapter=merg"], (115_200, false, false), ":XCA490123N;", ":XCA490123N;"),
        (&["--adapter=can2usbino"], (230_400, false, true), "!!XX1199449900112233NN;;", plain),
    ] {
        let socket = Socket::new();
        let mut adapter = socket.plug_in();
        let (_hub, mut client) = hub(&[&["--serial", &socket.path], options].concat());
        let port = tcgetattr(&adapter.port).unwrap();
        let rts_cts = port.control_modes.contains(ControlModes::CRTSCTS);
        let xon_xoff = port.input_modes.contains(InputModes::IXON);
        assert_eq!((port.output_speed(), rts_cts, xon_xoff), settings);
        client.write_all(plain.repeat(2).as_bytes()).unwrap();
        expect(&mut adapter.bus, &sent.repeat(2));
        adapter.bus.write_all(received.as_bytes()).unwrap();
        expect(&mut client, ":X19490123N;\n");
    }
}

#[test]
fn a_port_that_pauses_for_longer_than_a_client_may_loses_nothing() {
    let socket = Socket::new();
    let mut adapter = socket.plug_in();
    let (_hub, mut client) = hub(&["--serial", &socket.path]);
    let text: String = (0..30_000).map(|n| format!(":X195B4123N{n:016X};")).collect();
    std::thread::scope(|scope| {
        scope.spawn(|| client.write_all(text.as_bytes()).unwrap());
        std::thread::sleep(Duration::from_secs(1));
        expect(&mut adapter.bus, &text);
    });
}

#[test]
fn the_wrong_adapter_shows_as_bytes_but_no_frames() {
    for (preset, noise) in [("rr-cirkits", ":XCA490123N;"), ("merg", "~x~")] {
        let socket = Socket::new();
        let mut adapter = socket.plug_in();
        let mut nodes =
            Background::start(&["nodes", "--serial", &socket.path, "--adapter", preset]);
        expect(&mut adapter.bus, ":X");
        adapter.bus.write_all(noise.as_bytes()).unwrap();
        nodes.await_log("bytes came but no frames");
    }
}

#[test]
fn a_port_that_is_not_there_lists_those_that_are() {
    fail(&["nodes", "--serial", &Socket::new().path], 1, "serial ports present: ");
}

#[test]
fn a_port_that_is_in_use_is_refused() {
    let socket = Socket::new();
    let _adapter = socket.plug_in();
    let _hub = hub(&["--serial", &socket.path]);
    fail(&["nodes", "--serial", &socket.path], 1, "the port is in use");
}
