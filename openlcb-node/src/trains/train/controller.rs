//! A train's controller, and the heartbeat that shows that it is still there (Train Control 6.1, 6.6).

use core::time::Duration;

use openlcb_core::{Instant, NodeId};
use openlcb_message::{Envelope, Outbox, Peer};
use openlcb_train::Reply;

use crate::Context;
use crate::trains::contact::Contact;

const ANSWER_SECONDS: u8 = 3;

#[derive(Debug)]
pub(super) struct Controller {
    pub(super) contact: Option<Contact>,
    /// How long it may say nothing.
    pub(super) silence: Option<Duration>,
    pulse: Option<(Pulse, Instant)>,
}

/// What a train that moves is waiting for. Each has its end, also while nothing can be sent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Pulse {
    Command,
    Room,
    Answer,
}

impl Controller {
    pub(super) const fn new() -> Self {
        Self { contact: None, silence: Some(Duration::from_secs(5)), pulse: None }
    }

    pub(super) fn id(&self) -> Option<NodeId> {
        self.contact.map(|contact| contact.id)
    }

    /// Returns the former controller.
    pub(super) fn replace(&mut self, contact: Option<Contact>) -> Option<Contact> {
        self.pulse = None;
        core::mem::replace(&mut self.contact, contact)
    }

    pub(super) fn hear(&mut self, source: Peer, cx: &Context<'_>) {
        if self.contact.as_mut().is_some_and(|contact| contact.is(source, cx)) {
            self.pulse = None;
        }
    }

    /// Starts or ends the wait, after anything that may have changed the speed or the controller.
    pub(super) fn watch(&mut self, is_moving: bool, now: Instant) {
        let silence = self.silence.filter(|_| is_moving && self.contact.is_some());
        self.pulse = silence.map(|silence| self.pulse.unwrap_or((Pulse::Command, now + silence)));
    }

    /// Returns whether the controller has vanished.
    pub(super) fn handle_timeout(&mut self, now: Instant) -> bool {
        let Some(contact) = &mut self.contact else { return false };
        contact.handle_timeout(now);
        let Some((pulse, _)) = self.pulse.take_if(|(_, end)| now.has_reached(*end)) else {
            return false;
        };
        if pulse == Pulse::Command {
            contact.renew();
            self.pulse = Some((Pulse::Room, answer_by(now)));
        }
        pulse != Pulse::Command
    }

    pub(super) fn poll_transmit(
        &mut self,
        outbox: &mut Outbox<'_>,
        cx: &Context<'_>,
    ) -> Option<Envelope> {
        let pulse = self.pulse.as_mut().filter(|(pulse, _)| *pulse == Pulse::Room)?;
        self.contact.as_mut()?.send(outbox, cx, |peer, outbox| {
            *pulse = (Pulse::Answer, answer_by(cx.now()));
            Some(Reply::Heartbeat(ANSWER_SECONDS).emit(peer, outbox))
        })
    }

    pub(super) fn poll_deadline(&self) -> Option<Instant> {
        Instant::earliest(self.pulse.map(|(_, end)| end), self.contact.and_then(|it| it.pause))
    }
}

fn answer_by(now: Instant) -> Instant {
    now + Duration::from_secs(ANSWER_SECONDS.into())
}
