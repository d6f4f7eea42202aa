//! The messages of Train Control 4.3 and 4.4, and the events of Train Search 5.2, in words.

use serde_json::json;

use crate::decoding::{columns, run};

const ID: &str = "02010D000077";

/// The frames of an addressed message.
fn frames(mti: &str, hex: &str) -> String {
    let hex = hex.replace("ID", ID).replace(' ', "");
    let frame = |part, data| format!(":X19{mti}123N{part}AAA{data};");
    match hex.split_at_checked(12) {
        Some((first, last)) if !last.is_empty() => frame(1, first) + &frame(2, last),
        _ => frame(0, &hex),
    }
}

/// The words are without their quotes.
#[track_caller]
fn check(mti: &str, cases: &[(&str, &str)]) {
    let out = run(&[], cases.iter().map(|(hex, _)| frames(mti, hex)).collect::<String>()).out;
    let out = out.replace('"', "");
    assert_eq!(out.lines().count(), cases.len(), "{out}");
    for (line, (_, words)) in out.lines().zip(cases) {
        let words = words.replace("ID", "02.01.0D.00.00.77");
        assert!(line.ends_with(&words), "{line}\nshould end with\n{words}");
    }
}

#[test]
fn commands() {
    let flags = "reverse link_fn";
    let others = "link_f0 hidden";
    check(
        "5EB",
        &[
            ("00 C478", "Set Speed speed_step=10 direction=reverse float16=0xC478"),
            ("80 530A", "Set Speed speed_step=126 direction=forward float16=0x530A forwarded"),
            ("00 8000", "Set Speed speed_step=0 direction=reverse float16=0x8000"),
            ("01 010203 0405", "Set Function function=66051 value=1029"),
            ("81 000000 0001", "Set Function function=0 value=1 forwarded"),
            ("02", "Emergency Stop"),
            ("82", "Emergency Stop forwarded"),
            ("10", "Query Speeds"),
            ("11 00001C", "Query Function function=28"),
            ("20 01 00 ID", "Assign Controller controller=ID"),
            ("20 02 00 ID", "Release Controller controller=ID"),
            ("20 03", "Query Controller"),
            ("20 04 00 ID", "Controller Changing controller=ID"),
            ("30 01 0A ID", &format!("Attach Listener listener=ID {flags}")),
            ("30 01 84 ID", &format!("Attach Listener listener=ID {others}")),
            ("30 02 00 ID", "Detach Listener listener=ID"),
            ("30 03", "Query Listeners"),
            ("30 03 02", "Query Listeners index=2"),
            ("40 01", "Reserve"),
            ("40 02", "Release Reservation"),
            ("40 03", "No-op"),
            // A train takes it for an emergency stop, but that is not what was sent.
            ("00 FFFF", "Set Speed float16=0xFFFF emergency_stop"),
            ("00 C4", "payload=00C4"),
            ("40 04", "payload=4004"),
            ("7F", "payload=7F"),
        ],
    );
}

#[test]
fn replies() {
    let moving = "speed_step=10 direction=forward float16=0x4478";
    let stopped = "speed_step=0 direction=reverse float16=0x8000 emergency_stop";
    let flags = "reverse";
    check(
        "1E9",
        &[
            ("10 4478 00 4478 3727", &format!("Speeds {moving} commanded_step=10 actual_step=1")),
            ("10 8000 01 8000 FFFF", &format!("Speeds {stopped} commanded_step=0")),
            ("11 00001C 0001", "Function function=28 value=1"),
            ("20 01 00", "Assign Controller Reply accepted"),
            ("20 01 02", "Assign Controller Reply result=0x02"),
            ("20 03 01 ID", "Controller controller=ID"),
            ("20 03 00 000000000000", "command=Controller"),
            ("20 04 00", "Controller Changing Reply accepted"),
            ("30 01 ID 0000", "Attach Listener Reply listener=ID accepted"),
            ("30 01 ID 1032", "error_code=0x1032 error=already exists"),
            ("30 02 ID 0000", "Detach Listener Reply listener=ID accepted"),
            ("30 02 ID 1030", "error_code=0x1030 error=not found"),
            ("30 03 00", "Listeners count=0"),
            ("30 03 02 01 02 ID", &format!("Listeners count=2 index=1 listener=ID {flags}")),
            ("40 01 00", "Reserve Reply accepted"),
            ("40 01 01", "Reserve Reply result=0x01"),
            ("40 03 03", "Heartbeat seconds=3"),
            ("40 03 000002", "Heartbeat seconds=2"),
            ("11 00", "payload=1100"),
        ],
    );
}

#[test]
fn searches() {
    let created = ", to be created if there is none";
    let cases = [
        ("FFFF12E0", format!("address 12{created}")),
        ("FFF053EC", format!("DCC long address 053{created}")),
        ("12FFFF6B", "DCC address 12, 128 steps".into()),
        ("FFFF1229", "DCC address starting with 12, 14 steps".into()),
        ("F12F3400", "address or name starting with 12 34".into()),
        ("FFFF1241", "native address or name 12".into()),
        ("FFFF1262", "mfx address 12".into()),
        ("FFFF1266", "Märklin-Motorola address 12".into()),
    ];
    for (low, words) in cases {
        let frames = ["19914", "19544"].map(|it| format!(":X{it}123N090099FF{low};")).concat();
        let words = format!("Train search: {words}");
        assert_eq!(columns(frames, &["well_known"]), json!([[words], [words]]));
    }
    for (frame, words) in [
        (":X19914123N090099FFFFFF1AE0;", "Train search with a reserved value"),
        (":X19914123N090099FFFFFF12F0;", "Train search with a reserved value"),
        (":X19524123N090099FF00000000;", "Train searches"),
        (":X19547123N090099FEFFFF0002;", "This node is a programming track"),
    ] {
        assert_eq!(columns(frame, &["well_known"]), json!([[words]]));
    }
}

#[test]
fn errors_of_cvs_and_trains() {
    for (code, words) in [
        ("2031", "no locomotive has answered"),
        ("2032", "the CV does not read back as it was written"),
        ("2033", "there is no RailCom to read a CV on the main track"),
        ("2035", "the programming track has a short circuit"),
    ] {
        let reply = |kind| format!(":X1BAAA123N20{kind}00000000F8;:X1DAAA123N{code};");
        let frames = [reply("58"), reply("18"), frames("A48", code)].concat();
        assert_eq!(columns(frames, &["error"]), json!([[words], [words], [words]]));
    }
    assert_eq!(columns(frames("0A8", "1021 05EB"), &["error"]), json!([["not the controller"]]));
}
