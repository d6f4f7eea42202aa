//! Every command, against the tables of Memory Configuration 4.
#![cfg(test)]

use openlcb_core::{EventId, NodeId};
use openlcb_memory::*;
use openlcb_message::ErrorCode;
use proptest::prelude::*;

const ID: NodeId = NodeId::new([2, 1, 0x0D, 0, 0, 1]);

struct Board {
    settings: Ram<[u8; 100]>,
    cdi: CdiText,
    high: High,
    next_id: u64,
    log: Vec<String>,
}

/// Sixteen bytes at the very top of the addresses, each holding the low byte of its address.
struct High;

impl Space for High {
    fn size(&self) -> u32 {
        16
    }

    fn lowest_address(&self) -> u32 {
        0xFFFF_FFF0
    }

    fn read(&mut self, address: u32, buffer: &mut [u8]) -> Result<(), ErrorCode> {
        buffer.iter_mut().zip(address as u8..=0xFF).for_each(|(to, from)| *to = from);
        Ok(())
    }
}

impl Device for Board {
    fn space(&mut self, number: u8) -> Option<&mut dyn Space> {
        match number {
            CONFIGURATION => Some(&mut self.settings),
            CDI => Some(&mut self.cdi),
            0x10 => Some(&mut self.high),
            _ => None,
        }
    }

    fn unique_ids(&mut self, count: u8) -> Result<EventId, ErrorCode> {
        self.next_id += u64::from(count);
        Ok(EventId::from_u64(self.next_id - u64::from(count)))
    }

    fn freeze(&mut self, space: u8, frozen: bool) -> Result<(), ErrorCode> {
        self.log.push(format!("{space:02X} {frozen}"));
        Ok(())
    }

    fn update_complete(&mut self) {
        self.log.push("update".into());
    }

    fn factory_reset(&mut self) -> Result<(), ErrorCode> {
        self.log.push("reset".into());
        Ok(())
    }
}

fn board() -> Board {
    let (settings, cdi) = (Ram::new([0; 100]), CdiText::new("<cdi/>"));
    Board { settings, cdi, high: High, next_id: 0x0201_0D00_0001_00FF, log: Vec::new() }
}

#[track_caller]
fn converse(board: &mut dyn Device, conversation: &[(&str, &str)]) {
    let mut server = Server::new();
    for (command, expected) in conversation {
        let digits = command.replace(' ', "");
        let byte = |at| u8::from_str_radix(&digits[at..at + 2], 16).unwrap();
        let datagram: Vec<u8> = (0..digits.len()).step_by(2).map(byte).collect();
        let response = match server.handle(&datagram, ID, board) {
            Response::Reply(reply) => reply.iter().map(|byte| format!("{byte:02X}")).collect(),
            Response::Rejected(code) => format!("!{:04X}", code.bits()),
            other => format!("{other:?}"),
        };
        assert_eq!(response, expected.replace(' ', ""), "{command}");
    }
}

#[test]
fn reads_and_writes_are_answered_in_the_form_of_their_command() {
    converse(
        &mut board(),
        &[
            ("2001 00000002 A1A2A3", "Done"),
            ("2041 00000001 03", "2051 00000001 00A1A2"),
            ("2040 00000003 FD 82", "2050 00000003 FD A2A3"),
            ("2009 00000002 0FFF F000", "Done"),
            ("2041 00000002 03", "2051 00000002 AF02A3"),
            ("2043 00000004 40", "2053 00000004 2F3E00"),
            ("2040 FFFFFFFE 10 40", "2050 FFFFFFFE 10 FEFF"),
        ],
    );
}

