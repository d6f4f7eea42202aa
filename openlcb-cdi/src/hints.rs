//! What a CDI says about showing its parts in a form.

use alloc::string::String;
use alloc::vec::Vec;

/// The control that the maker suggests for an integer (CDI 5.1.4.2).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Hint {
    /// A slider between the limits.
    #[non_exhaustive]
    Slider {
        /// Whether each move is to be written at once.
        is_immediate: bool,
    },
    /// A radio button for each entry of the map.
    RadioButtons,
    /// A box, which is ticked for the second of the map's two entries.
    Checkbox,
}

/// The button of an [action](crate::Kind::Action) (CDI 5.1.4.6).
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Button {
    pub(crate) text: String,
    pub(crate) question: String,
    pub(crate) bytes: Vec<u8>,
}

/// Where the maker says more. The address may be any text: check it before following it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Link {
    pub(crate) address: String,
    pub(crate) text: String,
}

impl Button {
    /// What is on it, or nothing.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// What the user must confirm first, or nothing.
    pub fn question(&self) -> &str {
        &self.question
    }

    /// What to write at the field's address, once.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }
}

impl Link {
    /// Its URL.
    pub fn address(&self) -> &str {
        &self.address
    }

    /// Its words, or nothing.
    pub fn text(&self) -> &str {
        &self.text
    }
}
