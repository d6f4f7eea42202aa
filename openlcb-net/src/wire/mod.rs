//! A connection that carries CAN frames or native messages.
//!
//! Whatever is underneath, a wire for frames reads and writes plain GridConnect text.

#[cfg(all(feature = "socketcan", target_os = "linux"))]
mod can;
mod endpoint;
#[cfg(feature = "serial")]
pub(crate) mod serial;
pub(crate) mod tcp;
mod writer;

use std::{fmt, io};

use bytes::{Bytes, BytesMut};
use openlcb_node::Message;
use openlcb_node::can::{Control, Frame};
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite};
use tokio::net::TcpStream;
use tokio_util::codec::Decoder;

use self::endpoint::Backoff;
pub use self::endpoint::Endpoint;
#[cfg(feature = "serial")]
pub use self::serial::Adapter;
pub use self::tcp::DEFAULT_PORT;
pub(crate) use self::writer::Writer;
use crate::error::closed_by_peer;
use crate::{Error, GridConnectCodec, NativeCodec, Traffic};

/// How much is read at once.
pub(crate) const READ_SIZE: usize = 32 * 1024;

pub(crate) type Reader = Box<dyn AsyncRead + Send + Unpin>;

/// An open connection that carries CAN frames or, if it is [native](Self::into_native), messages.
///
/// Give it to a [`Runner`](crate::Runner) or a [`Hub`](crate::Hub), or use its frames directly. A
/// wire that takes no byte for 10 seconds has failed.
pub struct Wire {
    pub(crate) name: String,
    pub(crate) reader: Reader,
    pub(crate) writer: Writer,
    pub(crate) codec: GridConnectCodec,
    /// It takes the place of `codec` on a native wire.
    pub(crate) native: Option<NativeCodec>,
    /// What has been read but not decoded.
    pub(crate) input: BytesMut,
    /// Whether it leads straight to a CAN bus, which is slow, cannot be asked to wait, and has no
    /// other end to close it.
    pub(crate) is_bus: bool,
    backoff: Backoff,
}

impl Wire {
    /// Connects to a GridConnect hub at `HOST` or `HOST:PORT`.
    pub async fn connect(address: &str) -> Result<Self, Error> {
        Endpoint::tcp(address).open().await
    }

    /// A wire over any stream of GridConnect text. `name` is for the log.
    pub fn new(name: &str, stream: impl AsyncRead + AsyncWrite + Send + 'static) -> Self {
        let (reader, writer) = tokio::io::split(stream);
        Self::from_halves(name.into(), reader, writer)
    }

    /// The two ends of a wire within this process.
    pub fn pair() -> (Self, Self) {
        let (near, far) = tokio::io::duplex(READ_SIZE);
        (Self::new("in-process wire", near), Self::new("in-process wire", far))
    }

    /// Says whether each frame that is sent ends with a line feed. Unless told otherwise it does,
    /// except on a serial port.
    #[must_use]
    pub fn line_ends(self, line_ends: bool) -> Self {
        Self { codec: self.codec.line_ends(line_ends), ..self }
    }

    /// Has the wire carry native OpenLCB instead of GridConnect. A [`Hub`](crate::Hub) cannot use
    /// such a wire, but a [`Gateway`](crate::Gateway) and a [`Runner`](crate::Runner) can.
    #[must_use]
    pub fn into_native(self) -> Self {
        Self { native: Some(NativeCodec::new()), ..self }
    }

    /// Whether the wire carries native OpenLCB.
    pub fn is_native(&self) -> bool {
        self.native.is_some()
    }

    /// The next message on a native wire. Cancelling the call loses nothing.
    pub async fn receive_message(&mut self) -> Result<Message<Bytes>, Error> {
        let codec = self.native.as_mut().ok_or(Error::WrongKind)?;
        loop {
            if let Some(message) = codec.decode(&mut self.input).map_err(Error::link_down)? {
                return Ok(message);
            }
            fill(&mut self.reader, &mut self.input).await?;
        }
    }

    /// The next frame. Cancelling the call loses nothing.
    pub async fn receive(&mut self) -> Result<Frame, Error> {
        self.check_carries_frames()?;
        loop {
            if let Some(frame) = self.try_receive() {
                return Ok(frame);
            }
            fill(&mut self.reader, &mut self.input).await?;
        }
    }

    /// The next frame, if it has been read already.
    pub fn try_receive(&mut self) -> Option<Frame> {
        self.check_carries_frames().ok()?;
        self.codec.decode(&mut self.input).ok()?
    }

    /// Sends `frames`. Cancelling the call may cut one short.
    pub async fn send(&mut self, frames: &[Frame]) -> Result<(), Error> {
        self.check_carries_frames()?;
        let mut text = BytesMut::new();
        frames.iter().for_each(|frame| self.codec.write(frame, &mut text));
        self.writer.write_all(&text).await.map_err(Error::link_down)
    }

    /// What has been received. A CAN interface's frames count as the bytes of their text.
    pub fn traffic(&self) -> Traffic {
        self.native.as_ref().map_or(self.codec.traffic(), NativeCodec::traffic)
    }

    pub(crate) fn check_carries_frames(&self) -> Result<(), Error> {
        if self.is_native() { Err(Error::WrongKind) } else { Ok(()) }
    }

    pub(crate) fn tcp(stream: TcpStream) -> io::Result<Self> {
        tcp::tune(&stream)?;
        let name = stream.peer_addr()?.to_string();
        let (reader, writer) = stream.into_split();
        Ok(Self::from_halves(name, reader, writer))
    }

    /// How much text is worth queueing for this wire. All of it goes ahead of the next reply, and a
    /// kilobyte takes a sixth of a second at 57600 baud.
    pub(crate) fn high_water(&self) -> usize {
        if self.is_bus { 1024 } else { 32 * 1024 }
    }

    /// Closing a socket with unread input resets it, and the other end may then lose our last
    /// frames. So this reads until that end has closed too.
    pub(crate) async fn close(&mut self, last: &[u8]) -> io::Result<()> {
        self.writer.write_all(last).await?;
        self.writer.shutdown().await?;
        if !self.is_bus {
            tokio::io::copy(&mut self.reader, &mut tokio::io::sink()).await?;
        }
        Ok(())
    }

    fn from_halves(
        name: String,
        reader: impl AsyncRead + Send + Unpin + 'static,
        writer: impl AsyncWrite + Send + Unpin + 'static,
    ) -> Self {
        Self {
            name,
            reader: Box::new(reader),
            writer: Writer::new(writer),
            codec: GridConnectCodec::new(),
            native: None,
            input: BytesMut::new(),
            is_bus: false,
            backoff: Backoff::new(),
        }
    }
}

impl fmt::Debug for Wire {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Wire").field(&self.name).finish()
    }
}

/// Whether `frame` is a node's last Check ID. The wait for objections starts at the next poll, so
/// that must not come before the wire has taken the frame (Frame Transfer 6.2.1).
pub(crate) fn is_last_check(frame: &Frame) -> bool {
    matches!(Control::parse(frame), Some(Control::CheckId { sequence: 4, .. }))
}

/// Reads more into `input`. The end of the stream is an error.
pub(crate) async fn fill(
    reader: &mut (impl AsyncRead + Unpin),
    input: &mut BytesMut,
) -> Result<(), Error> {
    input.reserve(READ_SIZE);
    match reader.read_buf(input).await.map_err(Error::link_down)? {
        0 => Err(Error::link_down(closed_by_peer())),
        _ => Ok(()),
    }
}
