//! Finds the fields that a line names.

use alloc::collections::BTreeMap;
use alloc::string::String;
use alloc::vec::Vec;
use core::cell::OnceCell;

use super::ProblemKind;
use super::escape::{is_invisible, unescape_key};
use crate::{Cdi, Field};

pub(super) struct Keys<'a> {
    cdi: &'a Cdi,
    /// Keys by their loose form, which is ambiguous if two have it. An untouched file needs none.
    loose: OnceCell<BTreeMap<String, Option<&'a str>>>,
}

impl<'a> Keys<'a> {
    pub(super) fn new(cdi: &'a Cdi) -> Self {
        Self { cdi, loose: OnceCell::new() }
    }

    /// The CDI's key that is exactly `written`.
    pub(super) fn exact(&self, written: &str) -> Option<&'a str> {
        self.cdi.with_key(&unescape_key(written)?).next().map(Field::key)
    }

    /// The CDI's key that `written` was before a mail or an editor had it.
    pub(super) fn find(&self, written: &str) -> Result<&'a str, ProblemKind> {
        if let Some(key) = self.exact(written).or_else(|| self.exact(unquoted(written))) {
            return Ok(key);
        }
        let index = self.loose.get_or_init(|| {
            let mut index = BTreeMap::new();
            for key in self.cdi.fields().iter().map(Field::key) {
                let known = index.entry(loose(key)).or_insert(Some(key));
                *known = known.filter(|&known| known == key);
            }
            index
        });
        let key = unescape_key(written).ok_or(ProblemKind::Escape)?;
        index.get(&loose(&key)).ok_or(ProblemKind::UnknownKey)?.ok_or(ProblemKind::AmbiguousKey)
    }
}

/// A line without its indent and a mail's marks.
pub(super) fn unquoted(line: &str) -> &str {
    line.trim_start_matches(|c: char| c == '>' || c.is_whitespace() || is_invisible(c))
}

fn loose(key: &str) -> String {
    let visible = unquoted(key).replace(is_invisible, "");
    visible.split_whitespace().collect::<Vec<_>>().join(" ")
}
