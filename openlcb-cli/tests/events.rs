//! `olcb event` and `events`.
#![cfg(test)]

mod bench;
mod running;

use bench::{Bench, Call, ID};
use running::{fail, objects, succeed};
use serde_json::json;

const EVENT: &str = "02.01.0D.00.00.01.00.07";

#[test]
fn an_event_reaches_its_consumer() {
    let (bench, id) = (Bench::new(), EVENT.parse().unwrap());
    bench.succeed(&["event", "send", EVENT]);
    bench.succeed(&["event", "send", EVENT, "--payload", &"5A".repeat(256)]);
    // By the time that it answers this, the node has had both.
    bench.succeed(&["memory", "read", ID, "config"]);
    assert_eq!(bench.calls(), [Call::Event(id, vec![]), Call::Event(id, vec![0x5A; 256])]);

    fail(&["event", "send", EVENT, "--payload", &"5A".repeat(257), "--sim"], 2, "at most 256");
    fail(&["event", "send", ID, "--sim"], 2, "<EVENT>");
}

#[test]
fn ranges_and_well_known_events_are_listed() {
    let bench = Bench::new();
    let mut rows = objects(&bench.succeed(&["events", ID, "--json"]));
    assert!(rows.iter_mut().all(|row| row["alias"].take().is_string()));
    assert_eq!(
        json!(rows),
        json!([
            {
                "event_id": "01.00.00.00.00.00.FF.FD", "last_event_id": null, "role": "producer",
                "validity": "unknown", "node_id": ID, "alias": null, "user_name": "=Servo\u{1b}",
                "well_known": "Emergency stop",
            },
            {
                "event_id": "02.01.0D.00.00.01.00.00", "last_event_id": "02.01.0D.00.00.01.00.FF",
                "role": "consumer", "validity": "unknown", "node_id": ID, "alias": null,
                "user_name": "=Servo\u{1b}", "well_known": null,
            },
        ])
    );
    let csv = bench.succeed(&["events", "--csv"]);
    assert!(csv.contains(",\"'=Servo\\u{1b}\",\"Emergency stop\"\n"), "{csv}");
}

#[test]
fn one_node_or_all_are_asked() {
    assert_eq!(succeed(&["events", "--sim=2", "--json"]).lines().count(), 2 * 16);
    let table = succeed(&["events", "Main line east", "--sim=2"]);
    let lines: Vec<_> = table.lines().collect();
    assert_eq!(lines.len(), 1 + 16);
    assert_eq!(
        lines[2],
        "02.01.0D.51.00.02.00.01  consumer  invalid   02.01.0D.51.00.02  Main line east"
    );
}
