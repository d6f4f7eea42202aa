//! Throttles and consists, rings among them, while everything goes wrong.

use std::task::Poll;
use std::time::Duration;

use openlcb_node::train::{Direction, ListenerFlags, Operation, Speed};
use openlcb_node::{
    Base, CanLink, Grip, Instant, Node, NodeId, Service, Throttle, Train, TrainHandler, With,
};
use openlcb_sim::{Bus, Delayed, Faults, Port};

use crate::random::Random;

type Link<S> = Delayed<CanLink<With<Base, S>>>;

const SECOND: Duration = Duration::from_secs(1);
/// Five seconds of silence, up to three to send the heartbeat, and three for its answer.
const HEARTBEAT: Duration = Duration::from_secs(11);

#[derive(Default)]
struct Motor(Speed);

impl TrainHandler for Motor {
    fn set_speed(&mut self, speed: Speed) {
        self.0 = speed;
    }
}

struct Layout {
    bus: Bus,
    trains: Vec<Port<Link<Train<Motor>>>>,
    throttles: Vec<Port<Link<Throttle>>>,
}

fn id(kind: u8, number: usize) -> NodeId {
    NodeId::new([2, 1, 0x0D, 0, kind, number as u8])
}

fn link<S: Service>(id: NodeId, service: S, delay: Duration) -> Link<S> {
    Delayed::new(CanLink::new(Node::new(id).with(service)), delay)
}

fn node<S: Service>(bus: &mut Bus, port: Port<Link<S>>) -> &mut Node<With<Base, S>> {
    let link = bus.station(port).inner();
    let id = link.nodes().next().unwrap().id();
    link.node_mut(id).unwrap()
}

fn draw_operation(random: &mut Random) -> Operation {
    let direction = [Direction::Forward, Direction::Reverse][random.below(2) as usize];
    match random.below(8) {
        0 => Operation::EmergencyStop,
        1 | 2 => {
            Operation::Function([0, 1, 28, 100][random.below(4) as usize], random.below(2) as u16)
        }
        _ => Operation::Speed(Speed::from_step(random.below(4) as u8 * 20, direction)),
    }
}

impl Layout {
    fn new(random: &mut Random, trains: usize, delay: Duration) -> Self {
        let mut bus = Bus::starting_at(Instant::from_millis(!random.below(20_000) as u32));
        let trains = (0..trains)
            .map(|it| bus.attach(link(id(1, it), Train::new(Motor::default()), delay)))
            .collect();
        let throttles =
            (0..2).map(|it| bus.attach(link(id(2, it), Throttle::new(), Duration::ZERO))).collect();
        bus.run_for(2 * SECOND);
        Self { bus, trains, throttles }
    }

    fn train(&mut self, number: usize) -> &mut Train<Motor> {
        node(&mut self.bus, self.trains[number]).service_mut().unwrap()
    }

    fn throttle(&mut self, number: usize) -> &mut Throttle {
        node(&mut self.bus, self.throttles[number]).service_mut().unwrap()
    }

    fn take(&mut self, throttle: usize, train: usize) {
        self.throttle(throttle).hold(id(1, train), Grip::Drive).unwrap();
        let is_ready =
            |it: &mut Self| matches!(it.throttle(throttle).state(id(1, train)), Poll::Ready(Ok(_)));
        assert!((0..600).any(|_| {
            self.bus.run_for(SECOND / 10);
            is_ready(self)
        }));
    }

    fn steps(&mut self) -> Vec<u8> {
        (0..self.trains.len()).map(|it| self.train(it).handler().0.step()).collect()
    }
}

