//! The table of fields.

use alloc::string::String;
use alloc::vec::Vec;

use crate::{Field, Link, Omission, Span, backup, plan, xml};

/// What a node can be configured with: its fields in document order, with every group expanded.
#[derive(Clone, Debug)]
pub struct Cdi {
    identification: Identification,
    schema: Option<(u32, u32)>,
    fields: Vec<Field>,
    omissions: Vec<Omission>,
    /// Places in `fields`, sorted by key and then by place.
    by_key: Vec<usize>,
    damaged_line: Option<usize>,
}

/// Why a CDI cannot be read.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum CdiError {
    /// There is nothing before the first NUL.
    #[error("the CDI is empty")]
    Empty,
    /// It is past [`Cdi::MAX_SIZE`].
    #[error("the CDI is longer than the limit of {} bytes", Cdi::MAX_SIZE)]
    TooLong,
    /// It is past [`Cdi::MAX_DEPTH`].
    #[error("the CDI nests elements deeper than the limit of {}", Cdi::MAX_DEPTH)]
    TooDeep,
    /// It is past [`Cdi::MAX_ATTRIBUTES`].
    #[error("the CDI has over {} namespaces, or attributes in one tag", Cdi::MAX_ATTRIBUTES)]
    TooManyAttributes,
    /// It is past [`Cdi::MAX_FIELDS`].
    #[error("the CDI expands past the limit of {} fields and groups", Cdi::MAX_FIELDS)]
    TooManyFields,
    /// It is past [`Cdi::MAX_KEY_BYTES`].
    #[error("the CDI's names expand past the limit of {} bytes", Cdi::MAX_KEY_BYTES)]
    NamesTooLong,
    /// It is past [`Cdi::MAX_VALUE_BYTES`].
    #[error("the CDI's values take more than the limit of {} bytes", Cdi::MAX_VALUE_BYTES)]
    ValuesTooLong,
    /// It has a document type declaration, whose entities could expand without bound.
    #[error("the CDI has a <!DOCTYPE>, which is not allowed")]
    Doctype,
    /// It is in the encoding of this name, which is unknown.
    #[error("the CDI is in the unsupported encoding {0:?}: save it as UTF-8")]
    Encoding(String),
    /// It is not XML, for this reason.
    #[error("the CDI is not well-formed XML: {0}")]
    Xml(String),
    /// It is XML with this other root element.
    #[error("the root element is <{0}>, not <cdi>")]
    Root(String),
    /// An attribute that decides addresses is missing or unusable.
    #[error("line {line}: the attribute `{name}` must be a decimal number from {min} to {max}")]
    #[non_exhaustive]
    Attribute {
        /// The line of the element, from 1.
        line: usize,
        /// The name of the attribute.
        name: &'static str,
        /// The least that it may be.
        min: i64,
        /// The most that it may be.
        max: i64,
    },
    /// The field with this key starts below address 0, or ends past the last one.
    #[error("the field {0:?} lies outside the 32-bit address space")]
    Address(String),
}

impl Cdi {
    /// The most bytes of XML, up to the first NUL. A download can stop here.
    pub const MAX_SIZE: usize = 4 << 20;
    /// The deepest nesting of elements.
    pub const MAX_DEPTH: usize = 64;
    /// The most attributes in one tag, and the most namespace declarations in all.
    pub const MAX_ATTRIBUTES: usize = 256;
    /// The most fields after expansion. A segment, and each repetition of a group, counts as one.
    pub const MAX_FIELDS: usize = 500_000;
    /// The most bytes in the keys of all fields and groups together, after expansion.
    pub const MAX_KEY_BYTES: usize = 32 << 20;
    /// The most bytes in the values of all fields together.
    pub const MAX_VALUE_BYTES: usize = 16 << 20;
    /// The most [omissions](Self::omissions).
    pub const MAX_OMISSIONS: usize = 100;

