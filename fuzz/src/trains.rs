//! Three trains and a station's node with a throttle, among peers that send any command, reply, search
//! or emergency. Afterwards no ring is running, no train runs without its controller, and the throttle
//! can find and drive one.

use std::task::Poll;
use std::time::Duration;

use openlcb_node::can::{Alias, Frame};
use openlcb_node::event::well_known::{
    CLEAR_EMERGENCY_OFF, CLEAR_EMERGENCY_STOP, EMERGENCY_OFF, EMERGENCY_STOP,
};
use openlcb_node::message::can::split;
use openlcb_node::train::dcc::Address;
use openlcb_node::train::{Command, Direction, ListenerFlags, Operation, Reply, Search, Speed};
use openlcb_node::*;

use crate::{Choices, Motor, PEERS, Watch, frames, node_id};

const TRAINS: usize = 3;
/// The link of the throttle and the allocator, after those of the trains.
const STATION: usize = TRAINS;
/// The nodes that messages name: the trains, the station, two peers, and a locomotive that is absent.
const IDS: [NodeId; 7] = [
    NodeId::new([6, 1, 0, 0, 0, 1]),
    NodeId::new([6, 1, 0, 0, 0, 2]),
    NodeId::new([6, 1, 0, 0, 0, 3]),
    NodeId::new([2, 1, 0x0D, 0, 0x0B, 0x87]),
    node_id(PEERS[0]),
    node_id(PEERS[1]),
    NodeId::new([6, 1, 0, 0, 0, 4]),
];
/// Longer than a heartbeat takes to stop a train, and than a throttle keeps a search.
const SETTLED: Duration = Duration::from_secs(12);

struct Layout {
    links: Vec<(CanLink<Boxed>, Watch)>,
    now: Instant,
    /// Whether Emergency Stop All holds, and Emergency Off All.
    emergencies: [bool; 2],
    /// A train for each time that the throttle holds it.
    held: Vec<NodeId>,
}

impl Layout {
    fn new() -> Self {
        let train = |id| {
            let train =
                Train::new(Motor::default()).with_address(Address::from_node_id(id).unwrap());
            Node::new(id).with(train).boxed()
        };
        let station = Node::new(IDS[STATION]).with(Throttle::new()).with(TrainAllocator::new());
        let nodes = IDS[..TRAINS].iter().copied().map(train).chain([station.boxed()]);
        let links = nodes.map(|node| (CanLink::new(node), Watch::default())).collect();
        let now = Instant::from_millis(u32::MAX - 2_000);
        Self { links, now, emergencies: [false; 2], held: Vec::new() }
    }

    fn service<T: Service>(&mut self, link: usize) -> &mut T {
        self.links[link].0.node_mut(IDS[link]).unwrap().service_mut().unwrap()
    }

    fn throttle(&mut self) -> &mut Throttle {
        self.service(STATION)
    }

    fn spread(&mut self, frame: &Frame, sender: Option<usize>) {
        let others = self.links.iter_mut().enumerate().filter(|&(link, _)| Some(link) != sender);
        others.for_each(|(_, (link, _))| link.handle_frame(frame, self.now));
    }

    fn hear(&mut self, mti: Mti, from: u16, to: usize, payload: &[u8]) {
        let to = self.links[to].0.node(IDS[to]).unwrap().peer().filter(|_| mti.is_addressed());
        let message = Message::new(mti, Alias::new(from).into(), to, payload).unwrap();
        split(&message).unwrap().for_each(|frame| self.spread(&frame, None));
    }

    fn report(&mut self, event: EventId) {
        let is_set = event == EMERGENCY_STOP || event == EMERGENCY_OFF;
        let is_off = event == EMERGENCY_OFF || event == CLEAR_EMERGENCY_OFF;
        self.emergencies[usize::from(is_off)] = is_set;
        self.hear(Mti::EVENT_REPORT, PEERS[0], 0, event.as_bytes());
    }

    /// Gives each link one turn, and returns whether any has sent a frame.
    fn take_turns(&mut self) -> bool {
        (0..self.links.len()).fold(false, |has_sent, sender| {
            let (link, watch) = &mut self.links[sender];
            let Some(frame) = link.poll_transmit(self.now) else { return has_sent };
            watch.check(&frame);
            self.spread(&frame, Some(sender));
            true
        })
    }

    fn wait(&mut self, time: Duration) {
        let end = self.now + time;
        for _ in 0..10_000 {
            assert!((0..2_000).any(|_| !self.take_turns()), "the output does not end");
            let deadlines = self.links.iter().map(|(link, _)| link.poll_deadline());
            let next = deadlines.fold(None, Instant::earliest);
            let Some(at) = next.filter(|&at| end.has_reached(at)) else { return self.now = end };
            if at.has_reached(self.now) {
                self.now = at;
            }
            self.links.iter_mut().for_each(|(link, _)| link.handle_timeout(self.now));
        }
        panic!("the timers spin");
    }

