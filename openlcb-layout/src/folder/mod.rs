//! A layout as a folder of plain text.

mod files;
mod text;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use openlcb_net::node::NodeId;

pub(crate) use self::files::read;
use self::files::{Files, NAMES};
use crate::cache::Model;
use crate::{BackupText, CdiCache, Error, Layout, Names, Node, Settings};

const IDENTITY: &str = "node.txt";
const EVENTS: &str = "events.txt";
const CDI: &str = "cdi.xml";
const SETTINGS: &str = "settings.txt";

/// The backup of a layout. Its format is in the manual, under "The layout".
///
/// Its calls block. A save that is cut off at any point leaves the previous backup or the new one.
#[derive(Clone, Debug)]
pub struct Folder {
    path: PathBuf,
    is_partial: bool,
}

/// What came of [`Folder::save`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Saved {
    /// How many nodes were saved.
    pub nodes: usize,
    /// Those of them that are new, or whose files have changed.
    pub changed: Vec<NodeId>,
    /// The nodes that keep their previous files, if they have any, and why.
    pub failures: Vec<(Node, Error)>,
    /// The nodes without settings that are absent, such as a program that is not running. They keep their
    /// files too.
    pub away: Vec<Node>,
}

type Texts = BTreeMap<NodeId, Result<BackupText, Error>>;

impl Folder {
    /// The backup at `path`.
    pub fn open(path: impl Into<PathBuf>) -> Result<Self, Error> {
        let path = path.into();
        Files::to_read(&path)?;
        Ok(Self { path, is_partial: false })
    }

    /// The backup at `path`, which is begun if there is none. Other files there are left alone.
    pub fn create(path: impl Into<PathBuf>) -> Result<Self, Error> {
        let path = path.into();
        files::begin(&path)?;
        Self::open(path)
    }

    /// Has it save a node that gives only some of its settings, which is otherwise a failure.
    #[must_use]
    pub fn partial(self, is_partial: bool) -> Self {
        Self { is_partial, ..self }
    }

    /// Where it is.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The folder within it that has the files of the node `id`. To delete that forgets the node.
    pub fn node_path(&self, id: NodeId) -> PathBuf {
        files::of_node(&self.path, id)
    }

    pub(crate) fn settings_path(&self, id: NodeId) -> PathBuf {
        self.node_path(id).join(SETTINGS)
    }

    /// The names of events, of which there are none without the file `names.csv`.
    pub fn names(&self) -> Result<Names, Error> {
        let path = self.path.join(NAMES);
        if path.exists() { Names::load(path) } else { Ok(Names::default()) }
    }

    /// Its nodes with only their names, which is quick.
    pub fn list(&self) -> Result<Layout, Error> {
        let files = Files::to_read(&self.path)?;
        let nodes = files.ids()?.into_iter().map(|id| (id, named(&files, id)));
        Ok(Layout { nodes: nodes.collect(), names: self.names()? })
    }

    /// All that it has. A node with a damaged file has a [fault](Node::fault).
    pub fn load(&self) -> Result<Layout, Error> {
        self.read(|_, _| ())
    }

    /// Saves the nodes of `layout` that have settings or events. Only files that differ are written.
    pub fn save(&self, layout: &Layout) -> Result<Saved, Error> {
        let (mut files, mut saved) = (Files::to_write(&self.path)?, Saved::default());
        for node in layout.nodes() {
            let is_saved = files.has(node.id, SETTINGS);
            let fault = match &node.fault {
                Some(Error::Unread { .. }) if self.is_partial => None,
                None if is_saved && node.settings.is_none() => Some(Error::NoSettings),
                fault => fault.clone(),
            };
            if let Some(fault) = fault {
                saved.failures.push((Node { settings: None, ..node.clone() }, fault));
            } else if node.settings.is_some() || !node.events.is_empty() && !node.is_train {
                saved.nodes += 1;
                saved.changed.extend(stage(&mut files, node)?.then_some(node.id));
            }
        }
        for id in files.ids()?.into_iter().filter(|&id| layout.node(id).is_none()) {
            match files.has(id, SETTINGS) {
                true => saved.failures.push((named(&files, id), Error::Absent)),
                false => saved.away.push(named(&files, id)),
            }
        }
        files.commit()?;
        Ok(saved)
    }

