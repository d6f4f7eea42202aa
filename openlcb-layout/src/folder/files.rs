//! The files of a folder, which change all together or not at all.
//!
//! New files are gathered in [`STAGED`]. To rename that to [`READY`] is the commit: readers prefer what
//! is in there, and the writer, or else the next one, moves it into place.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use fs4::FileExt;
use openlcb_net::node::NodeId;

use super::text;
use crate::Error;

const VERSION_FILE: &str = "layout.txt";
const HEADING: &str = "olcb layout, version ";
pub(super) const NAMES: &str = "names.csv";
const NODES: &str = "nodes";
const STAGED: &str = ".olcb-staged";
const READY: &str = ".olcb-ready";
const LONGEST: u64 = 256 << 20;

/// Holds the folder's lock, which is on its version file.
pub(super) struct Files {
    root: PathBuf,
    _lock: File,
    staged: BTreeSet<PathBuf>,
}

pub(super) fn of_node(root: &Path, id: NodeId) -> PathBuf {
    root.join(NODES).join(id.to_string())
}

/// Writes the version file, unless it is there.
pub(super) fn begin(root: &Path) -> Result<(), Error> {
    let path = root.join(VERSION_FILE);
    if path.exists() {
        return Ok(());
    }
    if root.join(NODES).exists() {
        let cause =
            format!("it has \"{NODES}\" but no {VERSION_FILE}, so it may be something else");
        return Err(Error::format(root, cause));
    }
    let first = root.join(STAGED).join(VERSION_FILE);
    write(&first, format!("{HEADING}1\n").as_bytes())
        .and_then(|()| fs::rename(&first, &path))
        .and_then(|()| fs::remove_dir_all(root.join(STAGED)))
        .map_err(Error::file("write", root))
}

impl Files {
    pub(super) fn to_read(root: &Path) -> Result<Self, Error> {
        Self::open(root, false)
    }

    /// It first clears up after a writer that was cut off.
    pub(super) fn to_write(root: &Path) -> Result<Self, Error> {
        let files = Self::open(root, true)?;
        let cleared = if_there(fs::remove_dir_all(root.join(STAGED)));
        cleared.and_then(|_| files.move_in()).map_err(Error::file("write", root))?;
        Ok(files)
    }

    fn open(root: &Path, is_writing: bool) -> Result<Self, Error> {
        let path = root.join(VERSION_FILE);
        let bad = |cause: String| Error::format(root, cause);
        fs::read_dir(root).map_err(Error::file("read", root))?;
        let file = if_there(File::options().read(true).write(is_writing).open(&path));
        let file = file.map_err(Error::file("open", &path))?;
        let file =
            file.ok_or_else(|| bad(format!("it has no {VERSION_FILE}, so it is no backup")))?;
        // Some network file systems have no locks, and must do without.
        _ = if is_writing { FileExt::lock(&file) } else { FileExt::lock_shared(&file) };
        let mut bytes = Vec::new();
        (&file).take(4096).read_to_end(&mut bytes).map_err(Error::file("read", &path))?;
        let text = text::decode(&bytes).unwrap_or_default();
        let first = text::lines(&text).next();
        match first.and_then(|(_, line)| line.strip_prefix(HEADING)?.parse::<u32>().ok()) {
            Some(1) => Ok(Self { root: root.into(), _lock: file, staged: BTreeSet::new() }),
            Some(newer @ 2..) => Err(bad(format!("it has version {newer}, from a newer release"))),
            _ => Err(bad(format!("its {VERSION_FILE} does not start with \"{HEADING}1\""))),
        }
    }

    /// Entries with other names are the user's.
    pub(super) fn ids(&self) -> Result<BTreeSet<NodeId>, Error> {
        let mut ids = BTreeSet::new();
        for root in [self.root.clone(), self.root.join(READY)] {
            let entries = entries(&root.join(NODES)).map_err(Error::file("read", &root))?;
            ids.extend(entries.iter().filter_map(|path| {
                let id = path.file_name()?.to_str()?.parse().ok()?;
                (*path == of_node(&root, id) && path.is_dir()).then_some(id)
            }));
        }
        Ok(ids)
    }

