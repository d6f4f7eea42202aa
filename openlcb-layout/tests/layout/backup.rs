//! Reading every node into a folder.

use std::cell::Cell;
use std::rc::Rc;

use openlcb_layout::{Description, Error, Folder, Survey};
use openlcb_net::node::Instant;
use openlcb_net::node::can::{CanId, Frame};
use openlcb_sim::Station;

use crate::stand_in::{Board, Holds, Model, Rig};
use crate::{files, put, said, small};

#[test]
fn the_large_board_has_the_size_of_a_tower_lcc() {
    let board = Board::new(1, &Model::large("Tower"));
    let description = Description::parse(board.model.cdi.clone().into()).unwrap();
    assert_eq!((description.text().len(), description.settings().count()), (15_800, 1653));
    assert_eq!(board.names.len() + board.settings.len(), 7716);
}

#[tokio::test(start_paused = true)]
async fn a_second_backup_touches_no_file_despite_readings_and_line_ends() {
    let mut rig = small(2);
    let folder = rig.backed_up().await;
    for line_end in ["\n", "\r\n"] {
        for (name, bytes) in files(&folder) {
            put(&folder, &name, String::from_utf8(bytes).unwrap().replace('\n', line_end));
        }
        let state = || {
            let changed = |name| folder.path().join(name).metadata().unwrap().modified().unwrap();
            (files(&folder), files(&folder).into_keys().map(changed).collect::<Vec<_>>())
        };
        let (before, reading) = (state(), rig.board(1).settings[1]);
        let saved = rig.back_up(&folder).await;
        assert_ne!(rig.board(1).settings[1], reading);
        assert_eq!((saved.nodes, saved.changed.len(), saved.failures.len()), (2, 0, 0));
        assert!(state() == before);
    }
    assert!(rig.restore(&folder).await.is_empty() && rig.board(1).writes.is_empty());

    let before = files(&folder);
    rig.board(2).set(Holds::Number, 0, &[7]);
    assert_eq!(rig.back_up(&folder).await.changed, [rig.board(2).node_id()]);
    let changed = files(&folder).into_iter().filter(|(name, bytes)| before[name] != *bytes);
    let changed: Vec<_> = changed.map(|(name, _)| name).collect();
    assert_eq!(changed, ["nodes/02.01.57.00.00.02/settings.txt"]);
}

#[tokio::test(start_paused = true)]
async fn file_names_come_from_ids_and_any_name_is_kept() {
    let (mut rig, name) = (small(1), " ../../CON:\\x\nmodel=Café\u{1b} ");
    rig.board(1).rename(name);
    let folder = rig.backed_up().await;
    let own = ["cdi.xml", "events.txt", "node.txt", "settings.txt"];
    let own = own.map(|file| format!("nodes/02.01.57.00.00.01/{file}"));
    assert!(files(&folder).into_keys().eq(["layout.txt".into()].into_iter().chain(own)));
    let layout = Folder::open(folder.path()).unwrap().load().unwrap();
    assert_eq!(layout.nodes().next().unwrap().user_name(), Some(name));
}

#[tokio::test(start_paused = true)]
async fn nodes_that_fail_are_named_keep_their_files_and_cost_the_others_nothing() {
    let mut rig = small(9);
    let folder = rig.backed_up().await;
    let before = files(&folder);
    (1..=9).for_each(|number| rig.board(number).set(Holds::Number, 0, &[7]));
    // The others wait for the first to give the CDI of their model.
    rig.board(1).habits.dies_after = Some(3);
    rig.board(2).habits.is_mute = true;
    rig.board(3).habits.is_off = true;
    rig.board(4).habits.is_in_bootloader = true;
    rig.board(5).habits.bad_address = Some(45);
    let mut twin = Board::new(6, &Model::small("Two lines"));
    twin.alias = 0x666;
    rig.bus.attach(twin);
    rig.board(7).habits.answer_time = 700;
    rig.board(8).habits.dies_after = Some(3);

    let saved = rig.back_up(&folder).await;
    assert_eq!(
        said(&saved.failures),
        [
            "Board 1: cannot download the CDI",
            "02.01.57.00.00.02: it is on the network, but does not answer",
            "02.01.57.00.00.04: it is in its bootloader",
            "Board 5: the node did not give 1 of its settings, the first being Port.Line(0).Option 1",
            "Board 6: two nodes have this ID",
            "Board 8: cannot read the settings",
            "Board 3: it is not on the network",
        ]
    );
    assert_eq!(saved.changed, [7, 9].map(|number| rig.board(number).node_id()));
    let after = files(&folder);
    assert!(after.keys().eq(before.keys()));
    let changed: Vec<_> = after.keys().filter(|name| before[*name] != after[*name]).collect();
    assert_eq!(
        changed,
        [7, 9].map(|n| format!("nodes/02.01.57.00.00.0{n}/settings.txt")).each_ref()
    );
}

