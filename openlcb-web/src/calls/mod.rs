//! What the pages' scripts ask for, other than parts of pages.

pub(crate) mod events;
pub(crate) mod node;
pub(crate) mod settings;
pub(crate) mod updates;