/// Returns how many trains the heartbeat had to stop.
fn simulate(seed: u64) -> usize {
    let mut random = Random(seed);
    let mut layout = Layout::new(&mut random, 2, Duration::ZERO);
    (0..2).for_each(|it| layout.take(it, it));
    let mut rate = || [0, 5, 25][random.below(3) as usize];
    let faults = Faults::new(seed).lose(rate()).duplicate(rate());
    layout.bus.set_faults(faults.delay(rate(), 4 * SECOND).stall(rate(), 4 * SECOND));
    for _ in 0..40 {
        let (throttle, train) = (random.below(2) as usize, random.below(2) as usize);
        match random.below(16) {
            0 => node(&mut layout.bus, layout.trains[train]).restart(),
            1 => node(&mut layout.bus, layout.throttles[throttle]).restart(),
            2 => layout.bus.split_off(layout.trains[train], 1),
            3 | 4 => layout.bus.join(),
            5 => layout.throttle(throttle).hold(id(1, train), Grip::Drive).unwrap(),
            _ => _ = layout.throttle(throttle).operate(id(1, train), draw_operation(&mut random)),
        }
        layout.bus.run_for(Duration::from_millis(random.below(1500)));
    }
    layout.bus.join();
    let is_healed = seed.is_multiple_of(2);
    if is_healed {
        // Each can be taken and driven again, and then runs for as long as its throttle is there.
        layout.bus.set_faults(Faults::default());
        layout.bus.run_for(20 * SECOND);
        for number in 0..2 {
            layout.take(number, number);
            let speed = Operation::Speed(Speed::from_step(7, Direction::Reverse));
            layout.throttle(number).operate(id(1, number), speed).unwrap();
        }
        layout.bus.run_for(60 * SECOND);
        assert_eq!(layout.steps(), [7, 7], "seed {seed}");
    }
    let running = layout.steps().iter().filter(|&&step| step > 0).count();
    for (number, port) in layout.throttles.clone().into_iter().enumerate() {
        match random.below(2) {
            0 => layout.bus.split_off(port, 2),
            _ => layout.bus.restart(port, link(id(2, number), Throttle::new(), Duration::ZERO)),
        }
    }
    // A frame that was held up counts from when it arrives.
    layout.bus.run_for(if is_healed { HEARTBEAT } else { 3 * HEARTBEAT });
    assert_eq!(layout.steps(), [0, 0], "seed {seed}: a train runs without its throttle");
    running
}

#[test]
fn a_train_whose_throttle_is_gone_stops_after_any_faults() {
    let seeds = crate::seeds(200);
    let count = seeds.clone().count();
    assert!(seeds.map(simulate).sum::<usize>() >= count);
}

/// A ring of 3 to 6 with further links at random, each of which may reverse.
fn tangle(random: &mut Random, delay: Duration) -> Layout {
    let count = 3 + random.below(4) as usize;
    let mut layout = Layout::new(random, count, delay);
    for from in 0..count {
        for to in (0..count).filter(|&to| to != from) {
            let flags = ListenerFlags::from_bits_retain(0x0C | (random.below(2) as u8) << 1);
            if to == (from + 1) % count || random.below(3) == 0 {
                layout.train(from).attach(id(1, to), flags).unwrap();
            }
        }
    }
    layout.take(0, 0);
    layout
}

#[test]
fn a_ring_of_listeners_falls_silent_with_every_train_at_the_last_speed() {
    for seed in crate::seeds(100) {
        let mut random = Random(seed);
        let delay = Duration::from_millis([0, 5, 20][seed as usize % 3]);
        let mut layout = tangle(&mut random, delay);
        for _ in 0..random.below(30) {
            layout.throttle(0).operate(id(1, 0), draw_operation(&mut random)).unwrap();
            layout.bus.run_for(Duration::from_millis(random.below(100)));
        }
        let last = [0, 33][random.below(2) as usize];
        layout.bus.run_for(if last == 0 { Duration::ZERO } else { 2 * SECOND });
        let speed = Speed::from_step(last, Direction::Forward);
        layout.throttle(0).operate(id(1, 0), Operation::Speed(speed)).unwrap();
        layout.bus.run_for(2 * SECOND);
        layout.bus.record();
        layout.bus.run_for(2 * SECOND);
        assert_eq!(layout.bus.recording().len(), 0, "seed {seed}");
        assert!(
            layout.steps().iter().all(|&step| step == last),
            "seed {seed}: {:?}",
            layout.steps()
        );
    }
}

#[test]
fn a_ring_that_is_slower_than_its_trains_remember_makes_no_storm() {
    for seed in crate::seeds(10) {
        let mut random = Random(seed);
        let mut layout = tangle(&mut random, SECOND * 2 / 5);
        for _ in 0..20 {
            layout.throttle(0).operate(id(1, 0), draw_operation(&mut random)).unwrap();
            layout.bus.run_for(SECOND / 10);
        }
        layout.bus.run_for(30 * SECOND);
        layout.bus.record();
        layout.bus.run_for(10 * SECOND);
        // A full bus has 10,000.
        assert!(
            layout.bus.recording().len() < 3500,
            "seed {seed}: {}",
            layout.bus.recording().len()
        );
    }
}
