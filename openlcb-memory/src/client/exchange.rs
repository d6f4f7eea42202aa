//! One command and its reply.

use core::time::Duration;

use openlcb_core::Instant;
use openlcb_datagram::{Ack, Datagram, DatagramError, Sender};
use openlcb_message::{ErrorCode, MIN_TIMEOUT, Message, Peer};
use openlcb_mti::Mti;

use crate::{Command, Reply, error_meaning};

/// A node that restarts at once acknowledges only by coming back, and some take many seconds.
const RESTART_TIME: Duration = Duration::from_secs(15);

#[derive(Clone, Debug)]
pub(super) struct Exchange {
    pub(super) sender: Sender,
    pub(super) command: Datagram,
    /// It may come ahead of the acknowledgement.
    pub(super) reply: Option<Datagram>,
    /// When the reply is overdue.
    deadline: Option<Instant>,
    pub(super) overdue: bool,
    /// A rejection that is called temporary, but that no repetition mends: a failed checksum needs a new
    /// transfer, and a CV needs somebody at the track.
    verdict: Option<ErrorCode>,
    /// How long the acknowledgement may take, and then the reply.
    patience: Duration,
}

impl Exchange {
    pub(super) fn new(peer: Peer, command: Datagram, timeout: Option<Duration>) -> Self {
        let sender = Sender::new(peer, command);
        let patience =
            timeout.unwrap_or(if may_restart(&command) { RESTART_TIME } else { MIN_TIMEOUT });
        Self {
            sender,
            command,
            reply: None,
            deadline: None,
            overdue: false,
            verdict: None,
            patience,
        }
    }

    pub(super) fn ack(&self) -> Option<Ack> {
        self.sender.outcome()?.ok()
    }

    /// Takes the acknowledgement or the reply, and returns whether `message` was one of them.
    pub(super) fn handle_message(&mut self, message: &Message<&[u8]>, now: Instant) -> bool {
        if message.mti() != Mti::DATAGRAM {
            let is_answer = self.sender.handle_message(message, now);
            if is_answer && message.mti() == Mti::DATAGRAM_REJECTED {
                let code = ErrorCode::from_prefix(message.payload());
                let is_final = code.is_temporary() && error_meaning(code).is_some();
                self.verdict = self.verdict.or(is_final.then_some(code));
            }
            return is_answer;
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
        let patience = self.ack().or(replied).map(|ack| ack.patience().max(self.patience));
        self.deadline = self.deadline.or(patience.map(|patience| now + patience));
    }

    /// Stops the wait for the reply, while a stream is doing the work.
    pub(super) fn suspend(&mut self) {
        self.deadline = None;
    }

    pub(super) fn handle_timeout(&mut self, now: Instant) {
        if self.sender_deadline().is_some_and(|deadline| now.has_reached(deadline)) {
            self.sender.handle_timeout(now);
        }
        self.overdue |= self.deadline.take_if(|deadline| now.has_reached(*deadline)).is_some();
    }

    pub(super) fn poll_deadline(&self) -> Option<Instant> {
        self.sender_deadline().or(self.deadline)
    }

    /// The sender itself waits no longer than the standard demands, which is enough once the reply
    /// has come.
    fn sender_deadline(&self) -> Option<Instant> {
        let waits = self.sender.is_in_flight() && self.reply.is_none();
        let longer = if waits { self.patience.saturating_sub(MIN_TIMEOUT) } else { Duration::ZERO };
        Some(self.sender.poll_deadline()? + longer)
    }

    /// The reply, or `None` for a command that has none, once the exchange is over.
    pub(super) fn outcome(&self) -> Option<Result<Option<Datagram>, DatagramError>> {
        if let Some(code) = self.verdict {
            return Some(Err(DatagramError::Rejected(code)));
        }
        let acknowledged = self.sender.outcome()?;
        match (acknowledged, self.reply) {
            (_, Some(reply)) => Some(Ok(Some(reply))),
            (Err(error), None) => Some(Err(error)),
            (Ok(ack), None) if !self.needs_reply(ack) => Some(Ok(None)),
            (Ok(_), None) => self.overdue.then_some(Err(DatagramError::NoReply)),
        }
    }

    /// Some nodes leave out Reply Pending, so only for a write does it decide.
    fn needs_reply(&self, ack: Ack) -> bool {
        match Command::parse(&self.command) {
            Ok(Command::Write(..) | Command::WriteUnderMask(..)) => ack.is_reply_pending(),
            _ => !may_restart(&self.command),
        }
    }
}

/// Whether a node may answer `command` by restarting (Memory Configuration 4.21 to 4.25).
pub(super) fn may_restart(command: &[u8]) -> bool {
    matches!(
        Command::parse(command),
        Ok(Command::Freeze(_)
            | Command::Unfreeze(_)
            | Command::UpdateComplete
            | Command::Reboot
            | Command::FactoryReset(_))
    )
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
