//! `olcb train --drive`: a throttle on the keyboard.

use std::future::pending;
use std::io::{self, Write};
use std::pin::{Pin, pin};

use anyhow::{Context, bail};
use crossterm::event::{self, Event, KeyCode, KeyEventKind, KeyModifiers};
use crossterm::terminal::{self, Clear, ClearType};
use openlcb_net::{Error, RemoteTrain};
use openlcb_node::Grip;
use openlcb_node::train::{Operation, Speed, State};
use tokio::sync::mpsc;

use crate::commands::trains::{functions, motion};
use crate::stop::hangup;
use crate::tool::Tool;

const KEYS: &str = "up/down or +/-: speed   page up/down: by 10   s: stop   space: EMERGENCY STOP\n\
                    r: reverse, at a standstill   0-9: functions   q: stop and quit";

/// Gives the terminal back as it was.
struct RawMode;

impl Drop for RawMode {
    fn drop(&mut self) {
        _ = terminal::disable_raw_mode();
        _ = writeln!(io::stdout());
    }
}

pub(super) async fn run(tool: &Tool, train: RemoteTrain) -> anyhow::Result<()> {
    let mut hangup = pin!(hangup()?);
    let mut watched = tool.train(train.id(), Grip::Follow).await?;
    let mut state = watched.state().await?;
    writeln!(io::stdout(), "{KEYS}")?;
    terminal::enable_raw_mode().context("cannot read single keys from the terminal")?;
    let (_raw, mut keys) = (RawMode, read_keys());
    // An operation is on its way once it has been polled, so the next key need not wait for its answer.
    let mut sending: Pin<Box<dyn Future<Output = Result<(), Error>>>> = Box::pin(pending());
    loop {
        show(&state)?;
        tokio::select! {
            biased;
            sent = &mut sending => {
                sending = Box::pin(pending());
                sent?;
            }
            () = &mut hangup => break,
            key = keys.recv() => {
                let Some(key) = key.filter(|&key| !matches!(key, KeyCode::Char('q') | KeyCode::Esc)) else { break };
                if let Some(operation) = operation(key, &state) {
                    state.apply(operation);
                    sending = Box::pin(send(&train, operation));
                }
            }
            changed = watched.changed() => {
                state = changed?;
                if watched.grip() != Grip::Drive {
                    bail!("another throttle has taken the train over");
                }
            }
        }
    }
    if !state.speed().is_stopped() {
        train.set_speed(state.speed().stopped()).await?;
        state.apply(Operation::Speed(state.speed().stopped()));
    }
    Ok(show(&state)?)
}

/// The keys end with Ctrl-C, Ctrl-D, or the terminal.
fn read_keys() -> mpsc::Receiver<KeyCode> {
    let (sender, keys) = mpsc::channel(64);
    std::thread::spawn(move || {
        while let Ok(event) = event::read() {
            let Event::Key(key) = event else { continue };
            let ends = key.modifiers.contains(KeyModifiers::CONTROL)
                && matches!(key.code, KeyCode::Char('c' | 'd'));
            if ends || key.kind != KeyEventKind::Release && sender.blocking_send(key.code).is_err()
            {
                break;
            }
        }
    });
    keys
}

fn operation(key: KeyCode, state: &State) -> Option<Operation> {
    let speed = state.speed();
    let faster = |by| Speed::from_step(speed.step().saturating_add_signed(by), speed.direction());
    Some(Operation::Speed(match key {
        KeyCode::Up | KeyCode::Char('+' | '=') => faster(1),
        KeyCode::Down | KeyCode::Char('-') => faster(-1),
        KeyCode::PageUp => faster(10),
        KeyCode::PageDown => faster(-10),
        KeyCode::Char('s' | 'S') => speed.stopped(),
        KeyCode::Char('r' | 'R') if speed.is_stopped() => speed.reversed(),
        KeyCode::Char(' ') => return Some(Operation::EmergencyStop),
        KeyCode::Char(digit) => {
            let number = digit.to_digit(10)?;
            return Some(Operation::Function(number, (state.function(number) == 0).into()));
        }
        _ => return None,
    }))
}

async fn send(train: &RemoteTrain, operation: Operation) -> Result<(), Error> {
    match operation {
        Operation::Speed(speed) => train.set_speed(speed).await,
        Operation::Function(number, value) => train.set_function(number, value).await,
        _ => train.emergency_stop().await,
    }
}

fn show(state: &State) -> io::Result<()> {
    let ([step, direction], mut out) = (motion(state), io::stdout());
    write!(out, "\r{direction} {step}  {}{}", functions(state), Clear(ClearType::UntilNewLine))?;
    out.flush()
}
