//! One command and its reply.

use openlcb_core::Instant;
use openlcb_datagram::{Ack, Datagram, DatagramError, Sender};
use openlcb_message::{Message, Peer};
use openlcb_mti::Mti;

use crate::{Command, Reply};

#[derive(Clone, Debug)]
pub(super) struct Exchange {
    pub(super) sender: Sender,
    pub(super) command: Datagram,
    /// It may come ahead of the acknowledgement.
    pub(super) reply: Option<Datagram>,
    /// When the reply is overdue.
    deadline: Option<Instant>,
    pub(super) overdue: bool,
}

impl Exchange {
    pub(super) fn new(peer: Peer, command: Datagram) -> Self {
        Self {
            sender: Sender::new(peer, command),
            command,
            reply: None,
            deadline: None,
            overdue: false,
        }
    }

    pub(super) fn ack(&self) -> Option<Ack> {
        self.sender.outcome()?.ok()
    }

    /// Takes the acknowledgement or the reply, and returns whether `message` was one of them.
    pub(super) fn handle_message(&mut self, message: &Message<&[u8]>, now: Instant) -> bool {
        if message.mti() != Mti::DATAGRAM {
            return self.sender.handle_message(message, now);
        }
        let answers = message.source() == self.sender.peer()
            && !self.sender.is_due()
            && Command::parse(&self.command).is_ok_and(|it| is_answer(&it, message.payload()));
        if answers {
            self.reply = Datagram::new(message.payload()).ok();
        }
        answers
    }

    /// Starts the wait for the reply, if it is acknowledged and the wait has not begun.
    pub(super) fn await_reply(&mut self, now: Instant) {
        // A reply shows that the command arrived, even if its acknowledgement did not.
        let replied = self.reply.and(self.sender.outcome()).map(|_| Ack::DONE);
        self.deadline = self.deadline.or(self.ack().or(replied).map(|ack| now + ack.patience()));
    }

    /// Stops the wait for the reply, while a stream is doing the work.
    pub(super) fn suspend(&mut self) {
        self.deadline = None;
    }

    pub(super) fn handle_timeout(&mut self, now: Instant) {
        self.sender.handle_timeout(now);
        self.overdue |= self.deadline.take_if(|deadline| now.has_reached(*deadline)).is_some();
    }

    pub(super) fn poll_deadline(&self) -> Option<Instant> {
        self.sender.poll_deadline().or(self.deadline)
    }

    /// The reply, or `None` for a command that has none, once the exchange is over.
    pub(super) fn outcome(&self) -> Option<Result<Option<Datagram>, DatagramError>> {
        let acknowledged = self.sender.outcome()?;
        match (acknowledged, self.reply) {
            (_, Some(reply)) => Some(Ok(Some(reply))),
            (Err(error), None) => Some(Err(error)),
            (Ok(ack), None) if !self.needs_reply(ack) => Some(Ok(None)),
            (Ok(_), None) => self.overdue.then_some(Err(DatagramError::NoReply)),
        }
    }

    /// Whether the node may answer by restarting (Memory Configuration 4.21 to 4.25).
    pub(super) fn may_restart(&self) -> bool {
        matches!(
            Command::parse(&self.command),
            Ok(Command::Freeze(_)
                | Command::Unfreeze(_)
                | Command::UpdateComplete
                | Command::Reboot
                | Command::FactoryReset(_))
        )
    }

    /// Some nodes leave out Reply Pending, so only for a write does it decide.
    fn needs_reply(&self, ack: Ack) -> bool {
        match Command::parse(&self.command) {
            Ok(Command::Write(..) | Command::WriteUnderMask(..)) => ack.is_reply_pending(),
            _ => !self.may_restart(),
        }
    }
}

/// A late or stray reply is told from the right one by its kind, space and address.
fn is_answer(command: &Command<'_>, datagram: &[u8]) -> bool {
    let Ok(reply) = Reply::parse(datagram) else { return false };
    command.location() == reply.location()
        && match (*command, reply) {
            (Command::GetSpaceInfo(asked), Reply::SpaceInfo(space, _)) => asked == space,
            (Command::Read(..), Reply::Read(..))
            | (Command::ReadStream(..), Reply::ReadStream(..))
            | (Command::Write(..) | Command::WriteUnderMask(..), Reply::Write(..))
            | (Command::WriteStream(..), Reply::WriteStream(..))
            | (Command::GetOptions, Reply::Options(_))
            | (Command::Lock(_), Reply::Lock(_))
            | (Command::GetUniqueIds(_), Reply::UniqueIds(_)) => true,
            _ => false,
        }
}
