//! The tool's side of an upgrade (Firmware Upgrade 5.5), with the habits of tools less careful than
//! ours: some send no Freeze to a node that is in its bootloader, and some send Unfreeze after a
//! failure.

use std::task::{Poll, ready};
use std::time::Duration;

use openlcb_node::datagram::DatagramError::Rejected;
use openlcb_node::memory::{Command, FIRMWARE, Job, Location, MemoryError, Transport};
use openlcb_node::{Browser, ErrorCode, MemoryClient, NodeId, Peer, Protocols};

use crate::app::{App, Shared};
use crate::board::Board;

/// Time enough for a node to get a new alias.
const RESTART_MILLIS: u32 = 400;
const PATIENCE: Duration = Duration::from_secs(6);

pub(crate) struct Upgrade {
    number: usize,
    id: NodeId,
    write: Job,
    ledger: Shared,
    step: Step,
    needs_freeze: bool,
    is_careless: bool,
    failure: Option<String>,
    /// When the next step is due.
    due: u32,
    /// Whether the question or the job of this step is out.
    has_begun: bool,
}

#[derive(Clone, Copy)]
enum Step {
    Look,
    Freeze,
    Entered,
    Write,
    Unfreeze { tries: u8 },
    Left,
}

impl Upgrade {
    pub(crate) fn new(number: usize, by: Transport, ledger: &Shared) -> Self {
        let it = ledger.borrow().operations[number].clone();
        Self {
            number,
            id: ledger.borrow().ids[it.to],
            write: Job::write(Location::new(FIRMWARE, 0), it.len as u32).by(by),
            ledger: ledger.clone(),
            step: Step::Look,
            needs_freeze: it.address & 1 == 0,
            is_careless: it.address & 2 == 0,
            failure: None,
            due: 0,
            has_begun: false,
        }
    }

    /// Goes on as far as it can, and returns whether the upgrade has ended.
    pub(crate) fn poll(&mut self, board: &mut Board) -> bool {
        let Poll::Ready(outcome) = self.poll_steps(board) else { return false };
        self.ledger.borrow_mut().finish(self.number, self.failure.take().map_or(outcome, Err));
        true
    }

    fn poll_steps(&mut self, board: &mut Board) -> Poll<Result<(), String>> {
        let command = |command| Job::command(command).unwrap();
        while self.ledger.borrow().millis >= self.due {
            let (step, pause) = match self.step {
                Step::Look => match ready!(self.is_in_bootloader(board))? && !self.needs_freeze {
                    true => (Step::Write, 0),
                    false => (Step::Freeze, 0),
                },
                Step::Freeze => {
                    match ready!(self.run(board, command(Command::Freeze(FIRMWARE))))? {
                        Err(error @ MemoryError::Datagram(Rejected(_))) => return fail(error),
                        _ => (Step::Entered, RESTART_MILLIS),
                    }
                }
                Step::Entered => match ready!(self.is_in_bootloader(board))? {
                    true => (Step::Write, 0),
                    false => return fail("the node works on"),
                },
                Step::Write => match ready!(self.run(board, self.write))? {
                    Err(error) if !self.is_careless => return fail(error),
                    written => {
                        self.failure = written.err().map(|error| error.to_string());
                        (Step::Unfreeze { tries: 5 }, 0)
                    }
                },
                Step::Unfreeze { tries } => {
                    match ready!(self.run(board, command(Command::Unfreeze(FIRMWARE))))? {
                        Err(MemoryError::Datagram(Rejected(ErrorCode::BUFFER_UNAVAILABLE)))
                            if tries > 0 =>
                        {
                            (Step::Unfreeze { tries: tries - 1 }, 1_000)
                        }
                        Err(error @ MemoryError::Datagram(Rejected(_))) => return fail(error),
                        _ => (Step::Left, RESTART_MILLIS),
                    }
                }
                Step::Left => match ready!(self.is_in_bootloader(board))? {
                    true => return fail("the node is still in its bootloader"),
                    false => return Poll::Ready(Ok(())),
                },
            };
            let due = self.ledger.borrow().millis + pause;
            (self.step, self.due, self.has_begun) = (step, due, false);
        }
        Poll::Pending
    }

    fn is_in_bootloader(&mut self, board: &mut Board) -> Poll<Result<bool, String>> {
        let browser = board.service::<Browser>();
        if !std::mem::replace(&mut self.has_begun, true) {
            browser.forget(self.id);
        }
        let protocols = ready!(browser.protocols(self.id)).map_err(|error| error.to_string())?;
        Poll::Ready(Ok(protocols.contains(Protocols::FIRMWARE_UPGRADE_ACTIVE)))
    }

    /// The outer error says that the job could not start.
    fn run(
        &mut self,
        board: &mut Board,
        job: Job,
    ) -> Poll<Result<Result<(), MemoryError>, String>> {
        if !self.has_begun {
            let peer = ready!(board.service::<Browser>().locate(self.id));
            self.start(board, peer.map_err(|error| error.to_string())?, job)?;
        }
        let ended = &mut board.service::<MemoryClient<App>>().handler_mut().ended;
        ended.remove(&self.number).map_or(Poll::Pending, |outcome| Poll::Ready(Ok(outcome)))
    }

    fn start(&mut self, board: &mut Board, peer: Peer, job: Job) -> Result<(), String> {
        self.has_begun = true;
        board.start_job(peer, job.timeout(PATIENCE), self.number).map_err(|full| full.to_string())
    }
}

fn fail(error: impl ToString) -> Poll<Result<(), String>> {
    Poll::Ready(Err(error.to_string()))
}
