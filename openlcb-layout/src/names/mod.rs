//! The names that users give to events.

mod sheet;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use openlcb_net::node::event::well_known;
use openlcb_net::node::{EventId, ParseIdError};

use crate::Error;

/// The names of events, from a CSV file. Clones are cheap.
///
/// A row has an Event ID and a name. A heading such as `event_id,name` says which columns those are, and
/// otherwise the first row with an ID does. Commas, semicolons and tabs are understood, as are a title,
/// a byte-order mark and UTF-16.
#[derive(Clone, Debug, Default)]
pub struct Names(Arc<Table>);

#[derive(Debug, Default)]
struct Table {
    /// The first name of each event.
    names: BTreeMap<EventId, String>,
    /// By their [`spelling`].
    events: BTreeMap<String, Vec<(String, EventId)>>,
    problems: Vec<String>,
    path: Option<PathBuf>,
}

/// Why some text stands for no event.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum NameError {
    /// It is no name, and no Event ID for this reason.
    #[error("it is no name, no well-known event, and no Event ID ({0})")]
    Unknown(ParseIdError),
    /// It is the name of both these events.
    #[error("it is the name of both {0} and {1}")]
    Ambiguous(EventId, EventId),
}

impl Names {
    /// Reads the content of a file. Faults in it do not stop that: see [`problems`](Self::problems).
    pub fn parse(bytes: &[u8]) -> Self {
        Self::of_file(bytes, None)
    }

    fn of_file(bytes: &[u8], path: Option<PathBuf>) -> Self {
        let mut table = Table { path, ..Table::default() };
        for row in sheet::rows(bytes) {
            match row {
                Ok((id, name)) => {
                    table.events.entry(spelling(&name)).or_default().push((name.clone(), id));
                    table.names.entry(id).or_insert(name);
                }
                Err(problem) => table.problems.push(problem),
            }
        }
        Self(Arc::new(table))
    }

    /// Reads a file of up to 256 MiB. It blocks.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        Ok(Self::of_file(&crate::folder::read(path)?, Some(path.into())))
    }

    /// The file that they were loaded from.
    pub fn path(&self) -> Option<&Path> {
        self.0.path.as_deref()
    }

    /// A sentence for each row that was left out. Tell the user.
    pub fn problems(&self) -> &[String] {
        &self.0.problems
    }

    /// The name of an event.
    pub fn get(&self, id: EventId) -> Option<&str> {
        self.0.names.get(&id).map(String::as_str)
    }

    /// Every event that has a name, in order.
    pub fn iter(&self) -> impl Iterator<Item = (EventId, &str)> {
        self.0.names.iter().map(|(id, name)| (*id, name.as_str()))
    }

    /// The event that `text` stands for: an Event ID, one of these names, or that of a well-known event.
    /// A name that matches exactly goes before one that differs in case, blanks or dashes.
    pub fn resolve(&self, text: &str) -> Result<EventId, NameError> {
        let unknown = match text.parse() {
            Ok(id) => return Ok(id),
            Err(error) => NameError::Unknown(error),
        };
        let wanted = spelling(text);
        let alike = self.0.events.get(&wanted).map_or(&[][..], Vec::as_slice);
        let is_exact = alike.iter().any(|(name, _)| name == text);
        let mut ids = alike.iter().filter(|(name, _)| !is_exact || name == text).map(|(_, id)| *id);
        match ids.next() {
            Some(id) => {
                ids.find(|&it| it != id).map_or(Ok(id), |it| Err(NameError::Ambiguous(id, it)))
            }
            None => well_known_names()
                .find(|(_, name)| *name == wanted)
                .map(|(id, _)| id)
                .ok_or(unknown),
        }
    }

    /// All that [`resolve`](Self::resolve) takes for a name, to suggest one.
    pub fn spellings(&self) -> impl Iterator<Item = String> {
        let own = self.0.events.values().flatten().map(|(name, _)| name.clone());
        own.chain(well_known_names().map(|(_, name)| name))
    }

    /// The names that stand for two events, with those.
    pub(crate) fn duplicates(&self) -> impl Iterator<Item = (&str, EventId, EventId)> {
        self.0.events.values().filter_map(|alike| {
            let (name, id) = alike.first()?;
            Some((name.as_str(), *id, alike.iter().find(|(_, other)| other != id)?.1))
        })
    }
}

fn well_known_names() -> impl Iterator<Item = (EventId, String)> {
    well_known::ALL.iter().filter_map(|&id| Some((id, spelling(well_known::name(id)?))))
}

fn spelling(name: &str) -> String {
    let name = name.to_lowercase().replace(['\'', '’'], "");
    let words = name.split(|c: char| c.is_whitespace() || matches!(c, '-' | '_'));
    words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join("-")
}
