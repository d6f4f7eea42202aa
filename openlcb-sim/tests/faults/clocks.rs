//! A generator and its consumers, set from anywhere while everything goes wrong.

use std::time::Duration;

use openlcb_node::time::{ClockId, ClockSettings, Date, Rate, Reading, Time, Year};
use openlcb_node::{
    Base, CanLink, ClockConsumer, ClockGenerator, Instant, Node, NodeId, Service, With,
};
use openlcb_sim::{Bus, Faults, Port};

use crate::random::Random;

type Link<S> = CanLink<With<Base, S>>;

const SECOND: Duration = Duration::from_secs(1);
/// A consumer that has missed a change altogether learns of it by its hourly query.
const RECOVERY: Duration = Duration::from_secs(3_601);
/// How much later than the generator a consumer may start a minute, on a bus without faults.
const LAG: Duration = Duration::from_millis(20);

struct Layout {
    random: Random,
    bus: Bus,
    generator: Port<Link<ClockGenerator>>,
    consumers: Vec<Port<Link<ClockConsumer>>>,
}

fn id(number: usize) -> NodeId {
    NodeId::new([2, 1, 0x0D, 0, 0, number as u8])
}

fn generator(settings: ClockSettings) -> Link<ClockGenerator> {
    CanLink::new(Node::new(id(0xFF)).with(ClockGenerator::new(ClockId::FAST, settings)))
}

fn consumer(number: usize) -> Link<ClockConsumer> {
    CanLink::new(Node::new(id(number)).with(ClockConsumer::new(ClockId::FAST)))
}

fn service<S: Service>(bus: &mut Bus, port: Port<Link<S>>) -> &mut S {
    let link = bus.station(port);
    let id = link.nodes().next().unwrap().id();
    link.node_mut(id).unwrap().service_mut().unwrap()
}

/// Some of the five values, mostly near the end of a day, of February or of a year.
fn draw_settings(random: &mut Random) -> ClockSettings {
    let mut pick = |count: usize| random.below(count as u64) as usize;
    let (hour, minute) = [(23, 59), (23, 50), (0, 0), (0, 9), (12, 30)][pick(5)];
    let (month, day) = [(2, 28), (2, 29), (3, 1), (12, 31), (1, 1)][pick(5)];
    let quarters = [0, 1, 4, 15, 240, 2047, -3, -40, -240, -2048][pick(10)];
    let none = ClockSettings::new();
    let values = [
        none.time(Time::new(hour, minute).unwrap()),
        none.date(Date::new(month, day).unwrap()),
        none.year(Year::new([0, 1900, 2024, 4095][pick(4)]).unwrap()),
        none.rate(Rate::from_quarters(quarters).unwrap()),
        none.running(pick(4) > 0),
    ];
    values.into_iter().filter(|_| pick(2) == 0).fold(none, ClockSettings::or)
}

impl Layout {
    fn new(seed: u64) -> Self {
        let mut random = Random(seed);
        let mut bus = Bus::starting_at(Instant::from_millis(!random.below(60_000) as u32));
        let generator = bus.attach(generator(draw_settings(&mut random)));
        let consumers = (0..=seed as usize % 3).map(|it| bus.attach(consumer(it))).collect();
        Self { random, bus, generator, consumers }
    }

    fn suffer(&mut self, seed: u64) {
        let mut rate = || [0, 5, 25][self.random.below(3) as usize];
        let faults = Faults::new(seed).lose(rate()).duplicate(rate());
        self.bus.set_faults(faults.delay(rate(), 4 * SECOND).stall(rate(), 4 * SECOND));
        for _ in 0..20 {
            let number = self.random.below(self.consumers.len() as u64) as usize;
            let (port, settings) = (self.consumers[number], draw_settings(&mut self.random));
            match self.random.below(12) {
                0 => self.bus.restart(self.generator, generator(settings)),
                1 => self.bus.restart(port, consumer(number)),
                2 => self.bus.station(self.generator).node_mut(id(0xFF)).unwrap().restart(),
                3 => self.bus.split_off(port, 1),
                4 => self.bus.join(),
                5 | 6 => service(&mut self.bus, self.generator).set(settings),
                _ => service(&mut self.bus, port).set(settings),
            }
            self.bus.run_for(Duration::from_millis(self.random.below(6_000)));
        }
        self.bus.join();
        self.bus.set_faults(Faults::default());
        // Delays and stalls run to their end, and what they held may still set the clock.
        self.bus.run_for(15 * SECOND);
    }

