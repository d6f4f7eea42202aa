//! CDIs that need not be downloaded again.
//!
//! A file has three parts: the line `olcb cdi, version 1, crc32=` with the CRC-32 of the rest, a line
//! with the model, and the CDI. Its name is the CRC-32 of the model.

use std::collections::HashMap;
use std::io::{Read, Write};
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use openlcb_cdi::Cdi;
use openlcb_net::node::snip::{Collector, Field};

use crate::{Description, Error, Node, lock};

/// How many CDIs of one model are kept in memory. Hobby firmware changes without a new version.
const MOST_VARIANTS: usize = 4;
const MOST_MODELS: usize = 1024;

/// Keeps a CDI for each manufacturer, model and versions. Clones share them.
///
/// The default one keeps them in memory. A file that is damaged or cannot be written is only a miss.
#[derive(Clone, Debug, Default)]
pub struct CdiCache {
    folder: Option<PathBuf>,
    is_fresh: bool,
    known: Arc<Mutex<HashMap<Model, Vec<Description>>>>,
}

/// A node's manufacturer, model and versions, on one line. It is empty if the node does not say.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Model(String);

impl Model {
    pub(crate) fn of(info: &Collector) -> Self {
        let fields =
            [Field::Manufacturer, Field::Model, Field::HardwareVersion, Field::SoftwareVersion];
        match fields
            .map(|field| info.get(field).map(|text| text.as_bytes().escape_ascii().to_string()))
        {
            [Some(maker), Some(model), Some(hardware), Some(software)] if !model.is_empty() => {
                Self([maker, model, hardware, software].join("\t"))
            }
            _ => Self::default(),
        }
    }

    /// It serves only to tell the CDIs of a folder apart.
    pub(crate) fn saved(node: &Node) -> Self {
        Self(node.texts.get(..4).unwrap_or_default().join("\t"))
    }

    pub(crate) fn is_known(&self) -> bool {
        !self.0.is_empty()
    }
}

impl CdiCache {
    /// One that also keeps them in `folder`, which it creates.
    pub fn in_folder(folder: impl Into<PathBuf>) -> Self {
        Self { folder: Some(folder.into()), ..Self::default() }
    }

    /// Has every node's own CDI downloaded, to take the place of what is kept.
    #[must_use]
    pub fn fresh(self, is_fresh: bool) -> Self {
        Self { is_fresh, ..self }
    }

    pub(crate) fn serves(&self, model: &Model) -> bool {
        !self.is_fresh && model.is_known()
    }

    /// What a node of this model may have, the newest first.
    pub(crate) fn candidates(&self, model: &Model) -> Vec<Description> {
        if !self.serves(model) {
            return Vec::new();
        }
        let known = lock(&self.known).get(model).cloned();
        known
            .or_else(|| Some(vec![self.remember(model, self.load(model)?).ok()?]))
            .unwrap_or_default()
    }

    /// Takes a CDI that was read whole from a node.
    pub(crate) fn keep(&self, model: &Model, text: Vec<u8>) -> Result<Description, Error> {
        let description = self.remember(model, text)?;
        if model.is_known() && self.load(model).as_deref() != Some(description.text()) {
            self.store(model, description.text());
        }
        Ok(description)
    }

    /// Equal texts are parsed once, and share their memory.
    pub(crate) fn remember(&self, model: &Model, text: Vec<u8>) -> Result<Description, Error> {
        let mut known = lock(&self.known);
        let place = known.get(model).and_then(|all| all.iter().find(|it| it.text() == text));
        let description = place.cloned().map_or_else(|| Description::parse(text), Ok)?;
        if known.len() == MOST_MODELS {
            known.clear();
        }
        let variants = known.entry(model.clone()).or_default();
        variants.retain(|it| it.text() != description.text());
        variants.insert(0, description.clone());
        variants.truncate(MOST_VARIANTS);
        Ok(description)
    }

    fn path(&self, model: &Model) -> Option<PathBuf> {
        Some(self.folder.as_ref()?.join(format!("{:08X}.cdi", crc32fast::hash(model.0.as_bytes()))))
    }

    fn load(&self, model: &Model) -> Option<Vec<u8>> {
        let (file, mut bytes) = (std::fs::File::open(self.path(model)?).ok()?, Vec::new());
        file.take(2 * Cdi::MAX_SIZE as u64).read_to_end(&mut bytes).ok()?;
        let text = bytes.splitn(3, |&byte| byte == b'\n').nth(2)?;
        (content(model, text) == bytes).then(|| text.into())
    }

    fn store(&self, model: &Model, text: &[u8]) -> Option<()> {
        let folder = self.folder.as_ref()?;
        std::fs::create_dir_all(folder).ok()?;
        let mut file = tempfile::NamedTempFile::new_in(folder).ok()?;
        file.write_all(&content(model, text)).ok()?;
        file.persist(self.path(model)?).ok().map(drop)
    }
}

fn content(model: &Model, text: &[u8]) -> Vec<u8> {
    let rest = [model.0.as_bytes(), b"\n", text].concat();
    [format!("olcb cdi, version 1, crc32={:08X}\n", crc32fast::hash(&rest)).into_bytes(), rest]
        .concat()
}
