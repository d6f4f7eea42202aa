//! A layout in a browser: its nodes, their settings, the connections and the traffic.
//!
//! ```no_run
//! use openlcb_layout::{CdiCache, Names};
//! use openlcb_net::Client;
//! use openlcb_web::Web;
//!
//! # async fn example() -> Result<(), Box<dyn std::error::Error>> {
//! let client = Client::connect("localhost").await?;
//! let listener = tokio::net::TcpListener::bind("127.0.0.1:8021").await?;
//! let web = Web::live(listener, &client, CdiCache::default(), Names::default())?;
//! println!("{}", web.url());
//! Ok(web.serve(std::future::pending()).await?)
//! # }
//! ```
//!
//! Whoever reaches the pages controls the layout. Requests with a foreign `Host` or `Origin` are refused,
//! and on any address but loopback so are those without the token in the [URL](Web::url). The paths and
//! answers behind the pages are no interface, and may change.

mod assets;
mod calls;
mod failure;
mod guard;
mod live;
mod pages;
mod routes;
mod site;

use std::sync::Arc;
use std::{fmt, io};

use axum::serve::ListenerExt;
use openlcb_layout::{CdiCache, Layout, Names};
use openlcb_net::Client;
use tokio::net::TcpListener;

use self::guard::Guard;
use self::site::Site;

/// The pages, ready to be served.
pub struct Web {
    listener: TcpListener,
    guard: Guard,
    site: Arc<Site>,
}

impl Web {
    /// The pages of the network that `client` is on. It will read every node.
    pub fn live(
        listener: TcpListener,
        client: &Client,
        cache: CdiCache,
        names: Names,
    ) -> io::Result<Self> {
        Self::new(listener, Site::live(client.clone(), cache, names))
    }

    /// The pages of a backup, which change nothing.
    pub fn read_only(listener: TcpListener, layout: Layout) -> io::Result<Self> {
        Self::new(listener, Site::read_only(layout))
    }

    fn new(listener: TcpListener, site: Site) -> io::Result<Self> {
        Ok(Self { guard: Guard::new(listener.local_addr()?)?, listener, site: Arc::new(site) })
    }

    /// What to open in a browser, with the token if one is needed.
    pub fn url(&self) -> String {
        self.guard.url()
    }

    /// Serves until `stop`, or until the client's link has ended for good. Nodes whose settings are being
    /// written are then told Update Complete.
    pub async fn serve(self, stop: impl Future<Output = ()>) -> io::Result<()> {
        let Self { listener, guard, site } = self;
        let listener = listener.tap_io(|stream| _ = stream.set_nodelay(true));
        let result = tokio::select! {
            result = axum::serve(listener, routes::router(Arc::clone(&site), guard)).into_future() => result,
            error = live::follow(&site) => Err(io::Error::other(error)),
            () = stop => Ok(()),
        };
        site.end_changes().await;
        result
    }
}

impl fmt::Debug for Web {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Web").finish_non_exhaustive()
    }
}

/// Locks `mutex` even if a task panicked while holding it.
fn lock<T>(mutex: &std::sync::Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
}
