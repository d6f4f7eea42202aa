//! `olcb trains` and `olcb train`, and the station of the built-in layout.

use serde_json::json;

use crate::layout::Layout;
use crate::running::{Background, fail, finish, objects, olcb, succeed};

#[test]
fn each_option_sets_its_part_and_leaves_the_rest() {
    let layout = Layout::new(&[]);
    let all = ["1234", "--speed", "20", "--reverse", "--function", "0=on", "--function=F28=ON"];
    let mut expected = json!({
        "node_id": "06.01.00.00.C4.D2", "address": 1234, "long_address": true, "name": "1234",
        "speed_step": 20, "forward": false, "emergency_stop": false, "functions": [0, 28],
    });
    assert_eq!(layout.train(&all), expected);
    for (args, changes) in [
        (&["06.01.00.00.C4.D2"][..], json!({})),
        (&["1234", "--speed", "126"], json!({ "speed_step": 126 })),
        (&["1234", "--forward"], json!({ "forward": true })),
        (&["1234", "--function", "0=off"], json!({ "functions": [28] })),
        (&["1234", "--stop"], json!({ "speed_step": 0, "emergency_stop": true })),
    ] {
        expected.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
        assert_eq!(layout.train(args), expected, "{args:?}");
    }
    assert_eq!(objects(&layout.succeed(&["trains", "--json"])), [expected]);
    let taken = [
        "<F 1234 0 1>",
        "<F 1234 28 1>",
        "<t 1234 20 0>",
        "<t 1234 126 0>",
        "<t 1234 126 1>",
        "<F 1234 0 0>",
        "<t 1234 -1 1>",
    ];
    assert_eq!(layout.track.taken(), taken);
}

#[test]
fn the_built_in_layout_has_its_trains_from_the_start_and_only_on_request() {
    assert_eq!(
        succeed(&["trains", "--sim=1", "--sim-station"]),
        "NODE ID            ADDRESS  NAME  STEP  DIRECTION  FUNCTIONS\n\
         06.01.00.00.00.03  3        3     0     forward\n\
         06.01.00.00.C4.D2  1234     1234  0     forward\n"
    );
    let (code, out, err) = finish(&mut olcb(&["trains", "--sim=1"]));
    assert!(code == 0 && out.is_empty() && err.starts_with("no trains"), "{out}{err}");

    let by_id = ["train", "06.01.00.00.00.03", "--function", "1=on", "--function", "2=on", "--csv"];
    let csv = succeed(&[&by_id[..], &["--sim=1", "--sim-station"]].concat());
    let row = r#""06.01.00.00.00.03",3,"false",3,0,"true","false","1 2""#;
    assert_eq!(csv.lines().nth(1), Some(row));
}

#[test]
fn a_hub_shares_its_station_and_its_clock() {
    let (mut hub, address) = Background::hub(&["--sim=1", "--sim-station", "--sim-clock"]);
    let json =
        |args: &[&str]| objects(&succeed(&[args, &["--json", "--connect", &address]].concat()));
    assert_eq!(json(&["train", "3L", "--speed", "7"])[0]["node_id"], "06.01.00.00.C0.03");
    let steps: Vec<_> = json(&["trains"]).iter().map(|it| it["speed_step"].clone()).collect();
    assert_eq!(steps, [0, 7, 0]);
    assert_eq!(json(&["clock", "show"])[0]["running"], true);

    // A train is found by its name too.
    let name = ["memory", "write", "06.01.00.00.C0.03", "user", "1", "4D6F67756C00"];
    succeed(&[&name[..], &["--update-complete", "--connect", &address]].concat());
    let mogul = json(&["train", "Mogul"]).remove(0);
    assert_eq!([&mogul["name"], &mogul["speed_step"]], [&json!("Mogul"), &json!(7)]);

    fail(&["trains", "--sim-station", "--connect", &address], 2, "--sim");
    #[cfg(unix)]
    assert_eq!(hub.terminate(), 0);
}

#[test]
fn bad_input_is_explained() {
    for (args, cause) in [
        (&["0"][..], "broadcast"),
        (&["10240"], "at most 10239"),
        (&["3", "--speed", "127"], "0..=126"),
        (&["3", "--function", "1"], "0=on"),
        (&["3", "--function", "x=on"], "a function has a number"),
        (&["3", "--function", "1=bright"], "on, off"),
        (&["3", "--forward", "--reverse"], "cannot be used with"),
        (&["3", "--stop", "--speed", "1"], "cannot be used with"),
        (&["3", "--drive", "--json"], "cannot be used with"),
        (&["3", "--drive"], "needs a terminal"),
    ] {
        fail(&[&["train", "--sim"], args].concat(), 2, cause);
    }
    fail(&["train", "Yard throat", "--sim=1"], 1, "is no train; see `olcb trains`");
}

#[test]
fn a_train_that_nobody_creates_is_named() {
    fail(&["train", "3", "--sim=1", "--timeout=3"], 1, "no train has the address 3");
}
