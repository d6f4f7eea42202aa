//! `olcb config`, against a node.
#![cfg(test)]

mod bench;
mod running;

use bench::Call::{UpdateComplete, Write};
use bench::{Bench, ID, SERVO_BACKUP};
use running::objects;
use serde_json::json;

const RESTORE: &[&str] = &["config", "restore", ID, "servo.txt", "--json"];

fn with(args: &[&'static str], more: &[&'static str]) -> Vec<&'static str> {
    [args, more].concat()
}

#[test]
fn show_gives_every_value() {
    let bench = Bench::new();
    let rows = objects(&bench.succeed(&["config", "show", ID, "--json"]));
    let values: Vec<_> = rows.iter().map(|row| &row["value"]).collect();
    assert_eq!(
        json!(values),
        json!(["Café yard", 90, -2, 1, "02.01.0D.00.00.01.00.07", 1.5, 3, 4])
    );
    assert_eq!(
        rows[3],
        json!({
            "key": "Servo.Speed", "value": 1, "label": "Fast", "type": "int", "space": 253,
            "address": 19, "size": 1, "read_only": false, "min": 0, "max": 255, "description": null,
            "choices": [{ "value": 0, "label": "Slow" }, { "value": 1, "label": "Fast" }],
        })
    );
    let table = bench.succeed(&["config", "show", ID, "--match", "SPEED"]);
    assert_eq!(table, "KEY          VALUE\nServo.Speed  1 (Fast)\n");
}

#[test]
fn set_writes_one_field_and_says_that_it_is_done() {
    let bench = Bench::new();
    for (args, write) in [
        (&["Servo.Speed", "slow"][..], Write(19, vec![0])),
        (&["Servo.Trim", "-50"], Write(17, vec![0xFF, 0xCE])),
        (&["Servo.Name", "Pit"], Write(0, b"Pit\0\0\0\0\0\0\0\0".into())),
        (&["Servo.Stop", "9", "--occurrence", "2"], Write(37, vec![9])),
    ] {
        bench.succeed(&with(&["config", "set", ID], args));
        assert_eq!(bench.calls(), [write, UpdateComplete]);
    }
}

#[test]
fn set_writes_nothing_that_is_wrong_or_needless() {
    let bench = Bench::new();
    for (key, value, cause) in [
        ("Servo.Angle", "181", "from 0 to 180"),
        ("Servo.Speed", "medium", "0 (Slow), 1 (Fast)"),
        ("Servo.Name", "sixteen letters!", "at most 15"),
        ("Servo.Colour", "1", "olcb config show"),
        ("Servo.Stop", "1", "--occurrence 1 to 2"),
    ] {
        bench.fail(&["config", "set", ID, key, value], &[cause]);
    }
    assert_eq!(bench.succeed(&["config", "set", ID, "Servo.Angle", "90"]), "");
    let planned = bench.succeed(&["config", "set", ID, "Servo.Angle", "5", "--dry-run"]);
    assert_eq!(planned, "KEY          OLD  NEW\nServo.Angle  90   5\n");
    assert_eq!(bench.calls(), []);
}

#[test]
fn only_a_whole_backup_replaces_a_file() {
    let (bench, backup) = (Bench::new(), &["config", "backup", ID, "servo.txt"]);
    // This is in the gap between two fields.
    bench.inside().bad_address = Some(33);
    bench.succeed(backup);
    assert_eq!(bench.get("servo.txt"), SERVO_BACKUP.as_bytes());

    bench.inside().bad_address = Some(16);
    bench.fail(backup, &["Servo.Angle", "servo.txt was not written"]);
    assert_eq!((bench.get("servo.txt"), bench.files()), (SERVO_BACKUP.into(), 1));
    let shown = bench.fail(&["config", "show", ID], &["did not give 1"]);
    assert!(shown.contains("Servo.Angle  (none)\nServo.Trim   -2\n"), "{shown}");

    let partial = bench.succeed(&["config", "backup", ID, "-", "--partial"]);
    assert_eq!(partial, SERVO_BACKUP.replace("Servo.Angle=90\n", ""));
}

#[test]
fn restore_writes_only_what_differs() {
    let bench = Bench::new();
    bench.put("servo.txt", SERVO_BACKUP.replace("=90", "=45").replace("=1.5", "=2"));
    let planned = bench.succeed(&with(RESTORE, &["--dry-run"]));
    assert_eq!(bench.calls(), []);
    assert_eq!(
        objects(&planned)[0],
        json!({
            "key": "Servo.Angle", "old": 90, "new": 45, "old_label": null, "new_label": null,
            "space": 253, "address": 16,
        })
    );
    let diff = ["config", "diff", ID, "servo.txt", "--json", "--check"];
    assert_eq!(bench.fail(&diff, &["differ: 2"]), planned);

    assert_eq!(bench.succeed(RESTORE), planned);
    assert_eq!(
        bench.calls(),
        [Write(16, vec![45]), Write(28, vec![0x40, 0, 0, 0]), UpdateComplete]
    );
    assert_eq!(bench.succeed(RESTORE) + &bench.succeed(&diff), "");
    assert_eq!(bench.calls(), []);
}

#[test]
fn restore_checks_the_whole_file_first() {
    let bench = Bench::new();
    bench.put("servo.txt", "Servo.Angle=45\n# A remark\nServo.Colour=red\nServo.Speed=7\n");
    bench.fail(
        RESTORE,
        &["line 3: Servo.Colour: the node has no", "line 4: Servo.Speed", "nothing was written"],
    );
    assert_eq!(bench.calls(), []);
    bench.succeed(&with(RESTORE, &["--partial"]));
    assert_eq!(bench.calls(), [Write(16, vec![45]), UpdateComplete]);

    bench.put("servo.txt", "Lamp.Colour=red\n");
    bench.fail(&with(RESTORE, &["--partial"]), &["is it a backup of this node?"]);
    bench.put("servo.txt", "");
    bench.fail(RESTORE, &["has no settings"]);
}

#[test]
fn restore_says_what_the_node_did_not_take() {
    let bench = Bench::new();
    bench.put("servo.txt", "Servo.Angle=45\n");
    bench.inside().forgetful = true;
    bench.fail(RESTORE, &["Servo.Angle reads back as 90, not 45", "did not keep 1 of 1"]);
}

#[test]
fn restore_reads_a_backup_as_notepad_or_a_mail_left_it() {
    let bench = Bench::new();
    bench.inside().bytes[0] = b'X';
    let windows = format!("\u{FEFF}{}", SERVO_BACKUP.replace('\n', "\r\n"));
    let utf16 = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let mail: String = SERVO_BACKUP.lines().map(|line| format!("> {line} \r\n\r\n")).collect();
    let ansi: Vec<_> = SERVO_BACKUP.chars().map(|c| c as u8).collect();
    bench.put("servo.txt", &ansi);
    bench.fail(RESTORE, &["line 1", "--encoding windows-1252"]);
    for (file, options) in [
        (windows.into_bytes(), &["--dry-run"][..]),
        (utf16, &["--dry-run"]),
        (mail.into_bytes(), &["--dry-run"]),
        (ansi, &["--dry-run", "--encoding", "windows-1252"]),
    ] {
        bench.put("servo.txt", file);
        let changes = objects(&bench.succeed(&with(RESTORE, options)));
        assert_eq!((changes.len(), &changes[0]["new"]), (1, &json!("Café yard")));
    }
}
