//! The Message Network's own messages against the tables of section 7.3.3.
#![cfg(test)]

use openlcb_can::{Alias, Frame};
use openlcb_core::{Instant, NodeId};
use openlcb_message::can::{self, Assembler, Fragment};
use openlcb_message::{
    Basic, ErrorCode, Failure, Message, MessageError, Outbox, ParseError, Peer, Protocols,
};
use openlcb_mti::Mti;
use proptest::prelude::*;

const ID: NodeId = NodeId::new([2, 1, 0x0D, 0, 0, 1]);

fn peer(alias: u16) -> Peer {
    Alias::new(alias).into()
}

fn message(text: &str) -> Message<Vec<u8>> {
    let frame: Frame = text.parse().unwrap();
    let mut assembler = Assembler::<1, 8>::new();
    let assembled = assembler.push(Fragment::parse(&frame).unwrap(), Instant::default());
    assembled.message.unwrap().map(Vec::from)
}

#[test]
fn each_message_is_written_and_read_as_the_standard_shows() {
    let to = Some(peer(0x123));
    let failure = Failure::new(ErrorCode::UNKNOWN_MTI, Mti::new(0x0048));
    let protocols = Protocols::DATAGRAM | Protocols::SNIP | Protocols::FIRMWARE_UPGRADE;
    for (basic, destination, text) in [
        (Basic::InitializationComplete { id: ID, simple: false }, None, ":X19100AAAN02010D000001;"),
        (Basic::InitializationComplete { id: ID, simple: true }, None, ":X19101AAAN02010D000001;"),
        (Basic::VerifyNodeId(None), None, ":X19490AAAN;"),
        (Basic::VerifyNodeId(Some(ID)), None, ":X19490AAAN02010D000001;"),
        (Basic::VerifyNodeId(None), to, ":X19488AAAN0123;"),
        (Basic::VerifiedNodeId { id: ID, simple: false }, None, ":X19170AAAN02010D000001;"),
        (Basic::VerifiedNodeId { id: ID, simple: true }, None, ":X19171AAAN02010D000001;"),
        (Basic::OptionalInteractionRejected(failure), to, ":X19068AAAN012310430048;"),
        (Basic::TerminateDueToError(failure.with_info(&[7])), to, ":X190A8AAAN01231043004807;"),
        (Basic::ProtocolSupportInquiry, to, ":X19828AAAN0123;"),
        (Basic::ProtocolSupportReply(protocols), to, ":X19668AAAN0123401020000000;"),
    ] {
        let mut buffer = [0xEE; 16];
        let envelope = basic.emit(destination, &mut Outbox::new(&mut buffer));
        let sent = envelope.open(peer(0xAAA), &buffer).unwrap();
        assert_eq!(can::split(&sent).unwrap().map(|f| f.to_string()).collect::<String>(), text);
        assert_eq!(Basic::parse(&message(text).borrowed()), Ok(basic));
    }
}

#[test]
fn missing_bytes_are_zero() {
    let flags = Protocols::from_bits_retain(0xD5 << 56);
    let reply = message(":X19668123N0AAAD5;");
    assert_eq!(Basic::parse(&reply.borrowed()), Ok(Basic::ProtocolSupportReply(flags)));
    assert_eq!(ErrorCode::from_prefix(message(":X19A48123N0AAA;").payload()).bits(), 0);

    let rejection = message(":X19068123N0AAA20;");
    let failure = Failure::of(&rejection.borrowed()).unwrap();
    assert_eq!((failure.code(), failure.mti()), (ErrorCode::TEMPORARY, None));
    assert!(failure.may_concern(Mti::DATAGRAM));
}

#[test]
fn a_failure_may_name_only_twelve_bits_of_the_mti() {
    let failure = Failure::new(ErrorCode::PERMANENT, Mti::new(0x0C48));
    assert!(failure.may_concern(Mti::DATAGRAM));
    assert!(!failure.may_concern(Mti::STREAM_DATA_SEND));
}

#[test]
fn half_a_node_id_is_an_error_and_the_2015_verify_is_read() {
    assert_eq!(Basic::parse(&message(":X19490123N0201;").borrowed()), Err(ParseError::TooShort));
    let old = message(":X19498123N0AAA;");
    assert_eq!(Basic::parse(&old.borrowed()), Ok(Basic::VerifyNodeId(None)));
}

#[test]
fn error_codes_fall_back_on_their_class() {
    assert_eq!(ErrorCode::new(0x1082).to_string(), "invalid arguments (0x1082)");
    assert_eq!(ErrorCode::new(0x2F91).to_string(), "temporary error (0x2F91)");
    assert_eq!(ErrorCode::new(0x0040).to_string(), "unknown error (0x0040)");
    assert!(ErrorCode::BUFFER_UNAVAILABLE.is_temporary() && ErrorCode::UNKNOWN_MTI.is_permanent());
}

#[test]
fn an_overflowing_outbox_gives_an_error_and_no_short_message() {
    let mut buffer = [0; 4];
    let envelope = Basic::VerifyNodeId(Some(ID)).emit(None, &mut Outbox::new(&mut buffer));
    assert_eq!(envelope.open(peer(1), &buffer), Err(MessageError::TooLong));
}

#[test]
fn the_destination_must_agree_with_the_mti() {
    let new = |mti, to| Message::new(mti, peer(1), to, ()).err();
    assert_eq!(new(Mti::DATAGRAM, None), Some(MessageError::MissingDestination));
    assert_eq!(new(Mti::EVENT_REPORT, Some(peer(2))), Some(MessageError::UnexpectedDestination));
}

#[cfg(feature = "bytes")]
#[test]
fn a_message_can_outlive_its_frame() {
    let kept = message(":X19668123N0AAAD5;").to_bytes();
    assert_eq!(kept.payload(), [0xD5]);
}

proptest! {
    #[test]
    fn unknown_protocol_flags_survive(bits: u64) {
        let reply = Basic::ProtocolSupportReply(Protocols::from_bits_retain(bits));
        let mut buffer = [0; 8];
        let envelope = reply.emit(Some(peer(2)), &mut Outbox::new(&mut buffer));
        prop_assert_eq!(Basic::parse(&envelope.open(peer(1), &buffer).unwrap()), Ok(reply));
    }

    #[test]
    fn a_peer_keeps_its_node_id(bytes: [u8; 6]) {
        let peer = Peer::from(NodeId::new(bytes));
        prop_assert_eq!((peer.node_id(), peer.alias()), (Some(NodeId::new(bytes)), None));
    }
}
