//! A train's messages (Train Control 6, Train Search 6.1).

use core::time::Duration;

use openlcb_core::Instant;
use openlcb_event::{EventMessage, Role, Validity, well_known};
use openlcb_memory::Device;
use openlcb_message::{Envelope, ErrorCode, Message, Outbox, ParseError, Peer, Protocols};
use openlcb_mti::Mti;
use openlcb_train::{ALREADY_EXISTS, Command, Operation, Reply, Search};

use super::owed::Owed;
use super::{Train, TrainHandler};
use crate::trains::contact::Contact;
use crate::{Capacity, Context, Handling, Notice, Service};

/// A tool that has vanished holds its reservation for so long.
const RESERVATION: Duration = Duration::from_secs(60);
const BUSY: Handling = Handling::Rejected(ErrorCode::BUFFER_UNAVAILABLE);

impl<H: TrainHandler, C: Capacity> Train<H, C> {
    fn handle_command(&mut self, command: Command, source: Peer, cx: &Context<'_>) -> Handling {
        let reply = match command {
            Command::Operate(operation) | Command::Forwarded(operation) => {
                let is_forwarded = matches!(command, Command::Forwarded(_));
                if self.echoes.admits(operation, source, is_forwarded, &self.state, cx.now()) {
                    self.apply(operation);
                    self.listeners.pass_on(operation, |contact| contact.is(source, cx));
                    self.listeners.pace(is_forwarded, cx.now());
                }
                None
            }
            Command::ReleaseController(id) => {
                if self.controller.id() == Some(id) {
                    self.controller.replace(None);
                }
                None
            }
            Command::Unreserve => {
                self.reservation.take_if(|(holder, _)| *holder == source);
                None
            }
            Command::NoOp => None,
            Command::QueryFunction(number) => Some(Owed::Functions(source, number, 1)),
            // It is for a throttle on the same node.
            Command::ControllerChanging(_) => return Handling::Ignored,
            // What cannot be answered is not done.
            _ if self.debts.is_full() => return BUSY,
            _ => return self.handle_request(command, source, cx),
        };
        if reply.is_none_or(|reply| self.debts.owe(reply)) { Handling::Taken } else { BUSY }
    }

    fn handle_request(&mut self, command: Command, source: Peer, cx: &Context<'_>) -> Handling {
        let mut notice = None;
        let reply = match command {
            Command::QuerySpeeds => {
                let set = self.state.speed();
                Reply::Speeds {
                    set: Some(set),
                    is_emergency: self.state.is_emergency(),
                    commanded: Some(if self.is_held() { set.stopped() } else { set }),
                    actual: self.handler.actual_speed(),
                }
            }
            Command::AssignController(id) => {
                let former = self.controller.replace(Some(Contact::named_by(id, source, cx)));
                let former = former.filter(|it| it.id != id).and_then(|mut it| it.peer(cx));
                notice = former.map(|peer| Owed::Command(peer, Command::ControllerChanging(id)));
                Reply::Assigned(0)
            }
            Command::QueryController => Reply::Controller(self.controller.id()),
            Command::AttachListener(id, _) if id == cx.id() => {
                Reply::Attached(id, Err(ALREADY_EXISTS))
            }
            Command::AttachListener(id, flags) => {
                let result = self.listeners.attach(id, flags);
                // A controller that listens must not be sent its own operations.
                if let Some(controller) = self.controller.contact.filter(|it| it.id == id) {
                    self.listeners
                        .contacts()
                        .filter(|it| it.id == id)
                        .for_each(|it| *it = controller);
                }
                Reply::Attached(id, result)
            }
            Command::DetachListener(id) => Reply::Detached(id, self.listeners.detach(id)),
            Command::QueryListeners(index) => {
                let listener = |index: u8| {
                    self.listeners().nth(index.into()).map(|(id, flags)| (index, id, flags))
                };
                Reply::Listeners(self.listeners().count() as u8, index.and_then(listener))
            }
            Command::Reserve => {
                let is_free = self.reservation.is_none_or(|(holder, _)| holder == source);
                if is_free {
                    self.reservation = Some((source, cx.now() + RESERVATION));
                }
                Reply::Reserved((!is_free).into())
            }
            _ => return Handling::Rejected(ErrorCode::UNKNOWN_SUBCOMMAND),
        };
        self.debts.owe(Owed::Reply(source, reply));
        notice.map(|notice| self.debts.owe(notice));
        Handling::Taken
    }

