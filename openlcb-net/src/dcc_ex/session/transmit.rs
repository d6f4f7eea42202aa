//! What a session sends, and when.

use std::time::{Duration, Instant};

use super::{Flight, Phase, Session};
use crate::dcc_ex::{Command, Version};

const FENCE: &str = "<#>";
/// An Arduino's buffer holds 63 bytes, and a greeting may follow with 15.
const WINDOW: usize = 48;
const IDLE: Duration = Duration::from_secs(1);
const PATIENCE: Duration = Duration::from_secs(3);
/// A packet is on the rails up to five times, for 10 ms at most. The station takes any number
/// at once, until its memory is full.
const PACKET: Duration = Duration::from_millis(50);

impl Session {
    /// The next text for the station, to be written in one piece.
    pub(crate) fn poll_transmit(&mut self, now: Instant) -> Option<String> {
        self.handle_time(now);
        let (version, since) = match &mut self.phase {
            Phase::Closed => return None,
            Phase::Greeting(greeting) => return greeting.poll_transmit(now).map(String::from),
            Phase::Ready { version, since } => (*version, *since),
        };
        let command = self.next_command();
        let mut text = match command {
            Some(command) => self.start(command, version, now),
            None if !self.flights.is_empty() => return None,
            None => match self.mirror.poll_question() {
                Some(address) => format!("<t {address}>"),
                None if self.power_so_far.is_some() || now >= since + IDLE => String::new(),
                None => return None,
            },
        };
        text += FENCE;
        if self.flights.is_empty() {
            self.phase = Phase::Ready { version, since: now };
        }
        self.flights.push_back(Flight { command, bytes: text.len(), is_refused: false });
        Some(text)
    }

    /// There is none once a greeting has failed. The connection is then of no more use.
    pub(crate) fn poll_deadline(&self) -> Option<Instant> {
        match &self.phase {
            Phase::Closed => None,
            Phase::Greeting(greeting) => Some(greeting.poll_deadline()),
            Phase::Ready { since, .. } => {
                let link = *since + if self.flights.is_empty() { IDLE } else { PATIENCE };
                [Some(link), self.rails_busy, self.programmer.poll_deadline()]
                    .into_iter()
                    .flatten()
                    .min()
            }
        }
    }

    fn handle_time(&mut self, now: Instant) {
        self.rails_busy.take_if(|until| now >= *until);
        self.events.extend(self.programmer.poll_timeout(now));
        match &self.phase {
            Phase::Greeting(greeting) if greeting.has_failed(now) => self.phase = Phase::Closed,
            Phase::Ready { since, .. } if !self.flights.is_empty() && now >= *since + PATIENCE => {
                self.handle_closed(&format!("the station has not answered for {PATIENCE:?}"));
                // Opening a serial port again would restart the station, so that comes last.
                self.handle_opened(false, now);
            }
            _ => {}
        }
    }

    /// Ordinary commands go one at a time, which leaves room for an urgent one.
    fn next_command(&mut self) -> Option<Command> {
        let mut queue = std::mem::take(&mut self.queue);
        let in_flight: usize = self.flights.iter().map(|flight| flight.bytes).sum();
        let command = queue.pop(|command| {
            if command.is_urgent() {
                return in_flight + command.to_string().len() + FENCE.len() <= WINDOW;
            }
            let must_wait = self.is_held(command)
                || command.adds_packet() && self.rails_busy.is_some()
                || command.needs_programming_track() && self.programmer.is_busy();
            self.flights.is_empty() && !must_wait
        });
        self.queue = queue;
        command
    }

    fn start(&mut self, command: Command, version: Version, now: Instant) -> String {
        self.mirror.handle_sent(command);
        if command.adds_packet() {
            self.rails_busy = Some(now + PACKET);
        }
        if command.needs_programming_track() {
            self.programmer.start(command, now);
        }
        self.is_holding &= command != Command::Resume;
        match command {
            Command::Pause if !version.can_pause() => {
                // `<!>` forgets the speeds, so they wait here.
                self.is_holding = true;
                for speed in self.mirror.our_speeds() {
                    self.queue.push(speed, true);
                }
                "<!>".into()
            }
            Command::Resume if !version.can_pause() => String::new(),
            _ => command.to_string(),
        }
    }
}
