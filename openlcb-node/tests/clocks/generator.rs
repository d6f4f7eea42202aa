//! The generator.

use openlcb_node::event::Entry;
use openlcb_node::time::{ClockId, ClockSettings};
use openlcb_node::{ClockGenerator, EventId, Events, Node, Services};

use crate::conversation::{ID, Talk};
use crate::{frames, reports, valid};

const RANGES: &str = ":X19524AAAN010100000100FFFF;:X194A4AAAN010100000100FFFF;";

/// On 22 July 2023.
fn clock(time: &str, rate: &str, running: bool) -> ClockGenerator {
    let day = ClockSettings::new().year("2023".parse().unwrap()).date("07-22".parse().unwrap());
    let settings = day.time(time.parse().unwrap()).rate(rate.parse().unwrap()).running(running);
    ClockGenerator::new(ClockId::FAST, settings)
}

/// At the instant when the clock has started.
fn start(clock: ClockGenerator) -> Talk<impl Services> {
    let mut talk = Talk::cold(Node::new(ID).with(clock));
    while !talk.wait(1).contains(":X19100AAA") {}
    talk
}

impl<S: Services> Talk<S> {
    /// Nothing is sent until `millis` have passed, and then `sent` is.
    #[track_caller]
    pub(crate) fn after(&mut self, millis: u64, sent: &str) {
        assert_eq!(self.wait(millis - 1), "", "too early");
        assert_eq!(self.wait(1), sent);
    }
}

#[test]
fn a_generator_starts_with_its_ranges_and_a_synchronization() {
    let mut talk = Talk::cold(Node::new(ID).with(clock("01:23", "4", true)));
    let state = valid("AAA", "F002 4010 37E7 2716 0117");
    let start = format!(":X19100AAAN02010D000B87;:X19970AAAN;{RANGES}{state}");
    assert!(talk.wait(1_000).ends_with(&start));
    assert_eq!(talk.wait(15_000), reports("AAA", "0118"));
    talk.expect(":X19828123N0AAA;", ":X19668AAAN0123040000000000;");

    talk.node().restart();
    assert!(talk.wait(1_000).ends_with(&start.replace("0117", "0118")));
}

#[test]
fn the_range_of_an_odd_clock_id_ends_in_zeros() {
    let clock = ClockGenerator::new(ClockId::REAL_TIME, ClockSettings::new());
    let mut talk = start(clock);
    talk.expect(":X19970123N;", ":X19524AAAN0101000001010000;:X194A4AAAN0101000001010000;");
}

#[test]
fn queries_and_new_consumers_get_one_synchronization_and_the_next_minute() {
    let mut talk = start(clock("01:23", "4", true));
    assert_eq!(talk.wait(20_000), reports("AAA", "0118"));
    talk.expect(&(frames("194A4", "123", "FFFF") + &reports("123", "F000")), "");
    talk.wait(100);
    talk.expect(&reports("456", "F000"), "");
    talk.after(100, &valid("AAA", "F002 4010 37E7 2716 0118"));
    talk.after(9_800, &reports("AAA", "0119"));

    talk.expect(&frames("194A4", "456", "FFFF"), "");
    talk.after(200, &valid("AAA", "F002 4010 37E7 2716 0119"));
}

#[test]
fn settings_are_echoed_at_once_and_synchronized_three_seconds_after_the_last() {
    let mut talk = start(clock("12:00", "1", false));
    talk.expect(":X195B4123N010100000100851E;", ":X195B4AAAN010100000100051E;");
    talk.expect(&reports("123", "AA03"), &reports("AAA", "2A03"));
    talk.expect(&reports("123", "B7A1"), &reports("AAA", "37A1"));
    assert_eq!(talk.wait(2_000), "");
    talk.expect(&reports("123", "C028"), &reports("AAA", "4028"));
    assert_eq!(talk.wait(2_000), "");
    talk.expect(&reports("123", "F002"), "");
    talk.after(3_000, &valid("AAA", "F002 4028 37A1 2A03 051E"));
    talk.after(3_000, &reports("AAA", "051F"));
}

/// OlcbChecker's `bt20` wants 01:24 after this.
#[test]
fn a_stopped_clock_synchronizes_without_a_next_minute() {
    let mut talk = start(clock("12:00", "60", true));
    talk.expect(
        &reports("123", "8117 A716 B7E7 C010 F001"),
        &reports("AAA", "4010 37E7 2716 0117"),
    );
    talk.after(3_000, &valid("AAA", "F001 4010 37E7 2716 0117"));
    assert_eq!(talk.wait(7_200_000), "");

    talk.expect(&reports("123", "C000 F002"), &reports("AAA", "4000"));
    assert_eq!(talk.wait(7_200_000), valid("AAA", "F002 4000 37E7 2716 0117"));
}

#[test]
fn the_application_sets_the_clock_and_the_network_is_told() {
    let mut talk = start(clock("12:00", "1", true));
    let clock = talk.service::<ClockGenerator>();
    clock.set(ClockSettings::new().time("05:30".parse().unwrap()));
    clock.set(ClockSettings::new().running(false));
    assert_eq!(talk.sent(), reports("AAA", "F001 051E"));
    talk.after(3_000, &valid("AAA", "F001 4004 37E7 2716 051E"));
}

