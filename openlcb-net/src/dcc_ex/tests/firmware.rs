//! What firmware 5.6.0 for the Mega answered in `simavr`, with a decoder on its programming track.
//! Lines about its memory are left out, since they depend on the moment.

use super::*;
use crate::dcc_ex::Command::{
    Accessory, Pause, Power, ReadCv, Release, Resume, Signal, WriteCv, WriteCvOnMain,
};

const OFF: &str = r#"<p0 A>|<p0 B>|<p0>|<@ 0 2 "PWR Off">|"#;
const ON: &str = r#"<p1 A>|<p1 B>|<p1>|<p1 MAIN>|<p1 PROG>|<@ 0 2 "PWR On">|"#;

#[test]
fn the_session_and_the_stand_in_talk_as_with_the_firmware() {
    let mut bench = Bench::opened(Model::new(), false);
    bench.model.slots = 50;
    let version = "<iDCC-EX V-5.6.0 / MEGA / STANDARD_MOTOR_SHIELD G-master-202605011818Z>";
    exchange(&mut bench, "<s>", &format!("{version}|{OFF}"));
    exchange(&mut bench, "<!Q><#>", "<!RESUMED>|<# 50>|");

    let reverse = Command::Speed { address: 10239, speed: Speed::Step(126), forward: false };
    for (command, text, answer) in [
        (Power(true), "<1>", ON),
        (Power(true), "<1>", ""),
        (speed(3, 10), "<t 3 10 1>", "<l 3 0 139 0>|"),
        (speed(3, 10), "<t 3 10 1>", ""),
        (function(3, 0, true), "<F 3 0 1>", "<l 3 0 139 1>|"),
        (function(3, 31, true), "<F 3 31 1>", "<l 3 0 139 -2147483647>|"),
        (function(3, 68, true), "<F 3 68 1>", ""),
        (reverse, "<t 10239 126 0>", "<l 10239 0 127 0>|"),
        (Pause, "<!P>", "<!PAUSED>|HmESTOP PAUSED|"),
        (speed(3, 11), "<t 3 11 1>", "<l 3 0 140 -2147483647>|"),
        (Resume, "<!R>", "<!RESUMED>|HmESTOP RESUMED|"),
        (stop(3), "<t 3 -1 1>", "<l 3 0 129 -2147483647>|"),
        (turnout(4), "<a 1 0 1 1>", ""),
        (Accessory { address: 2047, normal: false, on: false }, "<a 511 3 0 0>", ""),
        (Signal { address: 4, aspect: 5 }, "<A 1 5>", ""),
        (Signal { address: 0, aspect: 31 }, "<A -3 31>", ""),
        (Signal { address: 2047, aspect: 0 }, "<A 2044 0>", ""),
        (WriteCvOnMain { address: 3, cv: 29, value: 6, tag: 1 }, "<w 3 29 6>", ""),
        (Release { address: 3 }, "<- 3>", "<l 3 0 1 0>|<- 3>|"),
        (Release { address: 3 }, "<- 3>", ""),
        (Power(false), "<0>", OFF),
    ] {
        bench.send(&[command]);
        exchange(&mut bench, &format!("{text}<#>"), &format!("{answer}<# 50>|"));
    }
    bench.send(&[WriteCv { cv: 1, value: 5, tag: 2 }, ReadCv { cv: 1, tag: 3 }]);
    exchange(&mut bench, "<W 1 5><#>", "<# 50>|<r 1 5>|");
    exchange(&mut bench, "<R 1><#>", "<# 50>|<v 1 5>|");

    let regained = Event::Regained(Status { slots: 50, ..FRESH });
    let result = |tag, value| Event::Cv { tag, result: Ok(value) };
    assert_eq!(bench.events(), [regained, result(1, 6), result(2, 5), result(3, 5)]);

    (101..150).for_each(|address| bench.send(&[speed(address, 20)]));
    assert_eq!(bench.wait(0), []);
    bench.send(&[speed(151, 20)]);
    exchange(&mut bench, "<t 151 20 1><#>", "<* MAX_LOCOS 50 EXCEEDED *>|<X>|<# 50>|");
    assert_eq!(bench.events(), [Event::Refused(speed(151, 20))]);
}

/// A `|` in `answer` stands for a line's end.
#[track_caller]
fn exchange(bench: &mut Bench, text: &str, answer: &str) {
    assert_eq!(bench.transmit(), text);
    while bench.model.step() {}
    bench.model.finish_programming();
    let (output, answer) = (bench.model.output(), answer.replace('|', "\n"));
    let lines = output.split_inclusive('\n').filter(|line| !line.contains("New DCC queue slot"));
    assert_eq!(lines.collect::<String>(), answer);
    bench.hear(&answer);
    bench.now += Duration::from_millis(200);
}
