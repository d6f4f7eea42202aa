//! Native TCP gives the same messages however its bytes are cut, and each message round-trips.
#![no_main]

use bytes::{Bytes, BytesMut};
use openlcb_net::NativeCodec;
use openlcb_node::Message;
use openlcb_node::message::tcp::Packet;
use tokio_util::codec::{Decoder, Encoder};

/// The messages, and whether the connection was refused after them.
fn decode(bytes: &[u8], size: usize) -> (Vec<Message<Bytes>>, bool) {
    let (mut codec, mut buffer, mut messages) = (NativeCodec::new(), BytesMut::new(), Vec::new());
    for piece in bytes.chunks(size) {
        buffer.extend_from_slice(piece);
        while let Some(decoded) = codec.decode(&mut buffer).transpose() {
            let Ok(message) = decoded else { return (messages, true) };
            messages.push(message);
        }
    }
    (messages, false)
}

fn check(bytes: &[u8]) {
    let whole = decode(bytes, usize::MAX);
    assert_eq!(whole, decode(bytes, 3));
    assert!(whole.0.iter().map(|message| message.payload().len()).sum::<usize>() <= bytes.len());
    let mut again = BytesMut::new();
    for message in &whole.0 {
        NativeCodec::new().encode(message.clone(), &mut again).unwrap();
    }
    assert_eq!(decode(&again, usize::MAX), (whole.0, false));
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(Some(packet)) = Packet::parse(bytes) {
        assert_eq!(Packet::measure(bytes), Ok(Some(bytes.len())));
        assert!(bytes.ends_with(packet.message.payload()));
    }
    check(bytes);

    // Right lengths and few origins, so that parts are joined.
    let mut packets = Vec::new();
    for part in bytes.split(|&byte| byte == b'\n') {
        let [flags, origin, rest @ ..] = part else { continue };
        let [_, len @ ..] = (rest.len() as u32 + 12).to_be_bytes();
        packets.extend([&[flags & 0xCF, 0][..], &len, &[origin % 32; 12], rest].concat());
    }
    check(&packets);
});
