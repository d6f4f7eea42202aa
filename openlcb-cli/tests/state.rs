//! What `olcb node` remembers.
#![cfg(test)]

mod running;

use std::fs;
use std::time::Duration;

use openlcb_net::Client;
use openlcb_node::memory::{CONFIGURATION, Location};
use running::{Background, fail, objects, succeed};
use tempfile::TempDir;

const ID: &str = "02.01.0D.00.0B.87";
/// Never change this file: every later release must open it.
const VERSION_1: &str = include_str!("data/version-1.state");

struct Bench {
    _hub: Background,
    _folder: TempDir,
    address: String,
    path: String,
}

impl Bench {
    fn new() -> Self {
        let ((hub, address), folder) = (Background::hub(&[]), TempDir::new().unwrap());
        let path = folder.path().join("node.state").to_str().unwrap().into();
        Self { _hub: hub, _folder: folder, address, path }
    }

    fn node(&self, args: &[&str]) -> Background {
        let mut node = Background::start(&[&["node", "--connect", &self.address], args].concat());
        node.await_log("is on the network");
        node
    }

    fn succeed(&self, args: &[&str]) -> String {
        succeed(&[args, &["--connect", &self.address]].concat())
    }

    fn backup(&self, node: &str) -> String {
        self.succeed(&["config", "backup", node, "-"])
    }
}

#[tokio::test]
async fn a_file_of_version_1_opens_whole() {
    let bench = Bench::new();
    fs::write(&bench.path, VERSION_1).unwrap();
    let _node = bench.node(&["--state", &bench.path]);
    let mut expected =
        String::from("Node.Name=Gleis 1 Süd\nNode.Description=Kept since version 1\n");
    for line in 0..4 {
        let key = format!("Settings.Line({line})");
        expected += &format!("{key}.Name=Lamp {}\n{key}.At start={}\n", line + 1, line % 2);
        for (name, place) in ["Turn off", "Turn on", "Is off", "Is on"].into_iter().zip(16..) {
            expected += &format!("{key}.{name}={ID}.00.{:02X}\n", 4 * line + place);
        }
    }
    assert_eq!(bench.backup(ID), expected);
    let memory = Client::connect(&bench.address).await.unwrap().memory(ID.parse().unwrap());
    assert_eq!(memory.unique_ids(1).await.unwrap()[0].to_string(), format!("{ID}.00.20"));
}

#[test]
fn the_id_and_the_settings_outlast_the_process() {
    let bench = Bench::new();
    let node = bench.node(&["--state", &bench.path, "--name", "First"]);
    let id = objects(&bench.succeed(&["nodes", "--json"]))[0]["node_id"].take();
    let id = id.as_str().unwrap();
    bench.succeed(&["config", "set", id, "Node.Name", "Second"]);
    bench.succeed(&["config", "set", id, "Settings.Line(3).At start", "On"]);
    let before = bench.backup(id);
    assert!(before.contains("Line(3).At start=1\n"));
    drop(node);
    // The same command line does not undo the new name.
    let _node = bench.node(&["--state", &bench.path, "--name", "First"]);
    assert_eq!(bench.backup("Second"), before);
    assert_eq!(bench.backup(id), before);
}

#[tokio::test]
async fn killing_the_node_loses_no_acknowledged_write_and_repeats_no_unique_id() {
    let (bench, at) = (Bench::new(), Location::new(CONFIGURATION, 0));
    let pattern = |count: u16| count.to_be_bytes().repeat(15);
    let (mut acknowledged, mut ids) = (0, Vec::new());
    for _ in 0..10 {
        let mut node = bench.node(&["--state", &bench.path, "--id", ID]);
        let memory = Client::connect(&bench.address).await.unwrap().memory(ID.parse().unwrap());
        let held = memory.read(at, 30).await.unwrap();
        assert!(held == pattern(acknowledged) || held == pattern(acknowledged + 1), "{held:?}");

        // The kill comes from another thread, so that it can fall at any point of a write.
        let mut write = async || {
            memory.write(at, &pattern(acknowledged + 1)).await?;
            acknowledged += 1;
            ids.extend(memory.unique_ids(1).await?);
            Ok::<_, openlcb_net::Error>(())
        };
        write().await.unwrap();
        let killed = tokio::task::spawn_blocking(move || {
            std::thread::sleep(Duration::from_micros(fastrand::u64(..40_000)));
            node.child.kill().unwrap();
        });
        tokio::select! {
            killed = killed => killed.unwrap(),
            () = async { loop { write().await.unwrap() } } => {}
        }
    }
    assert!(ids.is_sorted_by(|earlier, later| earlier < later), "{ids:?}");
}

#[test]
fn a_damaged_or_newer_file_is_refused_and_left_as_it_is() {
    let bench = Bench::new();
    for (content, cause) in [
        (VERSION_1.replace("version 1", "version 2").as_str(), "from a newer olcb"),
        (&VERSION_1.replace("unique_ids=32", "unique_ids=22"), "checksum"),
        (&VERSION_1[..400], "damaged"),
        ("", "not a state file"),
        ("Node.Name=Yard\n", "not a state file"),
    ] {
        fs::write(&bench.path, content).unwrap();
        fail(&["node", "--connect", &bench.address, "--state", &bench.path], 1, cause);
        assert_eq!(fs::read_to_string(&bench.path).unwrap(), content);
    }
    fs::write(&bench.path, VERSION_1).unwrap();
    fail(&["node", "--sim", "--state", &bench.path, "--id", "02.01.0D.00.00.01"], 1, "belongs to");
    assert_eq!(fs::read_to_string(&bench.path).unwrap(), VERSION_1);
}

#[test]
fn without_a_file_the_settings_outlast_a_reboot() {
    let bench = Bench::new();
    let _node = bench.node(&["--id", ID]);
    bench.succeed(&["config", "set", ID, "Node.Name", "Renamed"]);
    bench.succeed(&["config", "set", ID, "Settings.Line(0).At start", "On"]);
    let (before, is_on) = (bench.backup(ID), || {
        objects(&bench.succeed(&["events", ID, "--json"]))[3]["validity"] == "valid"
    });
    assert!(!is_on());
    bench.succeed(&["restart", ID]);
    assert_eq!(bench.backup("Renamed"), before);
    assert!(is_on());
}
