//! From the stream of a write to its space.

use core::task::{Poll, ready};

use openlcb_core::Instant;
use openlcb_message::{Envelope, ErrorCode, Message, Outbox};
use openlcb_stream::{Destination, Received};

use crate::{Device, Location, MAX_DATA, server};

/// The largest window of a write.
pub(super) const WINDOW: u16 = 256;

/// Data is stored only at the end of a window, and the tool is sent Proceed only when that is done. Flash
/// stalls a small processor, and frames that came meanwhile would be lost.
#[derive(Clone, Debug)]
pub(super) struct Writing {
    pub(super) destination: Destination,
    next: Location,
    block: [u8; WINDOW as usize],
    filled: usize,
    /// How much of the block the space has been given, while it is being stored.
    given: Option<usize>,
    /// How many bytes have come since the last store that was due. A flush stores early.
    gathered: u16,
}

impl Writing {
    pub(super) const fn new(destination: Destination, next: Location) -> Self {
        Self { destination, next, block: [0; WINDOW as usize], filled: 0, given: None, gathered: 0 }
    }

    pub(super) fn handle_message(
        &mut self,
        message: &Message<&[u8]>,
        device: &mut dyn Device,
        now: Instant,
    ) -> bool {
        match self.destination.handle_message(message, now) {
            None => return false,
            Some(Received::Data(data)) => data.iter().for_each(|&byte| self.push(byte)),
            Some(Received::Flush) => self.start_storing(),
            Some(_) => {}
        }
        self.go_on_storing(device);
        true
    }

    pub(super) fn poll_transmit(
        &mut self,
        outbox: &mut Outbox<'_>,
        device: &mut dyn Device,
        now: Instant,
    ) -> Option<Envelope> {
        // Once the stream is closed, an error is for `poll_finished` to report.
        self.destination.outcome().is_none().then(|| self.go_on_storing(device))?;
        let room = if self.given.is_some() { 0 } else { usize::MAX };
        self.destination.poll_transmit(outbox, now, room)
    }

    /// Stores what is left after the stream has closed.
    pub(super) fn poll_finished(&mut self, device: &mut dyn Device) -> Poll<Result<(), ErrorCode>> {
        self.start_storing();
        self.poll_stored(device)
    }

    fn push(&mut self, byte: u8) {
        if let Some(place) = self.block.get_mut(self.filled) {
            *place = byte;
            self.filled += 1;
        }
        self.gathered += 1;
        // Small windows are gathered, since to write flash a few bytes at a time would wear it out.
        if self.gathered == WINDOW - WINDOW % self.destination.window().max(1) {
            self.gathered = 0;
            self.start_storing();
        }
    }

    fn start_storing(&mut self) {
        self.given.get_or_insert(0);
    }

    fn go_on_storing(&mut self, device: &mut dyn Device) {
        if self.destination.outcome().is_none()
            && let Poll::Ready(Err(code)) = self.poll_stored(device)
        {
            self.given = None;
            self.destination.abort(code);
        }
    }

    fn poll_stored(&mut self, device: &mut dyn Device) -> Poll<Result<(), ErrorCode>> {
        while let Some(given) = self.given {
            if given > 0 {
                ready!(server::poll_written(device, self.next.space))?;
            }
            let left = self.block.get(given..self.filled).unwrap_or_default();
            if let Some(data) = left.chunks(MAX_DATA).next() {
                server::write_streamed(device, self.next, data)?;
                self.next.address = self.next.address.saturating_add(data.len() as u32);
                self.given = Some(given + data.len());
            } else {
                (self.filled, self.given) = (0, None);
            }
        }
        Poll::Ready(Ok(()))
    }
}
