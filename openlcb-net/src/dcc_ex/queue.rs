//! The commands that wait, in the order in which they are to go.

use std::collections::VecDeque;

use super::Command;

/// The urgent commands stand at the front.
#[derive(Debug, Default)]
pub(super) struct Queue(VecDeque<Command>);

impl Queue {
    /// Adds `command`, unless it would take a new place and there is no room.
    pub(super) fn push(&mut self, command: Command, has_room: bool) -> bool {
        self.0.retain(|&waiting| !cancels(command, waiting));
        if command.is_urgent() {
            // What stops every train goes ahead of what stops one.
            let is_ahead = |other: &Command| {
                other.is_urgent()
                    && (command.locomotive().is_some() || other.locomotive().is_none())
            };
            self.0.insert(self.0.iter().take_while(|it| is_ahead(it)).count(), command);
        } else if let Some(waiting) = self.replaced_by(command) {
            *waiting = command;
        } else if has_room {
            self.0.push_back(command);
        } else {
            return false;
        }
        true
    }

    /// Takes the first command that `may_go`. No command passes a release of its locomotive, and no
    /// release passes such a command: it would take the slot again.
    pub(super) fn pop(&mut self, may_go: impl Fn(Command) -> bool) -> Option<Command> {
        let is_free = |(index, command): &(usize, Command)| {
            may_go(*command)
                && !self.iter().take(*index).any(|earlier| {
                    earlier.locomotive() == command.locomotive()
                        && (is_release(earlier) || is_release(*command))
                })
        };
        let (index, _) = self.iter().enumerate().find(is_free)?;
        self.0.remove(index)
    }

    pub(super) fn remove_speed(&mut self, address: u16) {
        self.0.retain(|waiting| waiting.is_urgent() || !waiting.is_speed_of(address));
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = Command> {
        self.0.iter().copied()
    }

    pub(super) fn len(&self) -> usize {
        self.0.len()
    }

    fn replaced_by(&mut self, command: Command) -> Option<&mut Command> {
        let its_own =
            |it: &&mut Command| !it.is_urgent() && it.locomotive() == command.locomotive();
        for waiting in self.0.iter_mut().rev().filter(its_own) {
            match (command, *waiting) {
                (Command::Function { number, .. }, Command::Function { number: other, .. })
                    if number == other =>
                {
                    return Some(waiting);
                }
                (Command::Speed { .. }, Command::Speed { .. })
                | (Command::Release { .. }, Command::Release { .. })
                | (Command::Power(_), Command::Power(_))
                | (Command::Resume, Command::Resume) => return Some(waiting),
                (Command::Release { .. }, _) | (_, Command::Release { .. }) => break,
                _ => {}
            }
        }
        None
    }
}

/// Whether `waiting` would undo `command`, or only repeat it.
fn cancels(command: Command, waiting: Command) -> bool {
    match command {
        Command::Speed { address, .. } => command.is_urgent() && waiting.is_speed_of(address),
        Command::Release { address } => !waiting.is_urgent() && waiting.is_speed_of(address),
        Command::Power(false) => matches!(waiting, Command::Power(_)),
        Command::Pause => matches!(waiting, Command::Pause | Command::Resume),
        _ => false,
    }
}

fn is_release(command: Command) -> bool {
    matches!(command, Command::Release { .. })
}
