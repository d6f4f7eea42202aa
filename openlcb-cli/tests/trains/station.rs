//! `olcb station`.

use std::net::TcpListener;

use serde_json::json;

use crate::layout::Layout;
use crate::running::{fail, finish, objects};

#[test]
fn the_advice_for_a_track_without_power_works() {
    let mut layout = Layout::new(&[]);
    let warning = layout.station.await_log("the track has no power");
    let advice: Vec<_> = warning.split('`').nth(1).unwrap().split(' ').skip(1).collect();
    layout.succeed(&advice);
    layout.track.wait_for("<1>");
}

#[test]
fn it_starts_with_power_and_the_trains_that_it_is_given() {
    let mut layout = Layout::new(&["--power", "--train", "3", "--train=3L", "--train", "1234"]);
    layout.track.wait_for("<1>");
    layout.station.await_log("there is no train 3L: DCC-EX has no long address below 128");
    assert_eq!(layout.station.await_log("train 1234 is node "), "06.01.00.00.C4.D2");
    let trains = objects(&layout.succeed(&["trains", "--json"]));
    assert_eq!(trains.iter().map(|it| &it["address"]).collect::<Vec<_>>(), [3, 1234]);
}

#[cfg(unix)]
#[test]
fn ctrl_c_and_sigterm_stop_the_trains() {
    for name in ["INT", "TERM"] {
        let mut layout = Layout::new(&[]);
        layout.train(&["3", "--speed", "10", "--reverse"]);
        layout.track.wait_for("<t 3 10 0>");
        crate::layout::signal(&layout.station.child, name);
        assert_eq!(layout.station.wait(), 0);
        assert_eq!(layout.track.taken(), ["<t 3 10 0>", "<t 3 -1 0>"]);
    }
}

#[test]
fn a_reboot_stops_the_trains_and_the_station_goes_on() {
    let layout = Layout::new(&["--name", "Booster"]);
    layout.train(&["3", "--speed", "10"]);
    layout.succeed(&["restart", "Booster"]);
    layout.track.wait_for("<t 3 -1 1>");
    assert_eq!(layout.train(&["4", "--speed", "5"])["speed_step"], json!(5));
}

#[test]
fn a_lost_track_is_told_and_so_is_a_stop_that_has_not_reached_it() {
    let mut layout = Layout::new(&["--power"]);
    layout.train(&["3", "--speed", "10"]);
    layout.track.wait_for("<t 3 10 1>");
    layout.track.drop_link();
    layout.station.await_log("ERROR THE TRACK IS LOST");
    assert_eq!(layout.station.await_log("the track is back"), ", and its trains are stopped");
    layout.track.wait_for("<t 3 -1 1>");
    #[cfg(unix)]
    {
        layout.track.with(|model| model.is_mute = true);
        assert_eq!(layout.station.terminate(), 1);
        layout.station.await_log("trains may still be running");
    }
}

#[test]
fn cvs_are_read_and_written_and_a_failure_is_named_and_not_tried_again() {
    const ID: &str = "02.01.0D.00.00.01";
    let layout = Layout::new(&["--id", ID, "--train", "3"]);
    let read = layout.succeed(&["memory", "read", ID, "0xF8", "6", "2", "--json"]);
    assert_eq!(objects(&read)[0]["data"], "2A0D");
    layout.succeed(&["memory", "write", ID, "0xF8", "0", "05"]);
    layout.succeed(&["memory", "write", "06.01.00.00.00.03", "0xF8", "28", "06"]);
    for (node, cause) in [
        (ID, "no locomotive has answered (0x2031); check that the locomotive has contact"),
        ("06.01.00.00.00.03", "main track (0x2033); put the locomotive on the programming track"),
    ] {
        let (code, _, err) = finish(&mut layout.olcb(&["memory", "read", node, "0xF8", "1", "1"]));
        assert!(code == 1 && err.contains(cause), "exit {code}: {err}");
    }
    assert_eq!(layout.track.taken(), ["<R 7>", "<R 8>", "<W 1 5>", "<w 3 29 6>", "<R 2>"]);
}

#[test]
fn bad_input_is_explained() {
    for (args, cause) in [
        (&["--train", "0"][..], "broadcast"),
        (&["--train", "10240"], "at most 10239"),
        (&["--train", "big"], "a DCC address is a number"),
        (&["--heartbeat", "soon"], "--heartbeat"),
        (&["--power"], "--dcc-ex"),
        (&["--name", &"x".repeat(63)], "62"),
    ] {
        fail(&[&["station", "--sim"], args].concat(), 2, cause);
    }
    fail(&["station"], 2, "no link");
    let folder = tempfile::tempdir().unwrap();
    let port = folder.path().join("ttyACM0");
    let args = ["station", "--sim", "--dcc-ex", port.to_str().unwrap()];
    fail(&args, 1, "cannot reach the DCC-EX station: cannot open");

    let stranger = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = stranger.local_addr().unwrap().to_string();
    std::thread::spawn(move || drop(stranger.accept()));
    fail(&["station", "--sim", "--dcc-ex", &address], 1, "cannot reach the DCC-EX station");
}