#[test]
fn the_first_minute_after_sixty_quiet_seconds_is_reported() {
    for (rate, first, gap, expected) in [
        ("0.25", 240_000, 240_000, ["0C01", "0C02", "0C03"]),
        ("1", 60_000, 60_000, ["0C01", "0C02", "0C03"]),
        ("1.25", 48_000, 96_000, ["0C01", "0C03", "0C05"]),
        ("60", 1_000, 60_000, ["0C01", "0D01", "0E01"]),
        ("-4", 15_000, 60_000, ["0B3B", "0B37", "0B33"]),
    ] {
        let mut talk = start(clock("12:00", rate, true));
        for (millis, suffix) in [first, gap, gap].into_iter().zip(expected) {
            talk.after(millis, &reports("AAA", suffix));
        }
    }
}

#[test]
fn a_minute_that_has_a_consumer_is_always_reported_and_counts_as_a_report() {
    let mut talk = start(clock("12:00", "60", true));
    talk.expect(&(frames("194C7", "123", "0C05") + &frames("194C5", "456", "0C06")), "");
    talk.expect(&frames("198F4", "123", "0C07"), "");
    talk.after(1_000, &reports("AAA", "0C01"));
    talk.after(4_000, &reports("AAA", "0C05"));
    talk.after(1_000, &reports("AAA", "0C06"));
    talk.after(60_000, &reports("AAA", "0D06"));
}

#[test]
fn midnight_brings_a_rollover_and_the_date_three_seconds_later() {
    for (time, rate, before, after, date) in
        [("23:58", "60", "173B", "0000", "2717"), ("00:01", "-60", "0000", "173B", "2715")]
    {
        let mut talk = start(clock(time, rate, true));
        talk.hear(&frames("194C7", "123", after));
        talk.after(1_000, &reports("AAA", before));
        talk.after(1_000, &reports("AAA", &format!("F003 {after}")));
        talk.after(3_000, &reports("AAA", &format!("37E7 {date}")));
    }
}

#[test]
fn a_full_wire_delays_consumed_minutes_in_order_and_drops_a_stale_report() {
    let blocked = |talk: &mut Talk<_>, millis| {
        talk.now = talk.now + std::time::Duration::from_millis(millis);
        talk.link.handle_timeout(talk.now);
    };
    let mut talk = start(clock("23:58", "4", true));
    blocked(&mut talk, 17_000);
    talk.after(13_000, &reports("AAA", "F003 0000"));

    let mut talk = start(clock("23:57", "60", true));
    talk.hear(&frames("194C7", "123", "0001 173A 173B"));
    blocked(&mut talk, 4_500);
    assert_eq!(talk.sent(), reports("AAA", "173A 173B F003 0001"));
}

#[test]
fn a_synchronization_that_meets_midnight_starts_again() {
    let mut talk = start(clock("23:59", "60", true));
    talk.hear(&reports("123", "F000"));
    for (millis, frames) in [(900, 4), (100, 0)] {
        talk.now = talk.now + std::time::Duration::from_millis(millis);
        talk.link.handle_timeout(talk.now);
        assert!((0..frames).all(|_| talk.link.poll_transmit(talk.now).is_some()));
    }
    let again = valid("AAA", "F002 40F0 37E7 2717 0000");
    assert_eq!(talk.sent(), reports("AAA", "F003 0000") + &again);
}

#[test]
fn reserved_events_and_impossible_dates_are_ignored_but_29_february_is_kept() {
    let mut talk = start(clock("12:00", "1", false));
    talk.hear(&reports("123", "9800 803C A21E A41F AD01 D000 F004 0117 2101 F003"));
    talk.hear(":X195B4123N010100000101851E;");
    assert_eq!(talk.wait(10_000), "");
    talk.expect(&reports("123", "A21D"), &reports("AAA", "221D"));
    talk.expect(&reports("123", "B7E8"), &reports("AAA", "37E8"));
    talk.after(3_000, &valid("AAA", "F001 4004 37E8 221D 0C00"));
}

#[test]
fn a_generator_answers_inquiries_alone_and_beside_events() {
    let mut talk = start(clock("01:23", "4", false));
    talk.expect(&frames("19914", "123", "F001 0117"), &valid("AAA", "F001 0117"));
    talk.expect(&frames("19914", "123", "F002 4004"), &frames("19545", "AAA", "F002 4004"));
    talk.expect(&frames("19914", "123", "F003 F004"), &frames("19547", "AAA", "F003"));
    talk.expect(&frames("198F4", "123", "851E"), &frames("194C7", "AAA", "851E"));
    talk.hear(&frames("19914", "123", "0001 0002 0003 0004 0005 0006"));
    let four = frames("19545", "AAA", "0001 0002 0003 0004");
    assert_eq!(talk.sent(), frames("19524", "AAA", "FFFF") + &four);
    talk.expect(":X19968123N0AAA;", RANGES);

    let mut events = Events::new(());
    events.table().set(0, Entry::consumer(EventId::from_u64(0x0101_0000_0100_0119))).unwrap();
    let mut talk = Talk::new(Node::new(ID).with(events).with(clock("01:23", "60", true)));
    assert_eq!(talk.wait(3_000), reports("AAA", "0118 0119"));
    talk.hear(":X19968123N0AAA;");
    assert_eq!(talk.sent(), frames("194C7", "AAA", "0119") + RANGES);
}
