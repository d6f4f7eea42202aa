//! A router between two CAN segments and a native port, with any traffic on each. It sends only
//! valid frames and messages, and few for each input. Afterwards it falls quiet, and carries an
//! honest datagram unchanged in each direction.
#![no_main]

use std::time::Duration;

use bytes::Bytes;
use openlcb_fuzz::{Choices, PEERS, Watch, frames, node_id};
use openlcb_net::{Filter, PortId, Router};
use openlcb_node::can::Alias;
use openlcb_node::message::tcp::Head;
use openlcb_node::{Instant, Message, Mti, NodeId, snip::Info};

const ID: NodeId = NodeId::new([2, 1, 0x0D, 0, 0, 1]);
/// The first alias of this ID is AAA, and that of the router 12C.
const FAR: NodeId = NodeId::new([2, 1, 0x0D, 0, 0x0B, 0x87]);

struct Bench {
    router: Router,
    segments: [(PortId, Watch); 2],
    native: PortId,
    messages: Vec<Message<Bytes>>,
    now: Instant,
}

impl Bench {
    fn wait(&mut self, time: Duration) {
        let end = self.now + time;
        for _ in 0..10_000 {
            for (port, watch) in &mut self.segments {
                watch.drain(|| self.router.poll_frame(*port, self.now));
            }
            let before = self.messages.len();
            self.messages.extend(std::iter::from_fn(|| self.router.poll_message(self.native)));
            assert!(self.messages.len() - before < 2_000);
            for message in &self.messages[before..] {
                assert!(Head::new(&message.borrowed(), ID, 0).is_ok(), "{message:?}");
                assert!(!message.mti().is_special(), "{message:?}");
            }
            let Some(at) = self.router.poll_deadline().filter(|&at| end.has_reached(at)) else {
                return self.now = end;
            };
            if at.has_reached(self.now) {
                self.now = at;
            }
            self.router.handle_timeout(self.now);
        }
        panic!("the timers spin");
    }

    fn hear(&mut self, text: &str) {
        let port = self.segments[0].0;
        frames(text).for_each(|frame| self.router.handle_frame(port, &frame, self.now));
    }

    /// Two nodes that were not there before exchange a datagram.
    fn serves_honest_nodes(&mut self) {
        let (near, far) = (node_id(0x789), NodeId::new([2, 1, 0x0D, 9, 9, 9]));
        let datagram = |from: NodeId, to: NodeId| {
            Message::new(Mti::DATAGRAM, from.into(), Some(to.into()), Bytes::from("123456789"))
        };
        self.messages.clear();
        self.segments[0].1.messages.clear();
        self.hear(":X10701789N020157000789;:X19100789N020157000789;");
        self.router.handle_message(self.native, datagram(far, near).unwrap(), self.now);
        self.wait(Duration::from_secs(1));
        let sent = &self.segments[0].1.messages;
        let arrived = sent.iter().find(|it| it.destination() == Some(Alias::new(0x789).into()));
        let arrived = arrived.expect("nothing reached the segment");
        assert_eq!((arrived.mti(), arrived.payload()), (Mti::DATAGRAM, &b"123456789"[..]));

        let proxy = arrived.source();
        self.hear(&format!(":X1B{proxy}789N3132333435363738;:X1D{proxy}789N39;"));
        self.wait(Duration::ZERO);
        assert_eq!(self.messages.last(), Some(&datagram(near, far).unwrap()));
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (mut choices, now) = (Choices(bytes), Instant::from_millis(u32::MAX - 2_000));
    let (mut router, filters) =
        (Router::new(ID, Info::EMPTY), [Filter::SeeEverything, Filter::OnlyNeeded]);
    let segments =
        [(); 2].map(|()| (router.add_can_port(choices.pick(&filters), now), Watch::default()));
    let native = router.add_native_port(choices.pick(&filters), now);
    let mut bench = Bench { router, segments, native, messages: Vec::new(), now };
    let ids = [node_id(PEERS[0]), node_id(PEERS[1]), FAR, ID];
    while !choices.is_empty() {
        let (step, now) = (choices.byte(), bench.now);
        let (port, watch) = &mut bench.segments[usize::from(step >> 4 & 1)];
        match step % 16 {
            0..8 => {
                let to = choices.pick(&[0xAAA, 0x12C, PEERS[0], PEERS[1]]);
                for frame in choices.frames(to, &ids) {
                    bench.router.handle_frame(*port, &frame, now);
                }
            }
            8..12 => {
                let (from, to) = (choices.pick(&ids).into(), choices.pick(&ids).into());
                let message = choices.message(from, to, &ids).map(Bytes::from);
                bench.router.handle_message(native, message, now);
            }
            12 => {
                bench.router.remove_port(*port);
                *port = bench.router.add_can_port(choices.pick(&filters), now);
            }
            13 => bench.router.poll_frame(*port, now).iter().for_each(|it| watch.check(it)),
            _ => bench.wait(choices.pause()),
        }
        if step < 0xC0 {
            bench.wait(Duration::ZERO);
        }
    }

    bench.wait(Duration::from_secs(3_600));
    assert_eq!(bench.router.poll_deadline(), None);
    bench.serves_honest_nodes();
});
