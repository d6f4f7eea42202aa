//! One run: a storm of work and faults, the recovery, and then work that must all succeed.

use std::collections::BTreeSet;
use std::time::Duration;

use openlcb_node::memory::Transport::{Automatic, Datagram, Stream};
use openlcb_node::{Instant, NodeId};
use openlcb_sim::{Bus, Faults, Port, Station};

use crate::app::Shared;
use crate::board::Board;
use crate::flash::CAPACITY;
use crate::ledger::{Kind, Operation, Violation, ensure};
use crate::random::Random;

const TICK: Duration = Duration::from_millis(50);
const SECOND: Duration = Duration::from_secs(1);
const STORM_TICKS: u64 = 160;
/// Longer than any chain of timeouts: each of two queued jobs waits for a stream and for its reply.
const RECOVERY: Duration = Duration::from_secs(60);
/// How long a node says that the reply to a deferred write may take. If it is lost, a tool waits so long.
const LATE_REPLY: Duration = Duration::from_secs(64);
/// The room between two writes, which a failed stream with doubled frames may run into.
const MARGIN: usize = 256;

pub(crate) const KINDS: [Kind; 12] = [
    Kind::Discover,
    Kind::Protocols,
    Kind::Snip,
    Kind::Event,
    Kind::Datagram,
    Kind::Read(Datagram),
    Kind::Read(Stream),
    Kind::Read(Automatic),
    Kind::Write(Datagram),
    Kind::Write(Stream),
    Kind::Write(Automatic),
    Kind::Stream,
];

pub(crate) const UPGRADES: [Kind; 2] = [Kind::Upgrade(Datagram), Kind::Upgrade(Stream)];

pub(crate) struct Network {
    bus: Bus,
    ports: Vec<Port<Board>>,
    ledger: Shared,
    random: Random,
    epoch: Instant,
}

impl Network {
    pub(crate) fn new(seed: u64, nodes: usize, ledger: &Shared) -> Self {
        let mut random = Random(seed);
        let epoch = Instant::from_millis(u32::MAX - random.below(12_000) as u32);
        // Flipping the same bits in two 12-bit parts keeps the first alias, so three nodes want each.
        let base = 0x0501_0000_0000 + (random.below(0x100) << 24);
        let id = |n: u64| NodeId::from_u64(base ^ (n / 3 * 5) ^ (n % 3 * 0x1001)).unwrap();
        ledger.borrow_mut().ids = (0..nodes as u64).map(id).collect();
        ledger.borrow_mut().settings = vec![Vec::new(); nodes];
        let mut bus = Bus::starting_at(epoch);
        let ports = (0..nodes).map(|n| bus.attach(Board::new(n, ledger, epoch))).collect();
        Self { bus, ports, ledger: ledger.clone(), random, epoch }
    }

    pub(crate) fn run(&mut self) -> Result<(), Violation> {
        self.storm();
        self.bus.set_faults(Faults::default());
        self.ledger.borrow_mut().is_calm = true;
        self.bus.join();
        self.recover()?;
        // Two nodes with one alias find that out only when one of them speaks.
        self.call_roll();
        self.recover()?;
        self.check_nodes()?;
        self.upgrade_in_calm()?;
        self.work_in_calm()
    }

    fn pick(&mut self, bound: usize) -> usize {
        self.random.below(bound as u64) as usize
    }

    fn board(&mut self, node: usize) -> &mut Board {
        self.bus.station(self.ports[node])
    }

    fn pass(&mut self, time: Duration) {
        self.bus.run_for(time);
        let now = self.bus.now();
        for node in 0..self.ports.len() {
            self.board(node).poll_browser();
            self.board(node).poll_upgrades(now);
        }
    }

    /// Each seed has its own mix, since a fault that is always there hides what the others do.
    fn storm(&mut self) {
        let nodes = self.ports.len();
        let [lose, duplicate, delay, stall] = [(); 4].map(|()| [0, 25, 100, 400][self.pick(4)]);
        let [late, stuck] = [(); 2].map(|()| [TICK, SECOND / 2, 4 * SECOND][self.pick(3)]);
        let faults = Faults::new(self.random.below(u64::MAX)).lose(lose).duplicate(duplicate);
        self.bus.set_faults(faults.delay(delay * 4, late).stall(stall * 4, stuck));
        let [restart, split] = [(); 2].map(|()| [0, 20, 80][self.pick(3)]);
        let haste = [4, 12][self.pick(2)];
        let upgrade = [0, 3, 10][self.pick(3)];
        for _ in 0..STORM_TICKS {
            for _ in 0..nodes.div_ceil(16) {
                if self.random.one_in(haste) {
                    self.start_burst();
                }
                if self.random.one_in(upgrade) {
                    let (to, kind) = (self.pick(nodes), UPGRADES[self.pick(2)]);
                    self.start_upgrade(kind, to);
                }
                if self.random.one_in(restart) {
                    self.restart_one();
                }
            }
            if self.random.one_in(split) {
                self.rearrange();
            }
            self.pass(TICK);
        }
    }

