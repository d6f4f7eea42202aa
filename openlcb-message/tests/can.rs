//! Splitting and assembly.
#![cfg(test)]

use openlcb_can::{Alias, Frame};
use openlcb_core::Instant;
use openlcb_message::can::{self, Assembler, Fragment};
use openlcb_message::{Message, MessageError};
use openlcb_mti::Mti;
use proptest::prelude::*;

fn message(mti: Mti, source: u16, payload: &[u8]) -> Message<Vec<u8>> {
    let destination = mti.is_addressed().then_some(Alias::new(0xAAA).into());
    Message::new(mti, Alias::new(source).into(), destination, payload.to_vec()).unwrap()
}

fn split(mti: Mti, len: usize) -> Result<String, MessageError> {
    let message = message(mti, 0x123, &(1..=len).map(|n| n as u8).collect::<Vec<_>>());
    Ok(can::split(&message)?.map(|frame| frame.to_string()).collect())
}

/// What each frame brings about: `source:payload` for a message, `source!code` for a fault.
fn assemble<const N: usize, const L: usize>(assembler: &mut Assembler<N, L>, text: &str) -> String {
    let mut seen = Vec::new();
    for frame in text.split_inclusive(';') {
        let frame: Frame = frame.parse().unwrap();
        let assembled = assembler.push(Fragment::parse(&frame).unwrap(), Instant::default());
        if let Some(fault) = assembled.fault {
            seen.push(format!("{}!{:04X}", fault.partial().source(), fault.code().bits()));
        }
        if let Some(message) = assembled.message {
            let hex: String = message.payload().iter().map(|byte| format!("{byte:02X}")).collect();
            seen.push(format!("{}:{hex}", message.source()));
        }
    }
    seen.join(" ")
}

fn host(text: &str) -> String {
    assemble(&mut Assembler::<4, 264>::new(), text)
}

#[test]
fn each_kind_splits_as_its_standard_shows() {
    for (mti, len, frames) in [
        (Mti::SIMPLE_NODE_INFORMATION_REPLY, 6, ":X19A08123N0AAA010203040506;"),
        (
            Mti::SIMPLE_NODE_INFORMATION_REPLY,
            13,
            ":X19A08123N1AAA010203040506;:X19A08123N3AAA0708090A0B0C;:X19A08123N2AAA0D;",
        ),
        (Mti::DATAGRAM, 0, ":X1AAAA123N;"),
        (Mti::DATAGRAM, 8, ":X1AAAA123N0102030405060708;"),
        (
            Mti::DATAGRAM,
            17,
            ":X1BAAA123N0102030405060708;:X1CAAA123N090A0B0C0D0E0F10;:X1DAAA123N11;",
        ),
        (Mti::STREAM_DATA_SEND, 1, ":X1FAAA123N01;"),
        (Mti::STREAM_DATA_SEND, 9, ":X1FAAA123N0102030405060708;:X1FAAA123N0109;"),
        (
            Mti::EVENT_REPORT_WITH_PAYLOAD,
            17,
            ":X19F16123N0102030405060708;:X19F15123N090A0B0C0D0E0F10;:X19F14123N11;",
        ),
    ] {
        assert_eq!(split(mti, len).as_deref(), Ok(frames));
    }
}

#[test]
fn what_can_cannot_carry_is_refused() {
    assert_eq!(split(Mti::DATAGRAM, 73), Err(MessageError::TooLong));
    assert_eq!(split(Mti::EVENT_REPORT, 9), Err(MessageError::TooLong));
    assert_eq!(split(Mti::EVENT_REPORT, 7), Err(MessageError::TooShort));
    assert_eq!(split(Mti::EVENT_REPORT_WITH_PAYLOAD, 8), Err(MessageError::TooShort));
    assert_eq!(split(Mti::EVENT_REPORT_WITH_PAYLOAD, 265), Err(MessageError::TooLong));
    assert_eq!(split(Mti::STREAM_DATA_SEND, 0), Err(MessageError::TooShort));
    assert_eq!(split(Mti::new(0x2000), 0), Err(MessageError::UnsupportedMti));
}

#[test]
fn reserved_flag_bits_are_masked() {
    let frames = ":X19A08123N5AAA010203040506;:X19A08123NFAAA0708090A0B0C;:X19A08123NAAAA0D;";
    assert_eq!(host(frames), "123:0102030405060708090A0B0C0D");
    assert_eq!(
        host(":X19A08123N4AAA01;:X19A08123NCAAA02;:X19A08123N8AAA03;"),
        "123:01 123:02 123:03"
    );
}

