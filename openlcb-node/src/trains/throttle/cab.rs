//! One train that a throttle holds.

use core::mem;
use core::task::Poll;
use core::time::Duration;

use openlcb_core::{Instant, NodeId};
use openlcb_message::{Envelope, Failure, Message, Outbox};
use openlcb_mti::Mti;
use openlcb_train::{Command, ListenerFlags, Operation, Reply, State};

use super::requests::Requests;
use super::{Grip, ThrottleError};
use crate::node::is_announcement;
use crate::trains::backlog::Backlog;
use crate::trains::contact::Contact;
use crate::{Context, Notice};

const PAUSE: Duration = Duration::from_secs(1);
const TRIES: u8 = 5;
/// F0 to F28, which every throttle shows.
const SHOWN: u32 = (1 << 29) - 1;

/// The order in which the messages of all cabs leave.
pub(super) const URGENCIES: [Urgency; 3] = [Urgency::Stop, Urgency::Operation, Urgency::Request];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Urgency {
    Stop,
    Operation,
    Request,
}

#[derive(Debug)]
pub(super) struct Cab {
    pub(super) contact: Contact,
    pub(super) grip: Grip,
    holders: u16,
    state: State,
    backlog: Backlog,
    requests: Requests,
    /// The last request, until it has its answer.
    asked: Option<Command>,
    /// Whether the speed has changed since it was asked for.
    is_overtaken: bool,
    /// When it is repeated.
    deadline: Option<Instant>,
    tries: u8,
    failure: Option<ThrottleError>,
    owes_heartbeat: bool,
    owes_consent: bool,
    /// What must be undone at the end.
    has_assigned: bool,
    has_attached: bool,
}

impl Cab {
    pub(super) fn new(train: NodeId) -> Self {
        Self {
            contact: Contact::new(train),
            grip: Grip::Look,
            holders: 0,
            state: State::default(),
            backlog: Backlog::default(),
            requests: Requests::default(),
            asked: None,
            is_overtaken: false,
            deadline: None,
            tries: 0,
            failure: None,
            owes_heartbeat: false,
            owes_consent: false,
            has_assigned: false,
            has_attached: false,
        }
    }

    pub(super) fn is_held(&self, train: NodeId) -> bool {
        self.contact.id == train && self.holders > 0
    }

    const fn is_leaving(&self) -> bool {
        self.holders == 0
    }

    pub(super) fn has_left(&self) -> bool {
        let has_told = self.backlog.is_empty() && !self.has_assigned && !self.has_attached;
        self.is_leaving() && (has_told || self.contact.is_absent())
    }

    pub(super) fn hold(&mut self, grip: Grip) {
        self.grip = if self.is_leaving() { grip } else { grip.max(self.grip) };
        self.holders = self.holders.saturating_add(1);
        self.start(grip == Grip::Drive);
    }

    pub(super) fn release(&mut self) {
        self.holders -= 1;
        if self.is_leaving() {
            self.requests = Requests::default();
            self.settle();
            self.contact.renew();
        }
    }

    pub(super) fn operate(&mut self, operation: Operation) -> Result<(), ThrottleError> {
        if operation != Operation::EmergencyStop {
            self.failure.map_or(Ok(()), Err)?;
            (self.grip == Grip::Drive).then_some(()).ok_or(ThrottleError::NotDriving)?;
        }
        self.learn(operation);
        self.backlog.add(operation);
        self.contact.renew();
        Ok(())
    }

    pub(super) fn state(&self) -> Poll<Result<&State, ThrottleError>> {
        self.failure.map_or(Ok(()), Err)?;
        if self.requests.is_empty() { Poll::Ready(Ok(&self.state)) } else { Poll::Pending }
    }

    pub(super) fn refresh(&mut self) {
        match self.failure {
            Some(_) => self.start(self.requests.assign),
            None => self.requests.speeds = true,
        }
    }

    pub(super) fn link(
        &mut self,
        id: NodeId,
        flags: Option<ListenerFlags>,
    ) -> Result<(), ThrottleError> {
        self.requests.link.map_or(Ok(()), |_| Err(ThrottleError::Full))?;
        self.requests.link = Some(
            flags.map_or(Command::DetachListener(id), |flags| Command::AttachListener(id, flags)),
        );
        Ok(())
    }

