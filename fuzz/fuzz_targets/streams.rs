//! Two nodes with streams both ways, in any order of sending, delivering and reading. The credit is
//! kept and no buffer overflows. Every stream arrives equal; when frames are lost or late, it does
//! that or fails. Nothing is left open.
#![no_main]

use std::collections::{HashMap, VecDeque};
use std::time::Duration;

use openlcb_fuzz::{Choices, Watch, node_id};
use openlcb_node::can::Frame;
use openlcb_node::stream::{Accept, ContentUid, Open, Request, StreamError, StreamMessage, Supply};
use openlcb_node::*;

const MOST_STREAMS: u8 = 4;

/// The data of a stream follow from its content UID, which holds a tag and the length.
fn content(uid: ContentUid) -> Vec<u8> {
    let [tag, high, low, ..] = *uid.as_bytes();
    (0..u16::from_be_bytes([high, low])).map(|n| (n % 251) as u8 ^ tag).collect()
}

#[derive(Default)]
struct App {
    window: u16,
    early: bool,
    chunk: usize,
    unsent: HashMap<Handle, Vec<u8>>,
    incoming: HashMap<Handle, Incoming>,
    outcomes: Vec<Result<u64, StreamError>>,
}

struct Incoming {
    expected: Vec<u8>,
    received: Vec<u8>,
    unread: usize,
}

impl StreamHandler for App {
    fn accept(&mut self, stream: Handle, _: Peer, request: &Request) -> Result<Accept, ErrorCode> {
        let expected = content(request.content.ok_or(ErrorCode::PERMANENT)?);
        self.incoming.insert(stream, Incoming { expected, received: Vec::new(), unread: 0 });
        let accept = Accept::new().window(self.window).early_proceed(self.early);
        Ok(accept.idle_timeout(Duration::from_secs(10)))
    }

    fn receive(&mut self, stream: Handle, data: &[u8]) -> Result<(), ErrorCode> {
        assert!(data.len() <= self.room(stream), "the buffer overflowed");
        let incoming = self.incoming.get_mut(&stream).unwrap();
        incoming.received.extend(data);
        incoming.unread += data.len();
        Ok(())
    }

    fn room(&self, stream: Handle) -> usize {
        2 * usize::from(self.window) - self.incoming[&stream].unread
    }

    fn supply(&mut self, stream: Handle, buffer: &mut [u8]) -> Supply {
        let unsent = self.unsent.get_mut(&stream).unwrap();
        if unsent.is_empty() {
            return Supply::End;
        }
        let len = buffer.len().min(self.chunk).min(unsent.len());
        buffer[..len].copy_from_slice(unsent.drain(..len).as_slice());
        Supply::Data(len)
    }

    fn closed(&mut self, stream: Handle, outcome: Result<u64, StreamError>) {
        if let (Some(incoming), Ok(len)) = (self.incoming.remove(&stream), outcome) {
            assert_eq!(incoming.received, incoming.expected);
            assert_eq!(len, incoming.expected.len() as u64);
        }
        self.outcomes.push(outcome);
    }
}

type Service = Streams<App, Fixed<8>>;

struct Side {
    id: NodeId,
    link: CanLink<With<Base, Service>>,
    watch: Watch,
    wire: VecDeque<Frame>,
    /// The window and the credit that this side has granted, by destination ID.
    granted: HashMap<u8, (usize, usize)>,
}

impl Side {
    fn new(id: NodeId, choices: &mut Choices) -> Self {
        let (window, chunk) = (choices.word() % 300 + 1, usize::from(choices.byte()) + 1);
        let app = App { window, chunk, early: choices.flag(), ..App::default() };
        let link = CanLink::new(Node::new(id).with(Streams::with_capacity(app)));
        Self { id, link, watch: Watch::default(), wire: VecDeque::new(), granted: HashMap::new() }
    }

    fn streams(&mut self) -> &mut Service {
        self.link.node_mut(self.id).unwrap().service_mut().unwrap()
    }

    fn read(&mut self, len: usize) {
        for incoming in self.streams().handler_mut().incoming.values_mut() {
            incoming.unread = incoming.unread.saturating_sub(len);
        }
    }

