//! The consumer.

use std::time::Duration;

use openlcb_node::time::{ClockId, ClockSettings};
use openlcb_node::{ClockConsumer, Node, Services};

use crate::conversation::{ID, Talk};
use crate::{frames, reports, valid};

const EVENTS: &str = ":X19547AAAN010100000100F000;:X194A4AAAN010100000100FFFF;";
const QUERY: &str = ":X195B4AAAN010100000100F000;";

/// At the instant of its first query.
fn start() -> Talk<impl Services> {
    let mut talk = Talk::cold(Node::new(ID).with(ClockConsumer::new(ClockId::FAST)));
    let sent = std::iter::repeat_with(|| talk.wait(1)).find(|sent| sent.contains(":X19100AAA"));
    assert!(sent.unwrap().ends_with(&format!("{EVENTS}{QUERY}")));
    talk
}

fn following(state: &str, alarms: &[&str]) -> Talk<impl Services + use<>> {
    let mut talk = start();
    alarms.iter().for_each(|time| talk.consumer().alarms_mut().insert(time.parse().unwrap()));
    talk.expect(&valid("123", state), "");
    assert!(talk.consumer().is_synchronized());
    talk
}

impl<S: Services> Talk<S> {
    fn consumer(&mut self) -> &mut ClockConsumer {
        self.service()
    }

    #[track_caller]
    fn shows(&mut self, expected: &str) {
        let shown = self.consumer().reading().unwrap().to_string();
        assert!(shown.starts_with(expected), "it shows {shown}");
    }

    fn rung(&mut self) -> Vec<String> {
        std::iter::from_fn(|| self.consumer().alarms_mut().poll())
            .map(|it| it.to_string())
            .collect()
    }
}

#[test]
fn a_consumer_identifies_its_range_and_queries_ever_less_often_and_sets_nothing() {
    let mut talk = start();
    for seconds in [1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 1024, 2048, 3600, 3600] {
        talk.after(seconds * 1_000, QUERY);
    }
    assert_eq!(talk.consumer().reading(), None);
    talk.expect(":X19968123N0AAA;", EVENTS);
    let asked = "F001 F002 4010 0117";
    talk.expect(&frames("198F4", "123", asked), &frames("194C7", "AAA", asked));
    talk.expect(&frames("19914", "123", "F000 851E 0117"), &frames("19547", "AAA", "F000"));
}

#[test]
fn a_consumer_leaves_the_query_to_another() {
    let mut talk = start();
    talk.wait(900);
    talk.expect(&reports("456", "F000"), "");
    talk.after(1_000, QUERY);
}

#[test]
fn a_consumer_takes_its_seconds_from_the_next_minute_and_runs_by_itself() {
    let mut talk = following("F002 4010 37E7 2716 0117", &[]);
    talk.shows("2023-07-22 01:23, rate 4, running");
    talk.wait(2_000);
    talk.expect(&reports("123", "0118"), "");
    assert_eq!(talk.wait(14_999), "");
    talk.shows("2023-07-22 01:24");
    // Somebody else's query must not take the seconds away.
    talk.expect(&valid("123", "F002 4010 37E7 2716 0118"), "");
    let now = talk.now + Duration::from_millis(1);
    assert_eq!(talk.consumer().time_of_day(now), Some(Duration::from_secs(85 * 60)));
    talk.after(3_600_000, QUERY);
    talk.shows("2023-07-22 05:24");
}

#[test]
fn a_consumer_turns_its_date_once_whatever_it_hears_of_midnight() {
    for (state, midnight, date, expected) in [
        ("F002 40F0 37E8 221C 173B", "0000", "221D", "2024-02-29 00:03"),
        ("F002 4F10 37E8 2301 0000", "173B", "221D", "2024-02-29 23:56"),
    ] {
        let whole = format!("F003 {midnight}");
        let heard = [&whole, "F003", midnight, "F003 F003", "F004"];
        for (delay, heard) in [900, 1_100].into_iter().flat_map(|delay| heard.map(|it| (delay, it)))
        {
            let mut talk = following(state, &[]);
            talk.wait(delay);
            talk.hear(&reports("123", heard));
            talk.wait(4_500 - delay);
            talk.shows(expected);
            talk.hear(&reports("123", &format!("37E8 {date}")));
            talk.shows(expected);
            assert_eq!(talk.wait(10_000), "");
        }
    }
    let mut talk = following("F002 40F0 37E7 2716 173B", &[]);
    talk.hear(&valid("123", "F002 40F0 37E7 2717 0000"));
    talk.shows("2023-07-23 00:00");
}

