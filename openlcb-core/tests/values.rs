//! Identifiers as text, and time across the wrap.
#![cfg(test)]

use std::time::Duration;

use openlcb_core::{EventId, Instant, NodeId, ParseIdError};
use proptest::prelude::*;

#[test]
fn ids_are_read_as_people_write_them() {
    for text in [
        "05.01.01.01.2A.40",
        "05:01:01:01:2a:40",
        "05-01-01-01-2A-40",
        " 05 01 01  01\u{a0}2A 40\n",
        "050101012a40",
        "0501.0101.2A40",
        "5.1.1.1.2A.40",
    ] {
        assert_eq!(text.parse().ok(), NodeId::from_u64(0x0501_0101_2A40), "{text}");
    }
}

#[test]
fn a_bad_id_names_its_fault() {
    let error = |text: &str| text.parse::<NodeId>().unwrap_err();
    assert_eq!(error("05.01.01.01.22.4G"), ParseIdError::Character('G'));
    assert_eq!(error("05..01.01.01.22.40"), ParseIdError::Group);
    assert_eq!(error("50101012240"), ParseIdError::Group);
    assert_eq!(error("05.01").to_string(), "expected 6 bytes, found 2");
    assert_eq!(error("0101000000000201").to_string(), "expected 6 bytes, found 8");
    assert_eq!(NodeId::from_u64(1 << 48), None);
}

#[test]
fn ids_print_dotted() {
    assert_eq!(EventId::DUPLICATE_NODE_ID.to_string(), "01.01.00.00.00.00.02.01");
}

#[test]
fn an_endless_wait_stays_in_the_future() {
    let now = Instant::from_millis(7);
    assert!(now.until(now + Duration::MAX) > Duration::from_secs(12 * 86_400));
}

proptest! {
    #[test]
    fn ids_round_trip(node: [u8; 6], event: u64) {
        let (node, event) = (NodeId::new(node), EventId::from_u64(event));
        prop_assert_eq!(node.to_string().parse(), Ok(node));
        prop_assert_eq!(NodeId::from_u64(node.to_u64()), Some(node));
        prop_assert_eq!(event.to_string().parse(), Ok(event));
    }

    #[test]
    fn deadlines_hold_across_the_wrap(before_wrap in 0..10_000u32, wait in 1..20_000u64) {
        let now = Instant::from_millis(u32::MAX - before_wrap);
        let deadline = now + Duration::from_millis(wait);
        prop_assert!(!now.has_reached(deadline) && deadline.has_reached(now));
        prop_assert_eq!(now.until(deadline), Duration::from_millis(wait));
        prop_assert_eq!(Instant::earliest(Some(deadline), Some(now)), Some(now));
        prop_assert_eq!(Instant::earliest(Some(deadline), None), Some(deadline));
    }
}
