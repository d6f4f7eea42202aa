//! Memory Configuration, as services.

#[cfg(feature = "snip")]
mod acdi;
mod client;
mod devices;
#[cfg(feature = "firmware")]
mod firmware;
mod server;
mod streams;

#[cfg(feature = "snip")]
pub use acdi::{Acdi, Volatile};
pub use client::{MemoryClient, MemoryHandler};
#[cfg(feature = "firmware")]
pub use firmware::{Firmware, FirmwareHandler};
pub use server::Memory;
pub use streams::MemoryStreams;

use openlcb_memory::{Device, Mapped, Space};

use crate::{Context, Handling, Message, Service};

/// One space is a service by itself.
impl<S: Space + 'static> Service for Mapped<S> {
    fn handle_message(&mut self, _: &Message<&[u8]>, _: &mut Context<'_>) -> Handling {
        Handling::Inert
    }

    fn watches_peers(&self) -> bool {
        false
    }

    fn device(&mut self) -> Option<&mut dyn Device> {
        Some(self)
    }
}
