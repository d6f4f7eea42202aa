//! How many nodes the browser asks at once.
#![cfg(test)]
#![cfg(feature = "browser")]

mod conversation;

use conversation::{ID, Talk};
use openlcb_node::{Browser, Fixed, Node, NodeId};

#[test]
fn sixteen_requests_are_open_at_a_time() {
    let mut talk = Talk::new(Node::new(ID).with(Browser::with_capacity::<Fixed<32>>()));
    for n in 1..=17 {
        talk.hear(&format!(":X191701{n:02X}N0201570000{n:02X};"));
        let id = NodeId::new([2, 1, 0x57, 0, 0, n]);
        assert!(talk.service::<Browser<Fixed<32>>>().info(id).is_pending());
    }
    assert_eq!(talk.sent().matches(":X19DE8AAA").count(), 16);
    talk.hear(":X19A08101N1AAA040000000002;:X19A08101N2AAA0000;");
    assert_eq!(talk.sent().matches(":X19DE8AAA").count(), 1);
}
