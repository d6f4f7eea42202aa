//! `olcb clock`, and clocks in the other commands.
#![cfg(test)]

mod decoding;
mod running;

use std::io::{BufRead, BufReader};

use running::{Background, fail, objects, succeed};
use serde_json::json;

#[test]
fn a_clock_is_run_followed_set_and_rebooted() {
    let (_hub, address) = Background::hub(&[]);
    let link = ["--clock", "alternate-1", "--connect", &address];
    let start = |args: &[&str]| Background::start(&[&["clock"], args, &link].concat());
    let mut display = start(&["show", "--follow"]);
    let mut lines = BufReader::new(display.child.stdout.take().unwrap()).lines();
    let mut shows = |text: &str| assert!(lines.any(|line| line.unwrap() == text));
    display.await_log("is on the network");

    let mut generator = start(&["run", "--time", "5:30", "--date", "1953-10-03", "--stop"]);
    generator.await_log("is on the network");
    shows("1953-10-03 05:30, rate 4, stopped");

    let set = ["clock", "set", "--time", "23:00", "--rate", "-0.25", "--start", "--json"];
    let expected = json!({
        "clock_id": "01.01.00.00.01.02", "time": "23:00", "date": "1953-10-03", "rate": -0.25,
        "running": true,
    });
    assert_eq!(objects(&succeed(&[&set[..], &link].concat())), [expected]);
    shows("1953-10-03 23:00, rate -0.25, running");

    succeed(&["restart", "Fast clock", "--connect", &address]);
    shows("1953-10-03 05:30, rate 4, stopped");

    let _rival = start(&["run"]);
    generator.await_log("another node generates clock 01.01.00.00.01.02");
    #[cfg(unix)]
    assert_eq!((generator.terminate(), display.terminate()), (0, 0));
}

#[test]
fn the_built_in_layout_has_a_clock_only_on_request() {
    let shown = objects(&succeed(&["clock", "show", "--sim=1", "--sim-clock", "--json"])).remove(0);
    assert_eq!([&shown["rate"], &shown["running"]], [&json!(60.0), &json!(true)]);
    fail(&["clock", "show", "--sim=1", "--timeout=3"], 1, "no node generates clock");
    fail(&["nodes", "--sim-clock"], 2, "--sim");
}

#[test]
fn events_lists_a_clock_in_words() {
    let table = succeed(&["events", "Fast clock", "--sim=1", "--sim-clock"]);
    assert_eq!(table.matches("Default Fast Clock: all events").count(), 2, "{table}");
}

#[test]
fn values_that_no_clock_has_are_refused() {
    for (args, cause) in [
        (["--time", "24:00"], "HH:MM"),
        (["--rate", "1.1"], "steps of 0.25"),
        (["--date", "2023-02-29"], "no leap year"),
        (["--date", "10-03"], "YYYY-MM-DD"),
        (["--date", "5000-01-01"], "0 to 4095"),
        (["--start", "--stop"], "cannot be used with"),
        (["--start", "--clock=slow"], "real-time"),
        (["--json", "--clock=fast"], "required"),
    ] {
        fail(&[&["clock", "set", "--sim"], &args[..]].concat(), 2, cause);
    }
}

#[test]
fn clock_events_and_ranges_are_decoded_in_words() {
    for (frame, words) in [
        (":X195B4123N010100000100851E;", "Default Fast Clock: Set Time 05:30"),
        (":X19544123N0101000001014FFC;", "Default Real-time Clock: Report Rate -1"),
        (":X195B4123N010100000102F003;", "Alternate Clock 1: Date Rollover"),
        (":X195B4123N010100000103241F;", "Alternate Clock 2: Report Date with an impossible value"),
        (":X195B4123N010100000100F004;", "Default Fast Clock: reserved"),
        (":X19524123N010100000100FFFF;", "Default Fast Clock: all events"),
        (":X194A4123N0101000001010000;", "Default Real-time Clock: all events"),
        (
            ":X194A4123N0101000001008000;",
            "Default Fast Clock: events of Set Time, Set Date, Set Year, Set Rate, Query, Stop, \
             Start, Date Rollover",
        ),
    ] {
        assert_eq!(decoding::columns(frame, &["well_known"]), json!([[words]]));
        assert!(decoding::run(&[], frame).out.contains(&format!("well_known=\"{words}\"")));
    }
    let others = ":X195B4123N010100000104851E;:X194A4123N010100000101FFFF;";
    assert_eq!(decoding::columns(others, &["well_known"]), json!([[null], [null]]));
}
