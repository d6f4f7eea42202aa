//! The events whose bits have a meaning, in words.

use std::fmt;

use openlcb_event::EventRange;
use openlcb_train::{IS_PROGRAMMING_TRACK, Search};

use crate::{clock, dcc};

/// It is put into words only when it is printed.
#[derive(Clone, Copy)]
pub(crate) enum Meaning {
    Clock(clock::Meaning),
    Dcc(dcc::Meaning),
    Search(Search),
    Words(&'static str),
}

impl Meaning {
    #[inline]
    pub(crate) fn of(events: EventRange) -> Option<Self> {
        let (first, is_one) = (events.first(), events.bits() == 0);
        if Search::RANGE.contains(first) && Search::RANGE.contains(events.last()) {
            let other =
                if is_one { "Train search with a reserved value" } else { "Train searches" };
            return Some(
                Search::parse(first).filter(|_| is_one).map_or(Self::Words(other), Self::Search),
            );
        }
        if is_one && first == IS_PROGRAMMING_TRACK {
            return Some(Self::Words("This node is a programming track"));
        }
        clock::Meaning::of(events)
            .map(Self::Clock)
            .or_else(|| dcc::Meaning::well_known(events).map(Self::Dcc))
    }
}

/// The meaning of one event or a range, if it is a well-known clock's, a search for trains, or about DCC
/// accessories, signals or sensors.
pub fn event_meaning(events: EventRange) -> Option<String> {
    Some(Meaning::of(events)?.to_string())
}

impl fmt::Display for Meaning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Clock(meaning) => meaning.fmt(f),
            Self::Dcc(meaning) => meaning.fmt(f),
            Self::Search(search) => write!(f, "Train search: {search}"),
            Self::Words(words) => f.write_str(words),
        }
    }
}