    /// Reads a CDI as a node sends it or as an editor saved it.
    ///
    /// Whatever follows a NUL or `</cdi>` is ignored. A byte-order mark, UTF-16 and a declared
    /// encoding are understood. A limit, default or map entry that is no value is left out.
    /// So is a part that has no address, if any field remains: see [`Cdi::omissions`].
    pub fn parse(bytes: &[u8]) -> Result<Self, CdiError> {
        let (text, damaged_line) = xml::decode(bytes, "cdi")?;
        let xml::Contents { identification, schema, fields, omissions } = xml::read(&text)?;
        let mut by_key: Vec<usize> = (0..fields.len()).collect();
        by_key.sort_by_key(|&index| fields.get(index).map(Field::key));
        Ok(Self { identification, schema, fields, omissions, by_key, damaged_line })
    }

    /// What the manufacturer says of the node.
    pub fn identification(&self) -> &Identification {
        &self.identification
    }

    /// The major and minor version of the schema, if the CDI names one. From major version 2 on, the
    /// fields may be misread, so write none unless the user insists (CDI 6).
    pub fn schema(&self) -> Option<(u32, u32)> {
        self.schema
    }

    /// The parts that are left out of the fields. Tell the user.
    pub fn omissions(&self) -> &[Omission] {
        &self.omissions
    }

    /// Every field, also those without a value.
    pub fn fields(&self) -> &[Field] {
        &self.fields
    }

    /// The fields with this key, in order: there may be several. The key may have the escapes of a
    /// backup file.
    pub fn find<'a>(&'a self, key: &str) -> impl Iterator<Item = &'a Field> + use<'a> {
        let escaped = self.with_key(key).next().is_none();
        let unescaped = escaped.then(|| backup::unescape_key(key)).flatten();
        self.with_key(unescaped.as_deref().unwrap_or(key))
    }

    /// What to read to learn every value. See [`Cdi::read_plan_for`].
    pub fn read_plan(&self) -> Vec<Span> {
        self.read_plan_for(&self.fields)
    }

    /// What to read to learn the values of `fields`, sorted by space and address.
    ///
    /// Taken 64 bytes at a time from each span's start, these are the fewest reads. A span crosses
    /// short gaps, but never one that holds an action, a blob or an unknown element.
    pub fn read_plan_for<'a>(&self, fields: impl IntoIterator<Item = &'a Field>) -> Vec<Span> {
        plan::reads(self, fields)
    }

    /// The first line with bytes that are not valid in the CDI's encoding. They read as U+FFFD, as
    /// in JMRI, since nobody can mend the CDI in a node. Tell the user.
    pub fn damaged_line(&self) -> Option<usize> {
        self.damaged_line
    }

    pub(crate) fn with_key<'a>(&'a self, key: &str) -> impl Iterator<Item = &'a Field> + use<'a> {
        let key_of = |index: usize| self.fields.get(index).map(Field::key);
        let start = self.by_key.partition_point(|&index| key_of(index) < Some(key));
        let end = self.by_key.partition_point(|&index| key_of(index) <= Some(key));
        let places = self.by_key.get(start..end).unwrap_or_default();
        places.iter().filter_map(|&index| self.fields.get(index))
    }
}

/// The `<identification>` element (CDI 5.1.1). What it lacks is empty.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Identification {
    pub(crate) manufacturer: String,
    pub(crate) model: String,
    pub(crate) hardware_version: String,
    pub(crate) software_version: String,
    pub(crate) link: Option<Link>,
}

impl Identification {
    /// Who made the node.
    pub fn manufacturer(&self) -> &str {
        &self.manufacturer
    }

    /// What the maker calls it.
    pub fn model(&self) -> &str {
        &self.model
    }

    /// The version of the board.
    pub fn hardware_version(&self) -> &str {
        &self.hardware_version
    }

    /// The version of the firmware.
    pub fn software_version(&self) -> &str {
        &self.software_version
    }

    /// Where the maker says more, as in a manual.
    pub fn link(&self) -> Option<&Link> {
        self.link.as_ref()
    }
}