#[tokio::test(start_paused = true)]
async fn a_list_of_events_with_a_gap_is_asked_for_again() {
    let mut rig = small(2);
    let folder = rig.backed_up().await;
    (rig.board(1).habits.skips, rig.board(2).habits.skips) = (1, 8);
    let saved = rig.back_up(&folder).await;
    assert_eq!((saved.nodes, saved.changed.len()), (2, 0));
}

#[tokio::test(start_paused = true)]
async fn a_partial_backup_leaves_out_only_what_is_refused() {
    let (mut rig, folder) = (small(1), tempfile::tempdir().unwrap());
    rig.board(1).habits.bad_address = Some(45);
    let partial = Folder::create(folder.path()).unwrap().partial(true);
    assert_eq!(partial.save(&rig.survey().await).unwrap().nodes, 1);
    let path = partial.node_path(rig.board(1).node_id()).join("settings.txt");
    let text = std::fs::read_to_string(path).unwrap();
    assert!(text.lines().count() == 13 && !text.contains("Line(0).Option"), "{text}");
}

#[tokio::test(start_paused = true)]
async fn a_tool_that_stays_sees_new_names_and_who_has_left() {
    let (mut rig, (near, far)) = (small(2), openlcb_net::Wire::pair());
    let (asked, told) = (tokio::sync::Notify::new(), tokio::sync::Notify::new());
    let ids = [1, 2].map(|number| rig.board(number).node_id());
    let tool = async {
        let survey = Survey::new(&crate::stand_in::join(near).await).expecting(ids);
        assert_eq!(survey.run().await.unwrap().nodes().len(), 2);
        asked.notify_one();
        told.notified().await;
        survey.run().await.unwrap()
    };
    let owner = async {
        let mut far = far;
        rig.during(&mut far, asked.notified()).await;
        rig.board(1).rename("Yard");
        rig.board(2).habits.is_off = true;
        told.notify_one();
        rig.serve(&mut far).await;
    };
    let layout = tokio::select! { layout = tool => layout, () = owner => panic!() };
    assert!(layout.nodes().map(|node| node.title()).eq(["Yard"]));
}

#[tokio::test(start_paused = true)]
async fn a_link_that_fails_gives_no_layout() {
    let (mut rig, (near, mut far)) = (small(2), openlcb_net::Wire::pair());
    let tool = async { Survey::new(&crate::stand_in::join(near).await).run().await };
    let cut = async move {
        rig.during(&mut far, tokio::time::sleep(std::time::Duration::from_millis(2700))).await;
        assert!(rig.board(1).cdi_given > 0);
    };
    assert!(matches!(tokio::join!(tool, cut).0, Err(Error::Net(_))));
}

/// Counts the reads that have been asked for and not yet answered in full: now, and at the most.
struct Gauge(u32, Rc<Cell<u32>>);

impl Station for Gauge {
    fn handle_frame(&mut self, frame: &Frame, _: Instant) {
        let CanId::Extended(bits) = frame.id() else { return };
        match (bits >> 24, frame.data().get(1)) {
            (0x1A, Some(0x40..=0x43)) => self.0 += 1,
            (0x1A | 0x1D, _) => self.0 -= 1,
            _ => {}
        }
        self.1.set(self.1.get().max(self.0));
    }

    fn poll_transmit(&mut self, _: Instant) -> Option<Frame> {
        None
    }
}

#[tokio::test(start_paused = true)]
async fn a_few_nodes_are_read_side_by_side() {
    for (at_once, expected) in [(None, 6), (Some(2), 2)] {
        let (mut rig, most): (Rig, _) = (small(12), Rc::default());
        rig.bus.attach(Gauge(0, Rc::clone(&most)));
        rig.tool(async |client| {
            let survey = at_once.into_iter().fold(Survey::new(client), Survey::at_once);
            assert!(survey.run().await.unwrap().nodes().all(|node| node.settings().is_some()));
        })
        .await;
        assert_eq!(most.get(), expected);
    }
}
