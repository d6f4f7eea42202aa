//! Comparing the nodes with a folder, and going back to it.

use openlcb_layout::{Folder, Restore, Survey, describe_value};

use crate::stand_in::{Board, Holds, Model, Rig};
use crate::{edit, event, small};

#[tokio::test(start_paused = true)]
async fn nothing_is_written_until_all_is_checked_and_then_only_what_differs() {
    let mut rig = small(3);
    let folder = rig.backed_up().await;
    let before = rig.board(1).memory();
    rig.board(1).set(Holds::Number, 1, &[7]);
    rig.board(1).set(Holds::Consumed, 0, &event(2, 2));
    edit(&folder, 3, "settings.txt", "Line(1).Option 1=0", "Line(1).Option 1=10");

    let planned = rig.tool(async |client| {
        Restore::new(Survey::new(client), Folder::open(folder.path()).unwrap()).plan().await
    });
    let planned = planned.await.unwrap();
    assert!(planned.iter().map(|it| it.is_misfit()).eq([false, false, true]));
    assert!(planned[2].path.ends_with("nodes/02.01.57.00.00.03/settings.txt"));
    let plans: Vec<_> = planned.into_iter().map(|it| it.plan.unwrap()).collect();
    let [Some(first), None, Some(third)] = &plans[..] else { panic!("{plans:?}") };
    let keys = first.changes().map(|it| it.field.key());
    assert!(keys.eq(["Port.Line(0).Turn on", "Port.Line(1).Option 1"]));
    assert!(third.changes().len() == 0 && third.would_force_help());
    assert!(third.problems().iter().map(|it| it.line()).eq([10]));
    assert!((1..=3).all(|number| rig.board(number).writes.is_empty()));

    assert!(rig.restore(&folder).await.is_empty());
    assert_eq!(rig.board(1).writes, [(253, 46, 8), (253, 121, 1)]);
    assert_eq!(rig.board(1).memory(), before);
    assert_eq!([1, 2, 3].map(|number| rig.board(number).updates), [1, 0, 0]);

    assert!(rig.restore_by(&folder, |it| it.forced(true)).await.is_empty());
    assert_eq!(rig.board(3).settings[121], 10);
}

#[tokio::test(start_paused = true)]
async fn a_comparison_names_each_difference_and_each_node_that_one_side_lacks() {
    let mut rig = small(3);
    rig.board(3).habits.is_off = true;
    let folder = rig.backed_up().await;
    (rig.board(2).habits.is_off, rig.board(3).habits.is_off) = (true, false);
    rig.board(1).set(Holds::Text, 1, b"Depot");
    let compared = rig.tool(async |client| {
        Restore::new(Survey::new(client), Folder::open(folder.path()).unwrap()).compare().await
    });
    let lines = compared.await.unwrap().into_iter().map(|it| match it.differences.as_deref() {
        Ok([one]) => {
            let [old, new] = [&one.old, &one.new].map(|it| describe_value(&one.field, it.as_ref()));
            format!("{}: {old} > {new}", one.field.key())
        }
        other => format!("{}: {}", it.node.title(), other.unwrap_err()),
    });
    assert_eq!(
        lines.collect::<Vec<_>>(),
        [
            "Port.Line(1).Description: \"Depot\" > \"\"",
            "Board 2: it is not on the network",
            "Board 3: the folder has no node 02.01.57.00.00.03",
        ]
    );
}

