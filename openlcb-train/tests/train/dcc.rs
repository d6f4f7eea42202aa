//! DCC addresses, and the events of accessories and detectors.

use openlcb_core::{EventId, NodeId};
use openlcb_train::dcc::*;

fn id(text: &str) -> EventId {
    text.parse().unwrap()
}

#[test]
fn an_address_is_short_up_to_127_unless_it_is_marked_long() {
    for (texts, node_id) in [
        (&["1"][..], "06.01.00.00.00.01"),
        (&["3", "3S", "3s", "0003"], "06.01.00.00.00.03"),
        (&["127"], "06.01.00.00.00.7F"),
        (&["0L"], "06.01.00.00.C0.00"),
        (&["53L", "053L", "53l"], "06.01.00.00.C0.35"),
        (&["128", "128L"], "06.01.00.00.C0.80"),
        (&["1234"], "06.01.00.00.C4.D2"),
        (&["10239"], "06.01.00.00.E7.FF"),
    ] {
        let address = Address::from_node_id(node_id.parse().unwrap()).unwrap();
        assert_eq!(address.node_id().to_string(), node_id);
        assert_eq!(address.to_string(), texts[0]);
        texts.iter().for_each(|text| assert_eq!(text.parse(), Ok(address), "{text}"));
    }
}

#[test]
fn a_text_that_is_no_address_says_why() {
    use ParseAddressError::*;
    for (texts, error) in [
        (&["", "L", "-3", "+3", "3 ", "3LL", "0x10", "L3", "３"][..], Malformed),
        (&["0", "000", "0S"], Broadcast),
        (&["128S", "259S"], ShortTooHigh),
        (&["10240", "10240L", "65539", "99999999999999999999"], TooHigh),
    ] {
        texts.iter().for_each(|text| assert_eq!(text.parse::<Address>(), Err(error), "{text}"));
    }
}

#[test]
fn only_the_allocated_node_ids_are_addresses() {
    let address = |id| Address::from_node_id(NodeId::from_u64(id).unwrap());
    for low in 0..=0xFFFF {
        let found = address(0x0601_0000_0000 | low);
        assert_eq!(found.is_some(), matches!(low, 1..=0x7F | 0xC000..=0xE7FF), "{low:X}");
        assert_eq!(found.map(|it| it.to_string().parse().unwrap()), found);
    }
    assert_eq!([0x0602_0000_0003, 0x0601_FF00_0003, 0x0601_0001_0003].map(address), [None; 3]);
}

#[test]
fn accessories_and_signals_are_numbered_as_in_the_note() {
    for (number, raw, reverse, signal) in [
        (1, 4, "00.08", "00.04"),
        (2, 5, "00.0A", "00.05"),
        (2044, 2047, "0F.FE", "07.FF"),
        (2045, 0, "00.00", "00.00"),
        (2048, 3, "00.06", "00.03"),
    ] {
        let address = AccessoryAddress::from_number(number).unwrap();
        assert_eq!((address.number(), address.raw()), (number, raw));
        assert_eq!(AccessoryAddress::from_raw(raw), Some(address));
        let throw = Event::Accessory { address, output: Output::Reverse, active: true };
        assert_eq!(throw.emit(), id(&format!("01.01.02.00.00.FF.{reverse}")));
        let aspect = Event::Signal { address, aspect: 5 };
        assert_eq!(aspect.emit(), id(&format!("01.01.02.00.01.{signal}.05")));
    }
    assert_eq!([0, 2049, u16::MAX].map(AccessoryAddress::from_number), [None; 3]);
    assert_eq!((AccessoryAddress::from_raw(2048), SensorAddress::from_raw(4096)), (None, None));
}

#[test]
fn each_kind_of_event_has_its_range_and_its_words() {
    for (tail, last, words) in [
        ("00.FF.00.09", "00.FF.0F.FF", "DCC accessory 1: activate normal"),
        ("00.FE.00.08", "00.FE.0F.FF", "DCC accessory 1: deactivate reverse"),
        ("00.FD.00.0B", "00.FD.0F.FF", "DCC turnout 2: normal is active"),
        ("00.FC.00.00", "00.FC.0F.FF", "DCC turnout 2045: reverse is inactive"),
        ("00.FB.0F.FF", "00.FB.0F.FF", "DCC sensor 4095: active"),
        ("00.FA.00.00", "00.FA.0F.FF", "DCC sensor 0: inactive"),
        ("01.00.04.05", "01.07.FF.FF", "DCC signal 1: aspect 5"),
    ] {
        let [event_id, last] = [tail, last].map(|tail| id(&format!("01.01.02.00.{tail}")));
        let event = Event::parse(event_id).unwrap();
        assert_eq!((event.to_string(), event.range().last()), (words.into(), last));
        let (first, last) = (event.range().first().to_u64(), last.to_u64());
        for id in (first..=last).map(EventId::from_u64) {
            assert_eq!(Event::parse(id).map(Event::emit), Some(id));
        }
        assert_eq!([first - 1, last + 1].map(EventId::from_u64).map(Event::parse), [None; 2]);
    }
    assert_eq!(Event::parse(id("01.01.02.00.00.F9.00.00")), None);
}

const BLOCK: NodeId = NodeId::new([0x02, 0x01, 0x0D, 0x00, 0x0B, 0x87]);

fn detection(tail: u16) -> Option<Detection> {
    Detection::parse(BLOCK, EventId::from_u64(BLOCK.to_u64() << 16 | u64::from(tail)))
}

#[test]
fn a_detection_has_two_bits_of_state_and_fourteen_of_address() {
    for (tail, words) in [
        (0x7803, "address 3 enters, facing forward"),
        (0x3803, "address 3 exits"),
        (0x84D2, "address 1234 enters, facing in reverse"),
        (0xC003, "address 3L enters"),
        (0x0000, "address 0L exits"),
        (0xF905, "consist 5 enters"),
        (0xF800, "an unknown address enters"),
        (0x3800, "the block is empty"),
    ] {
        assert_eq!(detection(tail).unwrap().to_string(), words);
    }
    assert_eq!(Detection::parse(BLOCK, id("02.01.0D.00.0B.88.78.03")), None);
    assert_eq!(Detection::range(BLOCK).encode(), Some(id("02.01.0D.00.0B.87.00.00")));
}

#[test]
fn every_detection_of_an_address_that_exists_survives_a_round_trip() {
    for tail in 0..=u16::MAX {
        let exists = matches!(tail & 0x3FFF, 0..=10239 | 0x3800..=0x387F | 0x3901..=0x397F);
        let emitted = detection(tail).map(|it| it.emit(BLOCK).to_u64() as u16);
        assert_eq!(emitted, exists.then_some(tail), "{tail:04X}");
    }
}
