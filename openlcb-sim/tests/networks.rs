//! Whole networks: logging in together, colliding, and being browsed.
#![cfg(test)]

use std::collections::HashSet;
use std::task::Poll::Ready;
use std::time::Duration;

use openlcb_node::can::{AliasSequence, Frame};
use openlcb_node::snip::{Field, Info};
use openlcb_node::*;
use openlcb_sim::{Bus, Delayed, frame_time};

const SECOND: Duration = Duration::from_secs(1);

fn id(n: u64) -> NodeId {
    NodeId::from_u64(0x0501_0101_0000 + n).unwrap()
}

fn host(ids: impl Iterator<Item = NodeId>) -> HostLink<Base> {
    let mut link = HostLink::default();
    ids.for_each(|id| link.add(Node::new(id)).unwrap());
    link
}

fn aliases(link: &HostLink<Base>) -> Vec<Peer> {
    link.nodes().filter(|node| node.is_initialized()).filter_map(Node::peer).collect()
}

#[test]
fn the_lowest_identifier_wins_and_frames_run_back_to_back() {
    let mut bus = Bus::new();
    for n in [3, 1, 2] {
        bus.attach(CanLink::new(Node::new(id(n))));
    }
    bus.run_for(SECOND);
    bus.record();
    bus.inject(":X19490123N;".parse().unwrap());
    bus.run_for(SECOND);

    let frames: Vec<Frame> = bus.recording().iter().map(|sent| sent.frame()).collect();
    assert_eq!(frames.len(), 4);
    assert!(frames[1..].is_sorted_by_key(|frame| frame.header().unwrap().bits()));
    assert_eq!(bus.recording()[3].time(), SECOND + frames.iter().map(frame_time).sum::<Duration>());
    assert!(bus.recording()[0].to_string().ends_with(") sim 19490123#"));
}

#[test]
fn a_delayed_station_answers_two_delays_later() {
    let mut bus = Bus::new();
    bus.attach(Delayed::new(CanLink::new(Node::new(id(1))), Duration::from_millis(20)));
    bus.run_for(SECOND);
    bus.record();
    bus.inject(":X19490123N;".parse().unwrap());
    bus.run_for(SECOND);
    let [request, reply] = bus.recording() else { panic!() };
    let waited = reply.time() - frame_time(&reply.frame()) - request.time();
    assert!((39..=40).contains(&waited.as_millis()), "{waited:?}");
}

#[test]
fn a_thousand_nodes_on_one_link_reserve_side_by_side() {
    // These IDs are spread so that many start with the same alias.
    let ids = || (0..1000).map(|n| id(n * 0x0123_4567 % 0xFF_FFFF));
    let firsts: HashSet<_> = ids().map(|id| AliasSequence::new(id).next_alias()).collect();
    assert!(firsts.len() < 1000);

    let mut bus = Bus::new();
    let link = bus.attach(host(ids()));
    bus.record();
    // One after another they would wait for 200 s. Their 7,000 frames alone take 5 s.
    bus.run_for(6 * SECOND);
    assert_eq!(aliases(bus.station(link)).into_iter().collect::<HashSet<_>>().len(), 1000);
    assert_eq!(bus.recording().len(), 7000);
}

#[test]
fn links_that_want_the_same_aliases_end_up_with_their_own() {
    let mut bus = Bus::starting_at(Instant::from_millis(u32::MAX - 300));
    let first = bus.attach(host((0..100).map(id)));
    // Flipping the same bit in two 12-bit parts keeps the first alias.
    let second = bus.attach(host((0..100).map(|n| id(n ^ 0x1001))));
    bus.run_for(5 * SECOND);
    let all = [aliases(bus.station(first)), aliases(bus.station(second))].concat();
    assert_eq!(all.into_iter().collect::<HashSet<_>>().len(), 200);
    assert!(
        bus.station(first).count(Counter::Collisions)
            + bus.station(second).count(Counter::Collisions)
            > 0
    );
}

#[test]
fn joining_two_running_segments_resolves_a_shared_alias() {
    let mut bus = Bus::new();
    let ports = [id(1), id(0x1000)].map(|id| {
        let mut link = host([id].into_iter());
        for millis in [0, 300] {
            while link.poll_transmit(Instant::from_millis(millis)).is_some() {}
            link.handle_timeout(Instant::from_millis(300));
        }
        bus.attach(link)
    });
    let [a, b] = ports.map(|port| aliases(bus.station(port)));
    assert!(a.len() == 1 && a == b);
    bus.inject(":X10702123N;".parse().unwrap());
    bus.run_for(SECOND);
    let [a, b] = ports.map(|port| aliases(bus.station(port)));
    assert!(a.len() == 1 && b.len() == 1 && a != b);
}

