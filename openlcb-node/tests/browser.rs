//! Discovery, protocol inquiry and the SNIP client.
#![cfg(test)]
#![cfg(feature = "browser")]

mod conversation;

use std::task::Poll::{self, Pending, Ready};

use conversation::{ID, Talk};
use openlcb_node::snip::Field;
use openlcb_node::{BrowseError, Browser, ErrorCode, Node, NodeId, Protocols, Services};

const A: NodeId = NodeId::new([2, 1, 0x57, 0, 0, 2]);
const B: NodeId = NodeId::new([2, 1, 0x57, 0, 0, 3]);
const REQUEST: &str = ":X19DE8AAAN0123;";
const UNFRAMED: &str =
    ":X19A08123N0AAA014100420031;:X19A08123N0AAA003200014E00;:X19A08123N0AAA4400;";

fn talk() -> Talk<impl Services> {
    let mut talk = Talk::new(Node::new(ID).with(Browser::new()));
    talk.hear(":X10701123N020157000002;:X10701456N020157000003;");
    talk
}

/// The strings joined by `|`, with `...` after a partial reply.
fn info(talk: &mut Talk<impl Services>, id: NodeId) -> Poll<Result<String, BrowseError>> {
    talk.service::<Browser>().info(id).map_ok(|info| {
        let strings = Field::ALL.iter().filter_map(|&field| Some(info.get(field)?.to_string()));
        strings.collect::<Vec<_>>().join("|") + if info.is_complete() { "" } else { "..." }
    })
}

fn asked() -> Talk<impl Services> {
    let mut talk = talk();
    assert_eq!(info(&mut talk, A), Pending);
    assert_eq!(talk.sent(), REQUEST);
    talk
}

fn whole() -> Poll<Result<String, BrowseError>> {
    Ready(Ok("A|B|1|2|N|D".into()))
}

#[test]
fn discovery_uses_verify_and_ends_when_the_answers_do() {
    let mut talk = talk();
    talk.service::<Browser>().discover();
    assert_eq!(talk.wait(700), ":X19490AAAN;:X19170AAAN02010D000B87;");
    talk.hear(":X19171456N020157000003;:X19170123N020157000002;:X19170000N020157000009;");
    talk.wait(999);
    assert!(talk.service::<Browser>().is_discovering());
    talk.wait(1);
    assert!(!talk.service::<Browser>().is_discovering());
    assert!(talk.service::<Browser>().nodes().eq([ID, A, B]));
    talk.hear(":X10703123N020157000002;");
    assert!(talk.service::<Browser>().nodes().eq([ID, B]));
}

#[test]
fn more_nodes_than_room_is_reported_and_any_can_still_be_asked() {
    let mut talk = talk();
    (4..9).for_each(|n| talk.hear(&format!(":X1917000{n}N02015700000{n};")));
    assert!(talk.service::<Browser>().has_overflowed());
    assert_eq!(info(&mut talk, A), Pending);
    assert_eq!(talk.sent(), REQUEST);
}

#[test]
fn unframed_replies_and_reserved_flag_bits_are_read() {
    let odd_flags = ":X19A08123N4AAA014100420031;:X19A08123NCAAA003200014E00;:X19A08123N8AAA4400;";
    for reply in [UNFRAMED, odd_flags] {
        let mut talk = asked();
        talk.expect(reply, "");
        assert_eq!(info(&mut talk, A), whole());
    }
}

#[test]
fn replies_from_two_nodes_may_alternate() {
    let mut talk = asked();
    assert_eq!(info(&mut talk, B), Pending);
    assert_eq!(talk.sent(), ":X19DE8AAAN0456;");
    for part in ["1AAA044100420031", "3AAA003200024E00", "2AAA4400"] {
        talk.expect(&format!(":X19A08123N{part};:X19A08456N{part};"), "");
    }
    assert_eq!((info(&mut talk, A), info(&mut talk, B)), (whole(), whole()));
}

#[test]
fn a_reply_that_stops_is_partial_after_the_timeout() {
    for reply in [
        ":X19A08123N0AAA014100420031;:X19A08123N0AAA003200;",
        ":X19A08123N1AAA044100420031;:X19A08123N2AAA003200;",
        ":X19A08123N1AAA044100420031;:X19A08123N3AAA003200;",
    ] {
        let mut talk = asked();
        talk.hear(reply);
        talk.wait(3_000);
        assert_eq!(info(&mut talk, A), Pending);
        talk.wait(1_000);
        assert_eq!(info(&mut talk, A), Ready(Ok("A|B|1|2...".into())));
        talk.service::<Browser>().retry(A);
        assert_eq!(info(&mut talk, A), Pending);
    }
}

