//! Which memory to read.

use alloc::vec::Vec;

use crate::{Cdi, Field};

/// The most that one datagram reads.
const READ: u64 = 64;

/// A run of bytes in one memory space.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    space: u8,
    start: u64,
    end: u64,
}

impl Span {
    /// The memory space.
    pub const fn space(self) -> u8 {
        self.space
    }

    /// The address of the first byte.
    pub const fn address(self) -> u32 {
        self.start as u32
    }

    /// How many bytes there are.
    pub const fn size(self) -> u32 {
        (self.end - self.start) as u32
    }

    pub(crate) fn of(field: &Field) -> Self {
        let start = field.address().into();
        Self { space: field.space(), start, end: start + u64::from(field.size()) }
    }
}

/// The bytes of some fields, as sorted spans that do not touch.
pub(crate) struct Extent(Vec<Span>);

impl Extent {
    pub(crate) fn of<'a>(fields: impl Iterator<Item = &'a Field>) -> Self {
        let mut spans: Vec<_> = fields.filter(|field| field.size() > 0).map(Span::of).collect();
        spans.sort_unstable();
        Self(merge(spans, |span, next| next.start <= span.end))
    }

    pub(crate) fn overlaps(&self, span: Span) -> bool {
        let next = self.0.partition_point(|own| (own.space, own.end) <= (span.space, span.start));
        self.0.get(next).is_some_and(|own| own.space == span.space && own.start < span.end)
    }
}

pub(crate) fn reads<'a>(cdi: &Cdi, fields: impl IntoIterator<Item = &'a Field>) -> Vec<Span> {
    // CDI Technical Note 2.5.1.4.6 forbids reading an action, and the others may be as touchy.
    let forbidden = Extent::of(cdi.fields().iter().filter(|field| !field.kind().has_value()));
    let wanted = Extent::of(fields.into_iter().filter(|field| field.kind().has_value()));
    // A gap is worth crossing only if the read that is under way has room to reach its far side.
    merge(wanted.0, |span, next| {
        next.start < span.start + (span.end - span.start).next_multiple_of(READ)
            && !forbidden.overlaps(Span { start: span.end, end: next.start, ..span })
    })
}

fn merge(mut spans: Vec<Span>, joins: impl Fn(Span, Span) -> bool) -> Vec<Span> {
    spans.dedup_by(|next, span| {
        let joined = span.space == next.space && joins(*span, *next);
        if joined {
            span.end = span.end.max(next.end);
        }
        joined
    });
    spans
}
