//! How the macro describes a type. All of this is used only while compiling.
#![allow(missing_docs, reason = "only the macro's code uses it")]

/// The longest setting: as much as one datagram writes, so that it changes in one step.
pub(crate) const LONGEST: usize = 64;

#[derive(Clone, Copy, Debug)]
pub struct Shape {
    pub(crate) kind: Kind,
    pub(crate) size: usize,
    /// How many events and actions it has.
    pub tags: usize,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Kind {
    Unsigned,
    Signed,
    Float,
    /// The relations of its map, and its default.
    Choice(&'static str, u8),
    Text,
    Event,
    Action,
    Group(&'static [Item]),
}

/// A field of a struct. Its texts are XML, but for the keys.
#[derive(Clone, Copy, Debug)]
pub struct Item {
    pub key: &'static str,
    pub former: &'static [&'static str],
    pub caption: &'static str,
    /// The lengths of the arrays around `shape`, from the outside in.
    pub lengths: &'static [usize],
    pub shape: &'static Shape,
    pub role: Role,
    pub attributes: &'static str,
    pub body: &'static str,
    pub hints: &'static str,
    pub repnames: &'static str,
    /// How many items `repnames` names one by one.
    pub named: Option<usize>,
    /// The default, if it is not that of the type.
    pub choice: Option<u8>,
    /// The default of a text.
    pub text: Option<&'static str>,
    pub radio: bool,
    pub collapsed: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Value,
    Live,
    Consumed,
    Produced,
    Action,
    /// An earlier key of another field, which is read and never written.
    Former,
}

impl Shape {
    pub(crate) const fn new(kind: Kind, size: usize) -> Self {
        Self { kind, size, tags: matches!(kind, Kind::Event | Kind::Action) as usize }
    }

    pub const fn choice(relations: &'static str, default: u8) -> Self {
        Self::new(Kind::Choice(relations, default), 1)
    }

    pub const fn group(items: &'static [Item]) -> Self {
        let (mut shape, mut rest) = (Self::new(Kind::Group(items), 0), items);
        while let [item, others @ ..] = rest {
            shape.size += item.count() * item.shape.size;
            shape.tags += item.count() * item.shape.tags;
            rest = others;
        }
        assert!(shape.size <= 65_000, "a board's settings take at most 65,000 bytes");
        shape
    }
}

impl Item {
    pub const fn new(
        key: &'static str,
        caption: &'static str,
        lengths: &'static [usize],
        shape: &'static Shape,
    ) -> Self {
        Self {
            key,
            former: &[],
            caption,
            lengths,
            shape,
            role: Role::Value,
            attributes: "",
            body: "",
            hints: "",
            repnames: "",
            named: None,
            choice: None,
            text: None,
            radio: false,
            collapsed: false,
        }
    }

    /// Stops the compiler at the mistakes in one item of `group` that the macro cannot see from a
    /// type's name.
    #[track_caller]
    pub const fn check(group: &Shape, place: usize) {
        if let Kind::Group(items) = group.kind
            && let Some((_, [item, ..])) = items.split_at_checked(place)
        {
            item.assert_fits();
        }
    }

    #[track_caller]
    const fn assert_fits(&self) {
        let (is_choice, is_group) = (
            matches!(self.shape.kind, Kind::Choice(..)),
            matches!(self.shape.kind, Kind::Group(_)),
        );
        assert!(self.count() > 0, "an array needs at least one item");
        assert!(!self.radio || is_choice, "`radio` is for an enum");
        assert!(
            !self.collapsed || is_group || !self.lengths.is_empty(),
            "`collapsed` is for a struct or an array"
        );
        assert!(
            !matches!(self.role, Role::Live) || self.shape.tags == 0,
            "what is `live` can have no events or actions"
        );
        assert!(
            is_group || self.shape.size <= LONGEST && self.shape.size > 0,
            "a `Text` has from 1 to 64 bytes"
        );
        let is_spelled_out = match self.shape.kind {
            Kind::Unsigned | Kind::Signed | Kind::Float | Kind::Action => !self.body.is_empty(),
            Kind::Event => !matches!(self.role, Role::Value),
            Kind::Choice(..) | Kind::Text | Kind::Group(_) => true,
        };
        assert!(is_spelled_out, "write this type under its own name, and not an alias");
        let is_what_it_is_called = match self.role {
            Role::Action => matches!(self.shape.kind, Kind::Action),
            Role::Consumed | Role::Produced => matches!(self.shape.kind, Kind::Event),
            Role::Value | Role::Live | Role::Former => true,
        };
        assert!(
            is_what_it_is_called,
            "a type of your own cannot be called `Action` or `EventId` here: rename it"
        );
        if let Some(text) = self.text {
            assert!(matches!(self.shape.kind, Kind::Text), "a default in quotes is for a `Text`");
            assert!(
                text.len() < self.shape.size,
                "the default does not fit this `Text` with its NUL"
            );
        }
        if let (Some(named), [length, ..]) = (self.named, self.lengths) {
            assert!(named == *length, "`items` needs one name for each item of the array");
        }
    }

    /// How many times `shape` occurs.
    pub(crate) const fn count(&self) -> usize {
        let (mut count, mut rest) = (1, self.lengths);
        while let [length, others @ ..] = rest {
            (count, rest) = (count * *length, others);
        }
        count
    }
}

/// The place of `number` among the `count` from `first` on.
pub fn within(number: usize, first: usize, count: usize) -> Option<usize> {
    number.checked_sub(first).filter(|&place| place < count)
}