#[test]
fn frames_without_a_start_give_one_fault() {
    assert_eq!(host(":X1DAAA123N41;"), "123!2041");
    assert_eq!(host(":X1CAAA123N41;:X1CAAA123N42;:X1DAAA123N43;:X1AAAA123N44;"), "123!2041 123:44");
}

#[test]
fn a_second_start_fails_the_first_message() {
    let addressed = ":X195EB123N1AAA010203040506;:X195EB123N0AAA02;";
    assert_eq!(host(addressed), "123!2042 123:02");
    let event = ":X19F16123N0101010101010101;:X19F16123N0202020202020202;:X19F14123N03;";
    assert_eq!(host(event), "123!2042 123:020202020202020203");
}

#[test]
fn a_restarted_datagram_gets_one_answer() {
    assert_eq!(host(":X1BAAA123N01;:X1BAAA123N01;:X1DAAA123N02;"), "123!2042");
    assert_eq!(host(":X1BAAA123N01;:X1AAAA123N01;:X1AAAA123N01;"), "123!2042 123:01");
}

#[test]
fn with_every_slot_in_use_each_sender_gets_one_temporary_error() {
    let frames = ":X1BAAA111N01;:X1BAAA222N01;:X1BAAA333N01;:X1CAAA333N02;\
                  :X1DAAA222N02;:X1DAAA333N03;:X1DAAA111N02;";
    assert_eq!(assemble(&mut Assembler::<1, 72>::new(), frames), "222!2020 333!2041 111:0102");
}

#[test]
fn too_long_is_refused_once() {
    let middles = ":X1CAAA123N0102030405060708;".repeat(12);
    let datagram = format!(":X1BAAA123N;{middles}:X1DAAA123N;");
    assert_eq!(host(&datagram), "123!2080");
    assert_eq!(assemble(&mut Assembler::<1, 16>::new(), &datagram), "123!1080");
    assert_eq!(host(":X19F16123N0102;:X19F14123N03;"), "123!2080");
}

#[test]
fn a_message_that_stops_times_out_with_what_came() {
    let mut assembler = Assembler::<1, 72>::new();
    assemble(&mut assembler, ":X19A08123N1AAA044100420031;");
    assert_eq!(assembler.poll_expired(Instant::from_millis(3_000)), None);
    let deadline = assembler.poll_deadline().unwrap();
    let fault = assembler.poll_expired(deadline).unwrap();
    assert_eq!((fault.code().bits(), fault.partial().payload()), (0x2011, &b"\x04A\0B\x001"[..]));
    assert_eq!(assembler.poll_deadline(), None);
}

#[test]
fn a_released_alias_leaves_nothing_behind() {
    let mut assembler = Assembler::<2, 72>::new();
    assemble(&mut assembler, ":X1BAAA123N01;:X1BAAA456N01;");
    assembler.forget(Alias::new(0x123).unwrap());
    assert_eq!(assemble(&mut assembler, ":X1DAAA123N02;:X1DAAA456N02;"), "123!2041 456:0102");
}

fn payloads() -> impl Strategy<Value = (Mti, Vec<u8>)> {
    let bytes = |len| prop::collection::vec(any::<u8>(), len);
    prop_oneof![
        (Just(Mti::SIMPLE_NODE_INFORMATION_REPLY), bytes(0..=264)),
        (Just(Mti::DATAGRAM), bytes(0..=72)),
        (Just(Mti::EVENT_REPORT_WITH_PAYLOAD), bytes(9..=264)),
        (Just(Mti::VERIFY_NODE_ID_GLOBAL), bytes(0..=8)),
        (Just(Mti::STREAM_DATA_SEND), bytes(1..=8)),
    ]
}

proptest! {
    #[test]
    fn interleaved_senders_all_arrive_whole(
        payloads in prop::collection::vec(payloads(), 1..=4),
        turns in prop::collection::vec(0..4usize, 0..150),
    ) {
        let sent: Vec<_> =
            payloads.iter().zip(1..).map(|((mti, bytes), from)| message(*mti, from, bytes)).collect();
        let mut senders: Vec<_> = sent.iter().map(|message| can::split(message).unwrap()).collect();
        let mut assembler = Assembler::<4, 264>::new();
        let mut received = Vec::new();
        for turn in turns.into_iter().chain((0..4).cycle().take(4 * 44)) {
            let Some(frame) = senders.get_mut(turn).and_then(Iterator::next) else { continue };
            let assembled = assembler.push(Fragment::parse(&frame).unwrap(), Instant::default());
            prop_assert_eq!(assembled.fault, None);
            received.extend(assembled.message.map(|message| message.map(Vec::from)));
        }
        received.sort_by_key(|message| message.source().alias());
        prop_assert_eq!(&received, &sent);
        prop_assert_eq!(assembler.poll_deadline(), None);
    }
}
