//! A node and a router on native links, message by message.
#![cfg(test)]

use bytes::{Bytes, BytesMut};
use openlcb_net::node::snip::Info;
use openlcb_net::node::{Instant, Message, Mti, NativeLink, Node, NodeId};
use openlcb_net::{Filter, NativeCodec, Router};
use tokio_util::codec::Decoder;

const US: NodeId = NodeId::new([2, 1, 0x0D, 0, 0, 1]);
const PEER: NodeId = NodeId::new([2, 1, 0x57, 0, 0, 2]);
const NOW: Instant = Instant::from_millis(0);

#[test]
fn a_native_node_announces_itself_answers_and_reports_a_twin() {
    let mut link = NativeLink::new(Node::new(US));
    let mut hear = |mti, from: NodeId, to: Option<NodeId>| {
        let message = Message::new(Mti::new(mti), from.into(), to.map(Into::into), &[][..]);
        link.handle_message(&message.unwrap(), NOW);
        let next = || link.poll_transmit(NOW).map(|it| (it.mti().bits(), it.payload().to_vec()));
        std::iter::from_fn(next).collect::<Vec<_>>()
    };
    let id = US.as_bytes().to_vec();
    assert_eq!(hear(0x0490, PEER, None), [(0x0100, id.clone()), (0x0170, id)]);
    assert_eq!(hear(0x0488, PEER, Some(PEER)), []);
    assert_eq!(hear(0x2048, PEER, Some(US)), [(0x0068, vec![0x10, 0x43, 0x20, 0x48])]);
    assert_eq!(hear(0x0040, US, None), [(0x05B4, vec![1, 1, 0, 0, 0, 0, 2, 1])]);
}

#[test]
fn the_low_ten_flag_bits_of_a_prefix_are_ignored() {
    let id = PEER.as_bytes();
    let packet = [&[0x83, 0xFF, 0, 0, 20][..], id, &[0; 6], &[0x04, 0x90], id].concat();
    let message = NativeCodec::new().decode(&mut BytesMut::from(&packet[..])).unwrap().unwrap();
    assert_eq!((message.mti(), message.source()), (Mti::VERIFY_NODE_ID_GLOBAL, PEER.into()));
}

#[test]
fn the_frames_of_an_event_with_payload_leave_a_gateway_as_one_message() {
    let mut router = Router::new(US, Info::EMPTY);
    let can = router.add_can_port(Filter::SeeEverything, NOW);
    let native = router.add_native_port(Filter::SeeEverything, NOW);
    let frames = ":X19170123N020157000002;\
        :X19F16123N0101010101010101;:X19F15123N0101010101010101;:X19F14123N01;";
    for frame in frames.split_inclusive(';') {
        router.handle_frame(can, &frame.parse().unwrap(), NOW);
    }
    let sent = std::iter::from_fn(|| router.poll_message(native));
    let events: Vec<_> = sent.filter(|message| message.mti().has_event()).collect();
    let whole = Message::new(Mti::new(0x0F14), PEER.into(), None, Bytes::from(vec![1; 17]));
    assert_eq!(events, [whole.unwrap()]);
}
