//! The types that settings are made of.

use core::convert::Infallible;
use core::fmt;
use core::hash::{Hash, Hasher};

use openlcb_node::EventId;

use super::Settings;
use super::codec::{Number, Reader, Writer};
use super::shape::{Kind, Shape};

/// A text that takes `N` bytes with its NUL. `N` is at most 64.
#[derive(Clone, Copy, Eq)]
pub struct Text<const N: usize>([u8; N]);

/// A button in a tool. To press it calls [`Application::handle`](crate::Application::handle).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Action;

impl<const N: usize> Text<N> {
    /// As many whole characters of `text` as fit.
    pub const fn new(text: &str) -> Self {
        let mut len = if text.len() < N { text.len() } else { N.saturating_sub(1) };
        while !text.is_char_boundary(len) {
            len -= 1;
        }
        let mut bytes = [0; N];
        bytes.split_at_mut(len).0.copy_from_slice(text.as_bytes().split_at(len).0);
        Self(bytes)
    }

    /// The text, as far as it is UTF-8. A tool can write any bytes.
    pub fn as_str(&self) -> &str {
        let room = self.0.get(..N.saturating_sub(1)).unwrap_or_default();
        let text = room.split(|&byte| byte == 0).next().unwrap_or_default();
        text.utf8_chunks().next().map_or("", |chunk| chunk.valid())
    }
}

/// What a tool has left behind the NUL does not count.
impl<const N: usize> PartialEq for Text<N> {
    fn eq(&self, other: &Self) -> bool {
        self.as_str() == other.as_str()
    }
}

impl<const N: usize> Hash for Text<N> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.as_str().hash(state);
    }
}

impl<const N: usize> Default for Text<N> {
    fn default() -> Self {
        Self::DEFAULT
    }
}

impl<const N: usize> AsRef<str> for Text<N> {
    fn as_ref(&self) -> &str {
        self.as_str()
    }
}

impl<const N: usize> fmt::Debug for Text<N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.as_str().fmt(f)
    }
}

impl<const N: usize> fmt::Display for Text<N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}

#[cfg(feature = "defmt")]
impl<const N: usize> defmt::Format for Text<N> {
    fn format(&self, f: defmt::Formatter<'_>) {
        self.as_str().format(f);
    }
}

impl<const N: usize> Settings for Text<N> {
    type Event = Infallible;
    const DEFAULT: Self = Self([0; N]);
    const SHAPE: Shape = Shape::new(Kind::Text, N);

    fn load(&mut self, reader: &mut Reader<'_>) {
        reader.fill(&mut self.0);
    }

    fn save(&self, writer: &mut Writer<'_>) {
        writer.bytes(&self.0);
    }
}

impl Settings for EventId {
    type Event = Infallible;
    const DEFAULT: Self = Self::new([0; 8]);
    const SHAPE: Shape = Shape::new(Kind::Event, 8);

    #[inline(never)]
    fn load(&mut self, reader: &mut Reader<'_>) {
        let mut bytes = [0; 8];
        reader.fill(&mut bytes);
        *self = Self::new(bytes);
    }

    fn save(&self, writer: &mut Writer<'_>) {
        writer.bytes(self.as_bytes());
    }
}

impl Settings for Action {
    type Event = Infallible;
    const DEFAULT: Self = Self;
    const SHAPE: Shape = Shape::new(Kind::Action, 1);

    fn load(&mut self, reader: &mut Reader<'_>) {
        reader.take(1);
    }

    fn save(&self, writer: &mut Writer<'_>) {
        writer.bytes(&[0]);
    }
}

impl Settings for bool {
    type Event = Infallible;
    const DEFAULT: Self = false;
    const SHAPE: Shape = Shape::choice(
        "<relation><property>0</property><value>No</value></relation><relation><property>1</property><value>Yes</value></relation>",
        0,
    );

    fn load(&mut self, reader: &mut Reader<'_>) {
        reader.choice(self, |number| (number <= 1).then_some(number == 1));
    }

    fn save(&self, writer: &mut Writer<'_>) {
        writer.bytes(&[u8::from(*self)]);
    }
}

macro_rules! numbers {
    ($($kind:ident: $($number:ident)*;)*) => {$($(
        impl Number for $number {
            type Bytes = [u8; size_of::<Self>()];

            fn from_bytes(bytes: Self::Bytes) -> Self {
                Self::from_be_bytes(bytes)
            }

            fn to_bytes(self) -> Self::Bytes {
                self.to_be_bytes()
            }
        }

        impl Settings for $number {
            type Event = Infallible;
            const DEFAULT: Self = 0 as Self;
            const SHAPE: Shape = Shape::new(Kind::$kind, size_of::<Self>());

            fn load(&mut self, reader: &mut Reader<'_>) {
                reader.number(self, Self::MIN, Self::MAX);
            }

            fn save(&self, writer: &mut Writer<'_>) {
                writer.number(*self, Self::MIN, Self::MAX);
            }
        }
    )*)*};
}

numbers! {
    Unsigned: u8 u16 u32 u64;
    Signed: i8 i16 i32 i64;
    Float: f32 f64;
}
