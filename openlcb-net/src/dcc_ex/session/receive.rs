//! What the station's reports do to a session.

use std::time::Instant;

use super::{CAPACITY, Flight, Phase, Session, under_way};
use crate::dcc_ex::report::{Report, State};
use crate::dcc_ex::{Command, CvError, Event, Speed, Status, Version};

impl Session {
    pub(crate) fn handle_bytes(&mut self, bytes: &[u8], now: Instant) {
        for &byte in bytes {
            if let Some(report) = self.parser.push(byte) {
                self.handle_report(report, now);
            }
        }
    }

    fn handle_report(&mut self, report: Report, now: Instant) {
        match (&mut self.phase, report) {
            (Phase::Closed, _) => {}
            (_, Report::PowerFollows) => self.power_so_far = Some(false),
            (_, Report::Power(on)) => self.power_so_far = Some(on),
            (_, Report::Paused(paused)) => self.mirror.paused.held = paused,
            (_, Report::Locomotive { address, state }) => self.handle_locomotive(address, state),

            (Phase::Greeting(greeting), Report::Diagnostic) => greeting.handle_diagnostic(now),
            (Phase::Greeting(greeting), Report::Version(version)) => {
                greeting.handle_version(version, now);
            }
            (Phase::Greeting(greeting), Report::Slots(slots)) => {
                if let Some(version) = greeting.fenced() {
                    self.become_ready(version, slots, now);
                }
            }
            (Phase::Greeting(_), _) | (_, Report::Diagnostic) => {}

            // The answer to another's `<s>` does not come to us.
            (Phase::Ready { .. }, Report::Version(_)) => {
                self.handle_closed("the station has restarted");
                self.handle_opened(false, now);
                self.handle_report(report, now);
            }
            (Phase::Ready { since, .. }, Report::Slots(_)) => {
                *since = now;
                self.settle_power();
                if let Some(Flight { command: Some(command), is_refused, .. }) =
                    self.flights.pop_front()
                {
                    self.handle_taken(command, is_refused);
                }
            }
            (Phase::Ready { .. }, Report::Refusal) => {
                if let Some(flight) = self.flights.front_mut() {
                    flight.is_refused = true;
                }
            }
            (Phase::Ready { .. }, Report::CvRead { .. } | Report::CvWritten { .. }) => {
                self.events.extend(self.programmer.handle_report(report));
            }
        }
    }

    fn become_ready(&mut self, version: Version, slots: u16, now: Instant) {
        self.phase = Phase::Ready { version, since: now };
        self.settle_power();
        // The status tells of these.
        while self.mirror.poll_switch(|| under_way(&self.flights, &self.queue)).is_some() {}
        let (power, paused) = (self.mirror.power.believed, self.mirror.paused.believed);
        self.is_holding &= paused;
        self.events.push_back(Event::Regained(Status { version, slots, power, paused }));
    }

    fn settle_power(&mut self) {
        if let Some(on) = self.power_so_far.take() {
            self.mirror.power.held = on;
        }
    }

    fn handle_locomotive(&mut self, address: u16, state: State) {
        let is_new = self.mirror.handle_report(address, state);
        // Another throttle has taken over a locomotive that we would resume.
        if self.is_holding
            && is_new
            && state.speed != Speed::EmergencyStop
            && self.flights.iter().all(|flight| match flight.command {
                Some(command) => command != Command::Pause && !command.is_speed_of(address),
                None => true,
            })
        {
            self.queue.remove_speed(address);
        }
    }

    fn handle_taken(&mut self, command: Command, is_refused: bool) {
        self.mirror.handle_taken(command, is_refused);
        let event = match command {
            Command::WriteCvOnMain { value, tag, .. } => {
                let result = if is_refused { Err(CvError::Refused) } else { Ok(value) };
                Some(Event::Cv { tag, result })
            }
            _ if !is_refused => None,
            _ if command.needs_programming_track() => self.programmer.finish(Err(CvError::Refused)),
            // Nothing else limits how many stops are refused.
            _ if command.is_stop() && self.events.len() >= CAPACITY => None,
            _ => Some(Event::Refused(command)),
        };
        self.events.extend(event);
    }
}
