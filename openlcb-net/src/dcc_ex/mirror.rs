//! Tells other throttles' changes from the echoes of our own.
//!
//! The station reports both alike. So two copies of its state are kept: what the caller believes,
//! from its own commands and from our events, and what the station holds. A value is compared only
//! while no command for it is under way. All its echoes have come by then, stale ones too, and what
//! still differs is another's doing.

use std::collections::{BTreeMap, BTreeSet};

use super::report::State;
use super::{Command, Event, Speed};

#[derive(Debug, Default)]
pub(super) struct Mirror {
    /// Bounded by the number of addresses.
    locomotives: BTreeMap<u16, Locomotive>,
    to_compare: BTreeSet<u16>,
    to_ask: BTreeSet<u16>,
    pub(super) power: Switch,
    pub(super) paused: Switch,
}

#[derive(Debug, Default)]
struct Locomotive {
    believed: State,
    held: Option<State>,
    /// Whether the believed speed was set by the caller.
    is_ours: bool,
}

#[derive(Debug, Default)]
pub(super) struct Switch {
    pub(super) believed: bool,
    pub(super) held: bool,
}

impl Switch {
    fn poll_change(&mut self) -> Option<bool> {
        (std::mem::replace(&mut self.believed, self.held) != self.held).then_some(self.held)
    }
}

impl Mirror {
    pub(super) fn handle_queued(&mut self, command: Command) {
        match (command, command.locomotive()) {
            (Command::Power(on), _) => self.power.believed = on,
            (Command::Pause | Command::Resume, _) => {
                self.paused.believed = command == Command::Pause
            }
            (Command::WriteCvOnMain { .. }, _) | (_, None) => {}
            (_, Some(address)) => {
                let locomotive = self.locomotives.entry(address).or_default();
                apply(command, &mut locomotive.believed);
                if !matches!(command, Command::Function { .. }) {
                    locomotive.is_ours = command.is_speed_of(address);
                }
            }
        }
    }

    /// The command is taken to work, so that an echo that is lost does not look like a change back.
    pub(super) fn handle_sent(&mut self, command: Command) {
        match command {
            Command::Power(on) => self.power.held = on,
            Command::Pause | Command::Resume => self.paused.held = command == Command::Pause,
            _ => {
                let Some(Locomotive { believed, held, .. }) = self.locomotive_of(command) else {
                    return;
                };
                if let Some(held) = held {
                    apply(command, held);
                }
                // An emergency stop that has overtaken a release is forgotten with the slot.
                if matches!(command, Command::Release { .. })
                    && believed.speed == Speed::EmergencyStop
                {
                    *believed = State { functions: believed.functions, ..State::default() };
                }
            }
        }
    }

    pub(super) fn handle_taken(&mut self, command: Command, is_refused: bool) {
        let Some(locomotive) = self.locomotive_of(command) else { return };
        if is_refused {
            locomotive.held = None;
        }
        self.to_compare.extend(command.locomotive());
    }

    /// Says whether the speed or the direction is new.
    pub(super) fn handle_report(&mut self, address: u16, state: State) -> bool {
        self.to_compare.insert(address);
        let before = self.locomotives.entry(address).or_default().held.replace(state);
        before.is_some_and(|it| (it.speed, it.forward) != (state.speed, state.forward))
    }

    /// Anything may happen during an outage, so each locomotive is asked about afterwards.
    pub(super) fn handle_loss(&mut self) {
        self.locomotives
            .retain(|_, it| it.held.take().is_some() || it.believed != State::default());
        self.to_ask = self.locomotives.keys().copied().collect();
    }

    pub(super) fn poll_question(&mut self) -> Option<u16> {
        self.to_ask.pop_first()
    }

    /// The commands that put our locomotives back after an emergency stop of all. One that is not
    /// known to run as we said is left standing.
    pub(super) fn our_speeds(&self) -> impl Iterator<Item = Command> {
        self.locomotives.iter().filter_map(|(&address, locomotive)| {
            let State { speed, forward, .. } = locomotive.believed;
            let held = locomotive.held?;
            let is_wanted = locomotive.is_ours
                && speed != Speed::EmergencyStop
                && (held.speed, held.forward) == (speed, forward);
            is_wanted.then_some(Command::Speed { address, speed, forward })
        })
    }

    /// The next difference in a value that no command `under_way` sets.
    pub(super) fn poll_change<I>(&mut self, under_way: impl Fn() -> I) -> Option<Event>
    where
        I: Iterator<Item = Command>,
    {
        self.poll_switch(&under_way).or_else(|| {
            while let Some(&address) = self.to_compare.first() {
                let locomotive = self.locomotives.get_mut(&address);
                match locomotive.and_then(|it| it.poll_change(address, under_way())) {
                    Some(change) => return Some(change),
                    None => self.to_compare.remove(&address),
                };
            }
            None
        })
    }

    pub(super) fn poll_switch<I>(&mut self, under_way: impl Fn() -> I) -> Option<Event>
    where
        I: Iterator<Item = Command>,
    {
        if !under_way().any(|it| matches!(it, Command::Power(_)))
            && let Some(on) = self.power.poll_change()
        {
            return Some(Event::Power(on));
        }
        if under_way().any(|it| matches!(it, Command::Pause | Command::Resume)) {
            return None;
        }
        self.paused.poll_change().map(Event::Paused)
    }

    fn locomotive_of(&mut self, command: Command) -> Option<&mut Locomotive> {
        self.locomotives.get_mut(&command.locomotive()?)
    }
}

impl Locomotive {
    fn poll_change(
        &mut self,
        address: u16,
        under_way: impl Iterator<Item = Command>,
    ) -> Option<Event> {
        let State { speed, forward, functions } = self.held?;
        let mut speed_differs = (speed, forward) != (self.believed.speed, self.believed.forward);
        let mut differing = functions ^ self.believed.functions;
        for command in under_way.filter(|it| it.locomotive() == Some(address)) {
            match command {
                Command::Speed { .. } => speed_differs = false,
                Command::Function { number, .. } => differing &= !bit(number),
                Command::Release { .. } => return None,
                _ => {}
            }
        }
        if speed_differs {
            (self.believed.speed, self.believed.forward, self.is_ours) = (speed, forward, false);
            return Some(Event::Speed { address, speed, forward });
        }
        let number = (0..32).find(|&number| differing & bit(number) != 0)?;
        self.believed.functions ^= bit(number);
        Some(Event::Function { address, number, on: functions & bit(number) != 0 })
    }
}

fn apply(command: Command, state: &mut State) {
    match command {
        Command::Speed { speed, forward, .. } => (state.speed, state.forward) = (speed, forward),
        Command::Function { number, on: true, .. } => state.functions |= bit(number),
        Command::Function { number, on: false, .. } => state.functions &= !bit(number),
        Command::Release { .. } => *state = State::default(),
        _ => {}
    }
}

/// None, for a function that the station does not report.
fn bit(number: u16) -> u32 {
    1_u32.checked_shl(number.into()).unwrap_or(0)
}
