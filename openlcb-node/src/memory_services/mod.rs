//! Memory Configuration, as services.

#[cfg(feature = "snip")]
mod acdi;
mod client;
mod devices;
mod server;
mod streams;

#[cfg(feature = "snip")]
pub use acdi::{Acdi, Volatile};
pub use client::{MemoryClient, MemoryHandler};
pub use server::Memory;
pub use streams::MemoryStreams;

use openlcb_memory::{Device, Mapped, Space};

/// One space is a service by itself.
impl<S: Space + 'static> crate::Service for Mapped<S> {
    fn device(&mut self) -> Option<&mut dyn Device> {
        Some(self)
    }
}
