//! Running `olcb`, to its end or in the background.
#![cfg(test)]
#![allow(dead_code, unreachable_pub)]

use std::io::{BufRead, BufReader};
use std::process::{Child, ChildStderr, Command, Stdio};

pub fn olcb(args: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_olcb"));
    command.args(args).env_remove("OLCB_CONNECT").stdin(Stdio::null());
    command
}

/// The exit code, standard output and standard error.
pub fn finish(command: &mut Command) -> (i32, String, String) {
    let output = command.output().unwrap();
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    (output.status.code().unwrap(), text(&output.stdout), text(&output.stderr))
}

#[track_caller]
pub fn succeed(args: &[&str]) -> String {
    let (code, out, err) = finish(&mut olcb(args));
    assert_eq!(code, 0, "{err}");
    out
}

#[track_caller]
pub fn fail(args: &[&str], expected_code: i32, cause: &str) {
    let (code, _, err) = finish(&mut olcb(args));
    assert!(code == expected_code && err.contains(cause), "exit {code}: {err}");
}

pub fn objects(lines: &str) -> Vec<serde_json::Value> {
    lines.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

/// A process that is killed when this is dropped.
pub struct Background {
    pub child: Child,
    log: BufReader<ChildStderr>,
}

impl Background {
    pub fn start(args: &[&str]) -> Self {
        Self::spawn(&mut olcb(args))
    }

    pub fn spawn(command: &mut Command) -> Self {
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        Self { log: BufReader::new(child.stderr.take().unwrap()), child }
    }

    /// A hub on a free port, and its address.
    pub fn hub(args: &[&str]) -> (Self, String) {
        let mut hub = Self::start(&[&["hub", "--listen", "127.0.0.1:0"], args].concat());
        let address = hub.await_log("listening on ");
        (hub, address)
    }

    /// Reads the log up to `text`, and returns the rest of that line.
    #[track_caller]
    pub fn await_log(&mut self, text: &str) -> String {
        let mut seen = String::new();
        while !seen.contains(text) {
            assert!(self.log.read_line(&mut seen).unwrap() > 0, "no {text:?} in: {seen}");
        }
        seen.split_once(text).unwrap().1.trim().into()
    }

    pub fn wait(&mut self) -> i32 {
        self.child.wait().unwrap().code().unwrap()
    }

    #[cfg(unix)]
    pub fn terminate(&mut self) -> i32 {
        let kill = format!("kill -TERM {}", self.child.id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
        self.wait()
    }
}

impl Drop for Background {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}
