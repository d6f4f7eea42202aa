//! Producer ranges, the longest payload and the well-known Event IDs.
#![cfg(test)]
#![cfg(feature = "event")]

mod conversation;

use conversation::{ID, Talk};
use openlcb_node::event::{Entry, EventHandler, EventRange, Report, well_known};
use openlcb_node::{EventId, Events, Node, Services};

const RANGE: &str = ":X19524AAAN00000000000002FF;";

/// Produces 0x200 to 0x2FF, and answers event 1 with event 0x200 and the same payload.
#[derive(Default)]
struct Echo {
    payload: Vec<u8>,
    due: bool,
}

impl EventHandler for Echo {
    fn consume(&mut self, _: u16, report: &Report<'_>) {
        (self.payload, self.due) = (report.payload.into(), true);
    }

    fn poll_report(&mut self) -> Option<EventId> {
        std::mem::take(&mut self.due).then_some(EventId::from_u64(0x200))
    }

    fn payload(&mut self, _: EventId, buffer: &mut [u8]) -> usize {
        buffer[..self.payload.len()].copy_from_slice(&self.payload);
        self.payload.len()
    }
}

fn talk() -> Talk<impl Services> {
    let mut events = Events::new(Echo::default());
    let range = EventRange::around(EventId::from_u64(0x200), 8);
    events.table().set(0, Entry::consumer(EventId::from_u64(1))).unwrap();
    events.table().set(1, Entry::producer(range)).unwrap();
    Talk::new(Node::new(ID).with(events))
}

#[test]
fn a_producer_range_is_identified_and_covers_its_reports() {
    let mut talk = talk();
    let all = format!(":X194C7AAAN0000000000000001;{RANGE}");
    talk.expect(":X19970123N;", &all);
    talk.expect(":X19968123N0AAA02010D000B87;", &all);
    talk.expect(":X19914123N0000000000000242;", ":X19547AAAN0000000000000242;");
    talk.expect(":X195B4123N0000000000000001;", ":X195B4AAAN0000000000000200;");
}

#[test]
fn a_payload_of_256_bytes_travels_both_ways_and_a_longer_one_is_dropped() {
    let report = |alias: &str, event: u64, middles: usize| {
        let middles = format!(":X19F15{alias}N0102030405060708;").repeat(middles);
        format!(":X19F16{alias}N{event:016X};{middles}:X19F14{alias}N1112131415161718;")
    };
    let mut talk = talk();
    talk.expect(&report("123", 1, 31), &report("AAA", 0x200, 31));
    talk.expect(&report("123", 1, 32), "");
}

#[test]
fn well_known_events_have_their_allocated_values() {
    for (event, text) in [
        (well_known::EMERGENCY_OFF, "01.00.00.00.00.00.FF.FF"),
        (well_known::CLEAR_EMERGENCY_OFF, "01.00.00.00.00.00.FF.FE"),
        (well_known::EMERGENCY_STOP, "01.00.00.00.00.00.FF.FD"),
        (well_known::CLEAR_EMERGENCY_STOP, "01.00.00.00.00.00.FF.FC"),
        (well_known::NEW_LOG_ENTRY, "01.00.00.00.00.00.FF.F8"),
        (well_known::BROWNOUT_BELOW_NODE_MINIMUM, "01.00.00.00.00.00.FF.F1"),
        (well_known::BROWNOUT_BELOW_STANDARD_MINIMUM, "01.00.00.00.00.00.FF.F0"),
        (well_known::IDENT_BUTTON_PRESSED, "01.00.00.00.00.00.FE.00"),
        (well_known::LINK_ERROR_1, "01.00.00.00.00.00.FD.01"),
        (well_known::LINK_ERROR_2, "01.00.00.00.00.00.FD.02"),
        (well_known::LINK_ERROR_3, "01.00.00.00.00.00.FD.03"),
        (well_known::LINK_ERROR_4, "01.00.00.00.00.00.FD.04"),
        (well_known::DUPLICATE_NODE_ID, "01.01.00.00.00.00.02.01"),
        (well_known::IS_TRAIN, "01.01.00.00.00.00.03.03"),
        (well_known::IS_TRAIN_CONTROL_PROXY, "01.01.00.00.00.00.03.04"),
        (well_known::FIRMWARE_CORRUPTED, "01.01.00.00.00.00.06.01"),
        (well_known::FIRMWARE_UPGRADE_REQUEST, "01.01.00.00.00.00.06.02"),
    ] {
        assert_eq!(event.to_string(), text);
    }
}
