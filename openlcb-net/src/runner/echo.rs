//! Telling that a link sends back what it is sent.
//!
//! Only a login is watched. No other node says the same in one, but for a twin, and that says it once.

use std::collections::VecDeque;
use std::time::Duration;

use openlcb_node::can::Frame;
use openlcb_node::{Message, Mti, Peer};
use tokio::time::Instant;

use crate::wire::is_last_check;

/// Longer than the longest pause between two tries for an alias.
const MEMORY: Duration = Duration::from_secs(5);
/// The last Check ID of a login from every node that a link can carry.
const MOST_SENT: usize = 4096;

/// What stands for one login.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Login {
    Check(Frame),
    Announcement(Peer),
}

impl Login {
    pub(super) fn of_frame(frame: &Frame) -> Option<Self> {
        is_last_check(frame).then_some(Self::Check(*frame))
    }

    pub(super) fn of_message(message: &Message<&[u8]>) -> Option<Self> {
        matches!(message.mti(), Mti::INITIALIZATION_COMPLETE | Mti::INITIALIZATION_COMPLETE_SIMPLE)
            .then_some(Self::Announcement(message.source()))
    }
}

#[derive(Default)]
pub(super) struct Echo {
    sent: VecDeque<(Login, Instant)>,
    /// When the last two came back.
    returned: [Option<Instant>; 2],
}

impl Echo {
    pub(super) fn sent(&mut self, login: Login) {
        if self.sent.len() == MOST_SENT {
            self.sent.pop_front();
        }
        self.sent.push_back((login, Instant::now()));
    }

    pub(super) fn received(&mut self, login: Login) {
        self.sent.retain(|(_, at)| at.elapsed() < MEMORY);
        if let Some(place) = self.sent.iter().position(|(sent, _)| *sent == login) {
            self.sent.remove(place);
            let [_, last] = self.returned;
            self.returned = [last, Some(Instant::now())];
        }
    }

    pub(super) fn is_heard(&self) -> bool {
        self.returned.iter().all(|at| at.is_some_and(|at| at.elapsed() < 2 * MEMORY))
    }
}
