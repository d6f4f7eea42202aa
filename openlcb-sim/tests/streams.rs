//! Streams between whole nodes.
#![cfg(test)]

use std::collections::HashMap;
use std::time::Duration;

use openlcb_node::can::Frame;
use openlcb_node::message::Interruption;
use openlcb_node::stream::{Accept, Open, Request, StreamError, Supply};
use openlcb_node::*;
use openlcb_sim::{Bus, Port};
use proptest::prelude::*;

const SECOND: Duration = Duration::from_secs(1);

#[derive(Default)]
struct App {
    accept: Accept,
    /// How much each incoming stream may buffer.
    buffer: usize,
    chunk: usize,
    unsent: HashMap<Handle, Vec<u8>>,
    /// What came, and how much of it has been read.
    incoming: HashMap<Handle, (Vec<u8>, usize)>,
    stay_open: bool,
    outcomes: Vec<Result<u64, StreamError>>,
}

impl StreamHandler for App {
    fn accept(&mut self, stream: Handle, _: Peer, _: &Request) -> Result<Accept, ErrorCode> {
        self.incoming.insert(stream, Default::default());
        Ok(self.accept)
    }

    fn receive(&mut self, stream: Handle, data: &[u8]) -> Result<(), ErrorCode> {
        assert!(data.len() <= self.room(stream), "the buffer overflowed");
        self.incoming.get_mut(&stream).unwrap().0.extend(data);
        Ok(())
    }

    fn room(&self, stream: Handle) -> usize {
        let (data, read) = &self.incoming[&stream];
        self.buffer - (data.len() - read)
    }

    fn supply(&mut self, stream: Handle, buffer: &mut [u8]) -> Supply {
        let unsent = self.unsent.get_mut(&stream).unwrap();
        if unsent.is_empty() {
            return if self.stay_open { Supply::Idle } else { Supply::End };
        }
        let len = buffer.len().min(self.chunk).min(unsent.len());
        buffer[..len].copy_from_slice(unsent.drain(..len).as_slice());
        Supply::Data(len)
    }

    fn closed(&mut self, _: Handle, outcome: Result<u64, StreamError>) {
        self.outcomes.push(outcome);
    }
}

type Service = Streams<App, Growing<512>>;
type Link = CanLink<With<Base, Service>>;

struct Net {
    bus: Bus,
    ports: Vec<Port<Link>>,
}

fn id(n: usize) -> NodeId {
    NodeId::new([2, 1, 0x0D, 0, 0, n as u8 + 1])
}

impl Net {
    fn new(nodes: usize, app: impl Fn() -> App) -> Self {
        let mut bus = Bus::new();
        let link = |n| CanLink::new(Node::new(id(n)).with(Streams::with_capacity(app())));
        let ports = (0..nodes).map(|n| bus.attach(link(n))).collect();
        bus.run_for(SECOND);
        bus.record();
        Self { bus, ports }
    }

    fn plain(nodes: usize, stay_open: bool) -> Self {
        Self::new(nodes, || App { buffer: usize::MAX, chunk: 100, stay_open, ..App::default() })
    }

    fn node(&mut self, n: usize) -> &mut Node<With<Base, Service>> {
        self.bus.station(self.ports[n]).node_mut(id(n)).unwrap()
    }

    fn streams(&mut self, n: usize) -> &mut Service {
        self.node(n).service_mut().unwrap()
    }

    fn app(&mut self, n: usize) -> &mut App {
        self.streams(n).handler_mut()
    }

    fn send(&mut self, from: usize, to: usize, options: Open, data: Vec<u8>) -> Handle {
        let peer = self.node(to).peer().unwrap();
        let handle = self.streams(from).open(peer, options).unwrap();
        self.app(from).unsent.insert(handle, data);
        handle
    }

    fn frames(&self) -> impl Iterator<Item = Frame> {
        self.bus.recording().iter().map(|sent| sent.frame())
    }
}

/// Follows the credit of every stream from the frames alone.
fn check_credit(frames: impl Iterator<Item = Frame>) {
    let mut streams = HashMap::new();
    for frame in frames {
        let (bits, data) = (frame.header().unwrap().bits(), frame.data());
        let from = bits & 0xFFF;
        let to = || u32::from(u16::from_be_bytes([data[0], data[1]]));
        match bits >> 12 {
            0x19868 => {
                let window = usize::from(u16::from_be_bytes([data[2], data[3]]));
                streams.insert((to(), from, data[7]), (window, window));
            }
            0x19888 => {
                let (window, credit) = streams.get_mut(&(to(), from, data[3])).unwrap();
                *credit += *window;
                assert!(*credit <= 2 * *window, "more than one Proceed in advance");
            }
            0x1F000.. => {
                let (_, credit) = streams.get_mut(&(from, bits >> 12 & 0xFFF, data[0])).unwrap();
                *credit = credit.checked_sub(data.len() - 1).expect("the credit was exceeded");
            }
            _ => {}
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(64))]

    #[test]
    fn bytes_arrive_equal_within_credit_and_without_deadlock(
        window in prop_oneof![1..20u16, 1..600u16, Just(u16::MAX)],
        spare in 0..700usize,
        early: bool,
        chunk in 1..80usize,
        reads in 1..200usize,
        streams in prop::collection::vec(
            (0..3usize, 0..3usize, 1..=u16::MAX, prop::collection::vec(any::<u8>(), 0..500)),
            1..6,
        ),
    ) {
        let accept = Accept::new().window(window).early_proceed(early);
        let buffer = usize::from(window) + spare;
        let mut net = Net::new(3, || App { accept, buffer, chunk, ..App::default() });
        for (from, to, proposal, data) in streams.clone() {
            net.send(from, to, Open::new().window(proposal), data);
        }
        while (0..3).any(|n| net.streams(n).in_progress() > 0) {
            prop_assert!(net.bus.elapsed() < 60 * SECOND, "deadlock");
            net.bus.run_for(Duration::from_millis(5));
            for n in 0..3 {
                for (data, read) in net.app(n).incoming.values_mut() {
                    *read = data.len().min(*read + reads);
                }
            }
        }
        check_credit(net.frames());
        for n in 0..3 {
            let mut sent: Vec<_> = streams.iter().filter(|it| it.1 == n).map(|it| it.3.clone()).collect();
            let mut came: Vec<_> = net.app(n).incoming.values().map(|it| it.0.clone()).collect();
            sent.sort();
            came.sort();
            prop_assert_eq!(sent, came);
            prop_assert!(net.app(n).outcomes.iter().all(Result::is_ok));
        }
    }
}

