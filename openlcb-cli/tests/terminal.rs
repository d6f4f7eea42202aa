//! What reaches a terminal.
#![cfg(test)]
#![cfg(target_os = "linux")]

mod running;

use std::fs::File;
use std::io::Read;
use std::process::Stdio;

use running::{Background, olcb, succeed};
use rustix::fs::{self, Mode, OFlags};
use rustix::pty::{self, OpenptFlags};

const ID: &str = "02.01.0D.51.00.01";

/// The exit code, and what a terminal is sent on standard output and, `with_log`, standard error.
fn on_terminal(args: &[&str], with_log: bool) -> (i32, String) {
    let screen =
        pty::openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC).unwrap();
    pty::unlockpt(&screen).unwrap();
    let path = pty::ptsname(&screen, Vec::new()).unwrap().into_string().unwrap();
    let flags = OFlags::WRONLY | OFlags::NOCTTY | OFlags::CLOEXEC;
    let open = || Stdio::from(fs::open(&path, flags, Mode::empty()).unwrap());
    let log = if with_log { open() } else { Stdio::null() };
    let mut child = olcb(args).env("TERM", "xterm").stdout(open()).stderr(log).spawn().unwrap();
    let mut shown = Vec::new();
    // It ends with an error, when the other side is closed.
    _ = File::from(screen).read_to_end(&mut shown);
    (child.wait().unwrap().code().unwrap(), String::from_utf8(shown).unwrap())
}

#[test]
fn raw_bytes_do_not() {
    let (_hub, address) = Background::hub(&["--sim=1"]);
    succeed(&["memory", "write", ID, "config", "0", "1B5B324A", "--connect", &address]);
    let read = ["memory", "read", ID, "config", "0", "4", "--output", "-", "--connect", &address];
    assert_eq!(succeed(&read), "\u{1b}[2J");
    assert_eq!(on_terminal(&read, false), (0, "\\u{1b}[2J\r\n".into()));
    let (code, shown) = on_terminal(&["stream", "receive", "-", "--sim"], true);
    assert!(code == 2 && shown.contains("name a file"), "{shown}");
}

#[test]
fn progress_bars_reach_only_a_terminal() {
    let args = ["cdi", ID, "--sim=1"];
    assert!(on_terminal(&args, true).1.contains("reading the CDI"));
    assert_eq!(running::finish(&mut olcb(&args)).2, "");
}