    fn send(&mut self, other: &mut Self, now: Instant) -> bool {
        let Some(frame) = self.link.poll_transmit(now) else { return false };
        self.watch.check(&frame);
        self.wire.push_back(frame);
        let Some(message) = self.watch.messages.pop() else { return true };
        match StreamMessage::parse(&message.borrowed()) {
            Ok(StreamMessage::InitiateReply(reply)) => {
                let grant = |(id, window): (stream::StreamId, u16)| {
                    (id.get(), (usize::from(window), usize::from(window)))
                };
                self.granted.extend(reply.verdict.map(grant));
            }
            Ok(StreamMessage::DataProceed { destination_id, .. }) => {
                let (window, credit) = self.granted.get_mut(&destination_id.get()).unwrap();
                *credit += *window;
                assert!(*credit <= 2 * *window, "more than one Proceed in advance");
            }
            Ok(StreamMessage::DataSend { destination_id, data }) => {
                let (_, credit) = other.granted.get_mut(&destination_id.get()).unwrap();
                *credit = credit.checked_sub(data.len()).expect("the credit was exceeded");
            }
            _ => {}
        }
        true
    }

    fn deliver(&mut self, other: &mut Self, now: Instant) -> bool {
        self.wire.pop_front().inspect(|frame| other.link.handle_frame(frame, now)).is_some()
    }
}

/// If one request lost its end and the next its start, they would join to a request with the ID of
/// the first and the content UID of the second. No receiver can tell, so requests keep their start.
fn may_be_lost(frame: &Frame) -> bool {
    let fragment = message::can::Fragment::parse(frame);
    !fragment.is_some_and(|it| {
        it.mti() == Mti::STREAM_INITIATE_REQUEST && it.position() == can::Position::First
    })
}

/// Runs both sides without faults for `seconds`.
fn settle(a: &mut Side, b: &mut Side, now: &mut Instant, seconds: u32) {
    for _ in 0..seconds {
        let quiet = (0..100_000).any(|_| {
            a.read(usize::MAX);
            b.read(usize::MAX);
            !(a.send(b, *now) | b.send(a, *now) | a.deliver(b, *now) | b.deliver(a, *now))
        });
        assert!(quiet, "the output does not end");
        *now = *now + Duration::from_secs(1);
        a.link.handle_timeout(*now);
        b.link.handle_timeout(*now);
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (mut choices, mut now) = (Choices(bytes), Instant::from_millis(u32::MAX - 4_000));
    let [mut a, mut b] = [1, 2].map(|n| Side::new(node_id(n), &mut choices));
    let (faults_allowed, mut faulty, mut opened) = (choices.flag(), false, 0);
    settle(&mut a, &mut b, &mut now, 2);
    while !choices.is_empty() {
        let step = choices.byte();
        let (near, far) = if step & 1 == 0 { (&mut a, &mut b) } else { (&mut b, &mut a) };
        let count = usize::from(step >> 4) + 1;
        match step >> 1 & 7 {
            0 if opened < MOST_STREAMS => {
                opened += 1;
                let uid = [opened, choices.byte() % 2, choices.byte(), 0, 0, 0];
                let uid = ContentUid::new(uid).unwrap();
                let open = Open::new().window(choices.word()).content(uid);
                let open = if choices.flag() { open.confirmed() } else { open };
                let peer = far.link.node(far.id).unwrap().peer().unwrap();
                let stream = near.streams().open(peer, open).unwrap();
                near.streams().handler_mut().unsent.insert(stream, content(uid));
            }
            1 => near.read(count * count),
            2 if faults_allowed && near.wire.front().is_some_and(may_be_lost) => {
                near.wire.pop_front();
                faulty = true;
            }
            3 if faults_allowed => {
                (now, faulty) = (now + choices.pause(), true);
                near.link.handle_timeout(now);
                far.link.handle_timeout(now);
            }
            4 | 5 => (0..count).for_each(|_| _ = near.send(far, now)),
            _ => (0..count).for_each(|_| _ = near.deliver(far, now)),
        }
    }

    settle(&mut a, &mut b, &mut now, 30);
    assert_eq!((a.streams().in_progress(), b.streams().in_progress()), (0, 0));
    let outcomes = [a, b].map(|mut side| side.streams().handler().outcomes.clone()).concat();
    let arrived = outcomes.iter().flatten().count();
    assert!(faulty || arrived == 2 * usize::from(opened), "{outcomes:?}");
});
