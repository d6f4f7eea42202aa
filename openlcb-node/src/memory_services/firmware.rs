//! A node's side of Firmware Upgrade.

use core::mem;
use core::task::Poll;

use openlcb_memory::{Device, FIRMWARE, FIRMWARE_INVALID, OUT_OF_BOUNDS, Space};
use openlcb_message::{Envelope, ErrorCode, Message, Outbox, Protocols};

use crate::{Context, Handling, Service};

/// Where a new firmware goes. Its errors reach the tool, which knows those of
/// [`memory`](crate::memory) that start with `FIRMWARE_` by name.
#[allow(unused_variables)]
pub trait FirmwareHandler: 'static {
    /// The size of the largest firmware.
    fn capacity(&self) -> u32;

    /// Takes the next 1 to 64 bytes, at any alignment. An `offset` of zero starts a firmware afresh.
    fn write(&mut self, offset: u32, data: &[u8]) -> Result<(), ErrorCode>;

    /// The outcome of the last write, if it is stored later. While this is pending, no other write
    /// comes and the tool waits. Borrow the node when it is ready, so that it is asked again.
    fn poll_written(&mut self) -> Poll<Result<(), ErrorCode>> {
        Poll::Ready(Ok(()))
    }

    /// Checks the `len` bytes that were written, and makes them the firmware. Nothing else shows that
    /// a transfer by datagrams is whole, so a firmware should carry its length and a checksum.
    fn finish(&mut self, len: u32) -> Result<(), ErrorCode>;

    /// Whether there is a firmware to run. If not, the node stays in the Firmware Upgrade state.
    fn can_run(&self) -> bool {
        true
    }
}

/// Takes new firmware from a tool, through the node's [`Memory`](crate::Memory), and by stream if the
/// node has [`MemoryStreams`](crate::MemoryStreams).
///
/// The node restarts on its link as it enters and leaves the Firmware Upgrade state. Its other services
/// go on, so have the application stand still while the upgrade [is active](Self::is_active).
#[derive(Debug)]
pub struct Firmware<H> {
    handler: H,
    /// `None` in the Operating state.
    upload: Option<Upload>,
    is_storing: bool,
    must_restart: bool,
}

#[derive(Clone, Copy, Debug, Default)]
struct Upload {
    len: u32,
    /// Where the last write started.
    last: u32,
    /// Whether it comes by a stream that has not ended. The next transfer to start takes the place of
    /// one that broke off.
    is_streaming: bool,
    failure: Option<ErrorCode>,
}

impl<H: FirmwareHandler> Firmware<H> {
    /// Starts in the Operating state, if the handler [can run](FirmwareHandler::can_run).
    pub fn new(handler: H) -> Self {
        let upload = (!handler.can_run()).then(Upload::default);
        Self { handler, upload, is_storing: false, must_restart: false }
    }

    /// Whether the node is in the Firmware Upgrade state.
    pub fn is_active(&self) -> bool {
        self.upload.is_some()
    }

    /// The application's side.
    pub fn handler(&self) -> &H {
        &self.handler
    }

    /// The application's side.
    pub fn handler_mut(&mut self) -> &mut H {
        &mut self.handler
    }

    /// A failure stands until a transfer starts again (Firmware Upgrade 5.4.3).
    fn note(&mut self, result: Result<(), ErrorCode>) -> Result<(), ErrorCode> {
        if let Some(upload) = &mut self.upload {
            upload.failure = upload.failure.or(result.err());
        }
        result
    }

    fn check_idle(&mut self) -> Result<(), ErrorCode> {
        if self.poll_written().is_pending() { Err(ErrorCode::BUFFER_UNAVAILABLE) } else { Ok(()) }
    }

    fn store(&mut self, address: u32, data: &[u8], is_streamed: bool) -> Result<(), ErrorCode> {
        self.check_idle()?;
        let upload = self.upload.as_mut().ok_or(ErrorCode::PERMANENT)?;
        let end = address.saturating_add(data.len() as u32);
        // A stream's upload has begun when it opened.
        if address == 0 && (upload.is_streaming || !is_streamed) {
            *upload = Upload { is_streaming: is_streamed, ..Upload::default() };
        }
        // What is left of an earlier transfer is no part of this one, and must not spoil it.
        if is_streamed != upload.is_streaming {
            return Err(ErrorCode::INVALID_ARGUMENTS);
        }
        let result = match upload.failure {
            Some(code) => Err(code),
            // The tool has missed the acknowledgement.
            None if (address, end) == (upload.last, upload.len) => Ok(()),
            None if address != upload.len => Err(ErrorCode::INVALID_ARGUMENTS),
            // A datagram has room for a byte more, which a doubled frame can fill (Firmware Upgrade 5.4.2).
            None if data.len() > 64 => Err(ErrorCode::INVALID_ARGUMENTS),
            None if end > self.handler.capacity() => Err(OUT_OF_BOUNDS),
            None => self.handler.write(address, data).inspect(|()| {
                (upload.last, upload.len, self.is_storing) = (address, end, true);
            }),
        };
        self.note(result)
    }

