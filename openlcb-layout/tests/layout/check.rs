//! Likely mistakes.

use openlcb_layout::{Layout, Names};

use crate::stand_in::{Board, Holds, Model, Rig};
use crate::{event, small};

fn findings(layout: &Layout) -> Vec<String> {
    layout.check().iter().map(|it| format!("{}: {it}", it.mistake.name())).collect()
}

#[tokio::test(start_paused = true)]
async fn each_mistake_is_found_once_and_the_worst_comes_first() {
    let mut rig = small(7);
    rig.board(1).set(Holds::Number, 1, &[10]);
    rig.board(1).set(Holds::Text, 0, b"Siding");
    rig.board(1).set(Holds::Consumed, 0, &event(9, 2));
    rig.board(2).rename("board 1 ");
    rig.board(3).habits.is_mute = true;
    rig.board(4).habits.is_in_bootloader = true;
    rig.board(5).habits.bad_address = Some(45);
    let mut twin = Board::new(6, &Model::small("Two lines"));
    twin.alias = 0x666;
    rig.bus.attach(twin);
    let names = Names::parse(b"02.01.57.00.00.09.00.02,Go\n02.01.57.00.00.09.00.03,go\n9,Stop");
    assert_eq!(
        findings(&rig.survey().await.with_names(names)),
        [
            "duplicate_node_id: Board 6 (02.01.57.00.00.06): two nodes have this ID; unplug one, and \
             give it another ID",
            "in_bootloader: 02.01.57.00.00.04: it is in its bootloader; give it its maker's firmware",
            "mute: 02.01.57.00.00.03: it is on the network, but does not answer; check its power and \
             cables, and restart it",
            "unreadable: Board 5 (02.01.57.00.00.05): the node did not give 1 of its settings, the \
             first being Port.Line(0).Option 1",
            "unreadable: in the names of events, line 3: the Event ID has become a number; write it \
             with dots, as 02.01.57.00.00.01.00.05",
            "duplicate_node_name: board 1  (02.01.57.00.00.02): node 02.01.57.00.00.01 has this name \
             too; rename one of them",
            "duplicate_event_name: \"Go\" is the name of both 02.01.57.00.00.09.00.02 and \
             02.01.57.00.00.09.00.03; rename one of them",
            "no_producer: Board 1 (02.01.57.00.00.01): Siding (Line 1) / Turn on waits for \"Go\" \
             (02.01.57.00.00.09.00.02), which nobody produces; link it again, or see that its \
             producer is on",
            "outside_limits: Board 1 (02.01.57.00.00.01): Line 2 / Option 1 is 10, but the \
             value must be from 0 to 9",
        ]
    );
}

#[tokio::test(start_paused = true)]
async fn events_that_nobody_chose_or_somebody_may_produce_are_no_finding() {
    let mut rig = small(3);
    rig.board(1).set(Holds::Consumed, 0, &[0; 8]);
    rig.board(1).set(Holds::Consumed, 1, &[0xFF; 8]);
    rig.board(1).set(Holds::Consumed, 2, &[1, 0, 0, 0, 0, 0, 0xFF, 0xFD]);
    rig.board(1).set(Holds::Consumed, 3, &event(9, 2));
    rig.board(2).habits.also_identifies = vec![(0x19524, 0x0201_5700_0009_0003)];
    rig.board(2).set(Holds::Consumed, 0, &event(3, 2));
    rig.board(3).habits.conceals = Some(u64::from_be_bytes(event(3, 2)));
    (2..=3).for_each(|number| rig.board(number).rename(""));
    assert_eq!(findings(&rig.survey().await), [""; 0]);
}

#[tokio::test(start_paused = true)]
async fn inherited_factory_events_are_no_finding_and_hide_none() {
    let model = Model::large("Tower");
    let mut rig = Rig::new([Board::new(2, &model)]);
    rig.board(1).settings = Board::new(1, &model).settings;
    assert_eq!(findings(&rig.survey().await), [""; 0]);

    // Its owner has since taken one new event from it, and wired one consumer wrongly.
    rig.board(1).set(Holds::Produced, 0, &event(2, 0));
    rig.board(1).set(Holds::Consumed, 0, &event(9, 2));
    let findings = rig.survey().await.check();
    let keys = findings.iter().map(|it| it.field.as_ref().unwrap().key()).take(2);
    assert_eq!(keys.collect::<Vec<_>>(), ["Port.Line(0).Command(0).Event"]);
}

#[tokio::test(start_paused = true)]
async fn a_board_that_only_follows_one_that_is_gone_is_a_finding() {
    let mut rig = small(1);
    (0..4).for_each(|place| rig.board(1).set(Holds::Consumed, place.into(), &event(9, place)));
    assert_eq!(rig.survey().await.check().len(), 4);
}
