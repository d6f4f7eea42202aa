//! Joining wires into one network.

mod port;
mod queues;

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use tokio::net::TcpListener;
use tokio_util::sync::CancellationToken;

use self::queues::Queues;
use crate::wire::with_port;
use crate::{Error, Wire};

/// Passes each frame from one wire to all the others, whole and in order.
///
/// Each wire has a bounded queue, and a full one makes the senders wait. A TCP client that keeps
/// them waiting for half a second is dropped, so nobody else loses a frame. Dropping the hub closes
/// its wires and listeners.
#[derive(Debug, Default)]
pub struct Hub {
    queues: Arc<Queues>,
    stop: CancellationToken,
}

impl Hub {
    /// A hub without wires.
    pub fn new() -> Self {
        Self::default()
    }

    /// Accepts GridConnect clients at `HOST` or `HOST:PORT`, and returns the address in use.
    pub async fn listen(&self, address: &str) -> Result<SocketAddr, Error> {
        let address = with_port(address);
        let listener = TcpListener::bind(&address).await;
        let listener = listener.map_err(|error| Error::open(&address, error))?;
        let local = listener.local_addr().map_err(|error| Error::open(&address, error))?;
        let (queues, stop) = (Arc::clone(&self.queues), self.stop.clone());
        tokio::spawn(self.stop.clone().run_until_cancelled_owned(async move {
            loop {
                match listener.accept().await.and_then(|(stream, _)| Wire::tcp(stream)) {
                    Ok(wire) => port::spawn(&queues, wire, true, &stop),
                    Err(error) => {
                        tracing::warn!("cannot accept a client: {error}");
                        // Running out of descriptors would otherwise spin.
                        tokio::time::sleep(Duration::from_millis(100)).await;
                    }
                }
            }
        }));
        Ok(local)
    }

    /// Adds a wire. However slow it is, it is waited for and not dropped.
    ///
    /// # Panics
    ///
    /// Outside a tokio runtime.
    pub fn attach(&self, wire: Wire) {
        port::spawn(&self.queues, wire, false, &self.stop);
    }

    /// How many wires and clients there are.
    pub fn wires(&self) -> usize {
        self.queues.len()
    }
}

impl Drop for Hub {
    fn drop(&mut self) {
        self.stop.cancel();
    }
}
