//! A node's own strings.

use core::fmt;

use crate::field::SECTIONS;
use crate::{Field, Text};

/// Six strings that fit their fields. Make one with [`info!`](crate::info) or [`Info::builder`].
#[derive(Clone, PartialEq, Eq)]
pub struct Info {
    /// The two ACDI spaces, end to end. A tool may have filled a field without ending it with a NUL.
    pub(crate) bytes: [u8; Self::MAX_REPLY],
}

/// Why a string does not fit its field.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum InfoError {
    /// It has more bytes than the field's limit.
    #[error("the {0} is longer than {limit} bytes", limit = .0.limit())]
    TooLong(Field),
    /// It has a NUL, which would end it early.
    #[error("the {0} contains a NUL character")]
    Nul(Field),
}

impl Info {
    /// The length of the longest reply.
    pub const MAX_REPLY: usize = 253;

    /// Six empty strings.
    pub const EMPTY: Self = {
        let mut bytes = [0; Self::MAX_REPLY];
        (bytes[0], bytes[Self::MAX_REPLY - Self::USER_LEN]) = (4, 2);
        Self { bytes }
    };

    /// The length of the [user's space](Self::user_space).
    pub const USER_LEN: usize = 128;

    /// Starts with six empty strings.
    pub const fn builder() -> Builder {
        Builder(Ok(Self::EMPTY))
    }

    /// One string.
    pub fn get(&self, field: Field) -> Text<'_> {
        Text::until_nul(self.bytes.get(field.offset()..).unwrap_or_default()).cut(field.limit())
    }

    /// The manufacturer's strings as ACDI space `0xFC` has them.
    pub const fn manufacturer_space(&self) -> &[u8] {
        self.bytes.split_at(Self::MAX_REPLY - Self::USER_LEN).0
    }

    /// The user's strings as ACDI space `0xFB` has them.
    pub fn user_space(&self) -> &[u8; Self::USER_LEN] {
        self.bytes.last_chunk().unwrap_or(&[0; Self::USER_LEN])
    }

    /// Replaces the user's strings with those in the bytes of space `0xFB`.
    pub fn set_user_space(&mut self, space: &[u8; Self::USER_LEN]) {
        if let (Some([_, strings @ ..]), [_, new @ ..]) =
            (self.bytes.last_chunk_mut::<{ Self::USER_LEN }>(), space)
        {
            *strings = *new;
        }
    }

    /// Replaces one string. On an error nothing changes.
    pub const fn set(&mut self, field: Field, text: &str) -> Result<(), InfoError> {
        let mut rest = text.as_bytes();
        if rest.len() > field.limit() {
            return Err(InfoError::TooLong(field));
        }
        while let [first, others @ ..] = rest {
            if *first == 0 {
                return Err(InfoError::Nul(field));
            }
            rest = others;
        }
        self.store(field, text.as_bytes());
        Ok(())
    }

    /// Replaces one string with as many whole characters of `text` as fit, up to any NUL.
    pub fn set_truncated(&mut self, field: Field, text: impl AsRef<[u8]>) {
        self.store(field, Text::until_nul(text.as_ref()).cut(field.limit()).as_bytes());
    }

    /// Writes the reply, with versions 4 and 2, and returns its length. If that is more than
    /// `buffer` holds, only the start is written.
    pub fn emit(&self, buffer: &mut [u8]) -> usize {
        let mut len = 0;
        let mut push = |bytes: &[u8]| {
            let room = buffer.get_mut(len..).unwrap_or_default();
            room.iter_mut().zip(bytes).for_each(|(to, from)| *to = *from);
            len += bytes.len();
        };
        for section in SECTIONS {
            push(&[section.len() as u8]);
            for &field in section {
                push(self.get(field).as_bytes());
                push(&[0]);
            }
        }
        len
    }

    /// Fills the field with `text` and then with NULs.
    const fn store(&mut self, field: Field, mut text: &[u8]) {
        let Some((_, tail)) = self.bytes.split_at_mut_checked(field.offset()) else { return };
        let Some((mut room, _)) = tail.split_at_mut_checked(field.limit() + 1) else { return };
        while let [place, places @ ..] = room {
            (*place, text) = match text {
                [byte, rest @ ..] => (*byte, rest),
                [] => (0, text),
            };
            room = places;
        }
    }
}

impl Default for Info {
    fn default() -> Self {
        Self::EMPTY
    }
}

impl fmt::Debug for Info {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(Field::ALL.iter().map(|&field| (field, self.get(field)))).finish()
    }
}

/// Builds an [`Info`], at run time or in a `const`.
#[derive(Clone, Debug)]
#[must_use]
pub struct Builder(Result<Info, InfoError>);

macro_rules! setters {
    ($($method:ident $field:ident)*) => {$(
        #[doc = concat!("Sets [`Field::", stringify!($field), "`].")]
        pub const fn $method(self, text: &str) -> Self {
            self.with(Field::$field, text)
        }
    )*};
}

impl Builder {
    setters! {
        manufacturer Manufacturer
        model Model
        hardware_version HardwareVersion
        software_version SoftwareVersion
        user_name UserName
        user_description UserDescription
    }

    /// The strings, or the first that did not fit.
    pub const fn build(self) -> Result<Info, InfoError> {
        self.0
    }

    const fn with(mut self, field: Field, text: &str) -> Self {
        if let Ok(info) = &mut self.0
            && let Err(error) = info.set(field, text)
        {
            self.0 = Err(error);
        }
        self
    }
}

/// An [`Info`] that is checked while compiling. The keys are the methods of [`Builder`].
///
/// ```
/// let info = openlcb_snip::info! { model: "Turnout 4", software_version: "1.0" };
/// ```
///
/// ```compile_fail,E0080
/// const INFO: openlcb_snip::Info = openlcb_snip::info! { software_version: "longer than twenty bytes" };
/// ```
#[macro_export]
macro_rules! info {
    ($($field:ident: $text:expr),* $(,)?) => {
        const {
            match $crate::Info::builder()$(.$field($text))*.build() {
                Ok(info) => info,
                Err(_) => panic!("a SNIP string is too long for its field, or contains a NUL"),
            }
        }
    };
}
