use super::*;
use crate::dcc_ex::Command::{Pause, Power, Release, Resume};
use crate::dcc_ex::SendError;
use crate::dcc_ex::session::CAPACITY;

#[test]
fn one_command_is_in_flight_and_a_newer_value_replaces_the_waiting_one() {
    let mut bench = Bench::new();
    bench.send(&[speed(3, 1), speed(4, 1), function(4, 0, true), function(4, 1, true)]);
    assert_eq!(bench.transmit(), "<t 3 1 1><#>");
    bench.send(&[speed(3, 2), speed(4, 9), function(4, 0, false), speed(3, 3)]);
    assert_eq!(bench.transmit(), "");
    assert_eq!(bench.wait(0), []);
    assert_eq!(bench.taken(), "<t 3 1 1><t 4 9 1><F 4 0 0><F 4 1 1><t 3 3 1>");
}

#[test]
fn stops_overtake_and_cancel_what_would_undo_them() {
    let mut bench = Bench::new();
    bench.send(&[speed(5, 1), speed(3, 50), Power(true), Resume, speed(4, 7), turnout(4)]);
    assert_eq!(bench.transmit(), "<t 5 1 1><#>");
    bench.send(&[stop(3), Power(false), Pause]);
    assert_eq!(bench.transmit(), "<0><#><!P><#><t 3 -1 1><#>");
    bench.taken();
    assert_eq!(bench.wait(0), []);
    assert_eq!(bench.taken(), "<t 5 1 1><0><!P><t 3 -1 1><t 4 7 1><a 1 0 1 1>");
}

#[test]
fn a_later_command_does_not_replace_a_stop() {
    let mut bench = Bench::new();
    bench.send(&[stop(3), speed(3, 5), Power(false), Power(true), Pause, Resume]);
    assert_eq!(bench.wait(0), []);
    assert_eq!(bench.taken(), "<0><!P><t 3 -1 1><t 3 5 1><1><!R>");
}

#[test]
fn nothing_passes_a_release() {
    let mut bench = Bench::new();
    bench.send(&[turnout(4), function(3, 29, true), speed(3, 9), Release { address: 3 }]);
    bench.send(&[speed(3, 5), function(3, 29, false)]);
    assert_eq!(bench.wait(100), []);
    assert_eq!(bench.taken(), "<a 1 0 1 1><F 3 29 1><- 3><t 3 5 1><F 3 29 0>");
}

#[test]
fn accessories_go_no_faster_than_the_rails_and_delay_no_speed() {
    let mut bench = Bench::new();
    bench.send(&[turnout(4), turnout(5), turnout(6), speed(3, 5)]);
    bench.wait(49);
    assert_eq!(bench.taken(), "<a 1 0 1 1><t 3 5 1>");
    bench.wait(51);
    assert_eq!(bench.taken(), "<a 1 1 1 1><a 1 2 1 1>");
}

#[test]
fn a_full_queue_still_takes_stops_and_newer_values() {
    let mut bench = Bench::new();
    (1..=CAPACITY as u16).for_each(|address| bench.send(&[speed(address, 1)]));
    assert_eq!(bench.session.send(turnout(4)), Err(SendError::Full));
    bench.send(&[speed(1, 2), speed(998, 0), stop(999)]);
    assert_eq!(bench.transmit(), "<t 999 -1 1><#>");
    assert_eq!(bench.session.outstanding(), CAPACITY + 2);
}

#[test]
fn many_stops_do_not_overrun_a_station_that_hangs() {
    let mut bench = Bench::new();
    (bench.model.slots, bench.model.is_mute) = (50, true);
    (10200..10240).for_each(|address| bench.send(&[stop(address)]));
    assert!(matches!(bench.wait(7500).as_slice(), [Event::Lost(_)]));
    bench.model.is_mute = false;
    assert!(matches!(bench.wait(200).as_slice(), [Event::Regained(_)]));
    assert_eq!(bench.model.locomotives.values().filter(|it| it.speed_byte == 0x81).count(), 40);
}

#[test]
fn a_refusal_names_its_command() {
    let mut bench = Bench::new();
    bench.model.slots = 1;
    bench.send(&[speed(3, 1)]);
    bench.transmit();
    bench.send(&[stop(4), stop(3), function(5, 0, true), turnout(4)]);
    assert_eq!(bench.wait(0), [Event::Refused(stop(4)), Event::Refused(function(5, 0, true))]);
    bench.hear("<X>\n");
    bench.send(&[speed(3, 2)]);
    assert_eq!(bench.wait(0), []);
}

#[test]
fn a_value_out_of_range_is_named() {
    let mut bench = Bench::new();
    for (command, name) in [
        (Release { address: 0 }, "address 0"),
        (stop(10240), "address 10240"),
        (speed(3, 127), "step 127"),
        (function(3, 32768, true), "function 32768"),
        (turnout(2048), "accessory 2048"),
        (Command::Signal { address: 2048, aspect: 0 }, "signal 2048"),
        (Command::Signal { address: 4, aspect: 32 }, "aspect 32"),
        (Command::ReadCv { cv: 0, tag: 0 }, "CV 0"),
        (Command::WriteCvOnMain { address: 3, cv: 1025, value: 0, tag: 0 }, "CV 1025"),
    ] {
        let error = bench.session.send(command).unwrap_err().to_string();
        assert!(error.starts_with(&format!("{name} is out of range")), "{error}");
    }
    assert_eq!(bench.transmit(), "");
}

#[test]
fn old_firmware_is_paused_by_a_stop_and_resumed_by_our_speeds() {
    let mut bench = Bench::with(firmware((5, 4, 22)));
    bench.send(&[speed(3, 10), speed(4, 20), speed(5, 30)]);
    bench.model.throttle("<t 6 40 1>");
    assert_eq!(bench.wait(0), [runs(6, 40)]);
    bench.taken();

    bench.send(&[Pause, speed(4, 21), function(4, 0, true)]);
    let stopped = Event::Speed { address: 6, speed: Speed::EmergencyStop, forward: true };
    assert_eq!(bench.wait(5000), [stopped]);
    assert_eq!((bench.taken().as_str(), bench.session.outstanding()), ("<!><F 4 0 1>", 0));

    bench.model.throttle("<t 5 0 1>");
    assert_eq!(bench.wait(0), [runs(5, 0)]);
    bench.send(&[Resume]);
    assert_eq!(bench.wait(0), []);
    assert_eq!(bench.taken(), "<t 4 21 1><t 3 10 1>");
}