#[test]
fn failures_have_their_codes_and_change_nothing() {
    converse(
        &mut board(),
        &[
            ("2040 00000000 20 01", "2058 00000000 20 1081"),
            ("2041 00000064 01", "2059 00000064 1082"),
            ("2040 00000000 10 01", "2058 00000000 10 1082"),
            ("2041 00000000 00", "2059 00000000 1080"),
            ("2041 00000000 41", "2059 00000000 1080"),
            ("2003 00000000 01", "201B 00000000 1083"),
            ("2001 00000063 0102", "2019 00000063 1082"),
            ("2009 00000063 FF01FF02", "2019 00000063 1082"),
            ("2009 00000000 FF", "2019 00000000 1080"),
            ("2041 00000063 01", "2051 00000063 00"),
            ("2041 0000", "!1080"),
            ("20", "!1080"),
            ("20F0", "!1041"),
            ("2061 00000000 FF05 00000000", "!1041"),
        ],
    );
}

#[test]
fn options_and_spaces_are_derived_from_the_device() {
    converse(
        &mut board(),
        &[
            ("2080", "2082 E000 E2 FF 10"),
            ("2084 FF", "2087 FF 00000006 01"),
            ("2084 FD", "2087 FD 00000063 00"),
            ("2084 10", "2087 10 FFFFFFFF 02 FFFFFFF0"),
            ("2084 FB", "2086 FB 00000000 00"),
        ],
    );
}

#[test]
fn the_lock_is_a_test_and_set() {
    converse(
        &mut board(),
        &[
            ("2088 010203040506", "208A 010203040506"),
            ("2088 060504030201", "208A 010203040506"),
            ("2088 000000000000", "208A 000000000000"),
            ("2088 060504030201", "208A 060504030201"),
        ],
    );
}

#[test]
fn the_other_commands_reach_the_device() {
    let mut board = board();
    converse(
        &mut board,
        &[
            ("208C FA", "208D 02010D00000100FF 02010D0000010100"),
            ("208C 01", "208D 02010D0000010101"),
            ("20A1 EF", "Done"),
            ("20A0 EF", "Done"),
            ("20A8", "Done"),
            ("20A9", "Reboot"),
            ("20AA 02010D000002", "!1080"),
            ("20AA 02010D000001", "Reboot"),
        ],
    );
    assert_eq!(board.log, ["EF true", "EF false", "update", "reset"]);
    converse(
        &mut Mapped::new(1, ReadOnly::new([7])),
        &[("208C 01", "!1041"), ("20A1 EF", "!1041")],
    );
}

#[cfg(feature = "embedded-storage")]
#[test]
fn a_stored_space_stays_within_its_part() {
    struct Eeprom([u8; 8]);
    impl embedded_storage::ReadStorage for Eeprom {
        type Error = ();
        fn read(&mut self, at: u32, bytes: &mut [u8]) -> Result<(), ()> {
            bytes.copy_from_slice(&self.0[at as usize..][..bytes.len()]);
            Ok(())
        }
        fn capacity(&self) -> usize {
            8
        }
    }
    impl embedded_storage::Storage for Eeprom {
        fn write(&mut self, at: u32, bytes: &[u8]) -> Result<(), ()> {
            self.0[at as usize..][..bytes.len()].copy_from_slice(bytes);
            Ok(())
        }
    }
    let mut device = Mapped::new(CONFIGURATION, Stored::new(Eeprom([0; 8]), 5, 100));
    converse(
        &mut device,
        &[("2001 00000001 AB", "Done"), ("2041 00000000 40", "2051 00000000 00AB00")],
    );
    assert_eq!(device.get_mut().storage().0, [0, 0, 0, 0, 0, 0, 0xAB, 0]);
}

proptest! {
    #[test]
    fn what_is_read_is_written_again(code: u8, rest in prop::collection::vec(any::<u8>(), 0..20)) {
        let datagram = [&[CONTENT_TYPE, code], &rest[..]].concat();
        if let Ok(command) = Command::parse(&datagram) {
            let again = command.to_datagram().unwrap();
            prop_assert_eq!(Command::parse(&again), Ok(command));
            prop_assert!(Reply::parse(&datagram).is_err());
        }
        if let Ok(reply) = Reply::parse(&datagram) {
            let again = reply.to_datagram(false).unwrap();
            prop_assert_eq!(Reply::parse(&again), Ok(reply));
        }
    }
}
