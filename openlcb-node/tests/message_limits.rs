//! The longest messages, and the fields of the Message Network's own.
#![cfg(test)]

mod conversation;

use conversation::{ID, Talk};
use openlcb_node::message::Failure;
use openlcb_node::*;

/// Keeps the payloads of the messages with MTI 0x0048.
struct Sink(Vec<Vec<u8>>);

impl Service for Sink {
    fn protocols(&self) -> Protocols {
        // A flag in the seventh byte.
        Protocols::from_bits_retain(0x80 << 8)
    }

    fn handle_message(&mut self, message: &Message<&[u8]>, _: &mut Context<'_>) -> Handling {
        if message.mti() != Mti::new(0x0048) {
            return Handling::Ignored;
        }
        self.0.push(message.payload().to_vec());
        Handling::Taken
    }
}

fn talk() -> Talk<impl Services> {
    Talk::new(Node::new(ID).with(Sink(Vec::new())))
}

#[test]
fn a_message_of_264_bytes_is_assembled_and_a_longer_one_is_rejected() {
    let middles = ":X19048123N3AAA555555555555;".repeat(43);
    let start = format!(":X19048123N1AAA555555555555;{middles}");
    let mut talk = talk();
    talk.expect(&format!("{start}:X19048123N2AAA;"), "");
    talk.expect(&format!("{start}:X19048123N2AAA55;"), ":X19068AAAN012310800048;");
    assert_eq!(talk.service::<Sink>().0, [[0x55; 264]]);
}

#[test]
fn more_than_48_protocol_flags_take_a_second_frame() {
    talk().expect(":X19828123N0AAA;", ":X19668AAAN1123000000000000;:X19668AAAN21238000;");
}

#[test]
fn protocol_flags_have_the_values_of_both_editions() {
    for (flag, bits) in [
        (Protocols::SIMPLE, 0x80_0000_u32),
        (Protocols::DATAGRAM, 0x40_0000),
        (Protocols::STREAM, 0x20_0000),
        (Protocols::MEMORY_CONFIGURATION, 0x10_0000),
        (Protocols::RESERVATION, 0x08_0000),
        (Protocols::EVENT_EXCHANGE, 0x04_0000),
        (Protocols::IDENTIFICATION, 0x02_0000),
        (Protocols::TEACHING_LEARNING, 0x01_0000),
        (Protocols::REMOTE_BUTTON, 0x8000),
        (Protocols::ACDI, 0x4000),
        (Protocols::DISPLAY, 0x2000),
        (Protocols::SNIP, 0x1000),
        (Protocols::CDI, 0x0800),
        (Protocols::TRAIN_CONTROL, 0x0400),
        (Protocols::FDI, 0x0200),
        (Protocols::DCC_COMMAND_STATION, 0x0100),
        (Protocols::SIMPLE_TRAIN_NODE_INFORMATION, 0x80),
        (Protocols::FUNCTION_CONFIGURATION, 0x40),
        (Protocols::FIRMWARE_UPGRADE, 0x20),
        (Protocols::FIRMWARE_UPGRADE_ACTIVE, 0x10),
    ] {
        assert_eq!(Protocols::from_payload(&bits.to_be_bytes()[1..]), flag);
    }
}

#[test]
fn a_failure_carries_at_most_64_extra_bytes() {
    let failure = Failure::new(ErrorCode::PERMANENT, Mti::DATAGRAM).with_info(&[7; 65]);
    assert_eq!(failure.info(), [7; 64]);
}
