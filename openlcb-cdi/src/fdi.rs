//! Function Description Information (FDI): what a train's functions are, for a throttle's buttons.
//!
//! ```
//! use openlcb_cdi::fdi::{Fdi, Kind};
//!
//! let fdi = Fdi::parse(br#"<fdi><segment><group>
//!     <function kind="momentary"><name>Horn</name><number>2</number></function>
//! </group></segment></fdi>"#)?;
//! let horn = fdi.function(2).ok_or("no F2")?;
//! assert_eq!((horn.name(), horn.kind()), ("Horn", Kind::Momentary));
//!
//! // For a train that has none.
//! assert_eq!(Fdi::default().functions().len(), 29);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

use alloc::format;
use alloc::string::String;
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::fmt;
use core::ops::RangeInclusive;

use crate::{Cdi, CdiError, xml};

/// A train's functions, in document order. The default is F0 to F28, as a DCC decoder has them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fdi {
    functions: Vec<Function>,
    omissions: Vec<Omission>,
    damaged_line: Option<usize>,
    is_default: bool,
}

/// Why an FDI cannot be read. The limits are those of a [`Cdi`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum FdiError {
    /// It is past [`Cdi::MAX_SIZE`].
    #[error("the FDI is longer than the limit of {} bytes", Cdi::MAX_SIZE)]
    TooLong,
    /// It is past [`Cdi::MAX_DEPTH`].
    #[error("the FDI nests elements deeper than the limit of {}", Cdi::MAX_DEPTH)]
    TooDeep,
    /// It is past [`Cdi::MAX_ATTRIBUTES`].
    #[error("the FDI has over {} namespaces, or attributes in one tag", Cdi::MAX_ATTRIBUTES)]
    TooManyAttributes,
    /// It has a document type declaration, whose entities could expand without bound.
    #[error("the FDI has a <!DOCTYPE>, which is not allowed")]
    Doctype,
    /// It is in the encoding of this name, which is unknown.
    #[error("the FDI is in the unsupported encoding {0:?}: save it as UTF-8")]
    Encoding(String),
    /// It is not XML, for this reason.
    #[error("the FDI is not well-formed XML: {0}")]
    Xml(String),
    /// It is XML with this other root element.
    #[error("the root element is <{0}>, not <fdi>")]
    Root(String),
    /// No function can be used, or more than [`Cdi::MAX_OMISSIONS`] cannot. This is the first.
    #[error("{0}")]
    Function(Omission),
}

/// A function that is left out, because it has no usable number. Tell the user and go on.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Omission {
    pub(crate) line: usize,
    pub(crate) name: String,
}

/// One function.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Function {
    pub(crate) number: u32,
    pub(crate) name: String,
    pub(crate) kind: Kind,
    pub(crate) values: RangeInclusive<u16>,
    pub(crate) icon: Option<u32>,
    pub(crate) group: Option<Arc<str>>,
}

/// How a function's button behaves (FDI 5.1.4).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Kind {
    /// Each press turns it on or off. Any kind that is unknown, such as `toggle`, is read as this.
    Binary,
    /// It is on while it is pressed.
    Momentary,
    /// It takes any of its [values](Function::values).
    Analog,
}

impl Fdi {
    /// Reads an FDI as a train sends it or as an editor saved it, as [`Cdi::parse`] does a CDI.
    ///
    /// Groups may nest or be absent, and the schema's address does not matter. No text at all gives
    /// the [default](Self::is_default).
    pub fn parse(bytes: &[u8]) -> Result<Self, FdiError> {
        let (text, damaged_line) = match xml::decode(bytes, ROOT) {
            Err(CdiError::Empty) => return Ok(Self::default()),
            decoded => decoded.map_err(of_fdi)?,
        };
        let document = xml::document(&text, ROOT).map_err(of_fdi)?;
        let (functions, omissions) = xml::functions(&document).map_err(FdiError::Function)?;
        Ok(Self { functions, omissions, damaged_line, is_default: false })
    }

    /// Every function. A number may be there twice.
    pub fn functions(&self) -> &[Function] {
        &self.functions
    }

    /// The first function with this number.
    pub fn function(&self, number: u32) -> Option<&Function> {
        self.functions.iter().find(|function| function.number == number)
    }

    /// Whether the functions are assumed, and not the train's own.
    pub fn is_default(&self) -> bool {
        self.is_default
    }

    /// The functions that are left out.
    pub fn omissions(&self) -> &[Omission] {
        &self.omissions
    }

    /// The first line with bytes that are not valid in the FDI's encoding. They read as U+FFFD.
    pub fn damaged_line(&self) -> Option<usize> {
        self.damaged_line
    }
}

const ROOT: &str = "fdi";

fn of_fdi(error: CdiError) -> FdiError {
    match error {
        CdiError::TooLong => FdiError::TooLong,
        CdiError::TooDeep => FdiError::TooDeep,
        CdiError::TooManyAttributes => FdiError::TooManyAttributes,
        CdiError::Doctype => FdiError::Doctype,
        CdiError::Encoding(name) => FdiError::Encoding(name),
        CdiError::Root(name) => FdiError::Root(name),
        CdiError::Xml(reason) => FdiError::Xml(reason),
        other => FdiError::Xml(format!("{other}")),
    }
}

impl Default for Fdi {
    fn default() -> Self {
        let mut functions: Vec<_> = (0..=28).map(Function::plain).collect();
        functions.iter_mut().take(1).for_each(|first| first.name = "Headlight".into());
        Self { functions, omissions: Vec::new(), damaged_line: None, is_default: true }
    }
}

impl Function {
    /// The highest number, which has the 24 bits of Set Function.
    pub const MAX_NUMBER: u32 = 0xFF_FFFF;

    pub(crate) fn plain(number: u32) -> Self {
        let name = format!("F{number}");
        Self { number, name, kind: Kind::Binary, values: 0..=1, icon: None, group: None }
    }

    /// Its address in Set Function.
    pub fn number(&self) -> u32 {
        self.number
    }

    /// Its name on one line, or such as `F3` if it has none.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// How its button behaves.
    pub fn kind(&self) -> Kind {
        self.kind
    }

    /// What it may be set to: 0 and 1, unless it is analog. The range is never empty.
    pub fn values(&self) -> RangeInclusive<u16> {
        self.values.clone()
    }

    /// The number of its icon in RailCommunity's TN-218.
    pub fn icon(&self) -> Option<u32> {
        self.icon
    }

    /// The name of the nearest group around it that has one.
    pub fn group(&self) -> Option<&str> {
        self.group.as_deref()
    }
}

impl Omission {
    /// The line of the function's element, from 1.
    pub fn line(&self) -> usize {
        self.line
    }
}

impl fmt::Display for Omission {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.name.as_str() {
            "" => write!(f, "line {}: a function", self.line)?,
            name => write!(f, "line {}: the function {name:?}", self.line)?,
        }
        write!(f, " has no decimal <number> from 0 to {}", Function::MAX_NUMBER)
    }
}