    fn start(&mut self, assign: bool) {
        let Requests { assign: assigns, link, .. } = self.requests;
        let attach = self.grip >= Grip::Follow;
        self.requests =
            Requests { assign: assign || assigns, attach, link, speeds: true, functions: SHOWN };
        self.failure = None;
        self.settle();
        self.contact.renew();
    }

    /// Ends the wait for an answer.
    fn settle(&mut self) {
        (self.asked, self.deadline, self.tries) = (None, None, 0);
    }

    /// A speed that waits must not set off a train that comes back an hour later.
    fn fail(&mut self, error: ThrottleError) {
        let has_stop = self.backlog.has_stop;
        (self.failure, self.backlog, self.requests.link) = (Some(error), Backlog::default(), None);
        self.backlog.has_stop = has_stop;
        self.settle();
    }

    /// Takes an operation, which is newer than the answer to any query that has left.
    fn learn(&mut self, operation: Operation) {
        self.state.apply(operation);
        match operation {
            Operation::Function(number, _) => {
                self.requests.functions &= !1_u32.checked_shl(number).unwrap_or(0);
                if self.asked == Some(Command::QueryFunction(number)) {
                    self.settle();
                }
            }
            _ => self.is_overtaken = true,
        }
    }

    /// Returns whether the message was a command or a reply of this train.
    pub(super) fn handle_message(&mut self, message: &Message<&[u8]>, cx: &Context<'_>) -> bool {
        if self.contact.handle_message(message)
            && is_announcement(message.mti())
            && !self.is_leaving()
        {
            // The train may have forgotten its controller, its listeners and its speed.
            self.start(self.grip == Grip::Drive);
        }
        if !message.mti().is_addressed() || !self.contact.is(message.source(), cx) {
            return false;
        }
        if self.failure == Some(ThrottleError::NoAnswer) && !self.is_leaving() {
            // An assignment that has failed long ago must not take the train from whoever has it now.
            if mem::take(&mut self.requests.assign) {
                self.grip = Grip::Follow;
            }
            self.start(false);
        }
        if let Ok(reply) = Reply::parse(message) {
            self.handle_reply(reply, cx.id());
            return true;
        }
        match (Command::parse(message), Failure::of(message)) {
            (Ok(Command::Forwarded(operation)), _) => {
                self.backlog.withdraw(operation);
                self.learn(operation);
            }
            (Ok(Command::ControllerChanging(_)), _) => {
                (self.grip, self.has_assigned) = (self.grip.min(Grip::Follow), false);
                self.owes_consent = true;
            }
            (_, Some(failure)) => {
                if failure.may_concern(Mti::TRAIN_CONTROL_COMMAND) && failure.code().is_permanent()
                {
                    self.handle_rejection(ThrottleError::Rejected(failure.code()));
                }
                return false;
            }
            _ => return false,
        }
        true
    }

    fn handle_reply(&mut self, reply: Reply, own: NodeId) {
        match (self.asked, reply) {
            (_, Reply::Heartbeat(_)) => return self.owes_heartbeat = self.grip == Grip::Drive,
            (Some(Command::AssignController(_)), Reply::Assigned(0)) => {
                self.requests.assign = false
            }
            (Some(Command::AssignController(_)), Reply::Assigned(_)) => {
                return self.fail(ThrottleError::Refused);
            }
            (
                Some(Command::AttachListener(asked, _) | Command::DetachListener(asked)),
                Reply::Attached(id, result) | Reply::Detached(id, result),
            ) if id == asked => match result {
                // A train that has no room for a listener can be driven all the same.
                _ if id == own && mem::take(&mut self.requests.attach) => {}
                Ok(()) => self.requests.link = None,
                Err(code) => return self.fail(ThrottleError::Rejected(code)),
            },
            (Some(Command::QuerySpeeds), Reply::Speeds { .. }) if self.is_overtaken => {}
            (Some(Command::QuerySpeeds), Reply::Speeds { set, is_emergency, .. }) => {
                self.state.apply(Operation::Speed(set.unwrap_or_default()));
                if is_emergency {
                    self.state.apply(Operation::EmergencyStop);
                }
                self.requests.speeds = false;
            }
            (Some(Command::QueryFunction(asked)), Reply::Function(number, value))
                if number == asked =>
            {
                self.learn(Operation::Function(number, value));
            }
            _ => return,
        }
        self.settle();
    }