    /// Also gives the file of each node that has settings, since another CDI may read it otherwise.
    pub(crate) fn load_with_texts(&self) -> Result<(Layout, Texts), Error> {
        let mut texts = Texts::new();
        Ok((self.read(|id, text| _ = texts.insert(id, text))?, texts))
    }

    fn read(
        &self,
        mut keep: impl FnMut(NodeId, Result<BackupText, Error>),
    ) -> Result<Layout, Error> {
        let (files, names, cache) =
            (Files::to_read(&self.path)?, self.names()?, CdiCache::default());
        let mut nodes = BTreeMap::new();
        for id in files.ids()? {
            let mut node = named(&files, id);
            let events = files.parse(id, EVENTS, text::parse_events).map(|it| node.events = it);
            let mut settings = Ok(());
            if files.has(id, SETTINGS) || files.has(id, CDI) {
                let text = files
                    .read(id, SETTINGS)
                    .map(|it| BackupText::new(it).with_names(names.clone()));
                settings = text
                    .as_ref()
                    .map_err(Error::clone)
                    .and_then(|text| load_settings(&files, &cache, &mut node, text));
                // Without its identity, nothing shows which model it is for.
                keep(id, node.fault.clone().map_or(text, Err));
            }
            node.fault = node.fault.or(events.and(settings).err());
            nodes.insert(id, node);
        }
        Ok(Layout { nodes, names })
    }
}

impl Layout {
    /// Only the names: those of the events in a CSV file, or those of the events and the nodes in a
    /// [`Folder`]. It blocks.
    pub fn load_names(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let file = if path.is_dir() { path.join(NAMES) } else { path.into() };
        match path.is_dir().then(|| Folder::open(path)) {
            // Names may come before the first backup.
            Some(folder) if folder.is_ok() || !file.exists() => folder?.list(),
            _ => Ok(Self::default().with_names(Names::load(file)?)),
        }
    }
}

fn named(files: &Files, id: NodeId) -> Node {
    match files.parse(id, IDENTITY, text::parse_identity) {
        Ok(texts) => Node { texts, ..Node::new(id) },
        Err(error) => Node { fault: Some(error), ..Node::new(id) },
    }
}

/// The lines that can be read count, even if others cannot.
fn load_settings(
    files: &Files,
    cache: &CdiCache,
    node: &mut Node,
    text: &BackupText,
) -> Result<(), Error> {
    let bad = |name, cause: String| Error::format(files.path(node.id, name), cause);
    let description = cache.remember(&Model::saved(node), files.read(node.id, CDI)?);
    let description = description.map_err(|error| bad(CDI, error.full_message()))?;
    let backup = text.parse(description.cdi()).map_err(|error| bad(SETTINGS, error.to_string()))?;
    let fault = backup.problems().first().map(|problem| bad(SETTINGS, problem.to_string()));
    node.settings = Some(Settings::new(description.clone(), backup.to_image()));
    fault.map_or(Ok(()), Err)
}

/// Returns whether any of its files changes.
fn stage(files: &mut Files, node: &Node) -> Result<bool, Error> {
    let mut has_changed = files.stage(node.id, IDENTITY, text::identity(node).as_bytes())?;
    has_changed |= files.stage(node.id, EVENTS, text::events(node).as_bytes())?;
    if let Some(settings) = &node.settings {
        has_changed |= files.stage(node.id, CDI, settings.description().text())?;
        has_changed |= files.stage(node.id, SETTINGS, settings.backup().to_string().as_bytes())?;
    }
    Ok(has_changed)
}
