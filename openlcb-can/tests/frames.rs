//! Headers, control frames and aliases against the tables of the standards.
#![cfg(test)]

use std::collections::HashSet;

use openlcb_can::{
    Alias, AliasMap, AliasSequence, BusTransition, Content, Control, Frame, Header, Position,
    PreStandard,
};
use openlcb_core::NodeId;
use openlcb_mti::Mti;

fn alias(value: u16) -> Alias {
    Alias::new(value).unwrap()
}

fn id(value: u64) -> NodeId {
    NodeId::from_u64(value).unwrap()
}

#[test]
fn headers_match_the_standard() {
    let (s, d) = (alias(0x123), alias(0xAAA));
    assert_eq!(Header::message(Mti::EVENT_REPORT.to_can().unwrap(), s).bits(), 0x195B_4123);
    assert_eq!(Header::datagram(Position::Only, s, d).bits(), 0x1AAA_A123);
    assert_eq!(Header::datagram(Position::First, s, d).bits(), 0x1BAA_A123);
    assert_eq!(Header::datagram(Position::Middle, s, d).bits(), 0x1CAA_A123);
    assert_eq!(Header::datagram(Position::Last, s, d).bits(), 0x1DAA_A123);
    assert_eq!(Header::stream(s, d).bits(), 0x1FAA_A123);
    assert_eq!(Header::from_bits(1 << 29), None);
}

#[test]
fn every_content_field_round_trips_and_the_top_bit_is_ignored() {
    let source = alias(0x123);
    for field in 0..=0xFFFFu32 {
        let header = Header::from_bits(0x1000_0123 | field << 12).unwrap();
        let without_top_bit = Header::from_bits(0x123 | field << 12).unwrap();
        assert_eq!(header.content(), without_top_bit.content());
        let frame = Frame::new(header, &[1, 2, 3, 4, 5, 6]);
        let rebuilt = match header.content() {
            Content::Message(mti) => Some(Header::message(mti, source)),
            Content::Datagram(at, to) => to.map(|to| Header::datagram(at, source, to)),
            Content::Stream(to) => to.map(|to| Header::stream(source, to)),
            Content::Control => {
                Control::parse(&frame).unwrap().to_frame(source).and_then(|frame| frame.header())
            }
            _ => PreStandard::parse(&frame).and(None),
        };
        let unsendable = match field {
            0x0700..=0x0703 | 0x0710..=0x0713 => false,
            ..=0x0FFF | 0x8000..=0x8FFF | 0xE000..=0xEFFF => true,
            _ => field >= 0xA000 && field & 0xFFF == 0,
        };
        assert_eq!(rebuilt, (!unsendable).then_some(header));
    }
}

#[test]
fn control_frames_match_table_2() {
    let node = Some(id(0x0102_0304_0506));
    for (text, control) in [
        (":X17010AAAN;", Control::CheckId { sequence: 7, part: 0x010 }),
        (":X10700AAAN;", Control::ReserveId),
        (":X10701AAAN010203040506;", Control::AliasMapDefinition(node)),
        (":X10702AAAN;", Control::AliasMappingEnquiryGlobal),
        (":X10702AAAN010203040506;", Control::AliasMappingEnquiry(node)),
        (":X10703AAAN010203040506;", Control::AliasMapReset(node)),
        (
            ":X10712AAAN010203040506;",
            Control::ErrorInformationReport(BusTransition::PassiveToActive, node),
        ),
    ] {
        assert_eq!(Control::parse(&text.parse().unwrap()), Some(control));
        assert_eq!(control.to_frame(alias(0xAAA)).unwrap().to_string(), text);
    }
    assert_eq!(Control::AliasMapDefinition(None).to_frame(alias(1)), None);
}

#[test]
fn frames_of_2012_are_named() {
    for (text, stood_for) in [
        (":X18087123N010203040506;", Some(Mti::INITIALIZATION_COMPLETE)),
        (":X188A7123N;", Some(Mti::VERIFY_NODE_ID_GLOBAL)),
        (":X188B7123N010203040506;", Some(Mti::VERIFIED_NODE_ID)),
        (":X1EAAA123N0A;", Some(Mti::VERIFY_NODE_ID_ADDRESSED)),
        (":X1EAAA2BEN0C13402000;", Some(Mti::OPTIONAL_INTERACTION_REJECTED)),
        (":X1EAAA2BEN0D;", Some(Mti::TERMINATE_DUE_TO_ERROR)),
        (":X1E2BEAAAN34;", None),
    ] {
        assert_eq!(PreStandard::parse(&text.parse().unwrap()).unwrap().stood_for(), stood_for);
    }
    assert_eq!(PreStandard::parse(&":X19490123N;".parse().unwrap()), None);
}

#[test]
fn alias_sequences_match_appendix_a() {
    for (seed, aliases) in [
        (0, &[0x11E, 0x521, 0x42E, 0x464][..]),
        (0x0201_2100_0012, &[0x113, 0x62D]),
        (0x0201_1200_0021, &[0x113, 0xA24]),
        (0x0201_1100_0022, &[0x113, 0x625]),
        (0x0201_2200_0011, &[0x113, 0xA2C]),
    ] {
        let mut sequence = AliasSequence::new(id(seed));
        aliases.iter().for_each(|&next| assert_eq!(sequence.next_alias(), alias(next)));
    }
}

#[test]
fn boards_of_one_batch_start_with_different_aliases() {
    let first = |n: u64| AliasSequence::new(id(0x0501_0101_2200 + n)).next_alias();
    assert_eq!((0..256).map(first).collect::<HashSet<_>>().len(), 256);
}

#[test]
fn the_map_holds_each_alias_and_each_node_once() {
    fn check<const N: usize>() {
        let mut map = AliasMap::<N>::new();
        assert_eq!(map.learn(alias(0x123), id(1)).count(), 0);
        assert_eq!(map.learn(alias(0x123), id(1)).count(), 0);
        assert!(map.learn(alias(0x456), id(1)).eq([alias(0x123)]));
        assert_eq!((map.node_id(alias(0x123)), map.alias(id(1))), (None, Some(alias(0x456))));
        map.learn(alias(0x856), id(2));
        assert!(map.learn(alias(0x456), id(2)).eq([alias(0x856), alias(0x456)]));
        assert_eq!(map.alias(id(1)), None);
        assert_eq!(map.forget(alias(0x456)), Some(id(2)));
        assert_eq!(map.alias(id(2)), None);
    }
    check::<2>();
    check::<4096>();
}

#[test]
fn a_full_map_keeps_the_newest_pair() {
    let mut map = AliasMap::<4>::new();
    for n in 1..100 {
        assert_eq!(map.learn(alias(n), id(n.into())).count(), 0);
        assert_eq!(map.node_id(alias(n)), Some(id(n.into())));
    }
}

#[cfg(feature = "embedded-can")]
#[test]
fn embedded_can_frames_convert_both_ways() {
    use embedded_can::{ExtendedId, Frame as Driver};

    let frame: Frame = Driver::new(ExtendedId::new(0x195B_4123).unwrap(), &[1, 2]).unwrap();
    assert_eq!(frame.to_string(), ":X195B4123N0102;");
    for text in [":X195B4123N0102;", ":S123N01;", ":X19490AAAR3;"] {
        let frame: Frame = text.parse().unwrap();
        assert_eq!(Frame::from_embedded(&frame.to_embedded::<Frame>().unwrap()), Some(frame));
    }
}