    /// Starts a few operations on one target, so that they compete for its tables.
    fn start_burst(&mut self) {
        let nodes = self.ports.len();
        let to = self.pick(nodes);
        for _ in 0..=self.pick(3) {
            let (from, kind) = ((to + 1 + self.pick(nodes - 1)) % nodes, KINDS[self.pick(12)]);
            // Every node answers a discovery, and many of those would leave room for nothing else.
            if kind != Kind::Discover || self.pick(nodes) < 8 {
                self.start(kind, from, to);
            }
        }
    }

    /// The standard has one tool at a time upgrade a node.
    fn start_upgrade(&mut self, kind: Kind, to: usize) {
        let nodes = self.ports.len();
        let from = (to + 1 + self.pick(nodes - 1)) % nodes;
        if !self.is_upgrading(to) {
            self.start(kind, from, to);
        }
    }

    fn is_upgrading(&self, node: usize) -> bool {
        self.ledger.borrow().upgrades().any(|(_, it)| it.to == node && it.outcome.is_none())
    }

    fn start(&mut self, kind: Kind, from: usize, to: usize) {
        // While two nodes share an alias, neither has a way to address the other.
        let own = self.board(from).alias();
        let Some(alias) = self.board(to).alias().filter(|&it| Some(it) != own) else { return };
        let len = match kind {
            Kind::Event => self.pick(2) * self.pick(257),
            Kind::Datagram => self.pick(70),
            Kind::Read(Automatic) | Kind::Write(Automatic) => 240 + self.pick(64),
            // Whole blocks and whole windows end in their own ways.
            Kind::Upgrade(_) if self.random.one_in(4) => 64 << self.pick(4),
            Kind::Upgrade(_) => 8 + self.pick(CAPACITY - 7),
            _ => 1 + self.pick(160),
        };
        let mut address = self.pick(0x8000);
        let mut ledger = self.ledger.borrow_mut();
        if let Kind::Write(_) = kind {
            // No two writes share an address, so one that reaches the wrong node spoils no other.
            address = ledger.settings.iter().map(Vec::len).max().unwrap_or(0);
            ledger.settings[to].resize(address + len + MARGIN, 0);
        }
        let (number, start) = (ledger.operations.len(), ledger.sightings.len());
        let (end, outcome, got) = (usize::MAX, None, Vec::new());
        let millis = [self.bus.elapsed().as_millis() as u32; 2];
        let operation =
            Operation { kind, from, to, alias, address, len, start, end, millis, outcome, got };
        ledger.operations.push(operation);
        drop(ledger);
        self.board(from).start(number);
    }

    fn restart_one(&mut self) {
        let (node, now) = (self.pick(self.ports.len()), self.bus.now());
        match self.pick(4) {
            0 => self.board(node).node_mut().restart(),
            1 => self.board(node).reset(now),
            _ => {
                self.bus.restart(self.ports[node], Board::new(node, &self.ledger, self.epoch));
                let mut ledger = self.ledger.borrow_mut();
                let place = ledger.sightings.len();
                ledger.power_cuts.push((node, place));
                for operation in ledger.operations.iter_mut().filter(|it| it.from == node) {
                    operation.outcome.get_or_insert_with(|| Err("the power was cut".into()));
                }
            }
        }
    }

    fn rearrange(&mut self) {
        self.bus.join();
        if self.random.one_in(2) {
            for &port in &self.ports {
                self.bus.split_off(port, self.random.below(2) as u8);
            }
        } else if self.random.one_in(2) {
            self.broadcast("10702");
        }
    }

    /// Sends a frame without data, from an alias that no node has.
    fn broadcast(&mut self, header: &str) {
        let taken: Vec<_> = (0..self.ports.len()).map(|node| self.board(node).alias()).collect();
        let free = (1..).find(|&alias| !taken.contains(&Some(alias))).unwrap();
        self.bus.inject(format!(":X{header}{free:03X}N;").parse().unwrap());
    }

    /// Sends a global Verify Node ID, and returns the frames of the next 750 ms.
    fn call_roll(&mut self) -> Vec<openlcb_node::can::Frame> {
        self.bus.record();
        self.broadcast("19490");
        self.pass(Duration::from_millis(750));
        self.bus.recording().iter().map(|sent| sent.frame()).collect()
    }

