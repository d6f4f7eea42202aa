//! Declared settings.

pub(crate) mod cdi;
pub(crate) mod codec;
pub(crate) mod fields;
pub(crate) mod image;
pub(crate) mod shape;
mod values;

use openlcb_node::event::Slot;

use self::codec::{Reader, Writer};
use self::fields::Field;
use self::shape::Shape;
pub use self::values::{Action, Text};
use crate::board::Tag;

/// What a setting can be. Derive it for a struct of settings, or an enum of choices.
///
/// Only the macro may implement it: its hidden items change from one version to the next.
///
/// | Type | In a tool | Options in `#[setting(…)]` |
/// |---|---|---|
/// | `u8` to `u64`, `i8` to `i64` | A number | `min`, `max`, `default`, `slider` |
/// | `f32`, `f64` | A number | `min`, `max`, `default`, `decimals = 2` |
/// | `bool` | A check box | `default`, `radio` |
/// | An enum | A list of choices | `default = Speed::Fast`, `radio` |
/// | [`Text`] | Text | `default = "Yard"` |
/// | [`EventId`](crate::EventId) | An event | `consumes` or `produces` |
/// | [`Action`] | A button | `button = "Test"`, `confirm = "Are you sure?"` |
/// | A struct | A group | `collapsed` |
/// | An array of any of these | A repeated group | Those of its items; `item = "Line"` or `items = ["Left", "Right"]`; `collapsed` |
/// | Any without events or actions | Read-only | `live` |
/// | Any that is stored | | `was = "old_name"`, as often as needed |
///
/// The macro goes by a type's name, so write arrays, numbers, `EventId` and `Action` without an alias.
/// Its code calls this crate `openlcb_board`, so do not rename the dependency.
///
/// # Names
///
/// A doc comment gives the name, and after `: ` or on further lines the description. Without one,
/// `on_time` is called "On time". Backups know a setting by its name, so the names in a struct must
/// differ. `item = "Line"` counts from "Line 1", and `item = "Pin 0"` from "Pin 0". In an array of
/// arrays, it names the outermost items.
///
/// In a CDI only a group can be repeated or read-only. So a single value that is in an array or `live`
/// gets a group around it, and a key such as `Settings.Levels(0).Value`.
///
/// # Values
///
/// A number's limits and default are literals, because they go into the CDI. Unless it is given, the
/// default is the permitted number nearest to zero, `false`, no text, or an enum's `#[default]` or
/// first variant. Discriminants are literals from 0 to 255.
///
/// A write that holds a whole forbidden value is refused. NaN and the infinities are always forbidden.
/// A tool may write a value in parts, and the application keeps the last permitted one while the bytes
/// are forbidden. [`Board::change`](crate::Board::change) then puts that one back, and a reboot the default.
///
/// `live` marks a value that the application [sets](crate::Board::change) and tools only read. It is
/// not stored.
///
/// # New firmware
///
/// The store knows a setting by the identifiers on the way to it, and by its type. So new firmware may
/// add, remove and reorder fields, and lengthen arrays and texts. To rename one, give
/// `was = "old_name"`. A choice is stored as its discriminant, so add new ones at the end.
///
/// # Events
///
/// A struct `Line` also gets an enum `LineEvent`, with a variant for each event, action and inner
/// struct. The variant of an array starts with the index. A field that is an enum, or a struct without
/// events, has a variant that cannot exist, and that a `match` may leave out.
///
/// ```
/// use openlcb_board::{EventId, Settings};
///
/// #[derive(Settings)]
/// struct Line {
///     #[setting(consumes)]
///     turn_on: EventId,
/// }
///
/// #[derive(Settings)]
/// struct Config {
///     #[setting(item = "Line")]
///     lines: [Line; 8],
/// }
///
/// let third = ConfigEvent::Lines(2, LineEvent::TurnOn);
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be a setting",
    note = "a setting is a number, `bool`, `Text`, `EventId`, `Action`, a type with `#[derive(Settings)]`, or an array of those"
)]
pub trait Settings: Sized + 'static {
    /// Names one of its events or actions.
    type Event: Copy + core::fmt::Debug + Eq + Send;
    /// What a new board has, but for its Event IDs.
    const DEFAULT: Self;

    #[doc(hidden)]
    const SHAPE: Shape;
    #[doc(hidden)]
    fn load(&mut self, reader: &mut Reader<'_>);
    #[doc(hidden)]
    fn save(&self, writer: &mut Writer<'_>);
    #[doc(hidden)]
    fn event(_tag: usize) -> Option<Self::Event> {
        None
    }
    #[doc(hidden)]
    fn tag(_event: Self::Event) -> Option<usize> {
        None
    }
}

/// All the settings of a board. Every struct that derives [`Settings`] is this too, and nothing else may be.
pub trait Declaration: Settings {
    /// The Configuration Description Information, of schema 1.4.
    const CDI: &'static str;

    #[doc(hidden)]
    const FIELDS: &'static [Field];
    #[doc(hidden)]
    type Memory: Array<u8>;
    #[doc(hidden)]
    type Tags: Array<Tag>;
    #[doc(hidden)]
    type Slots: Array<Slot>;
}

/// An array whose length only the macro can spell.
pub trait Array<T>: AsRef<[T]> + AsMut<[T]> + 'static {
    fn filled(with: T) -> Self;
}

impl<T: Copy + 'static, const N: usize> Array<T> for [T; N] {
    fn filled(with: T) -> Self {
        [with; N]
    }
}

#[doc(hidden)]
#[macro_export]
macro_rules! __declare {
    ($name:ident) => {
        #[allow(long_running_const_eval)]
        const _: () = {
            use $crate::__derive as it;
            const SHAPE: it::Shape = <$name as $crate::Settings>::SHAPE;

            impl $crate::Declaration for $name {
                const CDI: &'static str = match ::core::str::from_utf8(
                    &const { it::cdi::<{ it::cdi_len(&SHAPE) }>(&SHAPE) },
                ) {
                    ::core::result::Result::Ok(text) => text,
                    ::core::result::Result::Err(_) => "",
                };
                const FIELDS: &'static [it::Field] =
                    &it::fields::<{ it::field_count(&SHAPE) }>(&SHAPE);
                type Memory = [u8; it::memory_len(&SHAPE)];
                type Tags = [it::Tag; SHAPE.tags];
                type Slots = [it::Slot; SHAPE.tags];
            }
        };
    };
}
