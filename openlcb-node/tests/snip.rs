//! The SNIP server.
#![cfg(test)]
#![cfg(feature = "snip")]

mod conversation;

use conversation::{ID, Talk};
use openlcb_node::snip::{Field, info};
use openlcb_node::{Counter, Node, Services, Snip};

const REPLY: &str = ":X19A08AAAN1123044100420031;:X19A08AAAN3123003200024E00;:X19A08AAAN21234400;";

fn talk() -> Talk<impl Services> {
    Talk::new(Node::new(ID).with(Snip::new(info! {
        manufacturer: "A", model: "B", hardware_version: "1", software_version: "2",
        user_name: "N", user_description: "D",
    })))
}

#[test]
fn the_reply_is_one_framed_message_and_is_advertised() {
    let mut talk = talk();
    talk.expect(":X19DE8123N0AAA;", REPLY);
    talk.expect(":X19828123N0AAA;", ":X19668AAAN0123001000000000;");
}

#[test]
fn one_tool_too_many_is_told_to_retry() {
    let mut talk = talk();
    (1..=5).for_each(|alias| talk.hear(&format!(":X19DE800{alias}N0AAA;")));
    let sent = talk.sent();
    assert!(sent.starts_with(":X19068AAAN000520200DE8;"));
    assert_eq!(sent.matches(":X19A08AAAN2").count(), 4);
    assert_eq!(talk.link.count(Counter::Busy), 1);
}

#[test]
fn a_changed_text_is_announced() {
    let mut talk = talk();
    talk.service::<Snip>().set(Field::UserName, "N").unwrap();
    assert_eq!(talk.sent(), "");
    talk.service::<Snip>().set(Field::UserName, "M").unwrap();
    assert_eq!(talk.sent(), ":X19100AAAN02010D000B87;");
    talk.expect(":X19DE8123N0AAA;", &REPLY.replace("4E", "4D"));
}

#[test]
fn only_the_defence_of_the_alias_interrupts_a_reply() {
    let mut talk = talk();
    talk.hear(":X19DE8123N0AAA;");
    let first = talk.link.poll_transmit(talk.now).unwrap().to_string();
    talk.expect(
        ":X19490456N;:X17020AAAN;",
        &format!(":X10700AAAN;{}:X19170AAAN02010D000B87;", &REPLY[first.len()..]),
    );
}

#[test]
fn a_reply_stops_when_either_alias_is_lost() {
    for frame in [":X10703123N020157000002;", ":X10700AAAN;"] {
        let mut talk = talk();
        talk.hear(":X19DE8123N0AAA;");
        talk.link.poll_transmit(talk.now).unwrap();
        talk.hear(frame);
        assert!(!talk.wait(300).contains(":X19A08"));
    }
}
