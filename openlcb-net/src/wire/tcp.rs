//! TCP sockets, set up for a layout.

use std::net::{IpAddr, SocketAddr};
use std::{io, time::Duration};

use tokio::net::{TcpListener, TcpSocket, TcpStream, ToSocketAddrs};

/// The TCP port of GridConnect hubs.
pub const DEFAULT_PORT: u16 = 12021;

const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);
/// After a power cut, every client comes back at once.
const BACKLOG: u32 = 1024;

pub(crate) async fn connect(address: impl ToSocketAddrs) -> io::Result<TcpStream> {
    let stream = tokio::time::timeout(CONNECT_TIMEOUT, TcpStream::connect(address)).await??;
    // Dialling a free local port again and again can be answered by the very socket that dials.
    if stream.local_addr()? == stream.peer_addr()? {
        return Err(io::ErrorKind::ConnectionRefused.into());
    }
    // Otherwise Linux takes no more until a third of the buffer is free. Behind a hub with a serial
    // port, that takes so long that the wire would pass for dead.
    #[cfg(target_os = "linux")]
    socket2::SockRef::from(&stream).set_tcp_notsent_lowat(8 * 1024)?;
    Ok(stream)
}

/// Listens at the first of the addresses that `address` names and that can be had.
pub(crate) async fn listen(address: &str) -> io::Result<TcpListener> {
    let mut result = Err(io::ErrorKind::AddrNotAvailable.into());
    for address in tokio::net::lookup_host(address).await? {
        result = result.or_else(|_| bind(address));
    }
    result
}

fn bind(address: SocketAddr) -> io::Result<TcpListener> {
    let socket = if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
    // On Windows, this would let us take over a port that is in use.
    socket.set_reuseaddr(cfg!(not(windows)))?;
    // Left alone, it grows to megabytes: minutes of a bus that pushes back.
    socket.set_recv_buffer_size(16 * 1024)?;
    socket.bind(address)?;
    socket.listen(BACKLOG)
}

pub(crate) fn tune(stream: &TcpStream) -> io::Result<()> {
    // Configuring a node takes hundreds of round trips, and none may wait to be batched.
    stream.set_nodelay(true)?;
    let socket = socket2::SockRef::from(stream);
    // A small buffer shows soon that the other end is slow, and keeps little ahead of a reply.
    socket.set_send_buffer_size(128 * 1024)?;
    // No probe is sent while data awaits its acknowledgement, by default for a quarter of an hour.
    #[cfg(target_os = "linux")]
    socket.set_tcp_user_timeout(Some(Duration::from_secs(30)))?;
    // Without probes, a hub that has vanished looks like a quiet bus.
    let probes = socket2::TcpKeepalive::new().with_time(Duration::from_secs(10));
    #[cfg(any(target_os = "linux", target_os = "macos", target_os = "windows"))]
    let probes = probes.with_interval(Duration::from_secs(2));
    socket.set_tcp_keepalive(&probes)
}

/// `address` with the default port, unless it has one.
pub(crate) fn with_port(address: &str) -> String {
    with_port_or(address, DEFAULT_PORT)
}

/// `address` with `port`, unless it has one.
pub(crate) fn with_port_or(address: &str, port: u16) -> String {
    match address.trim_matches(['[', ']']).parse::<IpAddr>() {
        Ok(ip) => SocketAddr::new(ip, port).to_string(),
        Err(_) if address.contains(':') => address.into(),
        Err(_) => format!("{address}:{port}"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn a_socket_sends_at_once_and_probes_a_quiet_peer() {
        let listener = listen("127.0.0.1:0").await.unwrap();
        let stream = connect(listener.local_addr().unwrap()).await.unwrap();
        tune(&stream).unwrap();
        assert!(stream.nodelay().unwrap());
        assert!(socket2::SockRef::from(&stream).keepalive().unwrap());
    }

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
