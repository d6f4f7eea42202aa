//! The folder's format, and saves that were cut off.

use std::fs;

use openlcb_layout::{Folder, Layout};
use openlcb_net::node::snip::Field;
use tempfile::TempDir;

use crate::stand_in::{Holds, Rig};
use crate::{Files, edit, event, files, put, small};

/// Every later release must read it. Never change it.
const VERSION_1: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/version-1");

/// The boards that `VERSION_1` is the backup of.
fn wired() -> Rig {
    let mut rig = small(2);
    rig.board(1).rename("Café yard ");
    rig.board(1).set(Holds::Text, 0, b"East = siding");
    rig.board(1).set(Holds::Number, 1, &[7]);
    rig.board(1).set(Holds::Consumed, 0, &event(2, 2));
    rig.board(2).habits.also_identifies = vec![(0x194A4, 0x0501_0101_0000_00FF)];
    rig
}

fn copy(files: &Files) -> TempDir {
    let folder = TempDir::new().unwrap();
    files.iter().for_each(|(name, bytes)| put(&folder, name, bytes));
    folder
}

fn load(folder: &TempDir) -> Layout {
    Folder::open(folder.path()).unwrap().load().unwrap()
}

#[tokio::test(start_paused = true)]
async fn version_1_is_read_restored_and_written() {
    let folder = copy(&files(VERSION_1));
    let layout = load(&folder);
    assert!(layout.check().is_empty());
    let texts = [Field::Manufacturer, Field::Model, Field::SoftwareVersion, Field::UserName];
    let texts = texts.map(|field| layout.nodes().next().unwrap().text(field));
    assert_eq!(texts, ["Acme", "Two lines", "1.0", "Café yard "]);
    assert_eq!(
        crate::map::in_use(&layout),
        ["Button, east: Board 2: Line 1 / Is on > Café yard : East = siding (Line 1) / Turn on"]
    );
    let range = layout.nodes().last().unwrap().events().last().unwrap().0;
    assert_eq!((range.first().to_u64(), range.bits()), (0x0501_0101_0000_0000, 8));

    let (mut new, mut old) = (small(2), wired());
    assert!(new.restore(&folder).await.is_empty());
    assert_eq!(new.board(1).memory(), old.board(1).memory());
    assert!(old.back_up(&folder).await.changed.is_empty());
}

#[test]
fn other_folders_and_later_versions_are_refused_and_left_alone() {
    for (name, content, cause) in [
        ("layout.txt", "olcb layout, version 2\n", "it has version 2, from a newer release"),
        ("layout.txt", "My layout is 4 by 8\n", "does not start with"),
        ("nodes/list.txt", "", "may be something else"),
    ] {
        let before = Files::from([(name.into(), content.into())]);
        let folder = copy(&before);
        let error = Folder::create(folder.path()).unwrap_err().to_string();
        assert!(error.contains(cause) && files(&folder) == before, "{error}");
    }
    let error = Folder::open(TempDir::new().unwrap().path()).unwrap_err();
    assert!(error.to_string().contains("it is no backup"));
}

#[test]
fn a_damaged_file_costs_only_its_node_and_is_named() {
    for (name, from, to, cause) in [
        ("node.txt", "model=", "model ", "node.txt: line 2: expected key=value"),
        ("node.txt", "model=Two lines\n", "", "node.txt: it has no line for model"),
        ("node.txt", "model=", "model=Other\nmodel=", "node.txt: line 3: model has a line already"),
        ("events.txt", "produces", "<<<<<<<", "events.txt: line 3: expected"),
        ("events.txt", "00.FF", "00.FE", "events.txt: line 9: expected"),
        ("cdi.xml", "</segment>", "", "cdi.xml: cannot use the CDI"),
        ("settings.txt", "Option 1=0", "Option 1=many", "settings.txt: line 4"),
    ] {
        for line_end in ["\n", "\r\n"] {
            let folder = copy(&files(VERSION_1));
            edit(&folder, 2, name, from, to);
            edit(&folder, 2, name, "\n", line_end);
            let layout = load(&folder);
            let faults: Vec<_> =
                layout.nodes().map(|it| it.fault().map(|it| it.to_string())).collect();
            assert!(matches!(&faults[..], [None, Some(it)] if it.contains(cause)), "{faults:?}");
        }
    }
}

#[tokio::test(start_paused = true)]
async fn a_save_that_is_cut_off_leaves_the_old_backup_or_the_new_one() {
    let mut rig = small(3);
    rig.board(3).habits.is_off = true;
    let old = files(rig.backed_up().await);
    rig.board(3).habits.is_off = false;
    for number in 1..=2 {
        rig.board(number).rename(&format!("New {number}"));
        rig.board(number).set(Holds::Consumed, 0, &event(3, 2));
    }
    let new = files(rig.backed_up().await);
    let changes: Vec<_> =
        new.iter().filter(|(name, bytes)| old.get(*name) != Some(bytes)).collect();
    assert_eq!(changes.len(), 10);

    // What a reader sees, and what the next writer leaves.
    let expect = |folder: TempDir, expected: &Files| {
        let seen = TempDir::new().unwrap();
        let saved = Folder::create(seen.path()).unwrap().save(&load(&folder)).unwrap();
        assert!(saved.failures.is_empty() && files(&seen) == *expected);
        Folder::create(folder.path()).unwrap().save(&Layout::default()).unwrap();
        assert!(files(&folder) == *expected);
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 2);
    };
    for done in 0..=changes.len() {
        let (staged, ready) = (copy(&old), copy(&old));
        for (place, (name, bytes)) in changes.iter().enumerate() {
            let written = &bytes[..if place == done { bytes.len() / 2 } else { bytes.len() }];
            if place <= done {
                put(&staged, &format!(".olcb-staged/{name}"), written);
            }
            put(&ready, &format!(".olcb-ready/{name}"), bytes);
            if place < done {
                put(&ready, name, bytes);
                fs::remove_file(ready.path().join(".olcb-ready").join(name)).unwrap();
            }
        }
        expect(staged, &old);
        expect(ready, &new);
    }
}

#[tokio::test(start_paused = true)]
async fn a_first_save_that_was_cut_off_is_begun_again_and_other_files_stay() {
    let own = ["notes.txt", "names.csv"].map(|name| (name.into(), "mine".into()));
    let folder = copy(&own.clone().into());
    put(&folder, ".olcb-staged/layout.txt", "olcb lay");
    assert_eq!(small(1).back_up(&folder).await.nodes, 1);
    let all = files(&folder);
    assert!(all.len() == 7 && own.iter().all(|(name, bytes)| all[name] == *bytes));
}
