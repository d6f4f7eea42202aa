//! Ranges and the table, against a plain search.
#![cfg(test)]

use std::collections::BTreeMap;

use openlcb_core::{EventId, NodeId};
use openlcb_event::*;
use openlcb_message::{Message, Outbox, Peer};
use openlcb_mti::Mti;
use proptest::prelude::*;

#[derive(Default)]
struct Tags(Vec<u16>);

impl EventHandler for Tags {
    fn consume(&mut self, tag: u16, _: &Report<'_>) {
        self.0.push(tag);
    }
}

fn peer() -> Peer {
    NodeId::new([1; 6]).into()
}

fn consumers(exchange: &mut Exchange<Tags, impl AsMut<[Slot]>>, id: EventId) -> Vec<u16> {
    exchange.handle_message(
        &Message::new(Mti::EVENT_REPORT, peer(), None, &id.as_bytes()[..]).unwrap(),
    );
    let mut tags = std::mem::take(&mut exchange.handler_mut().0);
    tags.sort();
    tags
}

#[test]
fn ranges_are_masked_as_the_standard_says() {
    for (encoded, first, last) in [
        (0x1234_5678_0000_FFFF, 0x1234_5678_0000_0000, 0x1234_5678_0000_FFFF),
        (0x1234_5678_0001_0000, 0x1234_5678_0001_0000, 0x1234_5678_0001_FFFF),
        (0x1234_5678_0000_0002, 0x1234_5678_0000_0002, 0x1234_5678_0000_0003),
        (u64::MAX, 0, u64::MAX),
    ] {
        let range = EventRange::decode(EventId::from_u64(encoded));
        assert_eq!((range.first().to_u64(), range.last().to_u64()), (first, last));
        assert_eq!(range.encode(), Some(EventId::from_u64(encoded)));
    }
    assert!(well_known::AUTOMATICALLY_ROUTED.contains(well_known::EMERGENCY_STOP));
    assert!(!well_known::AUTOMATICALLY_ROUTED.contains(well_known::DUPLICATE_NODE_ID));
}

#[test]
fn every_event_that_starts_with_01_00_is_routed_automatically() {
    let range = well_known::AUTOMATICALLY_ROUTED;
    assert_eq!(range.first().to_u64(), 0x0100_0000_0000_0000);
    assert_eq!(range.last().to_u64(), 0x0100_FFFF_FFFF_FFFF);
}

#[test]
fn ten_thousand_events_are_matched_and_identified() {
    let mut exchange = Exchange::with_slots(Tags::default(), vec![Slot::EMPTY; 10_000]);
    let id = |tag: u16| EventId::from_u64(u64::from(tag) * 3);
    (0..10_000).for_each(|tag| exchange.table().set(tag, Entry::consumer(id(tag))).unwrap());
    assert_eq!(exchange.table().set(10_000, Entry::consumer(id(0))), Err(EventError::TableFull));
    assert!((0..10_000).all(|tag| consumers(&mut exchange, id(tag)) == [tag]));
    let sent = std::iter::from_fn(|| exchange.poll_transmit(&mut Outbox::new(&mut [0; 8])));
    assert_eq!(sent.count(), 10_000);
}

proptest! {
    #[test]
    fn ranges_round_trip(id: u64, bits in 1..=64u8) {
        let range = EventRange::around(EventId::from_u64(id), bits);
        prop_assert!(range.contains(EventId::from_u64(id)));
        prop_assert_eq!(EventRange::decode(range.encode().unwrap()), range);
    }

    #[test]
    fn the_table_finds_what_a_plain_search_does(
        changes in prop::collection::vec((0..32u16, 0..64u64, 0..5u8, 0..5u8), 0..80),
        has_ranges: bool,
    ) {
        let (mut exchange, mut plain) = (Exchange::new(Tags::default()), BTreeMap::new());
        for (tag, id, bits, action) in changes {
            let events = EventRange::around(EventId::from_u64(id), if has_ranges { bits } else { 0 });
            plain.remove(&tag);
            match action {
                0 => exchange.table().remove(tag),
                1 => exchange.table().set(tag, Entry::producer(events)).unwrap(),
                _ => {
                    exchange.table().set(tag, Entry::consumer(events)).unwrap();
                    plain.insert(tag, events);
                }
            }
        }
        for id in (0..65).map(EventId::from_u64) {
            let expected: Vec<_> = plain.iter().filter(|it| it.1.contains(id)).map(|it| *it.0).collect();
            prop_assert_eq!(consumers(&mut exchange, id), expected);
        }
    }
}
