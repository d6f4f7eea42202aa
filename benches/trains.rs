//! What a speed command costs on a link with one train, and on one with 1,000.
//!
//! With the arguments `TRAINS FOLLOWERS` it runs that case once, for a profiler.
#![cfg(test)]

use std::time::Duration;

use openlcb_benches::log_in;
use openlcb_node::can::Frame;
use openlcb_node::snip::Info;
use openlcb_node::train::dcc::Address;
use openlcb_node::train::{Direction, Speed, fdi};
use openlcb_node::*;

const COMMANDS: usize = 20_000;
const RUNS: usize = 21;
/// The aliases of the throttle that drives every train, and of one that may follow them.
const THROTTLES: [u16; 2] = [0xFFF, 0xFFE];

/// Counts the speeds that it is given.
#[derive(Default)]
struct Motor(usize);

impl TrainHandler for Motor {
    fn set_speed(&mut self, _: Speed) {
        self.0 += 1;
    }
}

type HostTrain = Train<Motor, Growing<64>>;

struct Layout {
    link: HostLink,
    now: Instant,
    commands: Vec<Frame>,
    followers: usize,
}

/// The node of a locomotive, as a command station composes it.
fn locomotive(address: Address) -> BoxedNode {
    let train: HostTrain = Train::with_capacity(Motor::default());
    Node::with_capacity::<Growing<64>>(address.node_id())
        .with(train.with_address(address).with_fdi(fdi::DCC_LOCOMOTIVE))
        .with(Acdi::new(Snip::with_capacity::<Growing<64>>(Info::EMPTY)))
        .with(Memory::with_capacity::<Growing<64>>())
        .boxed()
}

impl Layout {
    /// Each train has a controller that listens to it, so each command also moves a heartbeat's timer.
    fn new(trains: u16, followers: usize) -> Self {
        let mut link: HostLink = HostLink::default();
        let hear = |link: &mut HostLink, text: String, now| {
            text.split_inclusive(';').for_each(|it| link.handle_frame(&it.parse().unwrap(), now));
            while link.poll_transmit(now).is_some() {}
        };
        for alias in THROTTLES {
            hear(&mut link, format!(":X10701{alias:X}N050101010{alias:X};"), Instant::default());
        }
        (1..=trains).for_each(|it| link.add(locomotive(Address::new(it).unwrap())).unwrap());
        let now = log_in(|now| {
            link.handle_timeout(now);
            link.poll_transmit(now)
        });
        let mut peers: Vec<_> = link.nodes().map(|node| node.peer().unwrap()).collect();
        for to in &peers {
            let attachments = THROTTLES[..=followers].iter().map(|from| (from, "30018C"));
            for (from, command) in attachments.chain([(&THROTTLES[0], "200100")]) {
                let start = format!(":X195EB{from:X}N");
                let text = format!("{start}1{to}{command}050101;{start}2{to}010{from:X};");
                hear(&mut link, text, now);
            }
            // The first command has the train look its listeners up.
            hear(&mut link, format!(":X195EB{:X}N0{to}003727;", THROTTLES[0]), now);
        }
        let is_driven = |node: &BoxedNode| node.service().and_then(HostTrain::controller).is_some();
        assert!(link.nodes().all(is_driven));

        // Each train has a turn in each round, so none is silent for long enough to ask.
        let (mut random, mut commands) = (fastrand::Rng::with_seed(1), Vec::new());
        while commands.len() < COMMANDS {
            random.shuffle(&mut peers);
            commands.extend(peers.iter().map(|to| {
                let speed = Speed::from_step(random.u8(1..=126), Direction::Forward).to_bits();
                format!(":X195EB{:X}N0{to}00{speed:04X};", THROTTLES[0]).parse::<Frame>().unwrap()
            }));
        }
        commands.truncate(COMMANDS);
        Self { link, now, commands, followers }
    }

    fn obeyed(&self) -> usize {
        self.link.nodes().map(|node| node.service::<HostTrain>().unwrap().handler().0).sum()
    }

    /// The nanoseconds that a command takes.
    fn measure(&mut self) -> f64 {
        let (before, start) = (self.obeyed(), std::time::Instant::now());
        let sent = drive(self);
        let seconds = start.elapsed().as_secs_f64();
        assert_eq!((self.obeyed() - before, sent), (COMMANDS, COMMANDS * self.followers));
        seconds * 1e9 / COMMANDS as f64
    }
}

/// A runner's whole loop, with a command each millisecond. Returns how many frames were sent.
#[inline(never)]
fn drive(Layout { link, now, commands, .. }: &mut Layout) -> usize {
    let mut sent = 0;
    for frame in commands {
        *now = *now + Duration::from_millis(1);
        if link.poll_deadline().is_some_and(|at| now.has_reached(at)) {
            link.handle_timeout(*now);
        }
        link.handle_frame(frame, *now);
        sent += std::iter::from_fn(|| link.poll_transmit(*now)).map(std::hint::black_box).count();
    }
    sent
}

fn main() {
    let numbers: Vec<u16> = std::env::args().filter_map(|it| it.parse().ok()).collect();
    if let [trains, followers @ (0 | 1)] = numbers[..] {
        return println!("{:.0} ns", Layout::new(trains, followers.into()).measure());
    }
    for followers in [0, 1] {
        let mut layouts = [1, 1000].map(|trains| Layout::new(trains, followers));
        let runs: Vec<_> = (0..RUNS).map(|_| layouts.each_mut().map(Layout::measure)).collect();
        // Whatever else the machine does can only add time.
        let [one, many] = [0, 1].map(|it| runs.iter().map(|run| run[it]).fold(f64::MAX, f64::min));
        let ratio = many / one;
        println!(
            "{followers} following: {one:.0} ns with 1 train, {many:.0} with 1,000: {ratio:.2}x"
        );
    }
}
