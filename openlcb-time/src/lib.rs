//! The Broadcast Time protocol of OpenLCB: fast clocks.
//!
//! A [`Generator`] keeps a clock, and a [`Consumer`] follows and sets one. [`ClockEvent`] reads and
//! writes the Event IDs.
//!
//! ```
//! use openlcb_core::{EventId, Instant};
//! use openlcb_time::{ClockEvent, ClockId, ClockSettings, Generator};
//!
//! let id = EventId::from_u64(0x0101_0000_0100_851E);
//! assert_eq!(ClockEvent::parse(ClockId::FAST, id), Some(ClockEvent::SetTime("05:30".parse()?)));
//!
//! let settings = ClockSettings::new().time("23:58".parse()?).rate("60".parse()?).running(true);
//! let mut generator = Generator::new(ClockId::FAST, settings);
//! generator.handle_timeout(Instant::from_millis(0));
//! generator.handle_timeout(Instant::from_millis(3_000));
//! assert_eq!(generator.reading().to_string(), "2000-01-02 00:01, rate 60, running");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! Time is counted in whole quarters of a millisecond, so no rate rounds, and a clock is as exact as
//! the caller's. A running clock asks to be woken at each of its minutes, and catches up with a
//! caller that is up to 49 days late. Going backwards, a minute starts at its 59th second.
#![no_std]

mod alarms;
mod clock;
mod consumer;
mod event;
mod generator;
mod id;
mod identify;
mod reading;
mod settings;
#[cfg(test)]
mod tests;
mod text;
mod values;

pub use alarms::Alarms;
pub use consumer::Consumer;
pub use event::ClockEvent;
pub use generator::Generator;
pub use id::ClockId;
pub use reading::Reading;
pub use settings::ClockSettings;
pub use text::ParseClockError;
pub use values::{Date, Rate, Time, Year};
