//! A connection that carries CAN frames.

use std::net::{IpAddr, SocketAddr};
use std::{fmt, io, time::Duration};

use bytes::BytesMut;
use openlcb_node::can::Frame;
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio_util::codec::Decoder;

use crate::{Error, GridConnectCodec, Traffic};

/// The TCP port of GridConnect hubs.
pub const DEFAULT_PORT: u16 = 12021;

const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);
/// How much is read at once.
pub(crate) const READ_SIZE: usize = 32 * 1024;

/// An open connection that carries CAN frames.
///
/// Give it to a [`Runner`](crate::Runner) or a [`Hub`](crate::Hub), or use its frames directly.
pub struct Wire {
    pub(crate) name: String,
    pub(crate) reader: Box<dyn AsyncRead + Send + Unpin>,
    pub(crate) writer: Box<dyn AsyncWrite + Send + Unpin>,
    pub(crate) codec: GridConnectCodec,
    /// What has been read but not decoded.
    pub(crate) input: BytesMut,
}

impl Wire {
    /// Connects to a GridConnect hub at `HOST` or `HOST:PORT`.
    pub async fn connect(address: &str) -> Result<Self, Error> {
        let address = with_port(address);
        let connect = tokio::time::timeout(CONNECT_TIMEOUT, TcpStream::connect(&address));
        let stream = connect.await.map_err(io::Error::from).and_then(|connected| connected);
        stream.and_then(Self::tcp).map_err(|error| Error::open(&address, error))
    }

    /// A wire over any stream of GridConnect text. `name` is for the log.
    pub fn new(name: &str, stream: impl AsyncRead + AsyncWrite + Send + 'static) -> Self {
        let (reader, writer) = tokio::io::split(stream);
        Self::from_halves(name.into(), Box::new(reader), Box::new(writer))
    }

    /// The two ends of a wire within this process.
    pub fn pair() -> (Self, Self) {
        let (near, far) = tokio::io::duplex(READ_SIZE);
        (Self::new("in-process wire", near), Self::new("in-process wire", far))
    }

    /// Says whether each frame that is sent ends with a line feed. It does unless told otherwise.
    #[must_use]
    pub fn line_ends(self, line_ends: bool) -> Self {
        Self { codec: self.codec.line_ends(line_ends), ..self }
    }

    /// The next frame. Cancelling the call loses nothing.
    pub async fn receive(&mut self) -> Result<Frame, Error> {
        loop {
            if let Some(frame) = self.try_receive() {
                return Ok(frame);
            }
            fill(&mut self.reader, &mut self.input).await?;
        }
    }

    /// The next frame, if it has been read already.
    pub fn try_receive(&mut self) -> Option<Frame> {
        self.codec.decode(&mut self.input).ok()?
    }

    /// Sends `frames`. Cancelling the call may cut one short.
    pub async fn send(&mut self, frames: &[Frame]) -> Result<(), Error> {
        let mut text = BytesMut::new();
        frames.iter().for_each(|frame| self.codec.write(frame, &mut text));
        self.writer.write_all(&text).await.map_err(Error::link_down)?;
        self.writer.flush().await.map_err(Error::link_down)
    }

    /// What has been received.
    pub fn traffic(&self) -> Traffic {
        self.codec.traffic()
    }

    pub(crate) fn tcp(stream: TcpStream) -> io::Result<Self> {
        tune(&stream)?;
        let name = stream.peer_addr()?.to_string();
        let (reader, writer) = stream.into_split();
        Ok(Self::from_halves(name, Box::new(reader), Box::new(writer)))
    }

    fn from_halves(
        name: String,
        reader: Box<dyn AsyncRead + Send + Unpin>,
        writer: Box<dyn AsyncWrite + Send + Unpin>,
    ) -> Self {
        Self { name, reader, writer, codec: GridConnectCodec::new(), input: BytesMut::new() }
    }
}

impl fmt::Debug for Wire {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Wire").field(&self.name).finish()
    }
}

/// Reads more into `input`. The end of the stream is an error.
pub(crate) async fn fill(
    reader: &mut (impl AsyncRead + Unpin),
    input: &mut BytesMut,
) -> Result<(), Error> {
    input.reserve(READ_SIZE);
    match reader.read_buf(input).await.map_err(Error::link_down)? {
        0 => Err(Error::closed_by_peer()),
        _ => Ok(()),
    }
}

fn tune(stream: &TcpStream) -> io::Result<()> {
    // Configuring a node takes hundreds of round trips, and none may wait to be batched.
    stream.set_nodelay(true)?;
    let socket = socket2::SockRef::from(stream);
    // A small buffer shows soon that the other end is slow, and keeps little ahead of a reply.
    socket.set_send_buffer_size(128 * 1024)?;
    // Without probes, a hub that has vanished looks like a quiet bus.
    let probes = socket2::TcpKeepalive::new().with_time(Duration::from_secs(10));
    #[cfg(any(target_os = "linux", target_os = "macos", target_os = "windows"))]
    let probes = probes.with_interval(Duration::from_secs(2));
    socket.set_tcp_keepalive(&probes)
}

/// `address` with the default port, unless it has one.
pub(crate) fn with_port(address: &str) -> String {
    match address.trim_matches(['[', ']']).parse::<IpAddr>() {
        Ok(ip) => SocketAddr::new(ip, DEFAULT_PORT).to_string(),
        Err(_) if address.contains(':') => address.into(),
        Err(_) => format!("{address}:{DEFAULT_PORT}"),
    }
}

#[cfg(test)]
mod tests {
    use super::with_port;

    #[test]
    fn the_port_may_be_left_out() {
        for (given, full) in [
            ("layout.local", "layout.local:12021"),
            ("127.0.0.1", "127.0.0.1:12021"),
            ("127.0.0.1:5", "127.0.0.1:5"),
            ("::1", "[::1]:12021"),
            ("[::1]", "[::1]:12021"),
            ("[::1]:5", "[::1]:5"),
        ] {
            assert_eq!(with_port(given), full);
        }
    }
}
