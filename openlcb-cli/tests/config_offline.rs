//! `olcb config show` and `diff`, from files alone.
#![cfg(test)]

mod running;

use running::{fail, finish, objects, olcb, succeed};
use serde_json::json;
use tempfile::NamedTempFile;

const CDI: &str = "tests/data/servo.xml";
const BACKUP: &str = "tests/data/servo.txt";

fn file(content: &str) -> NamedTempFile {
    let file = NamedTempFile::new().unwrap();
    std::fs::write(&file, content).unwrap();
    file
}

fn show(backup: &str, options: &[&str]) -> (i32, String, String) {
    let args = ["config", "show", "--cdi", CDI, "--backup"];
    finish(olcb(&args).arg(file(backup).path()).args(options))
}

#[test]
fn show_takes_a_cdi_with_or_without_a_backup() {
    assert_eq!(
        succeed(&["config", "show", "--cdi", CDI, "--backup", BACKUP]),
        "KEY          VALUE\nServo.Name   \"Café yard\"\nServo.Angle  90\nServo.Trim   -2\n\
         Servo.Speed  1 (Fast)\nServo.Throw  02.01.0D.00.00.01.00.07\nServo.Gain   1.5\n\
         Servo.Stop   3\nServo.Stop   4\n"
    );
    let rows = objects(&succeed(&["config", "show", "--cdi", CDI, "--json"]));
    assert_eq!((rows.len(), &rows[1]["value"], &rows[1]["max"]), (8, &json!(null), &json!(180)));
}

#[test]
fn text_stays_text_in_csv_and_on_a_terminal() {
    for (name, cell) in [
        ("\\x003d1+1", "\"'=1+1\""),
        ("@A1;\"b\",c", "\"'@A1;\"\"b\"\",c\""),
        ("\\x0020-A1", "\"' -A1\""),
        ("\\x0009+A1\\x000a", "\"\\t+A1\\n\""),
    ] {
        let (_, csv, _) = show(&format!("Servo.Name={name}\nServo.Trim=-2\n"), &["--csv"]);
        let lines: Vec<_> = csv.lines().collect();
        assert!(lines[0].starts_with("\"key\",\"value\",\"label\","), "{csv}");
        assert!(lines[1].starts_with(&format!("\"Servo.Name\",{cell},")), "{csv}");
        assert!(lines[3].starts_with("\"Servo.Trim\",-2,"), "{csv}");
    }
    let (code, out, err) = show("Servo.Name=\\x001b[2J\n\u{1b}[2J=1\n", &[]);
    assert!(out.contains("\"\\u{1b}[2J\"") && err.contains("line 2"), "{out}{err}");
    assert!(code == 1 && !(out + &err).contains('\u{1b}'));
}

#[test]
fn diff_compares_two_backups() {
    let text = include_str!("data/servo.txt");
    let later = file(&text.replace("Speed=1", "Speed=0").replace("Servo.Gain=1.5", ""));
    let args = ["config", "diff", "--cdi", CDI, BACKUP, later.path().to_str().unwrap()];
    assert_eq!(
        succeed(&args),
        "KEY          OLD       NEW\nServo.Speed  1 (Fast)  0 (Slow)\nServo.Gain   1.5       (none)\n"
    );
    fail(&[&args[..], &["--check"]].concat(), 1, "differ: 2");
    assert_eq!(succeed(&["config", "diff", "--cdi", CDI, BACKUP, BACKUP, "--check"]), "");
}

#[test]
fn the_wrong_file_is_named() {
    fail(&["config", "show", "--cdi", BACKUP], 1, "servo.txt; `olcb cdi");
    fail(&["config", "show", "--cdi", CDI, "--backup", CDI], 1, "servo.xml: line 1");
    fail(&["config", "diff", "--cdi", CDI, BACKUP, "absent.txt"], 1, "cannot read absent.txt");
    fail(&["config", "show", "Yard", "--cdi", CDI], 2, "cannot be used with");
    fail(&["config", "show", "--backup", BACKUP], 2, "--cdi");
}