#[tokio::test(start_paused = true)]
async fn each_node_that_cannot_be_restored_is_named_and_costs_only_itself() {
    let mut rig = small(8);
    let folder = rig.backed_up().await;
    (1..=8).for_each(|number| rig.board(number).set(Holds::Number, 0, &[7]));
    // Its keys are the same, so only the model can tell.
    rig.board(1).model = Model::small("Two signals");
    rig.board(2).habits.is_off = true;
    rig.board(3).habits.is_forgetful = true;
    rig.board(4).habits.is_in_bootloader = true;
    let mut twin = Board::new(5, &Model::small("Two lines"));
    twin.alias = 0x555;
    let twin = rig.bus.attach(twin);
    edit(&folder, 6, "node.txt", "model=Two lines\n", "");
    rig.board(7).version = "2.0";

    let failures = rig.restore(&folder).await;
    assert_eq!(
        failures[..5],
        [
            "Board 1: it is a \"Acme Two signals\", and the backup is of a \"Acme Two lines\"",
            "Board 2: it is not on the network",
            "Board 3: the node did not keep 1 of 1 settings; see its manual",
            "02.01.57.00.00.04: it is in its bootloader",
            "Board 5: two nodes have this ID",
        ]
    );
    assert!(failures.len() == 6 && failures[5].ends_with("no line for model"), "{failures:?}");
    assert!((1..=8).map(|number| rig.board(number).settings[45]).eq([7, 7, 7, 7, 7, 7, 0, 0]));

    // Asking for one node must not hide its twin.
    let id = rig.board(5).node_id();
    let failures = rig.restore_by(&folder, |it| it.node(id, id)).await;
    assert_eq!(failures, ["Board 5: two nodes have this ID"]);
    assert!(rig.board(5).writes.is_empty() && rig.bus.station(twin).writes.is_empty());
}

#[tokio::test(start_paused = true)]
async fn a_node_is_never_written_by_the_cdi_of_its_like() {
    let mut rig = small(2);
    rig.board(2).set(Holds::Consumed, 0, &event(1, 2));
    let folder = rig.backed_up().await;
    // Its new firmware has the same version, length and last block, and two settings have changed places.
    let model = Model::small("Two lines").edited("Turn on", "?").edited("Turn off", "Turn on");
    *rig.board(2) = Board::new(2, &model.edited("<name>?", "<name>Turn off"));

    assert!(rig.restore(&folder).await.is_empty());
    assert_eq!(rig.board(2).settings[46..62], [event(2, 1), event(1, 2)].concat());
}

#[tokio::test(start_paused = true)]
async fn a_replacement_gets_the_settings_of_a_board_that_is_gone() {
    let model = Model::small("Two lines");
    let mut rig = Rig::new([1, 2, 3].map(|number| Board::new(number, &model)));
    rig.board(1).set(Holds::Text, 0, b"Siding");
    rig.board(3).model = Model::small("Two signals");
    let folder = rig.backed_up().await;
    let [old, new, other] = [1, 2, 3].map(|number| rig.board(number).node_id());

    let failures = rig.restore_by(&folder, |it| it.node(old, new)).await;
    assert!(failures[0].ends_with("is still on the network") && rig.board(2).writes.is_empty());
    rig.board(1).habits.is_off = true;
    let failures = rig.restore_by(&folder, |it| it.node(old, other)).await;
    assert!(failures[0].contains("Two signals") && rig.board(3).writes.is_empty());
    assert!(rig.restore_by(&folder, |it| it.node(old, new)).await.is_empty());
    assert_eq!(rig.board(2).memory(), rig.board(1).memory());
    assert!(rig.survey().await.check().is_empty());
}

#[tokio::test(start_paused = true)]
async fn a_write_that_spills_into_the_next_setting_is_noticed() {
    let mut rig = small(1);
    rig.board(1).set(Holds::Number, 0, &[7]);
    let folder = rig.backed_up().await;
    let before = rig.board(1).memory();
    rig.board(1).set(Holds::Text, 0, &[b'x'; 42]);
    rig.board(1).habits.stutters = true;
    assert_eq!(
        rig.restore(&folder).await,
        ["Board 1: frames were lost or doubled on the way; try again"]
    );
    assert_ne!(rig.board(1).memory(), before);
    assert!(rig.restore(&folder).await.is_empty());
    assert_eq!(rig.board(1).memory(), before);
}