    /// Does something that the throttle's or a train's application would.
    fn act(&mut self, choices: &mut Choices) {
        let (train, other) = (choices.pick(&IDS), choices.pick(&IDS));
        let (own, flags) =
            (choices.pick(&[0, 1, 2]), ListenerFlags::from_bits_retain(choices.byte()));
        match choices.byte() % 9 {
            0 => {
                let grip = choices.pick(&[Grip::Drive, Grip::Follow, Grip::Look]);
                let held = self.throttle().hold(train, grip);
                self.held.extend(held.map(|()| train));
            }
            1 => {
                self.held.iter().position(|&it| it == train).map(|it| self.held.remove(it));
                self.throttle().release(train);
            }
            2 => _ = self.throttle().operate(train, choices.operation()),
            3 => _ = self.throttle().refresh(train),
            4 if choices.flag() => _ = self.throttle().attach(train, other, flags),
            4 => _ = self.throttle().detach(train, other),
            5 => _ = Search::parse(choices.search()).map(|it| self.throttle().find(it)),
            6 => self.service::<Train<Motor>>(own).operate(choices.operation()),
            7 => _ = self.service::<Train<Motor>>(own).attach(other, flags),
            _ => {
                let allocator: &mut TrainAllocator = self.service(STATION);
                Address::from_node_id(train).into_iter().for_each(|it| allocator.request(it));
            }
        }
    }

    /// Returns how many operations the trains have passed on since the last call.
    fn check(&mut self) -> usize {
        let is_held = self.emergencies != [false; 2];
        for link in 0..TRAINS {
            let train: &mut Train<Motor> = self.service(link);
            let step = if is_held { 0 } else { train.state().speed().step() };
            assert_eq!(train.handler().speed.step(), step);
        }
        while let Some(wish) = self.service::<TrainAllocator>(STATION).poll_allocation() {
            assert!(!IDS[..TRAINS].contains(&wish.address.node_id()), "{wish:?} is there");
        }
        let mut passed_on = 0;
        for (link, (_, watch)) in self.links.iter_mut().enumerate() {
            for message in watch.messages.drain(..) {
                let (source, to) = (message.source(), message.destination());
                let message = Message::new(message.mti(), source, to, message.payload()).unwrap();
                match message.mti() {
                    Mti::TRAIN_CONTROL_REPLY => _ = Reply::parse(&message).unwrap(),
                    Mti::TRAIN_CONTROL_COMMAND => match Command::parse(&message).unwrap() {
                        Command::Forwarded(_) if link != STATION => passed_on += 1,
                        Command::Forwarded(_) => panic!("a throttle has forwarded"),
                        Command::ControllerChanging(_) => assert_ne!(link, STATION),
                        _ => assert_eq!(link, STATION),
                    },
                    _ => {}
                }
            }
        }
        passed_on
    }

    fn recover(&mut self) {
        self.wait(SETTLED);
        self.check();
        self.wait(SETTLED);
        assert_eq!(self.check(), 0, "a ring runs on");
        for link in 0..TRAINS {
            let train: &mut Train<Motor> = self.service(link);
            let is_abandoned = train.controller().is_some_and(|id| id != IDS[STATION]);
            assert!(!is_abandoned || train.state().speed().is_stopped(), "train {link} runs on");
        }
        [CLEAR_EMERGENCY_STOP, CLEAR_EMERGENCY_OFF].into_iter().for_each(|it| self.report(it));
        std::mem::take(&mut self.held).into_iter().for_each(|it| self.throttle().release(it));
        self.wait(SETTLED);

        let search = Search::for_address(Address::from_node_id(IDS[0]).unwrap());
        assert_eq!(self.throttle().find(search), Poll::Pending);
        self.wait(Duration::ZERO);
        assert_eq!(self.throttle().find(search), Poll::Ready(Ok(IDS[0])));
        let speed = Speed::from_step(77, Direction::Reverse);
        self.throttle().hold(IDS[0], Grip::Drive).unwrap();
        self.throttle().operate(IDS[0], Operation::Speed(speed)).unwrap();
        self.wait(SETTLED);
        assert_eq!(self.service::<Train<Motor>>(0).handler().speed, speed);
    }
}

/// Plays the choices out, and panics if an invariant breaks.
pub fn trains(mut choices: Choices) {
    let mut layout = Layout::new();
    layout.wait(Duration::from_secs(1));
    for _ in 0..128 {
        if choices.is_empty() {
            break;
        }
        let step = choices.byte();
        let (from, to) = (PEERS[usize::from(step >> 4 & 1)], usize::from(choices.byte() % 4));
        match step % 16 {
            0..4 => layout.act(&mut choices),
            4 | 5 => layout.wait(choices.pause()),
            6 => layout.report(choices.pick(&[
                EMERGENCY_STOP,
                CLEAR_EMERGENCY_STOP,
                EMERGENCY_OFF,
                CLEAR_EMERGENCY_OFF,
            ])),
            7 => {
                let kind = choices.pick(&["10701", "10703", "19100", "19170"]);
                let text = format!(":X{kind}{from:03X}N{:012X};", node_id(from).to_u64());
                frames(&text).for_each(|frame| layout.spread(&frame, None));
            }
            _ => {
                let (mti, payload) = choices.train_message(&IDS);
                layout.hear(Mti::new(mti), from, to, &payload);
            }
        }
        // Otherwise the wire has little room.
        if step < 0xC0 {
            layout.wait(Duration::ZERO);
        } else if step < 0xE0 {
            layout.take_turns();
        }
        layout.check();
    }
    layout.recover();
}