#[test]
fn nodes_on_one_link_hear_each_other() {
    let mut link: HostLink = HostLink::default();
    link.add(Node::new(id(1)).with(Browser::new()).boxed()).unwrap();
    link.add(Node::new(id(2)).with(Snip::new(snip::info! { model: "Local" })).boxed()).unwrap();
    let mut bus = Bus::new();
    let link = bus.attach(link);
    assert!(bus.run_until(SECOND, |bus| {
        let browser: &mut Browser = bus.station(link).node_mut(id(1)).unwrap().service_mut().unwrap();
        matches!(browser.info(id(2)), Ready(Ok(info)) if info.get(Field::Model).unwrap().as_str() == Some("Local"))
    }));
}

#[test]
fn three_tools_browse_two_hundred_boards_at_once() {
    type Large = Browser<Growing<256>>;
    let mut bus = Bus::new();
    for n in 0..200 {
        let info = Info::builder().user_name(&format!("Board {n}")).build().unwrap();
        bus.attach(CanLink::new(Node::new(id(n)).with(Snip::new(info))));
    }
    let tools = [1000, 1001, 1002].map(|n| {
        let mut link = HostLink::default();
        link.add(Node::new(id(n)).with(Browser::with_capacity::<Growing<256>>())).unwrap();
        (id(n), bus.attach(link))
    });
    for last in [false, true] {
        for (tool, port) in tools {
            let browser: &mut Large =
                bus.station(port).node_mut(tool).unwrap().service_mut().unwrap();
            for n in 0..200 {
                let name = browser
                    .info(id(n))
                    .map_ok(|info| info.get(Field::UserName).unwrap().to_string());
                assert_eq!(name == Ready(Ok(format!("Board {n}"))), last, "{name:?}");
            }
        }
        bus.run_for(6 * SECOND);
    }
}

#[test]
fn a_run_ends_when_a_timer_has_done_what_it_waits_for() {
    struct Alarm(Option<Instant>);
    impl openlcb_sim::Station for Alarm {
        fn handle_frame(&mut self, _: &Frame, _: Instant) {}

        fn poll_transmit(&mut self, _: Instant) -> Option<Frame> {
            None
        }

        fn handle_timeout(&mut self, _: Instant) {
            self.0 = None;
        }

        fn poll_deadline(&self) -> Option<Instant> {
            self.0
        }
    }
    let mut bus = Bus::new();
    let alarm = bus.attach(Alarm(Some(Instant::from_millis(5))));
    assert!(bus.run_until(Duration::from_secs(60), |bus| bus.station(alarm).0.is_none()));
    assert_eq!(bus.elapsed(), Duration::from_millis(5));
}

/// Counts the nodes that announce themselves.
struct Doorman {
    watches: bool,
    seen: usize,
}

impl Service for Doorman {
    fn handle_message(&mut self, message: &Message<&[u8]>, _: &mut Context<'_>) -> Handling {
        self.seen += usize::from(message.mti() == Mti::INITIALIZATION_COMPLETE);
        Handling::Ignored
    }

    fn watches_peers(&self) -> bool {
        self.watches
    }
}

#[test]
fn a_host_introduces_a_newcomer_only_to_the_nodes_that_watch() {
    let (mut bus, mut link) = (Bus::new(), HostLink::<With<Base, Doorman>>::default());
    let doorman = |n| Doorman { watches: n % 70 == 0, seen: 0 };
    (0..150).for_each(|n| link.add(Node::new(id(n)).with(doorman(n))).unwrap());
    let link = bus.attach(link);
    bus.run_for(2 * SECOND);
    for n in 0..150 {
        let doorman: &mut Doorman =
            bus.station(link).node_mut(id(n)).unwrap().service_mut().unwrap();
        (doorman.watches, doorman.seen) = (n % 70 == 0 || n == 3, 0);
    }
    bus.attach(CanLink::new(Node::new(id(1000))));
    bus.run_for(SECOND);
    let has_seen = |node: &&Node<_>| node.service::<Doorman>().unwrap().seen == 1;
    let told: Vec<_> = bus.station(link).nodes().filter(has_seen).map(Node::id).collect();
    assert_eq!(told, [0, 3, 70, 140].map(id));
}
