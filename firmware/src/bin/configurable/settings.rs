//! The board's Event IDs, laid out as `cdi.xml` says.

use openlcb_node::memory::Ram;
use openlcb_node::{ErrorCode, EventId, NodeId};

/// Four outputs and then four inputs, each with an event for low and one for high.
pub const EVENTS: u16 = 16;

/// The settings. They are in RAM because QEMU cannot write its flash. A real board keeps both them
/// and `next_unused` in flash or EEPROM, for which there is `memory::Stored`.
pub struct Settings {
    pub space: Ram<[u8; 8 * EVENTS as usize]>,
    node: NodeId,
    /// The last two bytes of the first of the node's own Event IDs that has never been used.
    next_unused: u16,
}

impl Settings {
    pub fn new(node: NodeId) -> Self {
        let space = Ram::new([0; 8 * EVENTS as usize]);
        let mut settings = Self { space, node, next_unused: 0 };
        // A new board has IDs to spare.
        _ = settings.reset();
        settings
    }

    /// The event in place `tag`, unless a tool has cleared it to zeros.
    pub fn event(&self, tag: u16) -> Option<EventId> {
        EventId::from_prefix(self.space.bytes().get(8 * usize::from(tag)..)?)
            .filter(|id| id.to_u64() != 0)
    }

    /// Gives every place an event that was never used before (Event Transport 6.6).
    pub fn reset(&mut self) -> Result<(), ErrorCode> {
        let first = self.node.to_u64() << 16 | u64::from(self.next_unused);
        self.next_unused = self.next_unused.checked_add(EVENTS).ok_or(ErrorCode::PERMANENT)?;
        let (places, _) = self.space.bytes_mut().as_chunks_mut();
        for (index, place) in places.iter_mut().enumerate() {
            *place = (first + index as u64).to_be_bytes();
        }
        Ok(())
    }
}