    pub(super) fn path(&self, id: NodeId, name: &str) -> PathBuf {
        let ready = of_node(&self.root.join(READY), id).join(name);
        if ready.exists() { ready } else { of_node(&self.root, id).join(name) }
    }

    pub(super) fn has(&self, id: NodeId, name: &str) -> bool {
        self.path(id, name).exists()
    }

    pub(super) fn read(&self, id: NodeId, name: &str) -> Result<Vec<u8>, Error> {
        read(&self.path(id, name))
    }

    pub(super) fn parse<T>(
        &self,
        id: NodeId,
        name: &str,
        parse: fn(&str) -> Result<T, String>,
    ) -> Result<T, Error> {
        let bytes = self.read(id, name)?;
        let text = text::decode(&bytes).ok_or_else(|| "it is not UTF-8".to_owned());
        text.and_then(|text| parse(&text))
            .map_err(|cause| Error::format(self.path(id, name), cause))
    }

    /// Returns whether the file changes. It does not if only git has given it other line ends.
    pub(super) fn stage(&mut self, id: NodeId, name: &str, content: &[u8]) -> Result<bool, Error> {
        let is_text = |byte: &&u8| **byte != b'\r';
        let is_same = |old: Vec<u8>| old.iter().filter(is_text).eq(content.iter().filter(is_text));
        if self.read(id, name).is_ok_and(is_same) {
            return Ok(false);
        }
        let folder = of_node(&self.root.join(STAGED), id);
        write(&folder.join(name), content).map_err(Error::file("write", &self.root))?;
        self.staged.insert(folder);
        Ok(true)
    }

    pub(super) fn commit(self) -> Result<(), Error> {
        if self.staged.is_empty() {
            return Ok(());
        }
        let staged = self.root.join(STAGED);
        (self.staged.iter().chain([&staged.join(NODES), &staged]).try_for_each(|it| sync(it)))
            .and_then(|()| fs::rename(&staged, self.root.join(READY)))
            .and_then(|()| sync(&self.root))
            .and_then(|()| self.move_in())
            .map_err(Error::file("write", &self.root))
    }

    fn move_in(&self) -> io::Result<()> {
        let (ready, nodes) = (self.root.join(READY), self.root.join(NODES));
        if !ready.exists() {
            return Ok(());
        }
        for node in entries(&ready.join(NODES))? {
            let place = nodes.join(node.file_name().unwrap_or_default());
            fs::create_dir_all(&place)?;
            for file in entries(&node)? {
                fs::rename(&file, place.join(file.file_name().unwrap_or_default()))?;
            }
            sync(&place)?;
        }
        if_there(sync(&nodes))?;
        fs::remove_dir_all(ready)
    }
}

pub(crate) fn read(path: &Path) -> Result<Vec<u8>, Error> {
    let mut bytes = Vec::new();
    let read = File::open(path).and_then(|file| file.take(LONGEST + 1).read_to_end(&mut bytes));
    if read.map_err(Error::file("read", path))? as u64 > LONGEST {
        let cause = format!("it is longer than the limit of {} MiB", LONGEST >> 20);
        return Err(Error::format(path, cause));
    }
    Ok(bytes)
}

fn write(path: &Path, content: &[u8]) -> io::Result<()> {
    fs::create_dir_all(path.parent().unwrap_or(path))?;
    let mut file = File::create(path)?;
    file.write_all(content)?;
    file.sync_all()
}

/// Windows has no way to do this for a folder.
fn sync(folder: &Path) -> io::Result<()> {
    if cfg!(unix) { File::open(folder)?.sync_all() } else { Ok(()) }
}

fn entries(folder: &Path) -> io::Result<Vec<PathBuf>> {
    if_there(fs::read_dir(folder))?.into_iter().flatten().map(|entry| Ok(entry?.path())).collect()
}

fn if_there<T>(result: io::Result<T>) -> io::Result<Option<T>> {
    match result {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        result => result.map(Some),
    }
}
