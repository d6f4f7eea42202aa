//! When a command station creates a train (Train Search 6.2).

use openlcb_node::{Base, Node, TrainAllocator, With};

use crate::conversation::{ID, Talk};

const SEARCH: &str = ":X19914123N090099FFFFFF12E0;";
const VERIFY: &str = ":X19490AAAN06010000000C;";

fn bench() -> Talk<With<Base, TrainAllocator>> {
    Talk::new(Node::new(ID).with(TrainAllocator::new()))
}

fn created(talk: &mut Talk<With<Base, TrainAllocator>>) -> Vec<(String, bool)> {
    let allocator: &mut TrainAllocator = talk.service();
    let wishes = std::iter::from_fn(|| allocator.poll_allocation());
    wishes.map(|it| (it.address.to_string(), it.search.is_some())).collect()
}

#[test]
fn a_search_that_nobody_answers_creates_one_train_after_the_wait() {
    let mut talk = bench();
    talk.expect(":X19970123N;", ":X19524AAAN090099FF00000000;");
    talk.hear(&SEARCH.repeat(2));
    assert_eq!((talk.wait(200), talk.wait(201)), (String::new(), VERIFY.into()));
    assert_eq!(created(&mut talk), []);
    talk.wait(1);
    assert_eq!(created(&mut talk), [("12".into(), true)]);
}

#[test]
fn so_does_the_verify_with_which_jmri_asks_but_never_for_short_address_zero() {
    let mut talk = bench();
    talk.hear(
        ":X19490123N06010000C4D2;:X19490123N06010000C4D2;:X19490123N060100000000;:X19490123N;",
    );
    talk.wait(201);
    assert_eq!(created(&mut talk), [("1234".into(), false)]);
}

#[test]
fn a_train_that_answers_or_has_the_id_is_not_created_again() {
    for (delay, answer, reaction) in [
        (199, ":X19547456N090099FFFFFF12E0;", ""),
        (399, ":X19170456N06010000000C;", ""),
        (100, ":X19100456N06010000000C;", ":X19914AAAN090099FFFFFF12E0;"),
    ] {
        let mut talk = bench();
        talk.hear(SEARCH);
        talk.wait(delay);
        talk.expect(answer, reaction);
        talk.hear(":X19544456N090099FFFFFF12E0;".repeat(reaction.len().min(1)).as_str());
        talk.wait(5000);
        assert_eq!(created(&mut talk), []);
    }
}
