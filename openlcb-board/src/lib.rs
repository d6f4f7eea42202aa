//! An OpenLCB board: declare its [`Settings`], say in an [`Application`] what its events do, and run
//! that on its [`Hardware`].
//!
//! ```
//! use openlcb_board::{Application, Board, EventId, Info, Settings, Timer, info};
//!
//! #[derive(Settings)]
//! struct Config {
//!     /// On time: how long the lamp stays lit, in milliseconds
//!     #[setting(min = 100, default = 5000)]
//!     on_time: u16,
//!     #[setting(consumes)]
//!     light: EventId,
//!     #[setting(produces)]
//!     went_out: EventId,
//! }
//!
//! struct Lamp {
//!     is_lit: bool,
//!     timer: Timer,
//! }
//!
//! impl Application for Lamp {
//!     type Settings = Config;
//!     const INFO: Info = info! { manufacturer: "Example Works", model: "Lamp" };
//!
//!     fn handle(&mut self, _light: ConfigEvent, board: &mut Board<Config>) {
//!         self.is_lit = true;
//!         board.start_timer(&mut self.timer, board.settings().on_time.into());
//!     }
//!
//!     fn poll(&mut self, board: &mut Board<Config>) {
//!         if board.has_expired(&mut self.timer) {
//!             self.is_lit = false;
//!             board.report(ConfigEvent::WentOut);
//!         }
//!     }
//! }
//! ```
//!
//! - A tool's write is in the [`Store`] before it is acknowledged, and no power cut loses a setting.
//! - The application never sees a value that its declaration forbids.
//! - A [`Port`] has one frame on its way at a time, so none is lost or overtaken.
//!
//! | Feature | Adds |
//! |---|---|
//! | `defmt` | `defmt::Format` for IDs, texts, errors and [`Trouble`] |
//! | `embassy-time` | `EmbassyClock` |
//! | `std` | `run_on_hub`, which runs an application on a PC, and `FirmwareImage` |
//! | `upgrade` | `Hardware::run_upgradable`, and `prepare_boot` for its bootloader |
#![no_std]

#[cfg(feature = "std")]
extern crate std;

mod apart;
mod application;
mod board;
mod clock;
#[cfg(any(feature = "std", feature = "upgrade"))]
mod firmware_image;
mod hardware;
#[cfg(feature = "std")]
mod host;
mod identity;
mod keeper;
mod port;
mod reporter;
mod rounds;
mod settings;
mod store;
#[cfg(feature = "upgrade")]
mod upgrade;

pub use openlcb_derive::Settings;
pub use openlcb_node as node;
pub use openlcb_node::snip::{Info, info};
pub use openlcb_node::{EventId, Instant, NodeId};

pub use application::{Application, Trouble};
pub use board::{Board, Timer};
pub use clock::Clock;
#[cfg(feature = "embassy-time")]
pub use clock::EmbassyClock;
pub use embedded_can::ErrorKind;
#[cfg(feature = "std")]
pub use firmware_image::{FirmwareImage, ImageError};
pub use hardware::Hardware;
#[cfg(feature = "std")]
pub use host::run_on_hub;
pub use identity::node_id;
pub use port::{AsyncPort, NonBlocking, PolledPort, Port, WaitingPort};
pub use reporter::Reporter;
pub use settings::{Action, Declaration, Settings, Text};
pub use store::{Blocking, Store, StoreError};
#[cfg(feature = "upgrade")]
pub use upgrade::{Boot, BootError, prepare_boot};

/// What the macro's code uses. It may change with any version.
#[doc(hidden)]
pub mod __derive {
    pub use openlcb_node::event::Slot;

    pub use crate::board::Tag;
    pub use crate::settings::cdi::{cdi, cdi_len};
    pub use crate::settings::codec::{Reader, Writer};
    pub use crate::settings::fields::{Field, field_count, fields};
    pub use crate::settings::image::memory_len;
    pub use crate::settings::shape::{Item, Role, Shape, within};
}