#[test]
fn two_nodes_have_255_streams_each_way_and_a_third_reuses_the_ids() {
    let mut net = Net::plain(3, true);
    for n in 0..=255 {
        net.send(0, 1, Open::new(), vec![n]);
        net.send(1, 0, Open::new(), vec![n]);
    }
    net.bus.run_for(3 * SECOND);
    net.send(2, 1, Open::new(), vec![7]);
    net.bus.run_for(SECOND);
    assert_eq!((net.app(0).incoming.len(), net.app(1).incoming.len()), (255, 256));
    assert!(net.app(1).incoming.values().all(|(data, _)| data.len() == 1));
    assert_eq!(net.app(0).outcomes, [Err(StreamError::NoStreamId)]);
}

#[test]
fn streams_share_the_link_and_a_verify_is_not_held_behind_them() {
    let mut net = Net::plain(2, false);
    (0..3).for_each(|_| _ = net.send(0, 1, Open::new().window(u16::MAX), vec![0x55; 20_000]));
    net.bus.run_for(SECOND);
    let lens: Vec<_> = net.app(1).incoming.values().map(|(data, _)| data.len()).collect();
    assert!(lens.iter().max().unwrap() - lens.iter().min().unwrap() <= 56, "{lens:?}");
    net.bus.record();
    net.bus.inject(":X19490123N;".parse().unwrap());
    net.bus.run_for(Duration::from_millis(15));
    assert_eq!(net.frames().filter(|frame| frame.to_string().starts_with(":X19170")).count(), 2);
}

#[test]
fn aborting_one_stream_leaves_the_others() {
    let mut net = Net::plain(2, false);
    let handles = [(); 3].map(|()| net.send(0, 1, Open::new(), vec![0x55; 5_000]));
    net.bus.run_for(SECOND / 10);
    net.streams(0).abort(handles[0], ErrorCode::PERMANENT);
    net.bus.run_for(SECOND / 10);
    let (&busiest, _) = net.app(1).incoming.iter().max_by_key(|(_, it)| it.0.len()).unwrap();
    net.streams(1).abort(busiest, ErrorCode::TEMPORARY);
    net.bus.run_for(3 * SECOND);
    let (aborted, terminated) = (StreamError::Aborted, StreamError::Terminated);
    let (first, second) = (ErrorCode::PERMANENT, ErrorCode::TEMPORARY);
    assert_eq!(net.app(0).outcomes, [Err(aborted(first)), Err(terminated(second)), Ok(5_000)]);
    assert_eq!(net.app(1).outcomes, [Err(terminated(first)), Err(aborted(second)), Ok(5_000)]);
}

#[test]
fn an_idle_stream_stays_open_until_its_peer_restarts() {
    let mut net = Net::plain(2, true);
    net.send(0, 1, Open::new(), vec![1]);
    net.bus.run_for(3_600 * SECOND);
    assert_eq!(net.streams(1).in_progress(), 1);
    net.node(0).restart();
    net.bus.run_for(SECOND);
    assert_eq!(net.app(0).outcomes, [Err(Interruption::Offline.into())]);
    assert_eq!(net.app(1).outcomes, [Err(Interruption::PeerGone.into())]);
}

#[test]
fn abandoned_streams_give_way_to_a_new_one() {
    let mut net = Net::plain(2, false);
    let alias = net.node(1).peer().unwrap();
    for n in 0..512 {
        let request = format!(":X19CC8{:03X}N0{alias}0100000004;", 0x600 + n);
        net.bus.inject(request.parse().unwrap());
    }
    net.bus.run_for(2 * SECOND);
    net.send(0, 1, Open::new(), vec![1]);
    net.bus.run_for(10 * SECOND);
    net.send(0, 1, Open::new(), vec![1]);
    net.bus.run_for(SECOND);
    assert_eq!(
        net.app(0).outcomes,
        [Err(StreamError::Rejected(ErrorCode::BUFFER_UNAVAILABLE)), Ok(1)]
    );
}
