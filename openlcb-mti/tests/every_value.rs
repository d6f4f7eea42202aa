//! All 65,536 values, and the columns of the allocation table.
#![cfg(test)]

use std::collections::HashSet;

use openlcb_mti::{CanMti, Mti};

#[test]
fn the_fields_cover_every_bit_once() {
    for bits in 0..=u16::MAX {
        let mti = Mti::new(bits);
        let rebuilt = u16::from(mti.reserved()) * 0x4000
            + u16::from(mti.is_special()) * 0x2000
            + u16::from(mti.is_stream_or_datagram()) * 0x1000
            + u16::from(mti.priority()) * 0x0400
            + u16::from(mti.type_within_priority()) * 0x0020
            + u16::from(mti.is_simple()) * 0x0010
            + u16::from(mti.is_addressed()) * 0x0008
            + u16::from(mti.has_event()) * 0x0004
            + u16::from(mti.modifier());
        assert_eq!(rebuilt, bits);
    }
}

#[test]
fn the_can_form_loses_nothing() {
    for mti in (0..=u16::MAX).map(Mti::new) {
        assert_eq!(mti.to_can().map(CanMti::to_mti), (mti.bits() < 0x1000).then_some(mti));
    }
}

#[test]
fn names_are_distinct() {
    let names: Vec<_> = (0..=u16::MAX).filter_map(|bits| Mti::new(bits).name()).collect();
    assert_eq!(names.len(), 44);
    assert_eq!(names.iter().collect::<HashSet<_>>().len(), names.len());
    assert_eq!(Mti::new(0x0048).to_string(), "MTI 0x0048");
}

#[test]
fn fields_agree_with_the_allocation_table() {
    for (mti, columns) in [
        (Mti::INITIALIZATION_COMPLETE, (0, 8, false, false, false, 0)),
        (Mti::VERIFY_NODE_ID_ADDRESSED, (1, 4, false, true, false, 0)),
        (Mti::VERIFY_NODE_ID_GLOBAL, (1, 4, true, false, false, 0)),
        (Mti::PROTOCOL_SUPPORT_REPLY, (1, 19, false, true, false, 0)),
        (Mti::CONSUMER_IDENTIFIED_UNKNOWN, (1, 6, false, false, true, 3)),
        (Mti::EVENT_REPORT_FIRST_FRAME, (3, 24, true, false, true, 2)),
        (Mti::DATAGRAM, (3, 2, false, true, false, 0)),
        (Mti::STREAM_DATA_SEND, (3, 28, false, true, false, 0)),
    ] {
        let fields = (
            mti.priority(),
            mti.type_within_priority(),
            mti.is_simple(),
            mti.is_addressed(),
            mti.has_event(),
            mti.modifier(),
        );
        assert_eq!(fields, columns, "{mti}");
    }
}
