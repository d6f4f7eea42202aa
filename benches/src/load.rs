//! Load for any GridConnect hub on loopback.

use std::io;
use std::net::SocketAddr;
use std::time::{Duration, Instant};

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio::task::JoinSet;

/// Connects `count` clients, and gives the hub time to take them in.
pub async fn connect(hub: SocketAddr, count: usize) -> io::Result<Vec<TcpStream>> {
    let mut clients = Vec::new();
    for _ in 0..count {
        let client = TcpStream::connect(hub).await?;
        client.set_nodelay(true)?;
        clients.push(client);
        tokio::time::sleep(Duration::from_millis(10)).await;
    }
    Ok(clients)
}

/// `count` event reports, each different.
pub fn reports(count: u64) -> Vec<u8> {
    (0..count).flat_map(|n| format!(":X195B4123N{n:016X};\n").into_bytes()).collect()
}

/// How long `text` takes from one client to `readers` others, each of which checks every byte.
pub async fn fan_out(hub: SocketAddr, readers: usize, text: &'static [u8]) -> io::Result<Duration> {
    let mut clients = connect(hub, readers + 1).await?;
    let mut sender = clients.pop().ok_or(io::ErrorKind::NotConnected)?;
    let (start, mut tasks) = (Instant::now(), JoinSet::new());
    for mut reader in clients {
        tasks.spawn(async move {
            let (mut expected, mut buffer) = (text, vec![0; 256 * 1024]);
            while !expected.is_empty() {
                let len = reader.read(&mut buffer).await?;
                let rest = buffer
                    .get(..len)
                    .filter(|_| len > 0)
                    .and_then(|came| expected.strip_prefix(came));
                expected = rest.ok_or_else(|| io::Error::other("a reader lost frames"))?;
            }
            io::Result::Ok(())
        });
    }
    sender.write_all(text).await?;
    tasks.join_all().await.into_iter().collect::<io::Result<()>>()?;
    Ok(start.elapsed())
}

/// Reads to the end of a frame. A hub may hold its line feed back.
async fn read_frame(client: &mut TcpStream) -> io::Result<()> {
    let mut text = Vec::with_capacity(64);
    while !text.contains(&b';') {
        if client.read_buf(&mut text).await? == 0 {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
    }
    Ok(())
}

/// The median time of a frame from one client to another and of one back.
pub async fn round_trip(hub: SocketAddr, count: usize) -> io::Result<Duration> {
    let [mut a, mut b] =
        connect(hub, 2).await?.try_into().map_err(|_| io::ErrorKind::NotConnected)?;
    let (line, mut times) = (reports(1), Vec::new());
    for _ in 0..count {
        let start = Instant::now();
        a.write_all(&line).await?;
        read_frame(&mut b).await?;
        b.write_all(&line).await?;
        read_frame(&mut a).await?;
        times.push(start.elapsed());
    }
    times.sort();
    Ok(times.get(count / 2).copied().unwrap_or_default())
}
