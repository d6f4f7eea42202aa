//! `olcb layout`, `event link`, and names. The tests of `openlcb-layout` have the details.
#![cfg(test)]

mod bench;
mod running;

use std::fs;
use std::io::{BufRead, BufReader};

use bench::{Bench, Call, ID};
use running::{Background, finish, objects, olcb};
use serde_json::json;
use tempfile::TempDir;

/// Two boards of the built-in layout, and one that is not there.
const YARD: &str = "02.01.0D.51.00.01";
const LIGHTS: &str = "02.01.0D.51.00.05";
const GONE: &str = "02.01.0D.51.00.09";

struct Desk {
    folder: TempDir,
    address: String,
    _hub: Background,
}

impl Desk {
    fn new() -> Self {
        let (_hub, address) = Background::hub(&["--sim"]);
        Self { folder: TempDir::new().unwrap(), address, _hub }
    }

    /// Runs a command whose words are parted by `|`. Returns its standard output.
    #[track_caller]
    fn expect(&self, words: &str, code: i32, told: &str) -> String {
        let mut command = olcb(&words.split('|').collect::<Vec<_>>());
        command.env("OLCB_CONNECT", &self.address).env("XDG_CACHE_HOME", self.folder.path());
        let (exit, out, err) = finish(command.env_remove("OLCB_NAMES").current_dir(&self.folder));
        assert!(exit == code && err.contains(told), "exit {exit}: {err}");
        out
    }

    fn edit(&self, node: &str, name: &str, from: &str, to: &str) {
        let path = self.folder.path().join("saved/nodes").join(node).join(name);
        fs::write(&path, fs::read_to_string(&path).unwrap().replace(from, to)).unwrap();
    }
}

#[test]
fn a_link_shows_in_the_diff_and_a_restore_takes_it_back() {
    let desk = Desk::new();
    desk.expect("layout|backup|saved", 0, "nodes saved: 5, of which new or changed: 5");
    assert_eq!(fs::read_dir(desk.folder.path().join("olcb/cdi")).unwrap().count(), 5);
    let (from, to) = ("Settings.Line(3).Is on", "Settings.Line(3).Turn on");
    desk.expect(&format!("event|link|{YARD}|{from}|{LIGHTS}|{to}"), 0, "");

    let rows = objects(&desk.expect("layout|diff|saved|--check|--json", 1, "that differ: 1"));
    assert_eq!(
        json!(["node_id", "user_name", "key", "old", "new"].map(|key| &rows[0][key])),
        json!([LIGHTS, "Station lights", to, format!("{YARD}.00.0F"), format!("{LIGHTS}.00.0D")])
    );
    let restore = "layout|restore|saved|--json|--node|Station lights";
    for more in ["|--dry-run", ""] {
        assert_eq!(objects(&desk.expect(&format!("{restore}{more}"), 0, "")), rows);
    }
    assert_eq!(desk.expect(restore, 0, "settings changed: 0"), "");
}

#[test]
fn a_bad_backup_stops_a_restore_and_an_absent_node_only_fails_it() {
    let desk = Desk::new();
    desk.expect("layout|backup|saved", 0, "");
    desk.edit(YARD, "settings.txt", "Line(0).Name=", "Line(0).Name=West");
    desk.edit(LIGHTS, "node.txt", "model=Lighting", "model=Sound");
    let restore = format!("layout|restore|saved|--json|--node|{YARD}|--node|{LIGHTS}");
    desk.expect(&restore, 1, "nothing was written");
    let rows =
        objects(&desk.expect(&format!("{restore}|--partial"), 1, "is of a \"openlcb-rs Sound\""));
    assert_eq!(json!([rows.len(), rows[0]["old"], rows[0]["new"]]), json!([1, "", "West"]));
    desk.expect(&format!("{restore}|--onto|{GONE}"), 2, "only one --node");
}

#[test]
fn a_board_that_is_gone_fails_a_backup_and_can_be_replaced() {
    let desk = Desk::new();
    desk.expect("layout|backup|saved", 0, "");
    desk.edit(YARD, "settings.txt", "Line(0).Name=", "Line(0).Name=West");
    let nodes = desk.folder.path().join("saved/nodes");
    fs::rename(nodes.join(YARD), nodes.join(GONE)).unwrap();
    let replace = format!("layout|restore|saved|--timeout|3|--node|Yard throat|--onto|{YARD}");
    desk.expect(&replace, 0, "settings changed: 1");
    desk.expect(
        "layout|backup|saved|--timeout|3",
        1,
        &format!("({GONE}): it is not on the network"),
    );
    let settings = |node| fs::read(nodes.join(node).join("settings.txt")).unwrap();
    assert_eq!(settings(YARD), settings(GONE));
}

