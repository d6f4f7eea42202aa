//! Advertising and finding hubs with mDNS.

use std::net::SocketAddr;
use std::{fmt, io, time::Duration};

use mdns_sd::{IfKind, ResolvedService, ServiceDaemon, ServiceEvent, ServiceInfo};
use tokio::net::TcpStream;
use tokio::time::{Instant, timeout, timeout_at};

use crate::Error;
use crate::wire::tcp;

const SERVICE: &str = "_openlcb-can._tcp.local.";
const SEARCH_TIME: Duration = Duration::from_secs(5);
/// A hub may give addresses that cannot be reached from here, and they must not use up the search.
const ADDRESS_TIME: Duration = Duration::from_secs(2);
const GOODBYE_TIME: Duration = Duration::from_secs(1);

/// Tells the local network of a GridConnect hub, as `_openlcb-can._tcp`, until it is dropped.
///
/// A hub that is advertised must not join [`Endpoint::mdns(None)`](crate::Endpoint::mdns): it could
/// find itself, and frames would circle for ever.
pub struct Advertisement(Daemon);

impl Advertisement {
    /// Advertises the hub that listens at `address`, under a name of up to 63 bytes. An unspecified
    /// address stands for those of every interface, as they come and go.
    pub fn new(name: &str, address: SocketAddr) -> Result<Self, Error> {
        register(name, address).map(Self).map_err(|e| Error::open("mDNS", io::Error::other(e)))
    }

    /// Says goodbye, and waits until that is sent. A program that ends just after dropping the
    /// advertisement may stay in other machines' lists for a while.
    pub async fn withdraw(self) {
        if let Ok(status) = self.0.0.shutdown() {
            _ = timeout(GOODBYE_TIME, status.recv_async()).await;
        }
    }
}

impl fmt::Debug for Advertisement {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Advertisement").finish_non_exhaustive()
    }
}

fn register(name: &str, address: SocketAddr) -> mdns_sd::Result<Daemon> {
    // The machine's own name belongs to its own responder.
    let host = format!("openlcb-{:08x}.local.", fastrand::u32(..));
    let (ip, port) = (address.ip(), address.port());
    let mut service = if ip.is_unspecified() {
        ServiceInfo::new(SERVICE, name, &host, (), port, None)?.enable_addr_auto()
    } else {
        ServiceInfo::new(SERVICE, name, &host, ip, port, None)?
    };
    if ip.is_ipv4() {
        service.set_interfaces(vec![IfKind::IPv4]);
    }
    let daemon = Daemon(ServiceDaemon::new()?);
    daemon.0.register(service)?;
    Ok(daemon)
}

/// Connects to the first hub that has the `wanted` name, if one is given, and accepts.
pub(crate) async fn connect(wanted: Option<&str>) -> io::Result<TcpStream> {
    let daemon = Daemon(ServiceDaemon::new().map_err(io::Error::other)?);
    let events = daemon.0.browse(SERVICE).map_err(io::Error::other)?;
    let deadline = Instant::now() + SEARCH_TIME;
    let mut passed_over = std::collections::BTreeSet::new();
    while Instant::now() < deadline
        && let Ok(Ok(event)) = timeout_at(deadline, events.recv_async()).await
    {
        let ServiceEvent::ServiceResolved(hub) = event else { continue };
        let name = mdns_sd::instance_name_unescaped(&hub.fullname);
        if wanted.is_some_and(|wanted| !wanted.eq_ignore_ascii_case(&name)) {
            passed_over.insert(format!("; found {name:?}"));
        } else if let Some(stream) = connect_to(&hub).await {
            tracing::info!("found {name:?} at {}", stream.peer_addr()?);
            return Ok(stream);
        } else {
            passed_over.insert(format!("; {name:?} accepts no connection"));
        }
    }
    let passed_over: String = passed_over.into_iter().collect();
    Err(io::Error::new(
        io::ErrorKind::NotFound,
        format!("no such hub answered in 5 s{passed_over}"),
    ))
}

async fn connect_to(hub: &ResolvedService) -> Option<TcpStream> {
    let mut addresses: Vec<_> = hub.addresses.iter().collect();
    addresses.sort_by_key(|address| address.to_ip_addr());
    for address in addresses {
        // As text, a link-local address keeps its interface.
        let connect = tcp::connect((address.to_string(), hub.port));
        if let Ok(Ok(stream)) = timeout(ADDRESS_TIME, connect).await {
            return Some(stream);
        }
    }
    None
}

/// Stops the daemon's thread, which would otherwise outlive its handle.
struct Daemon(ServiceDaemon);

impl Drop for Daemon {
    fn drop(&mut self) {
        _ = self.0.shutdown();
    }
}
