//! Ten simulated segments of fifty nodes, each with a gateway to a backbone gateway.
//!
//! With `--nocapture` it prints how much traffic filtering saves.
#![cfg(test)]

use std::cell::RefCell;
use std::rc::Rc;
use std::task::Poll::Ready;
use std::time::Duration;

use openlcb_net::node::can::Frame;
use openlcb_net::node::event::{Entry, EventHandler, Report};
use openlcb_net::node::snip::{Field, Info};
use openlcb_net::node::*;
use openlcb_net::{Filter, PortId, Router};
use openlcb_sim::{Bus, Port, Station};

const SEGMENTS: u8 = 10;
const BOARDS: u8 = 50;
const TOOL: NodeId = NodeId::new([2, 1, 0x0D, 0xFE, 0, 0]);

type Tool = Browser<Growing<1024>>;

struct Heard(u32);

impl EventHandler for Heard {
    fn consume(&mut self, _: u16, _: &Report<'_>) {
        self.0 += 1;
    }
}

struct Tap(Rc<RefCell<Router>>, PortId);

impl Station for Tap {
    fn handle_frame(&mut self, frame: &Frame, now: Instant) {
        self.0.borrow_mut().handle_frame(self.1, frame, now);
    }

    fn poll_transmit(&mut self, now: Instant) -> Option<Frame> {
        self.0.borrow_mut().poll_frame(self.1, now)
    }

    fn handle_timeout(&mut self, now: Instant) {
        self.0.borrow_mut().handle_timeout(now);
    }

    fn poll_deadline(&self) -> Option<Instant> {
        self.0.borrow().poll_deadline()
    }
}

struct Segment {
    bus: Bus,
    boards: Port<HostLink>,
    gateway: Rc<RefCell<Router>>,
    /// The two ends of its link to the backbone.
    ends: [PortId; 2],
}

struct Layout {
    backbone: Router,
    segments: Vec<Segment>,
}

fn id(segment: u8, board: u8) -> NodeId {
    NodeId::new([5, 1, 1, 1, segment, board])
}

fn event(segment: u8, board: u8) -> EventId {
    EventId::from_u64(id(segment, board).to_u64() << 16)
}

impl Layout {
    /// Each board consumes its neighbour's event, and every tenth that of a board on the next segment.
    fn new(filter: Filter) -> Self {
        let now = Instant::default();
        let mut backbone = Router::new(NodeId::new([2, 1, 0x0D, 0xFF, 0, 0]), Info::EMPTY);
        let segment = |segment| {
            let mut link: HostLink = HostLink::default();
            for board in 0..BOARDS {
                let mut events = Events::new(Heard(0));
                let from = if board % 10 == 0 { (segment + 1) % SEGMENTS } else { segment };
                events.table().set(0, Entry::producer(event(segment, board))).unwrap();
                events.table().set(1, Entry::consumer(event(from, (board + 1) % BOARDS))).unwrap();
                let info =
                    Info::builder().user_name(&format!("{segment}.{board}")).build().unwrap();
                link.add(Node::new(id(segment, board)).with(Snip::new(info)).with(events).boxed())
                    .unwrap();
            }
            let mut gateway = Router::new(NodeId::new([2, 1, 0x0D, 0xFF, 1, segment]), Info::EMPTY);
            let ends =
                [gateway.add_native_port(filter, now), backbone.add_native_port(filter, now)];
            let can = gateway.add_can_port(filter, now);
            let (mut bus, gateway) = (Bus::new(), Rc::new(RefCell::new(gateway)));
            bus.attach(Tap(Rc::clone(&gateway), can));
            Segment { boards: bus.attach(link), bus, gateway, ends }
        };
        let segments = (0..SEGMENTS).map(segment).collect();
        Self { backbone, segments }
    }

    /// Returns how many frames all the segments carried.
    fn run(&mut self, seconds: u32) -> usize {
        self.segments.iter_mut().for_each(|segment| segment.bus.record());
        for _ in 0..seconds * 100 {
            for Segment { bus, gateway, ends, .. } in &mut self.segments {
                bus.run_for(Duration::from_millis(10));
                let (now, mut gateway) = (bus.now(), gateway.borrow_mut());
                while let Some(message) = gateway.poll_message(ends[0]) {
                    self.backbone.handle_message(ends[1], message, now);
                }
                while let Some(message) = self.backbone.poll_message(ends[1]) {
                    gateway.handle_message(ends[0], message, now);
                }
            }
            self.backbone.handle_timeout(self.segments[0].bus.now());
        }
        self.segments.iter().map(|segment| segment.bus.recording().len()).sum()
    }

    fn link(&mut self, segment: u8) -> &mut HostLink {
        let Segment { bus, boards, .. } = &mut self.segments[usize::from(segment)];
        bus.station(*boards)
    }

    fn events(&mut self, segment: u8, board: u8) -> &mut Events<Heard> {
        self.link(segment).node_mut(id(segment, board)).unwrap().service_mut().unwrap()
    }

    fn tool(&mut self) -> &mut Tool {
        self.link(0).node_mut(TOOL).unwrap().service_mut().unwrap()
    }
}

fn boards() -> impl Iterator<Item = (u8, u8)> {
    (0..SEGMENTS).flat_map(|segment| (0..BOARDS).map(move |board| (segment, board)))
}

/// The frames that it takes for every board to report an event, and for a tool to read every name.
fn traffic(filter: Filter) -> [usize; 2] {
    let mut layout = Layout::new(filter);
    layout.link(0).add(Node::new(TOOL).with::<Tool>(Browser::with_capacity()).boxed()).unwrap();
    while layout.run(4) > 0 {}

    boards().for_each(|(segment, board)| {
        layout.events(segment, board).report(event(segment, board)).unwrap()
    });
    let events = layout.run(2);
    assert!(boards().all(|(segment, board)| layout.events(segment, board).handler().0 == 1));

    layout.tool().discover();
    layout.run(3);
    assert_eq!(layout.tool().nodes().count(), 500 + 11 + 1);
    boards().for_each(|(segment, board)| _ = layout.tool().info(id(segment, board)));
    let names = layout.run(5);
    for (segment, board) in boards() {
        let name = layout
            .tool()
            .info(id(segment, board))
            .map_ok(|info| info.get(Field::UserName).unwrap().to_string());
        assert_eq!(name, Ready(Ok(format!("{segment}.{board}"))));
    }
    assert!(layout.segments.iter().all(|segment| segment.gateway.borrow().dropped() == 0));
    println!("{filter:?}: {events} frames for the events, {names} for the names");
    [events, names]
}

#[test]
fn unfiltered_every_segment_carries_everything() {
    assert_eq!(traffic(Filter::SeeEverything)[0], 10 * 500);
}

#[test]
fn filtered_an_event_goes_only_to_its_consumer() {
    assert_eq!(traffic(Filter::OnlyNeeded)[0], 500 + 50);
}
