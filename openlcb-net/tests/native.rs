//! Native OpenLCB over TCP: its bytes, and nodes behind a gateway.
#![cfg(test)]

mod network;

use std::time::Duration;

use bytes::BytesMut;
use openlcb_net::node::memory::{CONFIGURATION, Location, Mapped, Ram, Transport};
use openlcb_net::node::snip::{Field, Info, info};
use openlcb_net::node::*;
use openlcb_net::{Filter, Gateway, Hub, NativeCodec, Runner, Wire};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio_util::codec::{Decoder, Encoder};

const A: NodeId = NodeId::new([2, 1, 0x0D, 0, 0, 1]);
const B: NodeId = NodeId::new([2, 1, 0x57, 0, 0, 2]);
const GATEWAY: NodeId = NodeId::new([2, 1, 0x0D, 0, 0, 9]);

fn bytes(hex: &str) -> BytesMut {
    let hex = hex.replace(' ', "");
    (0..hex.len()).step_by(2).map(|at| u8::from_str_radix(&hex[at..at + 2], 16).unwrap()).collect()
}

/// The payloads of the messages in `hex`, which is given a byte at a time, and how many were bad.
fn decode(hex: &str) -> (Vec<Vec<u8>>, u64) {
    let (mut codec, mut input, mut payloads) = (NativeCodec::new(), BytesMut::new(), Vec::new());
    for byte in bytes(hex) {
        input.extend([byte]);
        payloads
            .extend(codec.decode(&mut input).unwrap().map(|message| message.payload().to_vec()));
    }
    (payloads, codec.traffic().bad_frames)
}

fn part(flags: &str, origin: u8, byte: u8) -> String {
    format!(
        "{flags}00 00001B 0201570000{origin:02X} 000000000001 1C48 020157000002 02010D000001 {byte:02X}"
    )
}

#[tokio::test(start_paused = true)]
async fn a_message_is_written_as_the_draft_lays_it_out() {
    let (mut codec, mut output) = (NativeCodec::new().sender(GATEWAY), BytesMut::new());
    tokio::time::advance(Duration::from_millis(0x1234)).await;
    codec
        .encode(
            Message::new(Mti::DATAGRAM, A.into(), Some(B.into()), [0x20, 0xA9]).unwrap(),
            &mut output,
        )
        .unwrap();
    assert_eq!(
        output,
        bytes("8000 00001C 02010D000009 000000001234 1C48 02010D000001 020157000002 20A9")
    );
}

#[test]
fn chained_prefixes_and_link_control_are_passed_over() {
    let chained = format!("C000 00002C 02010D000009 000000000007 {}", part("80", 2, 0xAB));
    assert_eq!(decode(&format!("0000 000002 0102 {chained}")), (vec![vec![0xAB]], 0));
    assert_eq!(decode(&chained.replace("00001B", "00001A")), (vec![], 1));
}

#[test]
fn parts_are_joined_by_their_origin() {
    let parts =
        [part("84", 2, 1), part("84", 3, 7), part("8C", 2, 2), part("88", 3, 8), part("88", 2, 3)];
    assert_eq!(decode(&parts.concat()), (vec![vec![7, 8], vec![1, 2, 3]], 0));
    assert_eq!(decode(&part("88", 2, 3)), (vec![], 1));
    let endless: String = (0..100).map(|origin| part("84", origin, 1)).collect();
    assert_eq!(decode(&(endless + &part("80", 200, 9))), (vec![vec![9]], 84));
}

#[test]
fn text_and_a_length_of_16_mb_are_refused_at_once() {
    for (start, cause) in [
        (&b":"[..], "GridConnect"),
        (b"\x80\0\xFF\xFF\xFF", "over the limit"),
        (b"GET /", "over the limit"),
    ] {
        let error = NativeCodec::new().decode(&mut start.into()).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
}

#[tokio::test(start_paused = true)]
async fn a_tool_on_can_configures_a_node_on_native_tcp() {
    for filter in [Filter::SeeEverything, Filter::OnlyNeeded] {
        let (hub, gateway) = (Hub::new(), Gateway::new(GATEWAY, Info::EMPTY));
        let (near, far) = Wire::pair();
        hub.attach(near);
        gateway.attach(far, filter);
        let (near, far) = Wire::pair();
        gateway.attach(near.into_native(), filter);
        let board = Runner::spawn(far.into_native());
        let node = Node::new(A).with(Snip::new(info! { user_name: "Far away" }));
        let space = Mapped::new(CONFIGURATION, Ram::new(vec![0; 9000]));
        board.add(node.with(Memory::new()).with(MemoryStreams::new()).with(space)).unwrap();

        let client = network::client(&hub).await;
        let nodes = client.nodes().await.unwrap();
        assert!(nodes.iter().map(|node| node.id()).eq([A, GATEWAY]));
        assert_eq!(nodes[0].text(Field::UserName).unwrap(), "Far away");
        for (transport, step) in [(Transport::Stream, 3), (Transport::Datagram, 5)] {
            let (memory, at) = (client.memory(A).by(transport), Location::new(CONFIGURATION, 0));
            let data: Vec<_> = (0..9000u32).map(|n| (n * step) as u8).collect();
            memory.write(at, &data).await.unwrap();
            assert!(memory.read(at, 9000).await.unwrap() == data);
        }

        board.shutdown().await;
        tokio::time::sleep(Duration::from_millis(10)).await;
        assert_eq!(client.runner().peer(A), None, "its alias is released");
    }
}

#[tokio::test]
async fn a_native_client_that_never_reads_is_dropped_and_nobody_else_loses_a_message() {
    let gateway = Gateway::new(GATEWAY, Info::EMPTY);
    let address = gateway.listen("127.0.0.1:0", Filter::SeeEverything).await.unwrap();
    let connect = async || TcpStream::connect(address).await.unwrap();
    let (mut sender, mut reader, _deaf) = (connect().await, connect().await, connect().await);
    while gateway.wires() < 3 {
        tokio::time::sleep(Duration::from_millis(1)).await;
    }
    let mut input = BytesMut::new();
    for n in 0..60_000u64 {
        let message = Message::new(Mti::EVENT_REPORT, A.into(), None, n.to_be_bytes()).unwrap();
        NativeCodec::new().encode(message, &mut input).unwrap();
    }
    let read = async {
        let (mut codec, mut input, mut next) = (NativeCodec::new(), BytesMut::new(), 0u64);
        while next < 60_000 {
            assert!(reader.read_buf(&mut input).await.unwrap() > 0);
            while let Some(message) = codec.decode(&mut input).unwrap() {
                if message.mti() == Mti::EVENT_REPORT {
                    assert_eq!(message.payload(), next.to_be_bytes());
                    next += 1;
                }
            }
        }
    };
    tokio::join!(sender.write_all(&input), read).0.unwrap();
    assert_eq!(gateway.wires(), 2);
}

#[tokio::test(start_paused = true)]
async fn a_gateway_waits_for_objections_after_a_held_up_wire_has_taken_the_check() {
    let (gateway, (near, far)) = (Gateway::new(GATEWAY, Info::EMPTY), tokio::io::duplex(12));
    gateway.attach(Wire::new("held up", near), Filter::SeeEverything);
    tokio::time::sleep(Duration::from_secs(1)).await;
    let mut far = Wire::new("bus", far);
    for _ in 0..4 {
        far.receive().await.unwrap();
    }
    let checked = tokio::time::Instant::now();
    assert!(far.receive().await.unwrap().to_string().starts_with(":X10700"));
    assert!(checked.elapsed() >= Duration::from_millis(200), "{:?}", checked.elapsed());
}
