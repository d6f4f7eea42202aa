//! Finding and breaking loops among a hub's wires.
//!
//! An alias lives behind one wire, so one that keeps changing between two raises a suspicion. The hub
//! then sends a probe down both. A probe that comes back proves a loop, and one wire of it is blocked:
//! it stays open, and carries nothing but probes until they stop coming back.
//!
//! Every hub of a ring suspects it at once, and only one may block. So a hub that sees another's
//! probe holds its own back, and of two that are under way the higher number goes on.
//! Where there are several loops, frames multiply until no probe gets through. A probe that
//! comes by two wires shows such a loop. The hub then probes those, and for a moment takes nothing else
//! from the wires under suspicion, which ends the storm.

use std::collections::{BTreeMap, VecDeque};
use std::sync::atomic::{AtomicBool, AtomicU16, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use openlcb_node::can::{CanId, Frame};
use tokio::time::Instant;

use crate::lock;

/// A standard frame, which nodes ignore and hubs pass on (Frame Transfer 4), at the lowest priority
/// that every CAN controller may send.
const PROBE_ID: CanId = CanId::Standard(0x7EF);
/// The first two bytes of a probe. The hub's number follows, and then the probe's.
const MARK: [u8; 2] = [0xFF, b'L'];
/// This many changes of wire, each within `CALM` of the last, are no node that has moved.
const SUSPICIOUS: u32 = 32;
const CALM: Duration = Duration::from_secs(1);
/// How long a hub leaves a loop to another that is probing it.
const COURTESY: Duration = Duration::from_millis(100);
/// How long a wire is not listened to, once another hub's probe has shown that it is in a loop.
const DEAFNESS: Duration = Duration::from_millis(250);
/// The least time between two rounds of probes. Up to as much again is drawn.
pub(super) const PROBE_GAP: Duration = Duration::from_secs(1);
/// A blocked wire is used again once this many probes in a row have not come back.
const MISSES: u8 = 3;
const REMEMBERED_PROBES: usize = 64;

/// A wire, as far as loops go.
#[derive(Debug)]
pub(super) struct Gate {
    number: u16,
    name: String,
    blocked: AtomicBool,
    deaf: AtomicBool,
    /// Tells the port that it has a probe to send, or has been blocked.
    pub(super) stirred: tokio::sync::Notify,
}

#[derive(Debug)]
pub(super) struct Loops {
    /// Tells this hub's probes from those of others.
    hub: u32,
    /// The wire on which each alias was last heard, or zero.
    homes: Box<[AtomicU16]>,
    state: Mutex<State>,
}

#[derive(Debug, Default)]
struct State {
    wires: BTreeMap<u16, Watched>,
    last_number: u16,
    changes: u32,
    last_change: Option<Instant>,
    /// The probes of the last suspicion, and when they were sent.
    round: Option<(Vec<u16>, Instant)>,
    quiet_until: Option<Instant>,
    next_probe: u16,
    /// Other hubs' probes, and their wires. Each is passed on once, or it would circle for ever.
    seen: VecDeque<([u8; 8], u16)>,
    deaf_until: Option<Instant>,
}

#[derive(Debug)]
struct Watched {
    gate: Arc<Gate>,
    is_due: bool,
    /// When an alias last changed to or from it.
    changed: Option<Instant>,
    /// The numbers of its latest probes.
    probes: VecDeque<u16>,
    /// How many have gone out since one came back.
    misses: u8,
}

impl Gate {
    pub(super) fn is_blocked(&self) -> bool {
        self.blocked.load(Relaxed)
    }
}

impl Default for Loops {
    fn default() -> Self {
        let homes = (0..0x1000).map(|_| AtomicU16::new(0)).collect();
        Self { hub: fastrand::u32(..), homes, state: Mutex::default() }
    }
}

impl Loops {
    pub(super) fn add(&self, name: &str) -> Arc<Gate> {
        let state = &mut *lock(&self.state);
        let mut numbers =
            (1..=u16::MAX).cycle().skip(state.last_number.into()).take(u16::MAX.into());
        state.last_number = numbers.find(|number| !state.wires.contains_key(number)).unwrap_or(0);
        let (number, name) = (state.last_number, name.into());
        let gate = Arc::new(Gate {
            number,
            name,
            blocked: false.into(),
            deaf: false.into(),
            stirred: Default::default(),
        });
        let watched = Watched {
            gate: Arc::clone(&gate),
            is_due: false,
            changed: None,
            probes: VecDeque::new(),
            misses: 0,
        };
        state.wires.insert(number, watched);
        gate
    }

    pub(super) fn remove(&self, gate: &Gate) {
        lock(&self.state).wires.remove(&gate.number);
    }

    /// Takes a frame that came through `gate`, and returns whether to pass it on.
    pub(super) fn admits(&self, gate: &Gate, frame: &Frame) -> bool {
        if frame.id() == PROBE_ID
            && let Ok(probe) = frame.data().try_into()
        {
            return self.admits_probe(gate, probe);
        }
        if gate.is_blocked() || gate.deaf.load(Relaxed) && self.stays_deaf(gate) {
            return false;
        }
        let source =
            frame.header().and_then(|header| header.source()).map_or(0, |alias| alias.get());
        if let Some(home) = self.homes.get(usize::from(source))
            && home.load(Relaxed) != gate.number
        {
            self.note_change(home.swap(gate.number, Relaxed), gate.number);
        }
        true
    }

    /// The probe that a suspicion has asked to go down the wire, if any.
    pub(super) fn poll_probe(&self, gate: &Gate) -> Option<Frame> {
        let state = &mut *lock(&self.state);
        let wire = state.wires.get_mut(&gate.number)?;
        let probe = *wire.probes.back().filter(|_| std::mem::take(&mut wire.is_due))?;
        self.probe(probe)
    }

    /// Asks for the next probe of a blocked wire, or unblocks it if the loop is gone.
    pub(super) fn check_again(&self, gate: &Gate) {
        let state = &mut *lock(&self.state);
        let Some(wire) = state.wires.get_mut(&gate.number) else { return };
        wire.misses += 1;
        if wire.misses > MISSES {
            gate.blocked.store(false, Relaxed);
            tracing::info!("{} carries frames again", gate.name);
        } else {
            state.send_probe(gate.number);
        }
    }

    fn probe(&self, number: u16) -> Option<Frame> {
        Frame::with_id(
            PROBE_ID,
            &[&MARK[..], &self.hub.to_be_bytes(), &number.to_be_bytes()].concat(),
        )
    }

    #[cold]
    fn stays_deaf(&self, gate: &Gate) -> bool {
        let stays = lock(&self.state).deaf_until.is_some_and(|until| Instant::now() < until);
        gate.deaf.store(stays, Relaxed);
        stays
    }

    #[cold]
    fn note_change(&self, from: u16, to: u16) {
        let (state, now) = (&mut *lock(&self.state), Instant::now());
        if state.wires.get(&from).is_none_or(|wire| wire.gate.is_blocked()) {
            return;
        }
        for wire in [from, to] {
            state.wires.entry(wire).and_modify(|wire| wire.changed = Some(now));
        }
        let calm = state.last_change.replace(now).is_none_or(|last| now > last + CALM);
        state.changes = if calm { 1 } else { state.changes.saturating_add(1) };
        if state.changes >= SUSPICIOUS && state.quiet_until.is_none_or(|until| now >= until) {
            state.start_round([from, to], now);
        }
    }

    #[cold]
    fn admits_probe(&self, gate: &Gate, probe: [u8; 8]) -> bool {
        let [m0, m1, a, b, c, d, high, low] = probe;
        let (hub, state, now) =
            (u32::from_be_bytes([a, b, c, d]), &mut *lock(&self.state), Instant::now());
        if [m0, m1] != MARK {
            return !gate.is_blocked();
        } else if hub == self.hub {
            state.probe_returned(u16::from_be_bytes([high, low]), gate.number);
            return false;
        } else if gate.is_blocked() {
            return false;
        } else if let Some(&(_, first)) = state.seen.iter().find(|(seen, _)| *seen == probe) {
            if first != gate.number {
                state.deaf_until = Some(now + DEAFNESS);
                let suspects = state
                    .wires
                    .values()
                    .filter(|wire| wire.changed.is_some_and(|at| now < at + CALM));
                suspects.for_each(|wire| wire.gate.deaf.store(true, Relaxed));
                if !state.is_probing(now) {
                    state.start_round([first, gate.number], now);
                }
            }
            return false;
        }
        if state.seen.len() == REMEMBERED_PROBES {
            state.seen.pop_front();
        }
        state.seen.push_back((probe, gate.number));
        let is_probing = state.is_probing(now);
        if is_probing && self.hub > hub {
            return false;
        }
        if is_probing {
            state.round = None;
        }
        if is_probing || state.quiet_until < Some(now + COURTESY) {
            state.quiet_until = Some(now + drawn(COURTESY));
        }
        true
    }
}

impl State {
    fn start_round(&mut self, wires: [u16; 2], now: Instant) {
        let probes = wires.into_iter().filter_map(|wire| self.send_probe(wire)).collect();
        (self.round, self.quiet_until) = (Some((probes, now)), Some(now + drawn(PROBE_GAP)));
    }

    /// An older probe has most likely found nothing, and must not hold up another hub.
    fn is_probing(&self, now: Instant) -> bool {
        self.round.as_ref().is_some_and(|(_, sent)| now < *sent + COURTESY)
    }
    fn send_probe(&mut self, wire: u16) -> Option<u16> {
        let wire = self.wires.get_mut(&wire)?;
        self.next_probe = self.next_probe.wrapping_add(1);
        if wire.probes.len() > MISSES.into() {
            wire.probes.pop_front();
        }
        wire.probes.push_back(self.next_probe);
        wire.is_due = true;
        wire.gate.stirred.notify_one();
        Some(self.next_probe)
    }

    fn probe_returned(&mut self, probe: u16, by: u16) {
        let is_open = |wire| self.wires.get(&wire).is_some_and(|wire| !wire.gate.is_blocked());
        let Some((&out, _)) = self.wires.iter().find(|(_, wire)| wire.probes.contains(&probe))
        else {
            return;
        };
        let (out_is_open, by_is_open) = (is_open(out), is_open(by));
        // A way back through another blocked wire is no loop.
        if by_is_open || by == out {
            self.wires.entry(out).and_modify(|wire| wire.misses = 0);
        }
        let suspected = self.round.as_ref().is_some_and(|(probes, _)| probes.contains(&probe));
        if !(suspected && out_is_open && by_is_open) {
            return;
        }
        (self.round, self.changes, self.quiet_until) = (None, 0, None);
        // Either wire breaks the loop, and the later is likely to be the mistake.
        let kept =
            self.wires.get(&out.min(by)).map(|wire| wire.gate.name.clone()).unwrap_or_default();
        let Some(Watched { gate, misses, .. }) = self.wires.get_mut(&out.max(by)) else { return };
        gate.blocked.store(true, Relaxed);
        gate.stirred.notify_one();
        *misses = 0;
        if out == by {
            tracing::warn!(
                "{kept} echoes, or leads to a loop; it is blocked for as long as frames come back on it"
            );
        } else {
            tracing::warn!(
                "{} and {kept} form a loop; the first is blocked until that ends, so join two networks in one place only",
                gate.name
            );
        }
    }
}

/// From `time` to twice that, so that two hubs do not stay in step.
pub(super) fn drawn(time: Duration) -> Duration {
    time.mul_f32(1.0 + fastrand::f32())
}
