//! Each fault does to frames what it says.
#![cfg(test)]

use std::time::Duration;

use openlcb_node::Instant;
use openlcb_node::can::Frame;
use openlcb_sim::{Bus, Faults, Port, Station};

const SECOND: Duration = Duration::from_secs(1);

/// Sends the numbers in `unsent`, and notes those that it hears.
#[derive(Default)]
struct Counter {
    unsent: std::ops::Range<u8>,
    heard: Vec<u8>,
}

impl Station for Counter {
    fn handle_frame(&mut self, frame: &Frame, _: Instant) {
        self.heard.extend(frame.data());
    }

    fn poll_transmit(&mut self, _: Instant) -> Option<Frame> {
        format!(":X195B4123N{:02X};", self.unsent.next()?).parse().ok()
    }
}

/// A station that sends 200 frames, which take under 150 ms, and two that listen.
fn bus(faults: Faults) -> (Bus, [Port<Counter>; 3]) {
    let mut bus = Bus::new();
    bus.set_faults(faults);
    bus.record();
    let ports = [0..200, 0..0, 0..0].map(|unsent| bus.attach(Counter { unsent, heard: vec![] }));
    (bus, ports)
}

fn heard(bus: &mut Bus, port: Port<Counter>) -> Vec<u8> {
    bus.station(port).heard.clone()
}

fn all() -> Vec<u8> {
    (0..200).collect()
}

#[test]
fn stations_lose_different_frames_and_the_seed_decides_which() {
    let run = |seed| {
        let (mut bus, [_, a, b]) = bus(Faults::new(seed).lose(4));
        bus.run_for(SECOND);
        [heard(&mut bus, a), heard(&mut bus, b)]
    };
    let [a, b] = run(1);
    assert!(a != b && (130..170).contains(&a.len()));
    assert_eq!(run(1), run(1));
    assert_ne!(run(1), run(2));
}

#[test]
fn a_duplicate_is_on_the_wire_twice() {
    let (mut bus, [_, a, _]) = bus(Faults::new(1).duplicate(4));
    bus.run_for(SECOND);
    let mut heard = heard(&mut bus, a);
    assert!(heard.len() > 230 && heard.len() == bus.recording().len());
    heard.dedup();
    assert_eq!(heard, all());
}

#[test]
fn a_delay_holds_up_the_receiver_and_a_stall_the_sender() {
    let faults = Faults::new(1);
    for (faults, stalls) in
        [(faults.clone().delay(10, SECOND), false), (faults.stall(10, SECOND), true)]
    {
        let (mut bus, [_, a, _]) = bus(faults);
        bus.run_for(SECOND / 5);
        assert!(heard(&mut bus, a).len() < 200);
        assert_eq!(bus.recording().len() < 200, stalls);
        bus.run_for(60 * SECOND);
        assert_eq!(heard(&mut bus, a), all());
    }
}

#[test]
fn a_station_that_is_split_off_hears_nothing_until_the_join() {
    let (mut bus, [_, a, b]) = bus(Faults::default());
    bus.split_off(b, 1);
    bus.run_until(SECOND, |bus| bus.recording().len() == 50);
    bus.join();
    bus.run_for(SECOND);
    assert_eq!((heard(&mut bus, a), heard(&mut bus, b)), (all(), (50..200).collect()));
}

#[test]
fn a_station_that_restarts_during_its_frame_neither_hears_it_nor_loses_its_next() {
    let (mut bus, [sender, a, _]) = bus(Faults::default());
    bus.run_for(Duration::from_micros(100));
    bus.restart(sender, Counter { unsent: 7..9, heard: vec![] });
    bus.run_for(SECOND);
    assert_eq!((heard(&mut bus, sender), heard(&mut bus, a)), (vec![], vec![0, 7, 8]));
}