    /// A train need have neither listeners nor every function.
    fn handle_rejection(&mut self, error: ThrottleError) {
        match self.asked {
            Some(Command::AttachListener(..)) if self.requests.attach => {
                (self.requests.attach, self.has_attached) = (false, false);
            }
            Some(Command::QueryFunction(number)) => self.learn(Operation::Function(number, 0)),
            Some(_) => self.fail(error),
            None => return,
        }
        self.settle();
    }

    pub(super) fn handle_notice(&mut self, notice: Notice<'_>) {
        let was_known = self.contact.is_known();
        self.contact.handle_notice(notice);
        // Whatever has happened meanwhile must be asked for. Another throttle may have taken over.
        let was_apart = was_known != self.contact.is_known() || notice == Notice::Initialized;
        if was_apart && !self.is_leaving() {
            self.start(false);
        }
    }

    pub(super) fn handle_timeout(&mut self, now: Instant) {
        self.contact.handle_timeout(now);
        let is_due = self.deadline.take_if(|at| now.has_reached(*at)).is_some();
        let is_waiting = !self.requests.is_empty() || !self.backlog.is_empty();
        if is_due && self.tries == TRIES || is_waiting && self.contact.is_absent() {
            self.fail(ThrottleError::NoAnswer);
        }
    }

    pub(super) fn poll_transmit(
        &mut self,
        urgency: Urgency,
        outbox: &mut Outbox<'_>,
        cx: &Context<'_>,
    ) -> Option<Envelope> {
        let may_ask = self.failure.is_none() && self.deadline.is_none();
        let is_due = match urgency {
            Urgency::Stop => self.backlog.has_stop,
            // A throttle is assigned before it operates a train (Train Control 6.1).
            Urgency::Operation => {
                let has_farewell = self.is_leaving() && (self.has_attached || self.has_assigned);
                let may_operate = !self.backlog.is_empty() && !self.requests.assign;
                self.owes_heartbeat || self.owes_consent || may_operate || has_farewell
            }
            Urgency::Request => may_ask && !self.requests.is_empty(),
        };
        let mut contact = self.contact;
        let envelope = is_due.then(|| {
            contact.send(outbox, cx, |peer, outbox| {
                if urgency == Urgency::Operation && mem::take(&mut self.owes_consent) {
                    return Some(Reply::ControllerChanged(0).emit(peer, outbox));
                }
                Some(self.next_command(urgency, cx)?.emit(peer, outbox))
            })
        });
        self.contact = contact;
        envelope?
    }

    fn next_command(&mut self, urgency: Urgency, cx: &Context<'_>) -> Option<Command> {
        if urgency == Urgency::Request {
            (self.asked, self.is_overtaken) = (self.requests.next(cx.id()), false);
            (self.deadline, self.tries) = (Some(cx.now() + PAUSE), self.tries + 1);
            self.has_assigned |= self.requests.assign;
            self.has_attached |= self.requests.attach && !self.requests.assign;
            self.asked
        } else if urgency == Urgency::Operation && mem::take(&mut self.owes_heartbeat) {
            Some(Command::NoOp)
        } else if let Some(operation) = self.backlog.take(&self.state) {
            Some(Command::Operate(operation))
        } else if mem::take(&mut self.has_attached) {
            Some(Command::DetachListener(cx.id()))
        } else {
            mem::take(&mut self.has_assigned).then(|| Command::ReleaseController(cx.id()))
        }
    }

    pub(super) fn poll_deadline(&self) -> Option<Instant> {
        Instant::earliest(self.deadline, self.contact.pause)
    }
}
