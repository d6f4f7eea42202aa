//! A CDI that many nodes share.

use std::collections::HashMap;
use std::sync::Arc;

use openlcb_cdi::{Cdi, CdiError, Field, Group, Kind};

use crate::Error;

/// A CDI with its text. Clones are cheap.
#[derive(Clone, Debug)]
pub struct Description(Arc<Parsed>);

#[derive(Debug)]
struct Parsed {
    text: Vec<u8>,
    cdi: Cdi,
    /// The place of the field in which the user describes a group, by the group's address.
    captions: HashMap<usize, usize>,
}

impl Description {
    /// Reads a CDI, as [`Cdi::parse`] does.
    pub fn parse(text: Vec<u8>) -> Result<Self, CdiError> {
        let (cdi, mut captions) = (Cdi::parse(&text)?, HashMap::new());
        for field in cdi.fields().iter().filter(|field| field.kind() == Kind::String) {
            if let Some(group) = field.path().next_back().filter(|group| describes(field, group)) {
                captions.entry(address(group)).or_insert(field.index());
            }
        }
        Ok(Self(Arc::new(Parsed { text, cdi, captions })))
    }

    /// The XML, as the node sent it.
    pub fn text(&self) -> &[u8] {
        &self.0.text
    }

    /// Its fields.
    pub fn cdi(&self) -> &Cdi {
        &self.0.cdi
    }

    /// The fields that hold a value.
    pub fn settings(&self) -> impl Iterator<Item = &Field> {
        self.cdi().fields().iter().filter(|field| field.kind().has_value())
    }

    /// The text field in which the user says what one of this CDI's groups is for, if it has one.
    pub fn caption(&self, group: &Group) -> Option<&Field> {
        self.cdi().fields().get(*self.0.captions.get(&address(group))?)
    }

    /// Where one of its fields is, in the maker's words: `Line 3 / Turn on`.
    pub fn label(&self, field: &Field) -> String {
        label(field, |_| None)
    }

    /// Fails if the schema is of a later major version, so that the fields may be misread.
    pub fn check_schema(&self) -> Result<(), Error> {
        let later = self.cdi().schema().filter(|&(major, _)| major > 1);
        later.map_or(Ok(()), |(major, minor)| Err(Error::UnknownSchema { major, minor }))
    }
}

/// The groups around `field`, each with its `caption` if it has one, and then its name.
pub(crate) fn label(field: &Field, caption: impl Fn(&Group) -> Option<String>) -> String {
    let path: Vec<_> = field.path().collect();
    let groups = path.get(usize::from(path.len() > 1)..).unwrap_or_default().iter();
    let parts = groups.map(|group| match (caption(group), group.title()) {
        (Some(caption), title) if title.is_empty() => caption,
        (Some(caption), title) => format!("{caption} ({title})"),
        (None, title) => title,
    });
    let parts: Vec<_> = parts.chain([field.name().into()]).filter(|it| !it.is_empty()).collect();
    if parts.is_empty() { field.key().into() } else { parts.join(" / ") }
}

fn address(group: &Group) -> usize {
    std::ptr::from_ref(group).addr()
}

/// The CDI does not mark such a field. Its name must say so, since another text may be a password.
fn describes(field: &Field, group: &Group) -> bool {
    const WORDS: [&str; 8] =
        ["name", "descri", "label", "comment", "title", "nom", "beschr", "bezeich"];
    let name = field.name().to_lowercase();
    let is_unnamed = name.is_empty() && group.repetition().is_some();
    !field.is_read_only()
        && field.map().is_empty()
        && (is_unnamed || WORDS.iter().any(|word| name.contains(word)))
}
