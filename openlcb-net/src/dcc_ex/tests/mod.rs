//! A session and the stand-in, in simulated time.

mod driver;
mod echoes;
mod firmware;
mod link;
mod parser;
mod programming;
mod queue;
#[path = "../../../tests/dcc_ex_station/mod.rs"]
mod station;

use std::time::{Duration, Instant};

use self::station::Model;
use super::session::Session;
use super::{Command, Event, Speed, Status, Version};

const FRESH: Status = Status { version: Version(5, 6, 0), slots: 4, power: false, paused: false };

struct Bench {
    session: Session,
    model: Model,
    now: Instant,
}

impl Bench {
    fn opened(model: Model, may_restart: bool) -> Self {
        let mut bench = Self { session: Session::default(), model, now: Instant::now() };
        bench.session.handle_opened(may_restart, bench.now);
        bench
    }

    fn with(model: Model) -> Self {
        let mut bench = Self::opened(model, false);
        assert!(matches!(bench.wait(200).as_slice(), [Event::Regained(_)]));
        bench
    }

    fn new() -> Self {
        Self::with(Model::new())
    }

    fn send(&mut self, commands: &[Command]) {
        commands.iter().for_each(|&command| self.session.send(command).unwrap());
    }

    /// Puts what is due into the station's buffer.
    fn transmit(&mut self) -> String {
        let text: String = std::iter::from_fn(|| self.session.poll_transmit(self.now)).collect();
        self.model.receive(text.as_bytes());
        assert_eq!(self.model.overrun, 0);
        text
    }

    /// Has the station work off its buffer, and the session hear it.
    fn answer(&mut self) -> bool {
        while self.model.step() {}
        let output = self.model.output();
        self.hear(&output);
        !output.is_empty()
    }

    fn hear(&mut self, text: &str) {
        self.session.handle_bytes(text.as_bytes(), self.now);
    }

    fn events(&mut self) -> Vec<Event> {
        std::iter::from_fn(|| self.session.poll_event()).collect()
    }

    /// Lets both talk for so many milliseconds. Time moves only to the session's deadlines.
    fn wait(&mut self, milliseconds: u64) -> Vec<Event> {
        let end = self.now + Duration::from_millis(milliseconds);
        let mut events = Vec::new();
        loop {
            let is_talking = !self.transmit().is_empty() | self.answer();
            events.extend(self.events());
            match self.session.poll_deadline().filter(|&deadline| deadline <= end) {
                _ if is_talking => {}
                Some(deadline) => {
                    assert!(deadline > self.now, "the session would spin");
                    self.now = deadline;
                }
                None => break,
            }
        }
        self.now = end;
        events
    }

    fn taken(&mut self) -> String {
        std::mem::take(&mut self.model.taken).concat()
    }
}

fn firmware(version: (u16, u16, u16)) -> Model {
    let mut model = Model::new();
    model.version = version;
    model
}

fn speed(address: u16, step: u8) -> Command {
    Command::Speed { address, speed: Speed::Step(step), forward: true }
}

fn stop(address: u16) -> Command {
    Command::Speed { address, speed: Speed::EmergencyStop, forward: true }
}

fn function(address: u16, number: u16, on: bool) -> Command {
    Command::Function { address, number, on }
}

fn turnout(address: u16) -> Command {
    Command::Accessory { address, normal: true, on: true }
}

fn runs(address: u16, step: u8) -> Event {
    Event::Speed { address, speed: Speed::Step(step), forward: true }
}
