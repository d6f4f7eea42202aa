//! Whole layouts of stand-in boards, in simulated time.
#![cfg(test)]

mod backup;
mod cache;
mod check;
mod faults;
mod folder;
mod map;
mod names;
mod restore;
mod stand_in;

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use openlcb_layout::{Error, Folder, Layout, Node, Restore, Saved, Survey};
use stand_in::{Board, Model, Rig};
use tempfile::TempDir;

type Files = BTreeMap<String, Vec<u8>>;

/// So many small boards of one model.
fn small(count: u16) -> Rig {
    let model = Model::small("Two lines");
    Rig::new((1..=count).map(|number| Board::new(number, &model)))
}

/// The bytes of the event that the board `number` came with at `place`. A small board's lines have four
/// each: Turn on, Turn off, Is on and Is off.
fn event(number: u8, place: u8) -> [u8; 8] {
    [2, 1, 0x57, 0, 0, number, 0, place]
}

impl Rig {
    async fn survey(&mut self) -> Layout {
        self.tool(async |client| Survey::new(client).run().await.unwrap()).await
    }

    async fn back_up(&mut self, path: impl AsRef<Path>) -> Saved {
        Folder::create(path.as_ref()).unwrap().save(&self.survey().await).unwrap()
    }

    async fn backed_up(&mut self) -> TempDir {
        let folder = TempDir::new().unwrap();
        assert_eq!(said(&self.back_up(&folder).await.failures), [""; 0]);
        folder
    }

    /// Applies every plan, and returns the failures.
    async fn restore(&mut self, path: impl AsRef<Path>) -> Vec<String> {
        self.restore_by(path, |it| it).await
    }

    async fn restore_by(
        &mut self,
        path: impl AsRef<Path>,
        choose: impl FnOnce(Restore) -> Restore,
    ) -> Vec<String> {
        let restored = self.tool(async |client| {
            let restore = Restore::new(Survey::new(client), Folder::open(path.as_ref()).unwrap());
            let mut failures = Vec::new();
            for planned in choose(restore).plan().await.unwrap() {
                let result = match planned.plan {
                    Ok(Some(plan)) if plan.unread_count() > 0 => {
                        Err(planned.node.fault().unwrap().clone())
                    }
                    Ok(Some(plan)) => plan.apply().await.result,
                    other => other.map(drop),
                };
                failures.extend(result.err().map(|error| (planned.node, error)));
            }
            said(&failures)
        });
        restored.await
    }
}

fn said(failures: &[(Node, Error)]) -> Vec<String> {
    failures.iter().map(|(node, error)| format!("{}: {error}", node.title())).collect()
}

/// Every file below `root`.
fn files(root: impl AsRef<Path>) -> Files {
    let mut all = Files::new();
    for entry in fs::read_dir(root.as_ref()).unwrap().map(Result::unwrap) {
        let name = entry.file_name().into_string().unwrap();
        if entry.path().is_dir() {
            all.extend(files(entry.path()).into_iter().map(|(k, v)| (format!("{name}/{k}"), v)));
        } else {
            all.insert(name, fs::read(entry.path()).unwrap());
        }
    }
    all
}

fn put(root: impl AsRef<Path>, name: &str, content: impl AsRef<[u8]>) {
    let path = root.as_ref().join(name);
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    fs::write(path, content).unwrap();
}

/// Changes the text of a file of the board `number`.
fn edit(root: impl AsRef<Path>, number: u8, name: &str, from: &str, to: &str) {
    let name = format!("nodes/02.01.57.00.00.{number:02X}/{name}");
    let text = fs::read_to_string(root.as_ref().join(&name)).unwrap();
    assert!(text.contains(from), "{text}");
    put(root, &name, text.replace(from, to));
}
