//! JMRI's backup files.

mod escape;
mod keys;
mod lines;
mod problem;
mod read;
mod restore;

use alloc::collections::BTreeMap;
use alloc::vec::Vec;
use core::fmt;

use openlcb_core::EventId;

use escape::Escaped;
pub(crate) use escape::unescape_key;
pub use problem::{BackupError, Problem, ProblemKind};
pub use restore::{Change, Restore};

use crate::{Cdi, Field, Image, Value};

/// The saved values of a node's fields. It prints as a file that JMRI reads.
///
/// # The file
///
/// It is UTF-8, with one `key=value` a line and `#` before a comment. Fields that share a key take
/// its lines in order. `=`, `\` and invisible characters are `\x` and four hex digits. An integer
/// is decimal: unsigned below 8 bytes and signed at 8, whatever the field's own sign.
///
/// What is written differs from JMRI's only where that would lose something:
///
/// - Floats and bits have lines.
/// - A byte that is not UTF-8 is `\xdc` and its two digits. JMRI restores it as `?`.
/// - What a mail or an editor might change is escaped too: a blank at either end of a string, a
///   no-break space, U+FFFD, and `#` at the start of a key.
///
/// # Reading
///
/// A byte-order mark, UTF-16, any line ends, a mail's `>` marks and changed blanks in keys and
/// around numbers are all understood. A string is taken as it stands, unless the other lines show
/// what was done to it. Where they cannot, there is a [`Problem`] for its line.
#[derive(Clone, Debug)]
pub struct Backup<'a> {
    cdi: &'a Cdi,
    /// By the field's place in the CDI.
    entries: BTreeMap<usize, Entry<'a>>,
    problems: Vec<Problem>,
}

#[derive(Clone, Debug)]
struct Entry<'a> {
    field: &'a Field,
    line: usize,
    value: Value,
    /// What a string was, if it has been tampered with. Its line then has a problem.
    alternative: Option<Value>,
}

impl<'a> Backup<'a> {
    /// The values in `image`, which must have them all.
    pub fn from_image(cdi: &'a Cdi, image: &Image) -> Result<Self, BackupError> {
        let backup = Self::from_partial_image(cdi, image);
        let unread = backup.missing().next();
        unread.map_or(Ok(backup), |field| Err(BackupError::Unread(field.key().into())))
    }

    /// The values that `image` has. [`Backup::missing`] names the rest.
    pub fn from_partial_image(cdi: &'a Cdi, image: &Image) -> Self {
        let values = cdi.fields().iter().filter_map(|field| Some((field, image.value(field)?)));
        let entries = values.zip(1..).map(|((field, value), line)| {
            (field.index, Entry { field, line, value, alternative: None })
        });
        Self { cdi, entries: entries.collect(), problems: Vec::new() }
    }

    /// Reads a whole file. Faults in single lines do not stop it: see [`Backup::problems`].
    pub fn parse(cdi: &'a Cdi, bytes: &[u8]) -> Result<Self, BackupError> {
        Self::parse_with_names(cdi, bytes, None, |_| None)
    }

    /// As [`Backup::parse`], for a file in a code page such as `windows-1252` or `shift_jis`.
    /// A file that marks its own encoding is read in that.
    pub fn parse_with_encoding(
        cdi: &'a Cdi,
        bytes: &[u8],
        encoding: &str,
    ) -> Result<Self, BackupError> {
        Self::parse_with_names(cdi, bytes, Some(encoding), |_| None)
    }

    /// As [`Backup::parse`] or [`Backup::parse_with_encoding`], for a file that may have names in place of
    /// Event IDs. `events` gives the ID of a name.
    pub fn parse_with_names(
        cdi: &'a Cdi,
        bytes: &[u8],
        encoding: Option<&str>,
        events: impl Fn(&str) -> Option<EventId>,
    ) -> Result<Self, BackupError> {
        read::backup(cdi, &lines::decode(bytes, encoding)?, &events)
    }

    /// The lines that could not be read, or not with certainty, in order.
    ///
    /// A value that the CDI forbids is not among them, since the node may hold it already.
    /// [`Backup::restore`] reports those that it does not.
    pub fn problems(&self) -> &[Problem] {
        &self.problems
    }

    /// The saved value of a field of this backup's CDI.
    pub fn get(&self, field: &Field) -> Option<&Value> {
        self.entries.get(&field.index).map(|entry| &entry.value)
    }

    /// The saved values, in the CDI's order.
    pub fn values(&self) -> impl Iterator<Item = (&'a Field, &Value)> {
        self.entries.values().map(|entry| (entry.field, &entry.value))
    }

    /// The fields that could have a saved value and have none. A restore leaves them alone.
    pub fn missing(&self) -> impl Iterator<Item = &'a Field> {
        let fields = self.cdi.fields().iter();
        fields.filter(|field| field.kind().has_value() && self.get(field).is_none())
    }

    /// The memory of a node that holds the saved values, as far as they tell.
    pub fn to_image(&self) -> Image {
        let mut image = Image::new();
        for (field, value) in self.values() {
            if let Ok(bytes) = field.variable.force(value) {
                image.insert(field.space(), field.address(), &bytes);
            }
        }
        image
    }

    /// Keeps only the values of the fields that are wanted.
    pub fn retain(&mut self, mut is_wanted: impl FnMut(&Field) -> bool) {
        self.entries.retain(|_, entry| is_wanted(entry.field));
    }

    /// What must be written to a node whose memory is `image`, for it to hold the saved values.
    pub fn restore(&self, image: &Image) -> Restore<'a> {
        Restore::new(self, image, Field::encode)
    }

    /// As [`restore`](Self::restore), with every value that its field can hold, permitted or not.
    pub fn restore_forced(&self, image: &Image) -> Restore<'a> {
        Restore::new(self, image, Field::encode_forced)
    }
}

impl fmt::Display for Backup<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (field, value) in self.values() {
            write!(f, "{}=", Escaped::Key(field.key()))?;
            match value {
                // JMRI gathers the bytes in a Java `long`.
                Value::Int(_) => {
                    let bytes = field.variable.bytes(value).into_iter();
                    writeln!(f, "{}", bytes.fold(0, |long, byte| long << 8 | i64::from(byte)))
                }
                Value::String(text) => writeln!(f, "{}", Escaped::Text(text)),
                other => writeln!(f, "{other}"),
            }?;
        }
        Ok(())
    }
}
