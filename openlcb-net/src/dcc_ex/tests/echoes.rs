use std::collections::BTreeMap;

use super::*;
use crate::dcc_ex::Command::{Pause, Power, Release, Resume};

#[test]
fn a_stale_echo_is_no_change() {
    let mut bench = Bench::new();
    bench.send(&[speed(3, 10)]);
    bench.transmit();
    bench.send(&[speed(3, 20), function(3, 1, true)]);
    bench.answer();
    assert_eq!(bench.events(), []);
    assert_eq!(bench.wait(0), []);
    bench.send(&[Release { address: 3 }, function(3, 2, true), Power(true), Pause, Resume]);
    assert_eq!(bench.wait(2000), []);
}

#[test]
fn a_change_just_after_our_command_is_reported_and_one_just_before_is_not() {
    let mut bench = Bench::new();
    bench.send(&[speed(3, 10)]);
    bench.transmit();
    bench.model.throttle("<t 3 50 1>");
    bench.model.throttle("<F 3 31 1>");
    assert_eq!(bench.wait(0), [Event::Function { address: 3, number: 31, on: true }]);

    bench.send(&[speed(3, 20)]);
    bench.transmit();
    bench.model.step();
    bench.model.throttle("<t 3 10 1>");
    assert_eq!(bench.wait(0), [runs(3, 10)]);

    bench.send(&[Release { address: 3 }]);
    bench.transmit();
    bench.model.step();
    bench.model.throttle("<t 3 7 1>");
    assert_eq!(bench.wait(0), [runs(3, 7)]);
}

#[test]
fn a_lost_echo_is_no_change() {
    let mut bench = Bench::new();
    bench.send(&[speed(3, 10)]);
    bench.wait(0);
    bench.send(&[speed(3, 0)]);
    bench.transmit();
    bench.hear("<# 4>\n");
    assert_eq!(bench.events(), []);
}

#[test]
fn power_is_that_of_the_main_track() {
    let mut bench = Bench::new();
    for (command, events) in [
        ("<1 PROG>", &[][..]),
        ("<1 MAIN>", &[Event::Power(true)]),
        ("<0 PROG>", &[]),
        ("<1>", &[]),
        ("<0 MAIN>", &[Event::Power(false)]),
        ("<!P>", &[Event::Paused(true)]),
        ("<!R>", &[Event::Paused(false)]),
    ] {
        bench.model.throttle(command);
        let mut heard = Vec::new();
        for line in bench.model.output().split_inclusive('\n') {
            bench.hear(line);
            heard.extend(bench.events());
        }
        heard.extend(bench.wait(0));
        assert_eq!(heard, events, "{command}");
    }
}

/// Alone, the caller hears nothing. With another throttle, it ends up knowing what the station holds.
#[test]
fn the_caller_and_the_station_agree_in_any_order_of_events() {
    for seed in 0..400 {
        let (mut random, is_alone) = (fastrand::Rng::with_seed(seed), seed % 2 == 0);
        let mut bench = Bench::with(firmware(if seed % 4 < 2 { (5, 6, 0) } else { (5, 4, 22) }));
        let (mut known, mut on_the_way) = (Known::default(), String::new());
        for _ in 0..200 {
            let address = random.u16(3..5);
            let command = match random.u8(..12) {
                0..4 => speed(address, random.u8(..3)),
                4..7 => function(address, random.u16(..2), random.bool()),
                7 => stop(address),
                8 => Release { address },
                9 => Power(random.bool()),
                // An old station's `<!>` changes what the caller has not driven.
                10 if !is_alone || bench.model.version == (5, 6, 0) => Pause,
                _ => Resume,
            };
            match random.u8(..8) {
                0 | 1 => {
                    bench.send(&[command]);
                    known.sent(command);
                }
                2 if !is_alone => bench.model.throttle(&command.to_string()),
                2 | 3 => _ = bench.transmit(),
                4 | 5 => _ = bench.model.step(),
                _ => {
                    on_the_way += &bench.model.output();
                    let piece = on_the_way.drain(..random.usize(..=on_the_way.len()));
                    bench.hear(piece.as_str());
                }
            }
            for event in bench.events() {
                assert!(!is_alone, "seed {seed}: {event:?}");
                known.heard(&event);
            }
        }
        bench.hear(&on_the_way);
        bench.send(&[Resume]);
        for event in bench.wait(0) {
            assert!(!is_alone, "seed {seed}: {event:?}");
            known.heard(&event);
        }
        assert_eq!((known.power, bench.model.paused), (bench.model.power, false), "seed {seed}");
        for address in 3..5 {
            let held = bench.model.locomotives.get(&address);
            let held = held.map_or((0x80, 0), |it| (it.speed_byte, it.functions));
            // A release that an emergency stop has overtaken turns it into a plain stop.
            let known = *known.locomotive(address);
            assert!(known == held || (known, held.0) == ((0x81, held.1), 0x80), "seed {seed}");
        }
    }
}

#[derive(Default)]
struct Known {
    locomotives: BTreeMap<u16, (u8, u32)>,
    power: bool,
}

impl Known {
    fn locomotive(&mut self, address: u16) -> &mut (u8, u32) {
        self.locomotives.entry(address).or_insert((0x80, 0))
    }

    fn sent(&mut self, command: Command) {
        match command {
            Command::Speed { address, speed, forward } => {
                let code = match speed {
                    Speed::Step(0) => 0,
                    Speed::Step(step) => step + 1,
                    Speed::EmergencyStop => 1,
                };
                self.locomotive(address).0 = u8::from(forward) << 7 | code;
            }
            Command::Function { address, number, on } => {
                let functions = &mut self.locomotive(address).1;
                *functions = *functions & !(1 << number) | u32::from(on) << number;
            }
            Release { address } => _ = self.locomotives.remove(&address),
            Power(on) => self.power = on,
            _ => {}
        }
    }

    fn heard(&mut self, event: &Event) {
        match *event {
            Event::Speed { address, speed, forward } => {
                self.sent(Command::Speed { address, speed, forward });
            }
            Event::Function { address, number, on } => self.sent(function(address, number, on)),
            Event::Power(on) => self.power = on,
            Event::Paused(_) => {}
            _ => panic!("{event:?}"),
        }
    }
}
