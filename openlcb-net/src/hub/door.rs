//! Letting clients in.

use std::net::{IpAddr, SocketAddr};
use std::{sync::Arc, time::Duration};

use tokio::net::TcpListener;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tokio::time::{Instant, sleep};

use super::Subnet;
use crate::wire::tcp;
use crate::{Error, Wire};

/// Whoever is refused may knock without a pause, and must not fill the disk.
const WARNING_GAP: Duration = Duration::from_secs(1);

#[derive(Debug)]
pub(crate) struct Door {
    allowed: Vec<Subnet>,
    seats: Arc<Semaphore>,
}

impl Door {
    pub(super) fn new(allowed: Vec<Subnet>, seats: usize) -> Self {
        Self { allowed, seats: Arc::new(Semaphore::new(seats.min(Semaphore::MAX_PERMITS))) }
    }

    /// Listens at `address`. Returns the address in use, and the task that has each client `served`.
    pub(crate) async fn open<F: Fn(Wire, OwnedSemaphorePermit) + Send + Sync + 'static>(
        door: &Arc<Self>,
        address: &str,
        serve: F,
    ) -> Result<(SocketAddr, impl Future<Output = ()> + use<F>), Error> {
        let listener = tcp::listen(address).await.map_err(|error| Error::open(address, error))?;
        let local = listener.local_addr().map_err(|error| Error::open(address, error))?;
        Ok((local, Arc::clone(door).accept(listener, serve)))
    }

    async fn accept(
        self: Arc<Self>,
        listener: TcpListener,
        serve: impl Fn(Wire, OwnedSemaphorePermit),
    ) {
        let mut quiet_until = Instant::now();
        loop {
            if let Err(warning) = self.accept_one(&listener, &serve).await
                && Instant::now() >= quiet_until
            {
                tracing::warn!("{warning}");
                quiet_until = Instant::now() + WARNING_GAP;
            }
        }
    }

    async fn accept_one(
        &self,
        listener: &TcpListener,
        serve: &impl Fn(Wire, OwnedSemaphorePermit),
    ) -> Result<(), String> {
        let (stream, peer) = match listener.accept().await {
            Ok(accepted) => accepted,
            Err(error) => {
                // Running out of descriptors would otherwise spin.
                sleep(Duration::from_millis(100)).await;
                return Err(format!("cannot accept a client: {error}"));
            }
        };
        let seat = self.admit(peer.ip()).map_err(|reason| format!("refused {peer}: {reason}"))?;
        let wire = Wire::tcp(stream).map_err(|error| format!("cannot accept {peer}: {error}"))?;
        serve(wire, seat);
        Ok(())
    }

    fn admit(&self, ip: IpAddr) -> Result<OwnedSemaphorePermit, &'static str> {
        if !self.allowed.is_empty() && !self.allowed.iter().any(|subnet| subnet.contains(ip)) {
            return Err("its address is not allowed");
        }
        Arc::clone(&self.seats)
            .try_acquire_owned()
            .map_err(|_| "the hub has all the clients it may")
    }
}