    /// The four emergency events are routed automatically, and so are not identified (Event Transport 6).
    fn handle_event(&mut self, message: EventMessage<'_>) -> Handling {
        match message {
            EventMessage::Report(event, _) => _ = self.consume(event),
            EventMessage::IdentifyEvents
            | EventMessage::Identify(Role::Producer, well_known::IS_TRAIN) => {
                self.owes_identity = true;
                return Handling::Taken;
            }
            EventMessage::Identify(Role::Producer, event) => {
                let is_found = |search: &Search| search.matches(self.address, self.handler.name());
                if let Some(search) = Search::parse(event).filter(is_found) {
                    self.answer(search);
                    return Handling::Taken;
                }
            }
            _ => {}
        }
        Handling::Inert
    }

    fn contacts(&mut self) -> impl Iterator<Item = &mut Contact> {
        self.listeners.contacts().chain(&mut self.controller.contact)
    }

    fn watch_controller(&mut self, now: Instant) {
        self.controller.watch(!self.state.speed().is_stopped(), now);
    }

    fn next_debt(&mut self, outbox: &mut Outbox<'_>) -> Option<Envelope> {
        let identified =
            |event, validity| EventMessage::Identified(Role::Producer, event, validity);
        if core::mem::take(&mut self.owes_identity) {
            // Throttles would take Valid for the answer to their search.
            return Some(identified(well_known::IS_TRAIN, Validity::Unknown).emit(None, outbox));
        }
        Some(match self.debts.take()? {
            Owed::Reply(peer, reply) => reply.emit(peer, outbox),
            Owed::Command(peer, command) => command.emit(peer, outbox),
            Owed::Functions(peer, number, _) => {
                Reply::Function(number, self.state.function(number)).emit(peer, outbox)
            }
            Owed::Found(search) => identified(search.emit(), Validity::Valid).emit(None, outbox),
        })
    }
}

impl<H: TrainHandler, C: Capacity> Service for Train<H, C> {
    fn protocols(&self) -> Protocols {
        let fdi = if self.fdi.is_some() { Protocols::FDI } else { Protocols::empty() };
        Protocols::TRAIN_CONTROL | Protocols::EVENT_EXCHANGE | fdi
    }

    fn handle_message(&mut self, message: &Message<&[u8]>, cx: &mut Context<'_>) -> Handling {
        if message.mti() == Mti::TRAIN_CONTROL_COMMAND {
            self.controller.hear(message.source(), cx);
            let handling = match Command::parse(message) {
                Ok(command) => self.handle_command(command, message.source(), cx),
                Err(ParseError::TooShort) => Handling::Rejected(ErrorCode::INVALID_ARGUMENTS),
                Err(_) => Handling::Rejected(ErrorCode::UNKNOWN_SUBCOMMAND),
            };
            self.watch_controller(cx.now());
            handling
        } else if let Ok(event) = EventMessage::parse(message) {
            self.handle_event(event)
        } else if let Ok(Reply::ControllerChanged(_)) = Reply::parse(message) {
            Handling::Taken
        } else {
            self.contacts().for_each(|contact| _ = contact.handle_message(message));
            Handling::Ignored
        }
    }

    fn handle_notice(&mut self, notice: Notice<'_>, cx: &mut Context<'_>) {
        self.owes_identity |= notice == Notice::Initialized;
        self.debts.forget(notice);
        self.reservation.take_if(|(holder, _)| notice.ends(*holder));
        self.contacts().for_each(|contact| contact.handle_notice(notice));
        self.watch_controller(cx.now());
    }

    fn handle_timeout(&mut self, cx: &mut Context<'_>) {
        self.reservation.take_if(|(_, end)| cx.now().has_reached(*end));
        self.listeners.handle_timeout(cx.now());
        self.echoes.handle_timeout(cx.now());
        if self.controller.handle_timeout(cx.now()) {
            self.operate(Operation::Speed(self.state.speed().stopped()));
        }
    }

    fn poll_transmit(&mut self, outbox: &mut Outbox<'_>, cx: &mut Context<'_>) -> Option<Envelope> {
        self.watch_controller(cx.now());
        (self.listeners.poll_transmit(true, &self.state, outbox, cx))
            .or_else(|| self.controller.poll_transmit(outbox, cx))
            .or_else(|| self.listeners.poll_transmit(false, &self.state, outbox, cx))
            .or_else(|| self.next_debt(outbox))
    }

    fn poll_deadline(&self) -> Option<Instant> {
        let own = [
            self.echoes.poll_deadline(),
            self.reservation.map(|(_, end)| end),
            self.controller.poll_deadline(),
        ];
        own.into_iter().fold(self.listeners.poll_deadline(), Instant::earliest)
    }

    fn watches_peers(&self) -> bool {
        let has_contact = self.controller.id().is_some() || self.listeners.iter().next().is_some();
        has_contact || self.reservation.is_some() || !self.debts.is_empty()
    }

    fn device(&mut self) -> Option<&mut dyn Device> {
        Some(self)
    }
}
