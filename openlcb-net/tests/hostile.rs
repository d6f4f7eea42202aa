//! Hostile neighbours of the codecs, the hub and the gateway's router.
#![cfg(test)]

use std::time::Duration;

use bytes::{Bytes, BytesMut};
use openlcb_net::node::snip::Info;
use openlcb_net::node::{Instant, Message, Mti, NodeId};
use openlcb_net::{Filter, GridConnectCodec, Hub, NativeCodec, PortId, Router};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio_util::codec::{Decoder, Encoder};

/// The first alias of this ID is AAA.
const FAR: NodeId = NodeId::new([2, 1, 0x0D, 0, 0x0B, 0x87]);
const NEAR: NodeId = NodeId::new([2, 1, 0x57, 0, 0, 2]);

fn datagram(from: NodeId, to: NodeId) -> Message<Bytes> {
    Message::new(Mti::DATAGRAM, from.into(), Some(to.into()), Bytes::from("123456789")).unwrap()
}

#[test]
fn an_endless_line_is_not_kept() {
    for start in ["", ":", ":X", ":X19490123N"] {
        let (mut codec, mut buffer) = (GridConnectCodec::new(), BytesMut::from(start));
        for _ in 0..256 {
            buffer.extend_from_slice(&[b'1'; 4096]);
            assert_eq!((codec.decode(&mut buffer).unwrap(), buffer.len()), (None, 0));
        }
        buffer.extend_from_slice(b":X19490456N;");
        assert_eq!(codec.decode(&mut buffer).unwrap(), ":X19490456N;".parse().ok());
    }
}

#[tokio::test]
async fn a_hub_passes_on_nothing_of_an_endless_line_and_serves_the_others() {
    let hub = Hub::new();
    let address = hub.listen("127.0.0.1:0").await.unwrap();
    let connect = async || TcpStream::connect(address).await.unwrap();
    let [mut hostile, mut sender, mut reader] = [connect().await, connect().await, connect().await];
    while hub.wires() < 3 {
        tokio::time::sleep(Duration::from_millis(1)).await;
    }
    hostile.write_all(b":X19490123N").await.unwrap();
    for _ in 0..16 {
        hostile.write_all(&[b'1'; 65_536]).await.unwrap();
        sender.write_all(b":X19490456N;").await.unwrap();
        let mut received = [0; 13];
        reader.read_exact(&mut received).await.unwrap();
        assert_eq!(&received, b":X19490456N;\n");
    }
}

/// A native packet from `origin` that is a part of a message, as `flags` say.
fn part(origin: u64, flags: u8, len: usize) -> BytesMut {
    let (mut packet, origin) = (BytesMut::new(), NodeId::from_u64(origin).unwrap());
    NativeCodec::new().encode(datagram(origin, NEAR).map(|_| vec![0; len]), &mut packet).unwrap();
    packet[0] |= flags;
    packet
}

#[test]
fn native_parts_without_an_end_are_dropped_and_counted() {
    const FIRST: u8 = 0x04;
    const MIDDLE: u8 = 0x0C;
    const LAST: u8 = 0x08;
    let mut codec = NativeCodec::new();
    let mut decode = |origin, flags, len| codec.decode(&mut part(origin, flags, len)).unwrap();
    (1..=4_000).for_each(|origin| assert_eq!(decode(origin, FIRST, 100), None));
    assert_eq!(decode(4_000 - 16, LAST, 1), None);
    assert!(decode(4_000 - 15, LAST, 1).is_some());
    (0..40).for_each(|_| assert_eq!(decode(4_000, MIDDLE, 4_096), None));
    assert_eq!(decode(4_000, LAST, 1), None);
    assert_eq!(decode(1, FIRST, 5), None);
    assert_eq!(decode(1, LAST, 4).unwrap().payload().len(), 9);
    assert!(codec.traffic().bad_frames > 4_000 - 16);
}

struct Talk {
    router: Router,
    can: PortId,
    native: PortId,
    now: Instant,
}

impl Talk {
    fn new() -> Self {
        let mut router = Router::new(NodeId::new([2, 1, 0x0D, 0, 0, 1]), Info::EMPTY);
        let now = Instant::default();
        let can = router.add_can_port(Filter::OnlyNeeded, now);
        let native = router.add_native_port(Filter::OnlyNeeded, now);
        let mut talk = Self { router, can, native, now };
        talk.hear(":X19170FFEN020157000002;");
        talk.serves_honest_nodes();
        talk.wait(4_000);
        talk
    }

