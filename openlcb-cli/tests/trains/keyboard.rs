//! `olcb train --drive`, and a station, on a pseudo-terminal.

use std::fs::File;
use std::io::{Read, Write};
use std::process::{Child, Command, Stdio};

use rustix::fs::{self, Mode, OFlags};
use rustix::pty::{self, OpenptFlags};
use rustix::termios::{LocalModes, tcgetattr};

use crate::dcc_ex_station::{Model, Station};
use crate::layout::{Layout, signal};
use crate::running::{Background, olcb, succeed};

struct Terminal {
    child: Child,
    screen: Option<File>,
}

impl Terminal {
    fn run(mut command: Command) -> Self {
        let screen =
            pty::openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC).unwrap();
        pty::unlockpt(&screen).unwrap();
        let path = pty::ptsname(&screen, Vec::new()).unwrap().into_string().unwrap();
        let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC;
        let open = || Stdio::from(fs::open(&path, flags, Mode::empty()).unwrap());
        command.env("TERM", "xterm").stdin(open()).stdout(open()).stderr(open());
        Self { child: command.spawn().unwrap(), screen: Some(screen.into()) }
    }

    /// Drives train 3 at step 10.
    fn driving(layout: &Layout) -> Self {
        let mut terminal = Self::run(layout.olcb(&["train", "3", "--drive", "--speed", "10"]));
        terminal.shows("\rforward 10 ");
        terminal
    }

    fn press(&mut self, keys: &str) {
        self.screen.as_ref().unwrap().write_all(keys.as_bytes()).unwrap();
    }

    #[track_caller]
    fn shows(&mut self, text: &str) {
        let (mut shown, mut byte) = (Vec::new(), [0]);
        while !shown.ends_with(text.as_bytes()) {
            let read = self.screen.as_ref().unwrap().read_exact(&mut byte);
            assert!(read.is_ok(), "no {text:?} in {}", shown.escape_ascii());
            shown.extend(byte);
        }
    }

    /// The exit code of a program that has left the terminal as it was.
    fn wait(&mut self) -> i32 {
        let code = self.child.wait().unwrap().code().unwrap();
        if let Some(screen) = &self.screen {
            let modes = tcgetattr(screen).unwrap().local_modes;
            assert!(modes.contains(LocalModes::ICANON | LocalModes::ECHO));
        }
        code
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

#[test]
fn keys_drive_the_train() {
    let layout = Layout::new(&[]);
    let mut terminal = Terminal::driving(&layout);
    for (keys, line, command) in [
        ("+\x1b[A", "forward 12 ", "<t 3 12 1>"),
        ("r\x1b[5~", "forward 22 ", "<t 3 22 1>"),
        ("-\x1b[B\x1b[B\x1b[6~", "forward 9 ", "<t 3 9 1>"),
        ("05", "forward 9  F0 F5", "<F 3 5 1>"),
        ("0", "forward 9  F5", "<F 3 0 0>"),
        ("s", "forward 0 ", "<t 3 0 1>"),
        (&format!("r{}", "\x1b[5~".repeat(14)), "reverse 126 ", "<t 3 126 0>"),
        (" ", "reverse emergency stop", "<t 3 -1 0>"),
        ("+", "reverse 1 ", "<t 3 1 0>"),
    ] {
        terminal.press(keys);
        terminal.shows(line);
        layout.track.wait_for(command);
    }
    layout.track.with(|model| model.throttle("<t 3 40 1>"));
    terminal.shows("forward 40 ");
    terminal.press("q");
    assert_eq!(terminal.wait(), 0);
    assert_eq!(layout.train(&["3"])["speed_step"], 0);
}

#[test]
fn however_the_throttle_ends_the_train_stops() {
    // Without a heartbeat, only the throttle can have stopped it.
    let layout = Layout::new(&["--heartbeat", "0"]);
    let ends: [(fn(&mut Terminal), _); 3] = [
        (|terminal| terminal.press("+++\x03"), 0),
        (|terminal| signal(&terminal.child, "TERM"), 1),
        (|terminal| signal(&terminal.child, "HUP"), 0),
    ];
    for (end, code) in ends {
        let mut terminal = Terminal::driving(&layout);
        layout.track.wait_for("<t 3 10 1>");
        layout.track.with(|model| model.taken.clear());
        end(&mut terminal);
        assert_eq!(terminal.wait(), code);
        layout.track.wait_for("<t 3 0 1>");
    }
}

#[test]
fn the_heartbeat_stops_the_train_of_a_throttle_that_was_killed() {
    let layout = Layout::new(&["--heartbeat", "1"]);
    drop(Terminal::driving(&layout));
    layout.track.wait_for("<t 3 0 1>");
}

#[test]
fn a_throttle_sees_a_stop_and_yields_to_one_that_takes_over() {
    let layout = Layout::new(&[]);
    let mut terminal = Terminal::driving(&layout);
    layout.train(&["3", "--stop"]);
    terminal.shows("emergency stop");
    terminal.press("+");
    layout.track.wait_for("<t 3 1 1>");

    layout.train(&["3", "--speed", "30"]);
    terminal.shows("another throttle has taken the train over");
    assert_eq!(terminal.wait(), 1);
    assert_eq!(layout.train(&["3"])["speed_step"], 30);
}

#[test]
fn a_station_whose_terminal_is_closed_stops_its_trains() {
    let ((_hub, address), track) = (Background::hub(&[]), Station::start(Model::new()));
    let station = olcb(&["station", "--dcc-ex", track.address(), "--connect", &address]);
    let mut terminal = Terminal::run(station);
    terminal.shows("is on the network");
    succeed(&["train", "3", "--speed", "10", "--connect", &address]);
    track.wait_for("<t 3 10 1>");
    terminal.screen = None;
    signal(&terminal.child, "HUP");
    assert_eq!(terminal.wait(), 0);
    assert_eq!(track.taken(), ["<t 3 10 1>", "<t 3 -1 1>"]);
}
