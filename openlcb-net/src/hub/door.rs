//! Letting clients in.

use std::net::IpAddr;
use std::{sync::Arc, time::Duration};

use tokio::net::TcpListener;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tokio::time::{Instant, sleep};

use super::{Port, Shared, Subnet};
use crate::Wire;

/// Whoever is refused may knock without a pause, and must not fill the disk.
const WARNING_GAP: Duration = Duration::from_secs(1);

#[derive(Debug)]
pub(super) struct Door {
    allowed: Vec<Subnet>,
    seats: Arc<Semaphore>,
}

impl Door {
    pub(super) fn new(allowed: Vec<Subnet>, seats: usize) -> Self {
        Self { allowed, seats: Arc::new(Semaphore::new(seats.min(Semaphore::MAX_PERMITS))) }
    }

    pub(super) async fn accept(self: Arc<Self>, listener: TcpListener, shared: Arc<Shared>) {
        let mut quiet_until = Instant::now();
        loop {
            if let Err(warning) = self.accept_one(&listener, &shared).await
                && Instant::now() >= quiet_until
            {
                tracing::warn!("{warning}");
                quiet_until = Instant::now() + WARNING_GAP;
            }
        }
    }

    async fn accept_one(&self, listener: &TcpListener, shared: &Arc<Shared>) -> Result<(), String> {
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
        shared.spawn(Port::client(shared, &wire, seat).serve_once(wire));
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