    fn hear(&mut self, text: &str) {
        for frame in text.split_inclusive(';') {
            self.router.handle_frame(self.can, &frame.parse().unwrap(), self.now);
        }
    }

    /// Receives `text` from 4,000 aliases, which stand in for `@`.
    fn flood(&mut self, text: &str) {
        for alias in (1..=4_002).filter(|alias| ![0x12C, 0xAAA].contains(alias)) {
            self.hear(&text.replace('@', &format!("{alias:03X}")));
        }
    }

    fn wait(&mut self, millis: u64) -> String {
        let (end, mut sent) = (self.now + Duration::from_millis(millis), String::new());
        loop {
            let frames = std::iter::from_fn(|| self.router.poll_frame(self.can, self.now));
            sent.extend(frames.map(|frame| frame.to_string()));
            let Some(at) = self.router.poll_deadline().filter(|&at| end.has_reached(at)) else {
                self.now = end;
                return sent;
            };
            self.now = at;
            self.router.handle_timeout(at);
        }
    }

    #[track_caller]
    fn serves_honest_nodes(&mut self) {
        self.router.handle_message(self.native, datagram(FAR, NEAR), self.now);
        assert!(self.wait(500).contains(":X1BFFEAAAN3132333435363738;:X1DFFEAAAN39;"));
        self.hear(":X1BAAAFFEN3132333435363738;:X1DAAAFFEN39;");
        let last = std::iter::from_fn(|| self.router.poll_message(self.native)).last();
        assert_eq!(last, Some(datagram(NEAR, FAR)));
    }
}

#[test]
fn a_router_refuses_first_frames_from_4000_aliases() {
    let mut talk = Talk::new();
    talk.flood(":X1BAAA@N2043000000000000;");
    assert_eq!(talk.wait(0).matches("2020;").count(), 128);
    assert_eq!(talk.wait(3_100).matches(":X19A48AAAN").count(), 128);
    assert_eq!((talk.router.poll_deadline(), talk.router.poll_message(talk.native)), (None, None));
    talk.serves_honest_nodes();
}

#[test]
fn a_router_asks_nameless_senders_once_and_drops_what_they_sent() {
    let mut talk = Talk::new();
    talk.flood(":X19828@N0AAA;:X19828@N0AAA;");
    assert_eq!(talk.router.dropped(), 8_000 - 4_096);
    assert_eq!(talk.wait(3_100).matches(":X19488").count(), 4_096 / 2);
    assert_eq!((talk.router.dropped(), talk.router.poll_deadline()), (8_000, None));
    talk.serves_honest_nodes();
}

#[test]
fn a_port_that_invents_nodes_leaves_room_for_those_of_others() {
    let (mut router, now) = (Router::new(FAR, Info::EMPTY), Instant::default());
    let [hostile, a, b] = [(); 3].map(|()| router.add_native_port(Filter::OnlyNeeded, now));
    for id in (1..=70_000).filter_map(NodeId::from_u64) {
        router.handle_message(hostile, datagram(id, id), now);
    }
    let other = NodeId::new([2, 1, 0x57, 0, 0, 3]);
    router.handle_message(a, datagram(NEAR, NEAR), now);
    router.handle_message(b, datagram(other, NEAR), now);
    assert_eq!(std::iter::from_fn(|| router.poll_message(a)).last(), Some(datagram(other, NEAR)));
}

#[test]
fn long_messages_fill_the_routers_queues_by_their_length() {
    let long = Bytes::from(vec![0; 100_000]);
    let absent = NodeId::new([2, 1, 0x57, 0, 0, 3]);
    let mut talk = Talk::new();
    let other = talk.router.add_native_port(Filter::OnlyNeeded, talk.now);
    let reader = NodeId::new([2, 1, 0x57, 0, 0, 4]);
    talk.router.handle_message(other, datagram(reader, reader), talk.now);
    for (to, most_bytes) in [(absent, 2 << 20), (NEAR, 17 << 20), (reader, 17 << 20)] {
        let before = talk.router.dropped();
        for _ in 0..1_000 {
            let message = datagram(FAR, to).map(|_| long.clone());
            talk.router.handle_message(talk.native, message, talk.now);
        }
        let kept = 1_000 - (talk.router.dropped() - before) as usize;
        assert!(kept > 0 && kept * long.len() <= most_bytes, "{kept} for {to}");
    }
    assert!(talk.router.is_congested(talk.can) && talk.router.is_congested(other));
    talk.wait(3_100);
    while talk.router.poll_message(other).is_some() {}
    assert!(!talk.router.is_congested(talk.can) && !talk.router.is_congested(other));
    talk.serves_honest_nodes();
}