    fn recover(&mut self) -> Result<(), Violation> {
        // An OK that promises a late reply may be taken for the next job's, after its upgrade has ended.
        let now = self.ledger.borrow().millis;
        let is_recent = |it: &Operation| it.outcome.is_none() || now < it.millis[1] + 4_000;
        let is_upgrading = self.ledger.borrow().upgrades().any(|(_, it)| is_recent(it));
        let longest = if is_upgrading { RECOVERY + LATE_REPLY } else { RECOVERY };
        // No delay or stall outlasts the first part.
        let (soonest, latest) = (self.bus.elapsed() + 5 * SECOND, self.bus.elapsed() + longest);
        loop {
            let before = self.ledger.borrow().sightings.len();
            self.pass(SECOND / 2);
            let quiet = self.ledger.borrow().sightings.len() == before;
            match self.check_drained() {
                Ok(()) if quiet && self.bus.elapsed() >= soonest && self.check_timers().is_ok() => {
                    return Ok(());
                }
                drained if self.bus.elapsed() >= latest => {
                    drained?;
                    // A link keeps a wake-up that it has planned, even if the job has ended since.
                    self.pass(LATE_REPLY);
                    let quiet = self.ledger.borrow().sightings.len() == before;
                    ensure(quiet, 0, "the bus falls quiet", ())?;
                    return self.check_timers();
                }
                _ => {}
            }
        }
    }

    fn check_timers(&mut self) -> Result<(), Violation> {
        (0..self.ports.len()).try_for_each(|node| {
            ensure(self.board(node).poll_deadline().is_none(), node, "timers end", ())
        })
    }

    fn check_drained(&mut self) -> Result<(), Violation> {
        for it in &self.ledger.borrow().operations {
            ensure(it.outcome.is_some(), it.from, "every operation ends", (it.kind, it.start))?;
        }
        (0..self.ports.len())
            .try_for_each(|node| ensure(self.board(node).is_drained(), node, "tables drain", ()))
    }

    fn check_nodes(&mut self) -> Result<(), Violation> {
        let mut aliases = BTreeSet::new();
        for node in 0..self.ports.len() {
            let alias = self.board(node).alias();
            ensure(alias.is_some() && aliases.insert(alias), node, "aliases are unique", alias)?;
            let alarmed = self.board(node).node().has_duplicate();
            ensure(!alarmed, node, "no node reports a duplicate Node ID", ())?;
        }
        let answers = self.call_roll();
        for node in 0..self.ports.len() {
            let (id, alias) = (self.board(node).node().id(), self.board(node).alias().unwrap_or(0));
            let answer = format!(":X19170{alias:03X}N{:012X};", id.to_u64()).parse().unwrap();
            ensure(answers.contains(&answer), node, "every node answers within 750 ms", ())?;
        }
        Ok(())
    }

    /// Rescues each node that is left in its bootloader, and then upgrades one by each transport.
    fn upgrade_in_calm(&mut self) -> Result<(), Violation> {
        let (nodes, mut work) = (self.ports.len(), Vec::new());
        for node in 0..nodes {
            if self.board(node).firmware().is_active() {
                work.push((UPGRADES[self.pick(2)], node));
            }
        }
        work.extend(UPGRADES.map(|kind| (kind, self.pick(nodes))));
        for (kind, to) in work {
            let (number, latest) =
                (self.ledger.borrow().operations.len(), self.bus.elapsed() + 5 * SECOND);
            self.start_upgrade(kind, to);
            while self.is_upgrading(to) && self.bus.elapsed() < latest {
                self.pass(2 * TICK);
            }
            let it = &self.ledger.borrow().operations[number];
            ensure(it.outcome == Some(Ok(())), to, "an upgrade succeeds without faults", it)?;
        }
        Ok(())
    }

    /// A place in a table that has leaked has no timer, and shows only when it is needed again.
    fn work_in_calm(&mut self) -> Result<(), Violation> {
        let nodes = self.ports.len();
        let to = self.pick(nodes);
        let from = (to + 1 + self.pick(nodes - 1)) % nodes;
        for kind in KINDS {
            let first = self.ledger.borrow().operations.len();
            // Two fill the tables at both ends.
            (0..2).for_each(|_| self.start(kind, from, to));
            self.pass(2 * SECOND);
            self.pass(TICK);
            let ledger = self.ledger.borrow();
            for (number, it) in ledger.operations.iter().enumerate().skip(first) {
                let due = match kind {
                    Kind::Event => nodes,
                    Kind::Datagram | Kind::Stream => 1,
                    _ => 0,
                };
                let deliveries = ledger.deliveries.iter().filter(|got| got.number == number);
                let done = it.outcome == Some(Ok(())) && deliveries.count() == due;
                ensure(done, from, "work succeeds without faults", it)?;
            }
        }
        self.recover()
    }
}
