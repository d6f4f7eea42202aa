//! Address spaces (Memory Configuration 4.1).

use openlcb_message::ErrorCode;

use crate::{OUT_OF_BOUNDS, READ_ONLY};

/// A run of bytes that tools can read, and perhaps write.
///
/// The server checks bounds and [`is_read_only`](Self::is_read_only) first, so `read` and `write`
/// are only given addresses within the space.
#[allow(unused_variables)]
pub trait Space {
    /// How many bytes there are.
    fn size(&self) -> u32;

    /// The address of the first.
    fn lowest_address(&self) -> u32 {
        0
    }

    /// Whether writes are refused.
    fn is_read_only(&self) -> bool {
        false
    }

    /// Fills `buffer` with the bytes from `address` on.
    fn read(&mut self, address: u32, buffer: &mut [u8]) -> Result<(), ErrorCode>;

    /// As `read`, for a datagram to a space that is slow, such as a decoder's CVs. Returns how many bytes
    /// it has filled, which is at least one. While it is pending, the tool is kept waiting, and the same is
    /// asked again whenever the node has been borrowed.
    #[cfg(feature = "deferred")]
    fn poll_read(
        &mut self,
        address: u32,
        buffer: &mut [u8],
    ) -> core::task::Poll<Result<usize, ErrorCode>> {
        core::task::Poll::Ready(self.read(address, buffer).map(|()| buffer.len()))
    }

    /// Stores `data` from `address` on. The tool is told that the write is done when this returns,
    /// so it must be durable by then, unless `poll_written` defers it.
    fn write(&mut self, address: u32, data: &[u8]) -> Result<(), ErrorCode> {
        Err(READ_ONLY)
    }

    /// The outcome of the last write, for a space that keeps the data and stores it later. While this
    /// is pending, the tool is kept waiting. It is asked again whenever the node has been borrowed.
    ///
    /// Another tool's write may come meanwhile. Refuse that with [`ErrorCode::BUFFER_UNAVAILABLE`].
    #[cfg(feature = "deferred")]
    fn poll_written(&mut self) -> core::task::Poll<Result<(), ErrorCode>> {
        core::task::Poll::Ready(Ok(()))
    }

    /// Like `write`, for the data of a stream. A stream that broke off stays open until it times out,
    /// so only this tells its data from that of a tool that has gone on by datagrams.
    #[cfg(feature = "deferred")]
    fn write_streamed(&mut self, address: u32, data: &[u8]) -> Result<(), ErrorCode> {
        self.write(address, data)
    }

    /// Learns that the stream of a write has opened, and later that all its data is stored. After one
    /// that breaks off, the second call does not come.
    fn set_streaming(&mut self, is_streaming: bool) {}
}

impl dyn Space + '_ {
    /// How many bytes there are from `address` on, if that is in the space.
    pub(crate) fn left_from(&self, address: u32) -> Result<u32, ErrorCode> {
        let offset = address.checked_sub(self.lowest_address()).ok_or(OUT_OF_BOUNDS)?;
        self.size().checked_sub(offset).filter(|&left| left > 0).ok_or(OUT_OF_BOUNDS)
    }

    /// Whether `len` bytes may be written from `address` on.
    pub(crate) fn check_write(&self, address: u32, len: usize) -> Result<(), ErrorCode> {
        if self.is_read_only() {
            return Err(READ_ONLY);
        }
        if len as u64 > self.left_from(address)?.into() { Err(OUT_OF_BOUNDS) } else { Ok(()) }
    }
}

/// Fills `buffer` from `bytes`, and then with NULs.
fn copy_out(bytes: &[u8], address: u32, buffer: &mut [u8]) {
    let mut bytes = bytes.get(address as usize..).unwrap_or_default().iter();
    buffer.fill_with(|| bytes.next().copied().unwrap_or(0));
}

/// A space in memory: an array, a `Vec` or a borrowed slice.
#[derive(Clone, Debug)]
pub struct Ram<B> {
    bytes: B,
    written: bool,
}

impl<B: AsRef<[u8]> + AsMut<[u8]>> Ram<B> {
    /// A space that holds `bytes`.
    pub const fn new(bytes: B) -> Self {
        Self { bytes, written: true }
    }

    /// The bytes.
    pub fn bytes(&self) -> &[u8] {
        self.bytes.as_ref()
    }

    /// The bytes. To borrow them counts as a change.
    pub fn bytes_mut(&mut self) -> &mut [u8] {
        self.written = true;
        self.bytes.as_mut()
    }

    /// Whether the bytes may have changed since this was last called. The first call says yes.
    pub fn take_changed(&mut self) -> bool {
        core::mem::take(&mut self.written)
    }
}

impl<B: AsRef<[u8]> + AsMut<[u8]>> Space for Ram<B> {
    fn size(&self) -> u32 {
        self.bytes().len() as u32
    }

    fn read(&mut self, address: u32, buffer: &mut [u8]) -> Result<(), ErrorCode> {
        copy_out(self.bytes(), address, buffer);
        Ok(())
    }

    fn write(&mut self, address: u32, data: &[u8]) -> Result<(), ErrorCode> {
        let room =
            self.bytes_mut().get_mut(address as usize..).and_then(|it| it.get_mut(..data.len()));
        room.ok_or(OUT_OF_BOUNDS)?.iter_mut().zip(data).for_each(|(to, from)| *to = *from);
        Ok(())
    }
}

/// A space that cannot be written.
#[derive(Clone, Debug)]
pub struct ReadOnly<B>(B);

impl<B: AsRef<[u8]>> ReadOnly<B> {
    /// A space that holds `bytes`.
    pub const fn new(bytes: B) -> Self {
        Self(bytes)
    }
}

impl<B: AsRef<[u8]>> Space for ReadOnly<B> {
    fn size(&self) -> u32 {
        self.0.as_ref().len() as u32
    }

    fn is_read_only(&self) -> bool {
        true
    }

    fn read(&mut self, address: u32, buffer: &mut [u8]) -> Result<(), ErrorCode> {
        copy_out(self.0.as_ref(), address, buffer);
        Ok(())
    }
}

/// The space of a CDI: its XML, and the NUL that ends it.
#[derive(Clone, Debug)]
pub struct CdiText<B = &'static str>(ReadOnly<B>);

impl<B: AsRef<[u8]>> CdiText<B> {
    /// A space that holds `xml` and a NUL.
    pub const fn new(xml: B) -> Self {
        Self(ReadOnly(xml))
    }
}

impl<B: AsRef<[u8]>> Space for CdiText<B> {
    fn size(&self) -> u32 {
        self.0.size() + 1
    }

    fn is_read_only(&self) -> bool {
        true
    }

    fn read(&mut self, address: u32, buffer: &mut [u8]) -> Result<(), ErrorCode> {
        self.0.read(address, buffer)
    }
}
