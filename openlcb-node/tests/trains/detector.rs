//! A DCC detector.

use openlcb_node::event::Entry;
use openlcb_node::train::dcc::{Address, ConsistAddress, Occupant, Orientation::*};
use openlcb_node::{Detector, DetectorError, EventId, Events, Fixed, Node, NodeId, Services};

use crate::conversation::{ID, Talk};

const RANGE: &str = ":X19524AAAN02010D000B870000;";
const IDENTIFY_EVENTS: &str = ":X19968123N0AAA;";

fn frames(header: &str, tails: &str) -> String {
    tails.split(' ').map(|tail| format!(":X{header}N02010D000B87{tail};")).collect()
}

fn reports(tails: &str) -> String {
    frames("195B4AAA", tails)
}

fn valid(tails: &str) -> String {
    frames("19544AAA", tails)
}

fn inquiries(tails: &str) -> String {
    frames("19914123", tails)
}

fn address(number: u16) -> Address {
    Address::new(number).unwrap()
}

fn talk() -> Talk<impl Services> {
    Talk::new(Node::new(ID).with(Detector::new()))
}

fn block(talk: &mut Talk<impl Services>) -> &mut Detector {
    talk.service()
}

#[test]
fn a_detector_reports_each_change_once() {
    let mut talk = talk();
    block(&mut talk).enter(address(3), Forward).unwrap();
    block(&mut talk).enter(address(1234), Reverse).unwrap();
    assert_eq!(talk.sent(), reports("7803 84D2"));
    block(&mut talk).enter(address(3), Forward).unwrap();
    assert!(!block(&mut talk).leave(Address::long(3).unwrap()));
    assert_eq!(talk.sent(), "");
    block(&mut talk).enter(address(3), Unknown).unwrap();
    assert!(block(&mut talk).leave(address(3)));
    assert_eq!(talk.sent(), reports("F803 3803"));
    assert!(block(&mut talk).occupants().eq([(address(1234).into(), Reverse)]));
}

#[test]
fn an_exit_without_an_address_clears_the_block() {
    let mut talk = talk();
    block(&mut talk).enter(address(3), Forward).unwrap();
    assert_eq!(talk.sent(), reports("7803"));
    block(&mut talk).enter(Occupant::Unknown, Unknown).unwrap();
    block(&mut talk).enter(ConsistAddress::new(5).unwrap(), Forward).unwrap();
    assert!(block(&mut talk).clear() && !block(&mut talk).clear());
    block(&mut talk).enter(address(3), Forward).unwrap();
    assert_eq!(talk.sent(), reports("F800 7905 3800 7803"));
    assert_eq!(block(&mut talk).occupants().count(), 1);
}

#[test]
fn a_detector_identifies_its_range_and_then_each_occupant_or_that_it_is_empty() {
    let mut talk = talk();
    talk.expect(":X19828123N0AAA;", ":X19668AAAN0123040000000000;");
    talk.expect(IDENTIFY_EVENTS, &format!("{RANGE}{}", valid("3800")));
    block(&mut talk).enter(address(3), Forward).unwrap();
    block(&mut talk).enter(address(1234), Reverse).unwrap();
    talk.expect(":X19970123N;", &[reports("7803 84D2"), RANGE.into(), valid("7803 84D2")].concat());
}

#[test]
fn an_inquiry_learns_whether_the_block_is_in_that_state() {
    let mut talk = talk();
    talk.expect(&inquiries("3800 3803"), &valid("3800 3803"));
    block(&mut talk).enter(address(3), Forward).unwrap();
    talk.sent();
    talk.expect(&inquiries("7803 7803 3804"), &valid("7803 3804"));
    let others = "3800 3803 B803 4003";
    talk.expect(&inquiries(others), &frames("19545AAA", others));
    talk.expect(&inquiries("2800 3880"), "");
    talk.expect(":X198F4123N02010D000B877803;:X19914123N02010D000B887803;", "");
}

#[test]
fn more_inquiries_than_a_detector_keeps_are_answered_with_its_range_and_state() {
    let expected = format!("{RANGE}{}", valid("3800 3801 3802 3803 3804"));
    talk().expect(&inquiries("3801 3802 3803 3804 3805 3806"), &expected);
}

#[test]
fn repeated_requests_starve_neither_reports_nor_the_last_occupant() {
    let mut talk = talk();
    (1..=3).for_each(|number| block(&mut talk).enter(address(number), Forward).unwrap());
    let sent = (0..8).map(|_| {
        talk.hear(IDENTIFY_EVENTS);
        talk.link.poll_transmit(talk.now).unwrap().to_string()
    });
    let all = "7801 7802 7803";
    assert_eq!(sent.collect::<String>(), format!("{}{RANGE}{}{RANGE}", reports(all), valid(all)));
}

#[test]
fn a_busy_bus_delays_reports_in_order_and_never_refuses_an_exit() {
    let mut talk = Talk::new(Node::new(ID).with(Detector::with_capacity::<Fixed<2>>()));
    let block = talk.service::<Detector<Fixed<2>>>();
    block.enter(address(1), Forward).unwrap();
    block.enter(address(2), Forward).unwrap();
    assert_eq!(block.enter(address(3), Forward), Err(DetectorError::Full));
    assert!(block.leave(address(2)) && block.leave(address(1)));
    assert_eq!(block.enter(address(3), Forward), Err(DetectorError::Busy));
    assert_eq!(talk.wait(60_000), reports("7801 7802 3802 3801"));
    talk.service::<Detector<Fixed<2>>>().enter(address(3), Forward).unwrap();
    assert_eq!(talk.sent(), reports("7803"));
}

#[test]
fn what_happens_offline_is_reported_after_the_range_is_advertised() {
    let mut talk = Talk::cold(Node::new(ID).with(Detector::new()));
    block(&mut talk).enter(address(3), Forward).unwrap();
    let start = format!(":X19100AAAN02010D000B87;{RANGE}{}{}", reports("7803"), valid("7803"));
    assert!(talk.wait(300).ends_with(&start));

    // Another node takes the alias.
    talk.hear(":X19490AAAN;");
    assert!(block(&mut talk).leave(address(3)));
    let sent = talk.wait(300);
    let sent = sent.replace(&format!("{}N", talk.node().peer().unwrap().alias().unwrap()), "AAAN");
    assert!(sent.ends_with(&[RANGE.into(), reports("3803"), valid("3800")].concat()), "{sent}");
}

#[test]
fn a_detector_stands_beside_events_and_beside_another_with_its_own_id() {
    let mut events = Events::new(());
    events.table().set(0, Entry::producer(EventId::from_u64(0x0201_0D00_0B87_2800))).unwrap();
    let second = Detector::new().with_id(NodeId::new([0x02, 0x01, 0x0D, 0x00, 0x0B, 0x88]));
    let mut talk = Talk::new(Node::new(ID).with(Detector::new()).with(events).with(second));
    talk.hear(IDENTIFY_EVENTS);
    let sent = talk.sent();
    let mut sent: Vec<_> = sent.split_inclusive(';').collect();
    sent.sort_unstable();
    let (range, empty) = (":X19524AAAN02010D000B88FFFF;", ":X19544AAAN02010D000B883800;");
    let own = frames("19547AAA", "2800");
    assert_eq!(sent, [RANGE, range, &valid("3800"), empty, &own]);
    talk.expect(&inquiries("2800"), &own);

    talk.node().services_mut().split_mut().1.enter(address(3), Forward).unwrap();
    assert_eq!(talk.sent(), ":X195B4AAAN02010D000B887803;");
}
