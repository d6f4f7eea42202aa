//! Finding out whether a station is there.
//!
//! `<s>` is repeated until a version comes. When no more answers follow, one fence is sent. So no
//! answer to an earlier try is left over, to be taken for that of a command.

use std::time::{Duration, Instant};

use super::Version;

/// An Arduino restarts when its port is opened. Its bootloader listens for a second, and that of a
/// Mega stays for as long as bytes keep coming.
const BOOTLOADER: Duration = Duration::from_secs(2);
const TRIES: u8 = 5;
const PAUSE: Duration = Duration::from_secs(1);
/// A station that is starting reads nothing while it tries, up to five times for 16 s, to get Wi-Fi.
const STARTING: Duration = Duration::from_secs(90);
/// The version is followed by the state of every turnout and sensor.
const LISTING: Duration = Duration::from_secs(5);
/// A station that has started says its version, and then answers what it was sent meanwhile.
const BACKLOG: Duration = Duration::from_millis(200);

#[derive(Debug)]
pub(super) enum Greeting {
    Calling {
        next: Instant,
        tries: u8,
        until: Instant,
        is_starting: bool,
    },
    /// `next` is when the fence is due, until it has been sent.
    Answered {
        version: Version,
        next: Option<Instant>,
        until: Instant,
    },
}

impl Greeting {
    pub(super) fn new(may_restart: bool, now: Instant) -> Self {
        let next = if may_restart { now + BOOTLOADER } else { now };
        Self::Calling { next, tries: TRIES, until: next + PAUSE * TRIES.into(), is_starting: false }
    }

    pub(super) fn handle_version(&mut self, version: Version, now: Instant) {
        let next = Some(now + BACKLOG);
        match self {
            Self::Calling { .. } => *self = Self::Answered { version, next, until: now + LISTING },
            Self::Answered { next: due, .. } => *due = due.and(next),
        }
    }

    pub(super) fn handle_diagnostic(&mut self, now: Instant) {
        if let Self::Calling { until, is_starting: is_starting @ false, .. } = self {
            (*until, *is_starting) = (now + STARTING, true);
        }
    }

    /// The version, if the answer to a fence would end the greeting.
    pub(super) fn fenced(&self) -> Option<Version> {
        match *self {
            Self::Answered { version, next: None, .. } => Some(version),
            _ => None,
        }
    }

    pub(super) fn poll_transmit(&mut self, now: Instant) -> Option<&'static str> {
        match self {
            Self::Calling { next, tries: tries @ 1.., .. } if now >= *next => {
                (*next, *tries) = (now + PAUSE, *tries - 1);
                Some("<s>")
            }
            Self::Answered { version, next, .. } => {
                next.take_if(|next| now >= *next)?;
                Some(if version.can_tell_pause() { "<!Q><#>" } else { "<#>" })
            }
            _ => None,
        }
    }

    pub(super) fn has_failed(&self, now: Instant) -> bool {
        let (Self::Calling { until, .. } | Self::Answered { until, .. }) = *self;
        now >= until
    }

    pub(super) fn poll_deadline(&self) -> Instant {
        match *self {
            Self::Calling { next, tries: 1.., until, .. }
            | Self::Answered { next: Some(next), until, .. } => next.min(until),
            Self::Calling { until, .. } | Self::Answered { until, .. } => until,
        }
    }
}
