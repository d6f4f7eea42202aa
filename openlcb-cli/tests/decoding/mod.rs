//! Runs `olcb decode`.
#![allow(dead_code, reason = "each test file uses its own part")]

use std::io::Write;
use std::process::{Child, Command, Stdio};
use std::thread;

use serde_json::Value;

pub(crate) struct Run {
    pub(crate) code: Option<i32>,
    pub(crate) out: String,
    pub(crate) err: String,
}

pub(crate) fn spawn(args: &[&str]) -> Child {
    let mut command = Command::new(env!("CARGO_BIN_EXE_olcb"));
    command.arg("decode").args(args);
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
}

pub(crate) fn run(args: &[&str], input: impl AsRef<[u8]>) -> Run {
    let mut child = spawn(args);
    let (mut stdin, input) = (child.stdin.take().unwrap(), input.as_ref().to_vec());
    thread::spawn(move || stdin.write_all(&input));
    let output = child.wait_with_output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Run { code: output.status.code(), out: text(output.stdout), err: text(output.stderr) }
}

/// The messages of a capture that must give no warning.
pub(crate) fn messages(input: impl AsRef<[u8]>) -> Vec<Value> {
    let Run { code, out, err } = run(&["--json"], &input);
    assert_eq!((code, err.as_str()), (Some(0), ""), "{}", input.as_ref().escape_ascii());
    out.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

/// The values under these keys, a row for each message.
pub(crate) fn columns(input: impl AsRef<[u8]>, keys: &[&str]) -> Value {
    let pick = |message: &Value, key| message.pointer(&format!("/{key}")).cloned();
    let row = |message| keys.iter().map(|key| pick(message, key)).collect::<Value>();
    messages(input).iter().map(row).collect()
}
