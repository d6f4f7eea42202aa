//! Frame Transfer 6.2, as conversations. The node tries alias 113 and then 62D.
#![cfg(test)]

use openlcb_can::{BusTransition, Conflict, Reservation};
use openlcb_core::{Instant, NodeId};

const CHECKS_113: &str = ":X17020113N;:X16121113N;:X15000113N;:X14012113N;";
const CHECKS_62D: &str = ":X1702062DN;:X1612162DN;:X1500062DN;:X1401262DN;";

fn fresh() -> Reservation {
    Reservation::new(NodeId::new([0x02, 0x01, 0x21, 0x00, 0x00, 0x12]))
}

fn sent(node: &mut Reservation, millis: u32) -> String {
    let now = Instant::from_millis(millis);
    std::iter::from_fn(|| node.poll_transmit(now)).map(|frame| frame.to_string()).collect()
}

fn hear(node: &mut Reservation, text: &str) -> Option<Conflict> {
    node.handle_frame(&text.parse().unwrap())
}

fn permitted() -> Reservation {
    let mut node = fresh();
    assert_eq!(sent(&mut node, 0), CHECKS_113);
    assert_eq!(sent(&mut node, 200), "");
    assert!(!node.is_permitted());
    assert_eq!(sent(&mut node, 210), ":X10700113N;:X10701113N020121000012;");
    node
}

#[test]
fn an_alias_is_checked_reserved_and_defined() {
    assert!(permitted().is_permitted());
}

#[test]
fn the_wait_starts_when_the_last_check_has_left() {
    let mut node = fresh();
    (0..4).for_each(|_| assert!(node.poll_transmit(Instant::from_millis(0)).is_some()));
    assert_eq!(sent(&mut node, 5_000), "");
    assert_eq!(node.poll_deadline(), Some(Instant::from_millis(5_210)));
}

#[test]
fn any_frame_with_the_tentative_alias_restarts_the_check() {
    for text in [":X10700113N;", ":X17999113N;", ":X19490113N;"] {
        let mut node = fresh();
        sent(&mut node, 0);
        assert_eq!(hear(&mut node, text), Some(Conflict::Collision));
        assert_eq!(sent(&mut node, 100), CHECKS_62D);
    }
}

#[test]
fn a_transmit_error_restarts_the_check_but_not_a_permitted_node() {
    let mut node = fresh();
    sent(&mut node, 0);
    node.retry();
    assert_eq!(sent(&mut node, 1), CHECKS_62D);
    let mut node = permitted();
    node.retry();
    assert!(node.is_permitted());
}

#[test]
fn a_held_alias_is_defended() {
    let mut node = permitted();
    assert_eq!(hear(&mut node, ":X17020113N;"), Some(Conflict::Challenge));
    assert_eq!(sent(&mut node, 300), ":X10700113N;");
    assert!(node.is_permitted());
}

#[test]
fn a_collision_releases_the_alias_and_gets_another() {
    let mut node = permitted();
    assert_eq!(hear(&mut node, ":X1F123113N5A01;"), Some(Conflict::Collision));
    assert_eq!(hear(&mut node, ":X1F123113N5A02;"), None);
    assert!(!node.is_permitted());
    assert_eq!(sent(&mut node, 300), format!(":X10703113N020121000012;{CHECKS_62D}"));
}

#[test]
fn enquiries_are_answered_only_when_permitted_and_matching() {
    let mut node = permitted();
    for (text, answered) in [
        (":X10702456N;", true),
        (":X00702456N;", true),
        (":X10702456N020121000012;", true),
        (":X10702456N020121000013;", false),
        (":X10702456N0201210000;", false),
        (":X10702456N02012100001200;", false),
    ] {
        hear(&mut node, text);
        assert_eq!(sent(&mut node, 300) == ":X10701113N020121000012;", answered, "{text}");
    }
    let mut node = fresh();
    hear(&mut node, ":X10702456N;");
    assert_eq!(sent(&mut node, 0), CHECKS_113);
}

#[test]
fn a_duplicate_node_id_is_reported_and_then_silence_until_a_restart() {
    let mut node = permitted();
    assert_eq!(hear(&mut node, ":X10701456N020121000012;"), Some(Conflict::Silenced));
    assert_eq!(sent(&mut node, 300), ":X195B4113N0101000000000201;");
    hear(&mut node, ":X10702456N;");
    hear(&mut node, ":X17020113N;");
    assert_eq!(sent(&mut node, 9_000), "");
    node.restart();
    assert_eq!(sent(&mut node, 9_000), CHECKS_113);
}

#[test]
fn error_reports_go_out_in_order() {
    let mut node = permitted();
    node.report(BusTransition::ActiveToPassive);
    node.report(BusTransition::PassiveToActive);
    assert_eq!(sent(&mut node, 300), ":X10710113N020121000012;:X10712113N020121000012;");
}

#[test]
fn stopping_releases_only_a_defined_alias() {
    let mut node = permitted();
    node.stop();
    assert_eq!(sent(&mut node, 300), ":X10703113N020121000012;");
    assert!(node.is_stopped());
    let mut node = fresh();
    sent(&mut node, 0);
    node.stop();
    assert_eq!(sent(&mut node, 300), "");
}

#[test]
fn a_reserve_id_frame_that_could_not_be_sent_restarts_the_check() {
    let mut node = fresh();
    sent(&mut node, 0);
    assert_eq!(node.poll_transmit(Instant::from_millis(210)).unwrap().to_string(), ":X10700113N;");
    node.retry();
    assert_eq!(sent(&mut node, 210), CHECKS_62D);
}
