//! Conversions for drivers that implement `embedded-can`.

use embedded_can::{ExtendedId, Id, StandardId};

use crate::{CanId, Frame};

impl From<Id> for CanId {
    fn from(id: Id) -> Self {
        match id {
            Id::Standard(id) => Self::Standard(id.as_raw()),
            Id::Extended(id) => Self::Extended(id.as_raw()),
        }
    }
}

impl Frame {
    /// Copies a driver's frame, unless it is longer than classic CAN allows.
    pub fn from_embedded(frame: &impl embedded_can::Frame) -> Option<Self> {
        if frame.is_remote_frame() {
            Self::remote(frame.id().into(), frame.dlc())
        } else {
            Self::with_id(frame.id().into(), frame.data())
        }
    }

    /// Copies this into a driver's frame, unless the driver refuses it.
    pub fn to_embedded<F: embedded_can::Frame>(&self) -> Option<F> {
        let id = embedded_can::Frame::id(self);
        if self.is_remote() { F::new_remote(id, self.dlc()) } else { F::new(id, self.data()) }
    }
}

impl embedded_can::Frame for Frame {
    fn new(id: impl Into<Id>, data: &[u8]) -> Option<Self> {
        Self::with_id(id.into().into(), data)
    }

    fn new_remote(id: impl Into<Id>, dlc: usize) -> Option<Self> {
        Self::remote(id.into().into(), dlc)
    }

    fn is_extended(&self) -> bool {
        matches!(self.id(), CanId::Extended(_))
    }

    fn is_remote_frame(&self) -> bool {
        self.is_remote()
    }

    fn id(&self) -> Id {
        // A frame's identifier is always in range.
        match self.id() {
            CanId::Standard(id) => StandardId::new(id).unwrap_or(StandardId::MAX).into(),
            CanId::Extended(id) => ExtendedId::new(id).unwrap_or(ExtendedId::MAX).into(),
        }
    }

    fn dlc(&self) -> usize {
        self.dlc()
    }

    fn data(&self) -> &[u8] {
        self.data()
    }
}
