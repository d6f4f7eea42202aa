//! Aliases, on links with one node and with several (Frame Transfer 6).
#![cfg(test)]

mod conversation;

use conversation::{ID, Talk};
use openlcb_node::can::AliasSequence;
use openlcb_node::{Base, CanLink, Fixed, Instant, Node, NodeId};

const OTHER: NodeId = NodeId::new([0x02, 0x01, 0x57, 0, 0, 2]);

#[test]
fn an_enquiry_gets_one_definition_from_each_permitted_node() {
    let mut link = CanLink::<Base, Fixed<3>>::default();
    let sent = |link: &mut CanLink<Base, Fixed<3>>, millis| {
        let now = Instant::from_millis(millis);
        link.handle_timeout(now);
        std::iter::from_fn(|| link.poll_transmit(now)).map(|f| f.to_string()).collect::<String>()
    };
    link.add(Node::new(ID)).unwrap();
    link.add(Node::new(NodeId::new([0x02, 0x01, 0x21, 0, 0, 0x12]))).unwrap();
    sent(&mut link, 0);
    sent(&mut link, 300);
    link.add(Node::new(OTHER)).unwrap();
    sent(&mut link, 300);

    link.handle_frame(&":X10702123N;".parse().unwrap(), Instant::from_millis(310));
    assert_eq!(sent(&mut link, 310), ":X10701AAAN02010D000B87;:X10701113N020121000012;");
}

#[test]
fn an_enquiry_clears_the_map_of_an_inhibited_node() {
    let mut talk = Talk::cold(Node::new(ID));
    talk.sent();
    talk.hear(":X10701123N020157000002;");
    assert!(talk.link.peer(OTHER).is_some());
    talk.expect(":X10702456N;", "");
    assert_eq!(talk.link.peer(OTHER), None);
}

#[test]
fn the_checks_of_other_protocols_are_refused_too() {
    let mut talk = Talk::new(Node::new(ID));
    for sequence in 1..=7 {
        talk.expect(&format!(":X1{sequence}123AAAN;"), ":X10700AAAN;");
    }
}

#[test]
fn an_alias_of_zero_is_skipped() {
    // The four 12-bit parts of this ID cancel out.
    let id = NodeId::new([0x12, 0x31, 0x23, 0x45, 0x64, 0x56]);
    let next_seed = (id.to_u64() * 513 + 0x1B0C_A37A_4BA9) & 0xFFFF_FFFF_FFFF;
    let folded = (0..4).fold(0, |alias, part| alias ^ (next_seed >> (12 * part)) & 0xFFF);
    assert_eq!(u64::from(AliasSequence::new(id).next_alias().get()), folded);
}
