//! Outputs that events switch, and inputs that report their changes.

use core::time::Duration;

use openlcb_firmware::board::Pins;
use openlcb_node::event::{Entry, EventHandler, Report, Table, Validity};
use openlcb_node::memory::{CDI, CONFIGURATION, CdiText, Device, Space};
use openlcb_node::{ErrorCode, EventId, Instant};

use crate::settings::{EVENTS, Settings};

/// An event's tag is its place in the settings: twice its line, plus one for high.
const FIRST_INPUT: u16 = EVENTS / 2;
/// Longer than a contact bounces.
const SAMPLE_PERIOD: Duration = Duration::from_millis(20);

pub struct Lines {
    pins: Pins,
    settings: Settings,
    cdi: CdiText,
    inputs: u8,
    reported: u8,
    next_sample: Instant,
}

impl Lines {
    pub fn new(pins: Pins, settings: Settings) -> Self {
        let (cdi, inputs) = (CdiText::new(include_str!("cdi.xml")), pins.inputs());
        Self { pins, settings, cdi, inputs, reported: inputs, next_sample: Instant::from_millis(0) }
    }

    /// Reads the inputs, if it is time to.
    pub fn sample(&mut self, now: Instant) {
        if now.has_reached(self.next_sample) {
            self.next_sample = now + SAMPLE_PERIOD;
            self.inputs = self.pins.inputs();
        }
    }
}

/// The bit of an event's line, with the outputs in the low four, and whether it stands for high.
fn meaning(tag: u16) -> (u8, bool) {
    (1 << (tag / 2), tag % 2 == 1)
}

impl EventHandler for Lines {
    fn update(&mut self, table: &mut Table<'_>) {
        if !self.settings.space.take_changed() {
            return;
        }
        // The table has a slot for each tag, so it is never full.
        for tag in 0..EVENTS {
            match self.settings.event(tag) {
                Some(id) if tag < FIRST_INPUT => _ = table.set(tag, Entry::consumer(id)),
                Some(id) => _ = table.set(tag, Entry::producer(id)),
                None => table.remove(tag),
            }
        }
    }

    fn consume(&mut self, tag: u16, _: &Report<'_>) {
        let ((line, high), outputs) = (meaning(tag), self.pins.outputs());
        self.pins.set_outputs(if high { outputs | line } else { outputs & !line });
    }

    fn validity(&self, tag: u16, _: EventId) -> Validity {
        let ((line, high), levels) = (meaning(tag), self.inputs << 4 | self.pins.outputs());
        ((levels & line != 0) == high).into()
    }

    fn poll_report(&mut self) -> Option<EventId> {
        (0..4).find_map(|input| {
            let changed = (self.inputs ^ self.reported) & (1 << input);
            if changed == 0 {
                return None;
            }
            self.reported ^= changed;
            self.settings.event(FIRST_INPUT + 2 * input + u16::from(self.inputs & changed != 0))
        })
    }
}

impl Device for Lines {
    fn space(&mut self, number: u8) -> Option<&mut dyn Space> {
        match number {
            CONFIGURATION => Some(&mut self.settings.space),
            CDI => Some(&mut self.cdi),
            _ => None,
        }
    }

    fn factory_reset(&mut self) -> Result<(), ErrorCode> {
        self.settings.reset()
    }

    fn reboot(&mut self) {
        self.pins.set_outputs(0);
    }
}
