//! One search for a train (Train Search 6.1).

use core::time::Duration;

use openlcb_core::{Instant, NodeId};
use openlcb_event::{EventMessage, Role};
use openlcb_message::{Envelope, Message, Outbox, Peer};
use openlcb_mti::Mti;
use openlcb_train::Search;

use super::ThrottleError;
use crate::Context;
use crate::node::sender_id;

/// A command station needs most of this to create a train.
const PAUSE: Duration = Duration::from_secs(1);
const TRIES: u8 = 3;
/// How long an outcome waits to be fetched.
const KEPT: Duration = Duration::from_secs(5);

#[derive(Debug)]
pub(super) struct Lookup {
    pub(super) search: Search,
    pub(super) outcome: Option<Result<NodeId, ThrottleError>>,
    pub(super) deadline: Option<Instant>,
    /// The train that has answered, while its Node ID is being asked for.
    train: Option<Peer>,
    tries_left: u8,
}

impl Lookup {
    pub(super) const fn new(search: Search) -> Self {
        Self { search, outcome: None, deadline: None, train: None, tries_left: TRIES }
    }

    pub(super) const fn is_abandoned(&self) -> bool {
        self.outcome.is_some() && self.deadline.is_none()
    }

    /// Returns whether it has learned something.
    pub(super) fn handle_message(&mut self, message: &Message<&[u8]>, cx: &Context<'_>) -> bool {
        let id = match (self.outcome, self.train, EventMessage::parse(message)) {
            (None, None, Ok(EventMessage::Identified(Role::Producer, event, _)))
                if event == self.search.emit() =>
            {
                *self = Self { train: Some(message.source()), ..Self::new(self.search) };
                cx.node_id(message.source())
            }
            (None, Some(train), _) if train == message.source() => sender_id(message),
            _ => return false,
        };
        id.into_iter().for_each(|id| self.end(Ok(id), cx.now()));
        true
    }

    pub(super) fn handle_timeout(&mut self, now: Instant) {
        let is_due = self.deadline.take_if(|at| now.has_reached(*at)).is_some();
        if is_due && self.outcome.is_none() && self.tries_left == 0 {
            self.end(Err(ThrottleError::NotFound), now);
        }
    }

    pub(super) fn poll_transmit(
        &mut self,
        outbox: &mut Outbox<'_>,
        now: Instant,
    ) -> Option<Envelope> {
        self.tries_left = self.tries_left.checked_sub(1).filter(|_| self.deadline.is_none())?;
        self.deadline = Some(now + PAUSE);
        Some(match self.train {
            Some(train) => outbox.addressed(Mti::VERIFY_NODE_ID_ADDRESSED, train, &[]),
            None => EventMessage::Identify(Role::Producer, self.search.emit()).emit(None, outbox),
        })
    }

    fn end(&mut self, outcome: Result<NodeId, ThrottleError>, now: Instant) {
        (self.outcome, self.deadline) = (Some(outcome), Some(now + KEPT));
    }
}
