//! How to open a wire, and to open it again.

use std::{fmt, io, time::Duration};

use tokio::time::{Instant, sleep};

use super::{Wire, tcp};
use crate::Error;

const FIRST_PAUSE: Duration = Duration::from_millis(250);
const LONGEST_PAUSE: Duration = Duration::from_secs(5);
/// A wire that fails sooner is taken for another failed try: a full hub accepts, and then closes.
const PROVEN: Duration = Duration::from_secs(15);

/// Says how to open a [`Wire`]. It prints as its address, path or interface.
#[derive(Clone, Debug)]
pub struct Endpoint {
    place: Place,
    line_ends: Option<bool>,
}

#[derive(Clone, Debug)]
enum Place {
    Tcp(String),
    Native(String),
    #[cfg(feature = "serial")]
    Serial(std::path::PathBuf, super::Adapter),
    #[cfg(feature = "socketcan")]
    Can(String),
    #[cfg(feature = "mdns")]
    Mdns(Option<String>),
}

impl Endpoint {
    /// A GridConnect hub at `HOST` or `HOST:PORT`.
    pub fn tcp(address: &str) -> Self {
        Self::at(Place::Tcp(tcp::with_port(address)))
    }

    /// A node or a gateway that speaks native OpenLCB at `HOST:PORT`.
    pub fn native(address: &str) -> Self {
        Self::at(Place::Native(address.into()))
    }

    /// An adapter on a serial port. If it cannot be opened, the error lists the ports present.
    #[cfg(feature = "serial")]
    pub fn serial(path: impl Into<std::path::PathBuf>, adapter: super::Adapter) -> Self {
        Self::at(Place::Serial(path.into(), adapter))
    }

    /// A SocketCAN interface, such as `can0`. It opens only on Linux.
    #[cfg(feature = "socketcan")]
    pub fn can(interface: &str) -> Self {
        Self::at(Place::Can(interface.into()))
    }

    /// The hub that is advertised over mDNS under `name`, or else the first one to answer. It is
    /// looked for each time that the endpoint is opened.
    #[cfg(feature = "mdns")]
    pub fn mdns(name: Option<&str>) -> Self {
        Self::at(Place::Mdns(name.map(String::from)))
    }

    /// Does what [`Wire::line_ends`] does, for each wire that is opened.
    #[must_use]
    pub fn line_ends(self, line_ends: bool) -> Self {
        Self { line_ends: Some(line_ends), ..self }
    }

    /// Tries once to open a wire.
    pub async fn open(&self) -> Result<Wire, Error> {
        let wire =
            self.open_place().await.map_err(|error| Error::open(&self.to_string(), error))?;
        Ok(match self.line_ends {
            Some(line_ends) => wire.line_ends(line_ends),
            None => wire,
        })
    }

    /// Closes a wire that has `failed` with `error`, logs that, and tries until another is open. The
    /// pause between tries grows from a quarter of a second to five.
    pub async fn reopen(&self, failed: Wire, error: &Error) -> Wire {
        tracing::warn!("lost {self}: {}; reconnecting", error.cause());
        let mut pause = failed.backoff.next_pause();
        drop(failed);
        let mut logged = String::new();
        loop {
            sleep(pause).await;
            pause = LONGEST_PAUSE.min(pause * 2);
            match self.open().await {
                Ok(wire) => {
                    tracing::info!("reconnected to {self}");
                    return Wire { backoff: Backoff { pause, ..wire.backoff }, ..wire };
                }
                // An outage may last for weeks, so only news is logged.
                Err(error) if error.cause().to_string() != logged => {
                    logged = error.cause().to_string();
                    tracing::warn!("{error}: {logged}");
                }
                Err(_) => {}
            }
        }
    }

    fn at(place: Place) -> Self {
        Self { place, line_ends: None }
    }

    async fn open_place(&self) -> io::Result<Wire> {
        match &self.place {
            Place::Tcp(address) => Wire::tcp(tcp::connect(address).await?),
            Place::Native(address) => {
                Wire::tcp(tcp::connect(address).await?).map(Wire::into_native)
            }
            #[cfg(feature = "serial")]
            Place::Serial(path, adapter) => super::serial::open(path.clone(), *adapter).await,
            #[cfg(all(feature = "socketcan", target_os = "linux"))]
            Place::Can(interface) => super::can::open(interface),
            #[cfg(all(feature = "socketcan", not(target_os = "linux")))]
            Place::Can(_) => {
                Err(io::Error::new(io::ErrorKind::Unsupported, "only Linux has SocketCAN"))
            }
            #[cfg(feature = "mdns")]
            Place::Mdns(name) => Wire::tcp(crate::mdns::connect(name.as_deref()).await?),
        }
    }
}

impl fmt::Display for Endpoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.place {
            Place::Tcp(address) | Place::Native(address) => address.fmt(f),
            #[cfg(feature = "serial")]
            Place::Serial(path, _) => path.display().fmt(f),
            #[cfg(feature = "socketcan")]
            Place::Can(interface) => interface.fmt(f),
            #[cfg(feature = "mdns")]
            Place::Mdns(None) => "mdns".fmt(f),
            #[cfg(feature = "mdns")]
            Place::Mdns(Some(name)) => format!("mdns:{name}").fmt(f),
        }
    }
}

/// What a wire remembers of the tries that led to it.
#[derive(Clone, Copy)]
pub(super) struct Backoff {
    opened: Instant,
    pause: Duration,
}

impl Backoff {
    pub(super) fn new() -> Self {
        Self { opened: Instant::now(), pause: FIRST_PAUSE }
    }

    fn next_pause(self) -> Duration {
        if self.opened.elapsed() < PROVEN { self.pause } else { FIRST_PAUSE }
    }
}
