use crate::dcc_ex::parser::Parser;
use crate::dcc_ex::report::{Report, State};
use crate::dcc_ex::{Speed, Version};

fn parse(text: impl AsRef<[u8]>) -> Vec<Report> {
    let mut parser = Parser::default();
    let reports = text.as_ref().iter().filter_map(|&byte| parser.push(byte));
    reports.filter(|&report| report != Report::Diagnostic).collect()
}

#[test]
fn a_locomotive_is_decoded() {
    for (text, speed, forward, functions) in [
        ("<l 3 0 139 1>", Speed::Step(10), true, 1),
        ("<l 3 -1 128 0>", Speed::Step(0), true, 0),
        ("<l 3 1 1 0>", Speed::EmergencyStop, false, 0),
        ("<l 3 0 2 0>", Speed::Step(1), false, 0),
        ("<l 3 0 255 -2147483647>", Speed::Step(126), true, 0x8000_0001),
    ] {
        let state = State { speed, forward, functions };
        assert_eq!(parse(text), [Report::Locomotive { address: 3, state }]);
    }
}

#[test]
fn a_version_is_read_whatever_follows_it() {
    let text = format!("<iDCC-EX V-5.2.76ethC / ESP32 / {} G-devel>", "SHIELD".repeat(50));
    assert_eq!(parse(text), [Report::Version(Version(5, 2, 76))]);
}

#[test]
fn noise_is_skipped_and_hides_nothing() {
    for noise in [
        "HmESTOP PAUSED\n",
        "<* PARSING:<X>\n <l 3 0 139 0> * > **>",
        "<m \"<X> is > <p0>\">",
        "<@ 0 2 \"cut short\n",
        "<l 3 0 13",
        "<H 1 0><jC 600 4><><r 3 1 5 ><p0 B><p1 PROG>",
        "<l 0 -1 128 0><l 10240 0 128 0><l 3 0 256 0><l 3 0 128><# many><iDCC++ BASE STATION>",
        &format!("<X{}tail>", " ".repeat(1000)),
    ] {
        assert_eq!(parse(format!("{noise}<# 50>\n")), [Report::Slots(50)], "{noise}");
    }
}

#[test]
fn it_recovers_from_any_bytes() {
    let (mut random, letters) = (fastrand::Rng::with_seed(1), b"<<>>**\"\n  -019lpvr#X\xFF\x00");
    for _ in 0..2000 {
        let mut text: Vec<_> = (0..100).map(|_| *random.choice(letters).unwrap()).collect();
        text.extend(b" *>\n<# 50>");
        assert_eq!(parse(&text).last(), Some(&Report::Slots(50)));
    }
}
