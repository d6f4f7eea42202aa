//! What is no failure, and still worth knowing.

use std::fmt;

/// Something that the user should be told. It prints as a sentence.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Remark {
    text: String,
    calls_for_restart: bool,
}

impl Remark {
    pub(crate) fn new(text: String) -> Self {
        Self { text, calls_for_restart: false }
    }

    pub(crate) fn of_refused_update() -> Self {
        Self { text: "the node refused Update Complete".into(), calls_for_restart: true }
    }

    /// Whether the node may act on its new settings only after a restart. Tell the user how to do that.
    pub fn calls_for_restart(&self) -> bool {
        self.calls_for_restart
    }
}

impl fmt::Display for Remark {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.text.fmt(f)
    }
}
