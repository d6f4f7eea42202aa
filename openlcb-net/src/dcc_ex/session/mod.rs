//! The conversation with a station, free of I/O. It outlasts any number of connections.

mod receive;
mod transmit;

use std::collections::VecDeque;
use std::time::Instant;

use super::greeting::Greeting;
use super::mirror::Mirror;
use super::parser::Parser;
use super::programmer::Programmer;
use super::queue::Queue;
use super::{Command, CvError, Event, SendError, Version};

/// How many commands and unread events may wait together. Stops are let in beyond it: there are at
/// most three for an address.
pub(super) const CAPACITY: usize = 256;

/// After any other call, call [`poll_transmit`](Self::poll_transmit) until it gives nothing, and
/// again at the [deadline](Self::poll_deadline).
#[derive(Debug, Default)]
pub(crate) struct Session {
    phase: Phase,
    parser: Parser,
    queue: Queue,
    flights: VecDeque<Flight>,
    programmer: Programmer,
    mirror: Mirror,
    events: VecDeque<Event>,
    /// What the lines about power have said so far. Only a fence shows that they have ended.
    power_so_far: Option<bool>,
    /// Whether speeds are kept back, since the firmware cannot pause.
    is_holding: bool,
    /// Until when the rails are busy with the last packet that was added.
    rails_busy: Option<Instant>,
    dropped: u64,
}

#[derive(Debug, Default)]
enum Phase {
    #[default]
    Closed,
    Greeting(Greeting),
    /// `since` is when a fence was last answered, or was sent while none was awaited.
    Ready {
        version: Version,
        since: Instant,
    },
}

/// A fence that has not been answered, and the command before it.
#[derive(Debug)]
struct Flight {
    command: Option<Command>,
    bytes: usize,
    is_refused: bool,
}

impl Session {
    /// Starts to greet on a new connection, which `may_restart` the station if it is a serial port.
    /// Success is an [`Event::Regained`], also the first time.
    pub(crate) fn handle_opened(&mut self, may_restart: bool, now: Instant) {
        self.handle_closed("the connection was replaced");
        self.phase = Phase::Greeting(Greeting::new(may_restart, now));
    }

    pub(crate) fn handle_closed(&mut self, reason: &str) {
        self.parser = Parser::default();
        if !matches!(std::mem::take(&mut self.phase), Phase::Ready { .. }) {
            return;
        }
        // Outages do not pile up for a caller who is not reading.
        if self.events.len() > 1 && matches!(self.events.back(), Some(Event::Regained(_))) {
            self.events.pop_back();
        } else {
            self.events.push_back(Event::Lost(reason.into()));
        }
        self.events.extend(self.programmer.finish(Err(CvError::Lost)));
        self.mirror.handle_loss();

        // The programmer has spoken for its command.
        let sent = self.flights.drain(..).filter_map(|flight| flight.command);
        let sent = sent.filter(|command| !command.needs_programming_track());
        let waiting = std::mem::take(&mut self.queue);
        for command in sent.chain(waiting.iter()) {
            // Nobody expects a train to start when a cable is put back.
            if command.is_stop() {
                self.queue.push(command, true);
            } else {
                self.dropped += 1;
                let result = Err(CvError::Lost);
                self.events.extend(command.tag().map(|tag| Event::Cv { tag, result }));
            }
        }
    }

    /// Queues `command`. While the station is lost, only stops are accepted.
    pub(crate) fn send(&mut self, command: Command) -> Result<(), SendError> {
        command.check()?;
        if !command.is_stop() && !self.is_ready() {
            return Err(SendError::Down);
        }
        let has_room = command.is_stop() || self.queue.len() + self.events.len() < CAPACITY;
        if !self.queue.push(command, has_room) {
            return Err(SendError::Full);
        }
        self.mirror.handle_queued(command);
        Ok(())
    }

    /// A change is worked out only now, so it is never older than a command that was sent.
    pub(crate) fn poll_event(&mut self) -> Option<Event> {
        if !self.events.is_empty() || !self.is_ready() {
            return self.events.pop_front();
        }
        self.mirror.poll_change(|| under_way(&self.flights, &self.queue))
    }

    /// How many commands the station has yet to take, without speeds that wait for a `Resume`.
    pub(crate) fn outstanding(&self) -> usize {
        let sent = self.flights.iter().filter(|flight| flight.command.is_some());
        sent.count() + self.queue.iter().filter(|&command| !self.is_held(command)).count()
    }

    pub(crate) fn is_releasing(&self) -> bool {
        under_way(&self.flights, &self.queue).any(|it| matches!(it, Command::Release { .. }))
    }

    /// How many commands all outages have cost.
    pub(crate) fn dropped(&self) -> u64 {
        self.dropped
    }

    fn is_ready(&self) -> bool {
        matches!(self.phase, Phase::Ready { .. })
    }

    fn is_held(&self, command: Command) -> bool {
        self.is_holding && matches!(command, Command::Speed { .. }) && !command.is_urgent()
    }
}

fn under_way(flights: &VecDeque<Flight>, queue: &Queue) -> impl Iterator<Item = Command> {
    flights.iter().filter_map(|flight| flight.command).chain(queue.iter())
}
