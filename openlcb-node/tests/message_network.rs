//! The Message Network and Frame Transfer standards, through a link.
#![cfg(test)]

mod conversation;

use conversation::{ID, Link, Talk};
use openlcb_node::can::{Alias, BusTransition};
use openlcb_node::{AddError, Base, Counter, Node, NodeId, Peer, PeriodicVerify};

const LOGIN: &str = ":X17020AAAN;:X1610DAAAN;:X15000AAAN;:X14B87AAAN;\
                     :X10700AAAN;:X10701AAAN02010D000B87;:X19100AAAN02010D000B87;";
const VERIFIED: &str = ":X19170AAAN02010D000B87;";
const DUPLICATE: &str = ":X195B4AAAN0101000000000201;";
const OTHER: NodeId = NodeId::new([0x02, 0x01, 0x57, 0, 0, 2]);

fn talk() -> Talk<Base> {
    Talk::new(Node::new(ID))
}

fn peer(alias: u16) -> Option<Peer> {
    Some(Alias::new(alias).into())
}

#[test]
fn nothing_is_sent_before_initialization_complete() {
    let mut talk = Talk::cold(Node::new(ID));
    let checks = talk.wait(100);
    talk.expect(":X19490123N;:X19828123N0AAA;:X10702123N;", "");
    assert!(!talk.node().is_initialized());
    assert_eq!(checks + &talk.wait(200), LOGIN);
    assert!(talk.node().is_initialized());
}

#[test]
fn verify_node_id_is_answered_when_it_is_for_us() {
    let mut talk = talk();
    for request in [
        ":X19490123N;",
        ":X09490123N;",
        ":X19490000N;",
        ":X19490123N02010D000B87;",
        ":X19488123N0AAA;",
        ":X19498123N0AAA;",
        ":X19488123N0AAA020157000009;",
        ":X19490123N;:X19490456N;",
    ] {
        talk.expect(request, VERIFIED);
    }
    talk.expect(":X19490123N020157000009;:X19490123N0201;:X19488123N0456;", "");
}

#[test]
fn protocol_inquiries_are_answered_in_order() {
    let mut talk = talk();
    talk.expect(
        ":X19828123N0AAA;:X19828123N0456;:X19828456N0AAA;",
        ":X19668AAAN0123000000000000;:X19668AAAN0456000000000000;",
    );
}

#[test]
fn an_unknown_addressed_message_gets_one_rejection() {
    let mut talk = talk();
    let rejection = ":X19068AAAN012310430048;";
    talk.expect(":X19048123N0AAA;", rejection);
    talk.expect(
        ":X19048123N1AAA010203040506;:X19048123N3AAA010203040506;:X19048123N2AAA;",
        rejection,
    );
    talk.expect(":X1AAAA123N20;", ":X19068AAAN012310431C48;");
    talk.expect(":X1FAAA123N0101;:X1FAAA123N0102;", ":X19068AAAN012310431F88;");
}

#[test]
fn rejections_terminations_and_global_messages_get_none() {
    let mut talk = talk();
    talk.expect(":X19068123N0AAA10430048;:X190A8123N0AAA;:X19A48123N0AAA;:X19068123N2AAA;", "");
    talk.expect(":X19040123N;:X195B4456N0102030405060708;:X19668123N0AAAD5;:X19F14123N01;", "");
}

#[test]
fn frames_that_are_not_todays_openlcb_are_ignored() {
    let mut talk = talk();
    talk.expect(
        ":S123N01;:S0000N;:X19490AAAR;:X188A7123N;:X1EAAA123N0A;:X10704123N;:X19828123N0A;",
        "",
    );
    assert_eq!(talk.link.count(Counter::Collisions), 0);
}

#[test]
fn broken_sequences_get_their_error_codes() {
    let mut talk = talk();
    talk.expect(":X1DAAA123N41;", ":X19A48AAAN01232041;");
    talk.expect(":X19048123N2AAA;", ":X19068AAAN012320410048;");
    talk.expect(":X1BAAA123N01;:X1BAAA123N01;:X1DAAA123N01;", ":X19A48AAAN01232042;");
    talk.expect(":X1BAAA001N01;:X1BAAA002N01;:X1BAAA003N01;:X1BAAA123N01;", ":X19A48AAAN01232020;");
    assert_eq!(talk.wait(3_000), "");
    assert_eq!(talk.wait(100), ":X19A48AAAN00012011;:X19A48AAAN00022011;:X19A48AAAN00032011;");
    assert_eq!((talk.link.count(Counter::Faults), talk.link.count(Counter::Busy)), (7, 1));
    assert_eq!(talk.link.poll_deadline(), None);
}

#[test]
fn replies_wait_for_the_wire_and_an_overflow_is_counted() {
    let mut talk = talk();
    (1..=9).for_each(|alias| talk.hear(&format!(":X1982800{alias}N0AAA;")));
    assert_eq!(talk.sent().matches(":X19668AAA").count(), 8);
    assert_eq!(talk.link.count(Counter::Unanswered), 1);
}

#[test]
fn a_released_alias_is_not_answered() {
    talk().expect(":X19828123N0AAA;:X10703123N020157000002;", "");
}

