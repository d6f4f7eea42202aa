//! What can be wrong with a backup.

use alloc::string::String;
use core::fmt;

use super::escape::Escaped;
use crate::ValueError;

/// Why there is no backup at all.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum BackupError {
    /// The file has only comments and blank lines, and the CDI has settings.
    #[error("the file has no settings")]
    Empty,
    /// The file has 100,000 more lines than the CDI has fields, not counting comments.
    #[error("the file has far more lines than the node has settings")]
    TooLong,
    /// The encoding of this name is unknown.
    #[error("the encoding {0:?} is not supported")]
    Encoding(String),
    /// The image lacks the field with this key.
    #[error("the field {0:?} has not been read from the node")]
    Unread(String),
}

/// A fault in one line of a file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Problem {
    line: usize,
    key: String,
    kind: ProblemKind,
}

impl Problem {
    pub(super) fn new(line: usize, key: &str, kind: ProblemKind) -> Self {
        Self { line, key: key.into(), kind }
    }

    /// The line, from 1.
    pub fn line(&self) -> usize {
        self.line
    }

    /// The key in the line, or nothing if it has none.
    pub fn key(&self) -> &str {
        &self.key
    }

    /// What is wrong.
    pub fn kind(&self) -> &ProblemKind {
        &self.kind
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "line {}: ", self.line)?;
        if !self.key.is_empty() {
            write!(f, "{}: ", Escaped::Key(&self.key))?;
        }
        self.kind.fmt(f)
    }
}

impl core::error::Error for Problem {}

/// What is wrong with a line.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ProblemKind {
    /// It has no `=`.
    #[error("expected key=value: join a wrapped line, or put # before a remark")]
    Syntax,
    /// It needs [`Backup::parse_with_encoding`](crate::Backup::parse_with_encoding).
    #[error("the line is not UTF-8: name the file's encoding, or save it as UTF-8")]
    NotUtf8,
    /// It has a `\x` that stands for no character.
    #[error("\\x must be followed by a character's four hex digits; a backslash is \\x005c")]
    Escape,
    /// No field has its key.
    #[error("the node has no such setting")]
    UnknownKey,
    /// Its key is as near to one key of the CDI as to another.
    #[error("the blanks in the key have changed, and it now fits more than one setting")]
    AmbiguousKey,
    /// Its field has had another value, in the line with this number.
    #[error("line {0} has already set this to another value")]
    Duplicate(usize),
    /// Fields share its key, and do not have one line each.
    #[error("{fields} settings share this key and need a line each, but the file has {lines}")]
    #[non_exhaustive]
    SharedKey {
        /// How many fields have the key.
        fields: usize,
        /// How many lines have it.
        lines: usize,
    },
    /// Its string ends in blanks, as do lines where they cannot be meant.
    #[error("the blanks at the end may be padding: remove them, or write the last as \\x0020")]
    TrailingBlank,
    /// Its string has this character, which mail programs and editors add.
    #[error(
        "the text has the unseen character U+{code:04X}: retype it, or write it as \\x{code:04x}",
        code = u32::from(*.0)
    )]
    Unseen(char),
    /// Its string has U+FFFD, which JMRI writes for a byte that is not UTF-8.
    #[error(
        "characters were lost when this was saved, and U+FFFD stands for them: retype the text"
    )]
    Lost,
    /// Its value is malformed, or the CDI forbids it.
    #[error("{0}")]
    Value(ValueError),
    /// The image lacks its field.
    #[error("the node's present value has not been read")]
    Unread,
    /// Its field shares bytes with another, which the file sets to something else.
    #[error("the setting shares its memory with another, and their values disagree")]
    Overlap,
    /// Its field shares bytes with an action.
    #[error("the setting shares its memory with an action, which writing it would trigger")]
    Action,
}