    /// Whether each consumer shows what the generator does, and has its seconds if it moves.
    fn agrees(&mut self) -> bool {
        let now = self.bus.now();
        let generator = service(&mut self.bus, self.generator);
        let (reading, exact) = (generator.reading(), generator.time_of_day(now));
        let slack = match speed(reading) {
            0 => 60 * SECOND,
            speed => LAG * speed / 4,
        };
        self.consumers.iter().all(|&port| {
            let consumer = service(&mut self.bus, port);
            consumer.is_synchronized()
                && consumer.reading() == Some(reading)
                && consumer.time_of_day(now).is_some_and(|time| time.abs_diff(exact) <= slack)
        })
    }

    fn comes_to_agree(&mut self, limit: Duration, step: Duration) -> bool {
        let end = self.bus.elapsed() + limit;
        while !self.agrees() && self.bus.elapsed() < end {
            self.bus.run_for(step);
        }
        self.agrees()
    }
}

/// In quarters.
fn speed(reading: Reading) -> u32 {
    u32::from(reading.rate().quarters().unsigned_abs()) * u32::from(reading.is_running())
}

/// Returns whether the consumers had to recover.
fn simulate(seed: u64) -> bool {
    let mut layout = Layout::new(seed);
    layout.suffer(seed);
    let was_astray = !layout.agrees();
    let next_minute = 240 * SECOND;
    let recovers = layout.comes_to_agree(RECOVERY + next_minute, Duration::from_millis(997));
    assert!(recovers, "seed {seed}: a consumer stays astray");

    // Now each alarm rings once everywhere, through midnight, and the bus is nearly quiet.
    let backwards = seed % 2 == 1;
    let (start, rate) = if backwards { ("00:30", "-60") } else { ("23:30", "60") };
    let settings = ClockSettings::new().time(start.parse().unwrap()).rate(rate.parse().unwrap());
    service(&mut layout.bus, layout.consumers[0]).set(settings.running(true));
    layout.bus.run_for(5 * SECOND);
    let mut alarms = ["23:50", "23:59", "00:00", "00:10"].map(|it| it.parse::<Time>().unwrap());
    if backwards {
        alarms.reverse();
    }
    for &port in &layout.consumers {
        alarms.iter().for_each(|&time| service(&mut layout.bus, port).alarms_mut().insert(time));
    }
    layout.bus.record();
    let mut rung = vec![Vec::new(); layout.consumers.len()];
    for _ in 0..140 {
        layout.bus.run_for(SECOND / 2);
        for (&port, rung) in layout.consumers.iter().zip(&mut rung) {
            rung.extend(service(&mut layout.bus, port).alarms_mut().poll());
        }
    }
    assert!(rung.iter().all(|rung| *rung == alarms), "seed {seed}: {rung:?}");
    assert!(layout.comes_to_agree(LAG, LAG), "seed {seed}: a consumer goes astray");
    // One minute, the rollover, the year and the date, and perhaps the answer to an hourly query.
    assert!(layout.bus.recording().len() <= 11, "seed {seed}: {:?}", layout.bus.recording());
    was_astray
}

#[test]
fn consumers_come_back_to_their_clock_after_any_faults() {
    let astray = (0..200).filter(|&seed| simulate(seed)).count();
    // Faults that never bit would prove nothing.
    assert!(astray > 20, "{astray}");
}