#[test]
fn the_map_and_the_check_work_live_and_from_a_folder() {
    let desk = Desk::new();
    desk.expect("layout|backup|saved", 0, "");
    desk.expect("layout|check|--from|saved", 0, "no mistakes were found; nodes checked: 5");
    fs::write(desk.folder.path().join("saved/names.csv"), format!("{LIGHTS}.00.01,Lamps on"))
        .unwrap();
    let map = desk.expect("layout|map|--from|saved|--format|json", 0, "");
    assert_eq!(desk.expect("layout|map|--json|--names|saved", 0, ""), map);
    let row = objects(&map).into_iter().find(|it| it["name"] == "Lamps on").unwrap();
    let end = |role: &str| ["node_id", "user_name", "key"].map(|key| &row[role][0][key]);
    assert_eq!(
        json!([row["event_id"], end("producers"), end("consumers")]),
        json!([
            format!("{LIGHTS}.00.01"),
            ["02.01.0D.51.00.02", "Main line east", "Settings.Line(1).Is on"],
            [LIGHTS, "Station lights", "Settings.Line(0).Turn on"],
        ])
    );
    assert_eq!(
        desk.expect("layout|map|--from|saved|--match|lamps on", 0, ""),
        "02.01.0D.51.00.05.00.01  Lamps on\n  from  Main line east: Platform 1 (Line 2) / Is on\n  \
         to    Station lights: Platform lamps (Line 1) / Turn on\n"
    );
    let chart =
        desk.expect("layout|map|--from|saved|--node|Station lights|--format|mermaid", 0, "");
    assert!(chart.starts_with("flowchart LR\n") && chart.matches("-->").count() == 4, "{chart}");

    for name in ["settings.txt", "events.txt"] {
        desk.edit(LIGHTS, name, &format!("{LIGHTS}.00.04"), &format!("{GONE}.00.02"));
    }
    let rows = objects(&desk.expect("layout|check|--from|saved|--json", 1, "likely mistakes: 1"));
    assert_eq!(
        json!(["kind", "node_id", "key", "event_id"].map(|key| &rows[0][key])),
        json!(["no_producer", LIGHTS, "Settings.Line(1).Turn off", format!("{GONE}.00.02")])
    );
    desk.edit(YARD, "events.txt", "consumes", "eats");
    desk.expect("layout|map|--from|saved", 1, "events.txt: line 1");
    desk.expect("layout|map|--from|.", 1, "it is no backup");
    desk.expect("layout|map|--from|saved|--sim", 2, "cannot be used with");
}

#[test]
fn only_events_are_linked() {
    let link = |from, to| ["event", "link", YARD, from, LIGHTS, to, "--sim"];
    running::fail(&link("Node.Name", "Settings.Line(0).Turn on"), 1, "Node.Name holds no Event ID");
    running::fail(&link("Settings.Line(0).Is on", "Node.Name"), 1, "Node.Name holds no Event ID");
}

#[test]
fn names_are_taken_for_events() {
    let bench = Bench::new();
    let [old, new] = [7, 9].map(|last| [2, 1, 0x0D, 0, 0, 1, 0, last]);
    bench.put("names.csv", format!("Event ID;Name\n{ID}.00.07;Gate up\n{ID}.00.09;Gate down\n"));
    let named = |args: &[&'static str]| [args, &["--names", "names.csv"]].concat();
    bench.succeed(&named(&["event", "send", "gate up"]));
    let line = bench::SERVO_BACKUP.lines().find(|it| it.ends_with(".00.07")).unwrap();
    let key = line.split_once('=').unwrap().0;
    bench.succeed(&named(&["config", "set", ID, key, "Gate down"]));
    bench.put("backup.txt", format!("{key}=Gate up\n"));
    bench.succeed(&named(&["config", "restore", ID, "backup.txt"]));
    let (event, write) =
        (openlcb_node::EventId::new(old), |id: [u8; 8]| Call::Write(20, id.into()));
    assert_eq!(
        bench.calls(),
        [
            Call::Event(event, vec![]),
            write(new),
            Call::UpdateComplete,
            write(old),
            Call::UpdateComplete
        ]
    );
    let (code, _, err) = bench.run(&named(&["event", "send", "Gate dawn"]));
    assert!(code == 2 && err.contains("Gate down"), "{err}");
}

#[test]
fn names_are_shown() {
    let desk = Desk::new();
    let put = |name, text: &str| fs::write(desk.folder.path().join(name), text).unwrap();
    put("names.csv", &format!("{YARD}.00.01,Route set"));
    let rows = objects(&desk.expect(&format!("events|{YARD}|--json|--names|names.csv"), 0, ""));
    assert_eq!(json!([rows[0]["event_name"], rows[1]["event_name"]]), json!([null, "Route set"]));

    // A Verified Node ID, a SNIP reply with the user name "Pit", and an event report.
    put(
        "capture.txt",
        ":X19170123N020157000001;\n:X19A08123N1AAA040000000002;\n:X19A08123N2AAA5069740000;\n\
         :X195B4123N02010D5100010001;\n",
    );
    let report = objects(&desk.expect("decode|capture.txt|--json|--names|.", 0, "")).pop().unwrap();
    assert_eq!(json!([report["source_name"], report["event_name"]]), json!(["Pit", "Route set"]));
    assert!(desk.expect("decode|capture.txt", 0, "").lines().last().unwrap().contains("Pit"));

    let mut command = olcb(&["monitor", "--names", "names.csv", "--connect", &desk.address]);
    let mut monitor = Background::spawn(command.current_dir(&desk.folder));
    let mut lines = BufReader::new(monitor.child.stdout.take().unwrap()).lines();
    let shown =
        std::thread::spawn(move || lines.find(|it| it.as_ref().unwrap().contains("Report")));
    // Nothing tells when the monitor has connected.
    while !shown.is_finished() {
        desk.expect(&format!("event|send|{YARD}.00.01"), 0, "");
    }
    assert!(shown.join().unwrap().unwrap().unwrap().contains("Route set"));
}