#[test]
fn a_simple_node_says_so_everywhere() {
    let mut talk = Talk::cold(Node::new(ID).simple(true));
    assert!(talk.wait(300).ends_with(":X19101AAAN02010D000B87;"));
    talk.expect(":X19490123N;", ":X19171AAAN02010D000B87;");
    talk.expect(":X19828123N0AAA;", ":X19668AAAN0123800000000000;");
}

#[test]
fn a_duplicate_id_in_a_message_is_reported_once_and_the_node_goes_on() {
    let mut talk = talk();
    talk.expect(":X19170123N02010D000B87;", DUPLICATE);
    talk.expect(":X19100123N02010D000B87;", "");
    talk.expect(":X19490123N;", VERIFIED);
    assert!(talk.node().has_duplicate());
    assert_eq!(talk.link.peer(ID), peer(0xAAA));
}

#[test]
fn a_duplicate_id_in_a_definition_silences_the_node_until_a_restart() {
    let mut talk = talk();
    talk.expect(":X10701123N02010D000B87;", DUPLICATE);
    talk.expect(":X19490123N;:X10702123N;:X19828123N0AAA;", "");
    assert!(talk.node().is_silenced() && !talk.node().is_initialized());
    talk.node().restart();
    assert_eq!(talk.wait(300), LOGIN);
    assert!(!talk.node().has_duplicate());
}

#[test]
fn the_alias_is_defended() {
    let mut talk = talk();
    talk.expect(":X17020AAAN;", ":X10700AAAN;");
    talk.expect(":X19490123N;", VERIFIED);
}

#[test]
fn a_collision_brings_a_new_alias_without_being_asked() {
    for frame in [":X19170AAAN020157000002;", ":X1F123AAAN5A01;"] {
        let mut talk = talk();
        talk.hear(":X19828123N0AAA;");
        talk.hear(frame);
        let sent = talk.wait(300);
        let alias = talk.node().peer().unwrap().to_string();
        assert_ne!(alias, "AAA");
        assert_eq!(sent, format!(":X10703AAAN02010D000B87;{}", LOGIN.replace("AAA", &alias)));
        assert_eq!(talk.link.count(Counter::Collisions), 1);
    }
}

#[test]
fn the_map_follows_a_node_and_is_cleared_by_an_enquiry() {
    let mut talk = talk();
    talk.hear(":X19170000N020157000002;");
    assert_eq!(talk.link.peer(OTHER), None);
    for (frame, alias) in [
        (":X10701123N020157000002;", 0x123),
        (":X19171456N020157000002;", 0x456),
        (":X19100789N020157000002;", 0x789),
    ] {
        talk.hear(frame);
        assert_eq!(talk.link.peer(OTHER), peer(alias));
    }
    assert_eq!(talk.link.node_id(peer(0x123).unwrap()), None);
    talk.expect(":X10702123N;", ":X10701AAAN02010D000B87;");
    assert_eq!(talk.link.peer(OTHER), None);
}

#[test]
fn an_enquiry_does_not_break_a_message_in_assembly() {
    talk().expect(
        ":X19048123N1AAA010203040506;:X10702456N;:X19048123N2AAA;",
        ":X10701AAAN02010D000B87;:X19068AAAN012310430048;",
    );
}

#[test]
fn a_restart_releases_the_alias_and_a_reset_does_not() {
    let mut talk = talk();
    talk.node().restart();
    assert_eq!(talk.wait(300), format!(":X10703AAAN02010D000B87;{LOGIN}"));
    talk.link.reset(talk.now);
    assert_eq!(talk.wait(300), LOGIN);
}

#[test]
fn a_removed_node_releases_its_alias_and_its_place() {
    let mut talk = talk();
    let Link::Shared(link) = &mut talk.link else { return };
    assert_eq!(link.add(Node::new(ID)), Err(AddError::Duplicate(ID)));
    assert_eq!(link.add(Node::new(OTHER)), Err(AddError::Full));
    let node = link.remove(ID, talk.now).unwrap();
    talk.expect(":X19490123N;", ":X10703AAAN02010D000B87;");
    let Link::Shared(link) = &mut talk.link else { return };
    link.add(node).unwrap();
    assert_eq!(talk.wait(300), LOGIN);
}

#[test]
fn controller_errors_are_reported_and_restart_a_check() {
    let mut talk = talk();
    talk.link.report_bus_state(BusTransition::OffToActive, talk.now);
    assert_eq!(talk.sent(), ":X10713AAAN02010D000B87;");

    let mut talk = Talk::cold(Node::new(ID));
    talk.sent();
    talk.link.handle_transmit_error(talk.now);
    let sent = talk.wait(300);
    assert!(sent.starts_with(":X17020") && !sent.contains("AAAN"), "{sent}");
}

#[test]
fn the_periodic_verify_is_off_unless_composed_and_spread_by_alias() {
    assert_eq!(talk().wait(200_000), "");
    let mut talk = Talk::new(Node::new(ID).with(PeriodicVerify::new()));
    assert_eq!(talk.wait(69_000), "");
    assert_eq!(talk.wait(1_000), VERIFIED);
    assert_eq!(talk.wait(70_000), VERIFIED);
}
