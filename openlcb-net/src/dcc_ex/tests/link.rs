use super::*;
use crate::dcc_ex::Command::{Pause, Power};
use crate::dcc_ex::SendError;

#[test]
fn a_bootloader_is_left_in_peace_and_a_slow_start_is_waited_for() {
    let mut bench = Bench::opened(Model::new(), true);
    bench.now += Duration::from_millis(1999);
    assert_eq!(bench.transmit(), "");
    bench.model.is_mute = true;
    bench.hear("<* License GPLv3 fsf.org (c) dcc-ex.com *>\n");
    assert_eq!(bench.wait(80_000), []);
    bench.model.is_mute = false;
    bench.model.restart();
    assert_eq!(bench.wait(200), [Event::Regained(FRESH)]);
}

#[test]
fn the_greeting_is_repeated_and_then_given_up() {
    let mut bench = Bench::opened(Model::new(), false);
    for _ in 0..5 {
        assert_eq!(bench.transmit(), "<s>");
        bench.hear(":X19490123N;\n<# 50>\n");
        bench.now = bench.session.poll_deadline().unwrap();
    }
    assert_eq!((bench.transmit().as_str(), bench.session.poll_deadline()), ("", None));
    assert_eq!(bench.events(), []);
}

#[test]
fn the_greeting_finds_the_state_and_stops_no_train() {
    for (version, paused) in [((5, 6, 0), true), ((5, 5, 58), false)] {
        let mut model = firmware(version);
        ["<1>", "<t 3 10 1>", "<!P>"].into_iter().for_each(|command| model.throttle(command));
        model.output();
        let mut bench = Bench::opened(model, false);
        let version = Version(version.0, version.1, version.2);
        let status = Status { version, slots: 4, power: true, paused };
        assert_eq!(bench.wait(200), [Event::Regained(status)]);
        assert_eq!(bench.model.locomotives[&3].speed_byte, 139);
    }
}

#[test]
fn an_idle_station_that_falls_silent_is_lost_within_four_seconds() {
    let mut bench = Bench::new();
    assert_eq!(bench.wait(60_000), []);
    bench.model.is_mute = true;
    assert_eq!(bench.wait(3999), []);
    assert_eq!(bench.wait(1), [Event::Lost("the station has not answered for 3s".into())]);
    bench.model.is_mute = false;
    assert_eq!(bench.wait(200), [Event::Regained(FRESH)]);
}

#[test]
fn only_stops_outlast_an_outage_and_what_differs_is_reported() {
    let mut bench = Bench::new();
    bench.send(&[speed(3, 10), speed(4, 10), speed(5, 10), speed(6, 10)]);
    bench.wait(0);
    bench.taken();
    bench.send(&[stop(3), speed(4, 99), Power(true)]);
    assert_eq!(bench.session.poll_transmit(bench.now).unwrap(), "<t 3 -1 1><#>");
    bench.session.handle_closed("unplugged");
    assert_eq!(bench.session.send(speed(5, 99)), Err(SendError::Down));
    bench.send(&[speed(5, 0), Pause]);
    bench.model.throttle("<t 6 11 1>");
    assert_eq!(bench.wait(60_000), [Event::Lost("unplugged".into())]);

    bench.session.handle_opened(false, bench.now);
    let regained = Event::Regained(Status { paused: true, ..FRESH });
    assert_eq!(bench.wait(200), [regained, runs(4, 10), runs(6, 11)]);
    assert_eq!((bench.taken().as_str(), bench.session.dropped()), ("<!P><t 3 -1 1><t 5 0 1>", 2));
}

#[test]
fn a_restart_is_an_outage_after_which_the_trains_stand() {
    let mut bench = Bench::new();
    bench.send(&[Power(true), speed(3, 10)]);
    bench.wait(0);
    bench.model.restart();
    // It answers a probe that came while it was starting.
    bench.now += Duration::from_secs(1);
    assert_eq!(bench.transmit(), "<#>");
    let start = bench.model.output();
    bench.hear(&start);
    assert_eq!(bench.transmit(), "");
    let lost = Event::Lost("the station has restarted".into());
    assert_eq!(bench.wait(200), [lost, Event::Regained(FRESH), runs(3, 0)]);
}

#[test]
fn unread_outages_do_not_pile_up() {
    let mut bench = Bench::new();
    for _ in 0..10 {
        bench.session.handle_opened(false, bench.now);
        for _ in 0..2 {
            bench.transmit();
            bench.answer();
            bench.now += Duration::from_millis(200);
        }
    }
    assert!(matches!(bench.events().as_slice(), [Event::Lost(_), Event::Regained(_)]));
}