#[test]
fn a_temporary_rejection_is_retried_with_back_off() {
    let mut talk = asked();
    for pause in [100, 200, 400, 800] {
        talk.hear(":X19068123N0AAA20200DE8;");
        assert_eq!(talk.wait(pause - 1), "");
        assert_eq!(talk.wait(1), REQUEST);
    }
    talk.hear(":X19068123N0AAA20200DE8;");
    assert_eq!(talk.wait(10_000), "");
    assert_eq!(info(&mut talk, A), Ready(Err(BrowseError::Rejected(ErrorCode::new(0x2020)))));
}

#[test]
fn a_permanent_rejection_is_final_and_another_protocols_is_not_ours() {
    let mut talk = asked();
    talk.hear(":X19068123N0AAA10430048;:X19068456N0AAA10430DE8;");
    assert_eq!(info(&mut talk, A), Pending);
    talk.hear(":X19068123N0AAA10430DE8;");
    assert_eq!(talk.wait(10_000), "");
    assert_eq!(info(&mut talk, A), Ready(Err(BrowseError::Rejected(ErrorCode::UNKNOWN_MTI))));
}

#[test]
fn answers_are_cached_until_initialization_complete() {
    let mut talk = asked();
    talk.hear(UNFRAMED);
    talk.service::<Browser>().retry(A);
    talk.expect(":X10702456N;", ":X10701AAAN02010D000B87;");
    assert_eq!((info(&mut talk, A), talk.sent()), (whole(), String::new()));
    talk.hear(":X19100789N020157000002;");
    assert_eq!((info(&mut talk, A), talk.sent()), (Pending, ":X19DE8AAAN0789;".into()));
}

#[test]
fn a_node_has_one_request_at_a_time() {
    let mut talk = talk();
    assert_eq!((info(&mut talk, A), info(&mut talk, A)), (Pending, Pending));
    assert_eq!(talk.service::<Browser>().protocols(A), Pending);
    assert_eq!(talk.wait(700), ":X19828AAAN0123;");
    talk.expect(":X19668123N0AAA0010;", REQUEST);
    assert_eq!(talk.service::<Browser>().protocols(A), Ready(Ok(Protocols::SNIP)));
}

#[test]
fn the_answer_of_a_node_that_has_taken_the_alias_after_an_enquiry_is_not_believed() {
    let mut talk = asked();
    talk.hear(&format!(":X10702456N;:X10701123N020157000009;{UNFRAMED}"));
    talk.wait(4_000);
    assert_eq!(info(&mut talk, A), Ready(Err(BrowseError::NoReply)));
}

#[test]
fn a_request_survives_an_enquiry_and_follows_a_new_alias() {
    let mut talk = asked();
    talk.hear(":X10702456N;");
    talk.hear(UNFRAMED);
    assert_eq!(info(&mut talk, A), whole());

    let mut talk = asked();
    talk.hear(":X19171456N020157000002;");
    assert_eq!(talk.wait(100), ":X19DE8AAAN0456;");
}

#[test]
fn look_ups_are_spaced_and_an_absent_node_fails_by_name() {
    let mut talk = Talk::new(Node::new(ID).with(Browser::new()));
    assert_eq!((info(&mut talk, A), info(&mut talk, B)), (Pending, Pending));
    assert_eq!(talk.wait(19), ":X19490AAAN020157000002;");
    assert_eq!(talk.wait(1), ":X19490AAAN020157000003;");
    talk.expect(":X19170123N020157000002;", REQUEST);
    assert_eq!(talk.wait(4_000), "");
    assert_eq!(info(&mut talk, A), Ready(Err(BrowseError::NoReply)));
    assert_eq!(info(&mut talk, B), Ready(Err(BrowseError::NotFound)));
    assert_eq!(talk.link.poll_deadline(), None);
}

#[test]
fn a_reply_whose_end_never_came_is_not_whole_however_many_nuls_it_has() {
    let mut talk = asked();
    talk.hear(":X19A08123N1AAA044100420000;:X19A08123N3AAA00024E004400;");
    assert!(talk.wait(3_200).ends_with(REQUEST));
    talk.hear(UNFRAMED);
    assert_eq!(info(&mut talk, A), whole());
}
