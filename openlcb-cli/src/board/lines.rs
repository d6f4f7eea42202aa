//! Four outputs that events switch, laid out as `cdi.xml` says.

use std::time::Duration;

use openlcb_node::event::{Entry, EventHandler, Report, Table, Validity};
use openlcb_node::memory::{CDI, CONFIGURATION, CdiText, Device, Space};
use openlcb_node::{ErrorCode, EventId};

use super::State;
use super::store::{Part, Store};

const LINES: usize = 4;
/// Each line has a name, its state at the start, and four events: off and on to consume, and then
/// off and on to produce. An event's tag is its place among them all.
pub(super) const LINE_LEN: usize = 64;
const AT_START: usize = 31;
const FIRST_EVENT: usize = 32;
pub(super) const EVENTS: usize = 4 * LINES;
pub(super) const SETTINGS_LEN: usize = LINES * LINE_LEN;

/// Lines can be set up to switch each other for ever. This keeps that from filling the bus.
const MOST_REPORTS: u32 = 200;
const REPORT_PERIOD: Duration = Duration::from_secs(1);

pub(super) struct Lines {
    store: Store,
    settings: Part,
    cdi: CdiText,
    outputs: [bool; LINES],
    reported: [bool; LINES],
    period: (std::time::Instant, u32),
}

impl Lines {
    pub(super) fn new(store: Store) -> Self {
        let (settings, cdi) = (store.settings(), CdiText::new(include_str!("cdi.xml")));
        let (outputs, period) = ([false; LINES], (std::time::Instant::now(), 0));
        let mut lines = Self { store, settings, cdi, outputs, reported: outputs, period };
        lines.reboot();
        lines
    }

    fn event(&self, tag: usize) -> Option<EventId> {
        EventId::from_prefix(self.store.state().settings.get(event_offset(tag)..)?)
    }
}

pub(super) const fn event_offset(tag: usize) -> usize {
    tag / 4 * LINE_LEN + FIRST_EVENT + tag % 4 * 8
}

/// The events that the lines report.
pub(super) fn produced(state: &State) -> impl Iterator<Item = EventId> {
    let tags = (0..EVENTS).filter(|tag| tag % 4 >= 2);
    tags.filter_map(|tag| EventId::from_prefix(state.settings.get(event_offset(tag)..)?))
}

/// Gives the lines no names, and events that were never used before (Event Transport 6.6).
pub(super) fn reset(state: &mut State) -> Result<(), ErrorCode> {
    let first = state.take_unique_ids(EVENTS as u8)?.to_u64();
    state.settings = [0; SETTINGS_LEN];
    for (tag, id) in (0..EVENTS).zip(first..) {
        let room = state.settings.iter_mut().skip(event_offset(tag));
        room.zip(id.to_be_bytes()).for_each(|(to, from)| *to = from);
    }
    Ok(())
}

impl EventHandler for Lines {
    fn consume(&mut self, tag: u16, _: &Report<'_>) {
        let (line, on) = (usize::from(tag / 4), tag % 2 == 1);
        if let Some(output) = self.outputs.get_mut(line) {
            *output = on;
        }
    }

    fn validity(&self, tag: u16, _: EventId) -> Validity {
        self.outputs
            .get(usize::from(tag / 4))
            .map_or(Validity::Unknown, |&on| (on == (tag % 2 == 1)).into())
    }

    fn observes_identified(&self) -> bool {
        false
    }

    fn update(&mut self, table: &mut Table<'_>) {
        if !self.settings.take_changed() {
            return;
        }
        for tag in 0..EVENTS {
            // All zeros is how tools clear an event.
            match self.event(tag).filter(|id| id.to_u64() != 0) {
                Some(id) if tag % 4 < 2 => _ = table.set(tag as u16, Entry::consumer(id)),
                Some(id) => _ = table.set(tag as u16, Entry::producer(id)),
                None => table.remove(tag as u16),
            }
        }
    }

    fn poll_report(&mut self) -> Option<EventId> {
        loop {
            let mut lines = self.outputs.iter().zip(&mut self.reported).enumerate();
            let (line, (&on, reported)) = lines.find(|(_, (on, reported))| on != reported)?;
            *reported = on;
            if self.period.0.elapsed() > REPORT_PERIOD {
                self.period = (std::time::Instant::now(), 0);
            }
            self.period.1 += 1;
            let id = self.store.state().id;
            if self.period.1 > MOST_REPORTS {
                tracing::warn!(
                    "line {} of {id} changes too often to report; is it switching itself?",
                    line + 1
                );
                continue;
            }
            tracing::info!("line {} of {id} is {}", line + 1, if on { "on" } else { "off" });
            if let Some(event) =
                self.event(4 * line + 2 + usize::from(on)).filter(|id| id.to_u64() != 0)
            {
                return Some(event);
            }
        }
    }
}

impl Device for Lines {
    fn space(&mut self, number: u8) -> Option<&mut dyn Space> {
        match number {
            CONFIGURATION => Some(&mut self.settings),
            CDI => Some(&mut self.cdi),
            _ => None,
        }
    }

    fn unique_ids(&mut self, count: u8) -> Result<EventId, ErrorCode> {
        self.store.take_unique_ids(count)
    }

    fn factory_reset(&mut self) -> Result<(), ErrorCode> {
        self.store.change(reset)
    }

    fn reboot(&mut self) {
        self.settings = self.store.settings();
        let settings = self.store.state().settings;
        self.outputs =
            std::array::from_fn(|line| settings.get(line * LINE_LEN + AT_START) == Some(&1));
        self.reported = self.outputs;
    }
}
