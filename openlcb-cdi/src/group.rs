//! The segments and groups around a field.

use alloc::format;
use alloc::string::String;
use alloc::sync::Arc;
use alloc::vec::Vec;

use crate::Link;

/// A segment, or one repetition of a group (CDI 5.1.3, 5.1.4.1).
#[derive(Debug)]
pub struct Group {
    pub(crate) parent: Option<Arc<Group>>,
    pub(crate) heading: Arc<Heading>,
    pub(crate) index: u32,
}

/// What all repetitions of a group share.
#[derive(Debug)]
pub(crate) struct Heading {
    pub(crate) name: String,
    pub(crate) description: String,
    pub(crate) repnames: Vec<String>,
    pub(crate) replication: u32,
    pub(crate) read_only: bool,
    pub(crate) is_hidden: bool,
    pub(crate) link: Option<Link>,
}

impl Group {
    /// The name on one line, or nothing.
    pub fn name(&self) -> &str {
        &self.heading.name
    }

    /// The description on one line, or nothing.
    pub fn description(&self) -> &str {
        &self.heading.description
    }

    /// Where the maker says more about it.
    pub fn link(&self) -> Option<&Link> {
        self.heading.link.as_ref()
    }

    /// Whether the maker suggests that a form start with it folded away.
    pub fn is_hidden(&self) -> bool {
        self.heading.is_hidden
    }

    /// Which repetition this is, from 0 as in keys, if the group is repeated.
    pub fn repetition(&self) -> Option<u32> {
        (self.heading.replication > 1).then_some(self.index)
    }

    /// The label of this repetition, such as `Line 3`, if the group is repeated. It follows CDI
    /// Technical Note 2.5.1.4.1, and without a `<repname>` is the number from 1.
    pub fn repetition_name(&self) -> Option<String> {
        let index = self.repetition()? as usize;
        let names = &self.heading.repnames;
        let last = names.len().saturating_sub(1);
        if index < last || names.len() >= self.heading.replication as usize {
            return names.get(index).map(|name| name.trim().into());
        }
        let name = names.last().map_or("", |name| name.trim_start());
        let stem = name.trim_end_matches(|c: char| c.is_ascii_digit());
        let first = name.get(stem.len()..).and_then(|digits| digits.parse::<u32>().ok());
        let (stem, first) = first.map_or((name, 1), |first| (stem, first));
        Some(format!("{stem}{}", u64::from(first) + (index - last) as u64))
    }

    /// The maker's words for it, or for this repetition of it, as a form shows them: `Line 3`.
    pub fn title(&self) -> String {
        let Some(name) = self.repetition_name() else { return self.name().into() };
        let (stem, number) =
            name.split_at(name.trim_end_matches(|c: char| c.is_ascii_digit()).len());
        match stem {
            "" => format!("{} {number}", self.name()).trim().into(),
            // Few makers end a `<repname>` with the blank that the technical note expects.
            _ if stem.len() > 2 && stem.ends_with(char::is_alphabetic) => {
                format!("{stem} {number}").trim().into()
            }
            _ => name,
        }
    }
}