    fn finish(&mut self) -> Result<(), ErrorCode> {
        let was_storing = self.is_storing;
        self.check_idle()?;
        let result = match self.upload {
            None => Ok(()),
            // The stream may have closed, with more of its last window to come.
            Some(Upload { is_streaming: true, failure: None, .. }) if was_storing => {
                return Err(ErrorCode::BUFFER_UNAVAILABLE);
            }
            Some(Upload { failure: Some(code), .. }) => Err(code),
            Some(Upload { is_streaming: true, .. }) => Err(FIRMWARE_INVALID),
            Some(Upload { len: 0, .. }) => {
                self.handler.can_run().then_some(()).ok_or(FIRMWARE_INVALID)
            }
            Some(Upload { len, .. }) => self.handler.finish(len),
        };
        self.note(result)
    }
}

impl<H: FirmwareHandler> Service for Firmware<H> {
    fn protocols(&self) -> Protocols {
        if self.is_active() {
            Protocols::FIRMWARE_UPGRADE_ACTIVE
        } else {
            Protocols::FIRMWARE_UPGRADE
        }
    }

    fn handle_message(&mut self, _: &Message<&[u8]>, _: &mut Context<'_>) -> Handling {
        Handling::Inert
    }

    /// The node has sent the acknowledgement by now, since its own replies go first.
    fn poll_transmit(&mut self, _: &mut Outbox<'_>, cx: &mut Context<'_>) -> Option<Envelope> {
        if mem::take(&mut self.must_restart) {
            cx.restart();
        }
        None
    }

    fn watches_peers(&self) -> bool {
        false
    }

    fn device(&mut self) -> Option<&mut dyn Device> {
        Some(self)
    }
}

impl<H: FirmwareHandler> Device for Firmware<H> {
    fn space(&mut self, number: u8) -> Option<&mut dyn Space> {
        (number == FIRMWARE && self.is_active()).then_some(self)
    }

    fn freeze(&mut self, space: u8, frozen: bool) -> Result<(), ErrorCode> {
        match (space, frozen) {
            (FIRMWARE, true) => {}
            (FIRMWARE, false) => self.finish()?,
            _ => return Err(ErrorCode::UNKNOWN_SUBCOMMAND),
        }
        (self.upload, self.must_restart) = (frozen.then(Upload::default), true);
        Ok(())
    }

    fn reboot(&mut self) {
        self.upload = (!self.handler.can_run()).then(Upload::default);
    }
}

/// The space `0xEF`.
impl<H: FirmwareHandler> Space for Firmware<H> {
    /// Not the capacity: a firmware that is too large must come to `write`, or nothing would note that
    /// it has failed.
    fn size(&self) -> u32 {
        u32::MAX
    }

    fn read(&mut self, _: u32, _: &mut [u8]) -> Result<(), ErrorCode> {
        Err(ErrorCode::PERMANENT)
    }

    fn write(&mut self, address: u32, data: &[u8]) -> Result<(), ErrorCode> {
        self.store(address, data, false)
    }

    fn write_streamed(&mut self, address: u32, data: &[u8]) -> Result<(), ErrorCode> {
        self.store(address, data, true)
    }

    fn poll_written(&mut self) -> Poll<Result<(), ErrorCode>> {
        if self.is_storing {
            let result = core::task::ready!(self.handler.poll_written());
            self.is_storing = false;
            _ = self.note(result);
        }
        Poll::Ready(self.upload.and_then(|upload| upload.failure).map_or(Ok(()), Err))
    }

    fn set_streaming(&mut self, is_streaming: bool) {
        if let Some(upload) = &mut self.upload {
            *upload = if is_streaming {
                Upload { is_streaming, ..Upload::default() }
            } else {
                Upload { is_streaming, ..*upload }
            };
        }
    }
}