#[test]
fn a_setting_shows_when_it_is_echoed_and_turns_no_date() {
    let mut talk = following("F002 4004 37E7 2716 173B", &[]);
    talk.hear(&reports("456", "8000 C028"));
    talk.shows("2023-07-22 23:59, rate 1, running");
    talk.hear(&(reports("123", "0000 4020") + &reports("456", "F001")));
    talk.shows("2023-07-22 00:00, rate 8, stopped");
    assert_eq!(talk.wait(3_000), "");
    talk.hear(&valid("123", "F001 4020 37E7 2716 0000"));
    assert_eq!(talk.wait(600_000), "");
}

#[test]
fn a_consumer_asks_when_something_does_not_fit_and_no_synchronization_follows() {
    for heard in [
        reports("123", "0C00"),
        reports("123", "4020"),
        reports("123", "F003"),
        reports("456", "F001"),
        valid("123", "F002 4020 37E7 0117"),
        frames("19524", "123", "FFFF"),
    ] {
        let mut talk = following("F002 4010 37E7 2716 0117", &[]);
        talk.expect(&heard, "");
        assert!(!talk.consumer().is_synchronized());
        talk.after(5_000, QUERY);
    }
}

#[test]
fn a_generator_that_starts_without_a_word_is_found_by_its_first_report() {
    let mut talk = start();
    talk.wait(600_000);
    talk.expect(&reports("123", "0117"), "");
    assert_eq!(talk.consumer().reading(), None);
    talk.after(5_000, QUERY);
    talk.hear(&valid("123", "F002 4010 0117"));
    talk.shows("01:23, rate 4, running");
}

#[test]
fn a_switch_that_calls_stop_valid_and_a_stopped_next_minute_change_nothing() {
    let mut talk = following("F002 4010 37E7 2716 0117", &[]);
    talk.hear(&(valid("456", "F001") + &valid("123", "0117")));
    talk.shows("2023-07-22 01:23, rate 4, running");

    let mut talk = following("F001 4010 37E7 2716 0117", &[]);
    talk.hear(&reports("123", "0118"));
    assert_eq!(talk.wait(600_000), "");
    talk.shows("2023-07-22 01:23, rate 4, stopped");
    talk.hear(&(reports("456", "8118") + &reports("123", "0118")));
    talk.shows("2023-07-22 01:24");
}

#[test]
fn a_consumers_alarm_rings_once_whichever_way_it_is_corrected() {
    let alarms = ["12:00", "12:02", "12:03", "12:06", "12:07", "12:09", "12:10"];
    let mut talk = following("F002 40F0 37E7 2716 0C00", &alarms);
    talk.wait(3_500);
    assert_eq!(talk.rung(), ["12:02", "12:03"]);
    talk.hear(&reports("123", "0C01"));
    talk.wait(3_000);
    assert_eq!(talk.rung(), [""; 0]);
    talk.hear(&reports("123", "0C07"));
    assert_eq!(talk.rung(), ["12:06", "12:07"]);
    talk.hear(&(reports("456", "8C0A") + &reports("123", "0C0A")));
    assert_eq!(talk.rung(), ["12:10"]);
}

#[test]
fn a_consumer_advertises_what_it_sets_and_forgets_it_when_the_link_is_lost() {
    let mut talk = following("F001 4004 37E7 2716 0000", &[]);
    let day = ClockSettings::new().year("1953".parse().unwrap()).date("10-03".parse().unwrap());
    let settings = day.time("05:30".parse().unwrap()).rate("-1".parse().unwrap());
    talk.consumer().set(settings.running(true));
    let sets = reports("AAA", "CFFC 851E B7A1 AA03 F002 F000");
    assert_eq!(talk.sent(), frames("19524", "AAA", "8000") + &sets);
    talk.consumer().set(day.running(false));
    assert_eq!(talk.sent(), reports("AAA", "F001 B7A1 AA03 F000"));

    talk.consumer().set(settings);
    talk.link.reset(talk.now);
    let ranges = ":X19524AAAN0101000001008000;:X194A4AAAN010100000100FFFF;";
    assert!(talk.wait(500).ends_with(&format!("{ranges}{QUERY}")));
}
