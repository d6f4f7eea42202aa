//! A layout in a browser: its nodes, their settings, the connections and the traffic.
//!
//! ```no_run
//! use openlcb_layout::Names;
//! use openlcb_net::Client;
//! use openlcb_web::Web;
//!
//! # async fn example() -> Result<(), Box<dyn std::error::Error>> {
//! let client = Client::connect("localhost").await?;
//! let listener = std::net::TcpListener::bind("127.0.0.1:8021")?;
//! let web = Web::live(listener, &client)?.with_names(Names::load("names.csv")?);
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

use std::net::TcpListener;
use std::sync::Arc;
use std::{fmt, io};

use axum::serve::ListenerExt;
use openlcb_layout::{CdiCache, Layout, Names};
use openlcb_net::Client;

use self::guard::Guard;
use self::site::Site;

/// The pages, ready to be served.
#[must_use]
pub struct Web {
    listener: TcpListener,
    guard: Guard,
    /// A backup has none.
    client: Option<Client>,
    cache: CdiCache,
    layout: Layout,
}

impl Web {
    /// The pages of the network that `client` is on. It will read every node.
    pub fn live(listener: TcpListener, client: &Client) -> io::Result<Self> {
        Self::new(listener, Some(client.clone()), Layout::default())
    }

    /// The pages of a backup, which change nothing.
    pub fn read_only(listener: TcpListener, layout: Layout) -> io::Result<Self> {
        Self::new(listener, None, layout)
    }

    fn new(listener: TcpListener, client: Option<Client>, layout: Layout) -> io::Result<Self> {
        let guard = Guard::new(listener.local_addr()?)?;
        Ok(Self { listener, guard, client, cache: CdiCache::default(), layout })
    }

    /// Has it use and fill `cache`, in place of one in memory.
    pub fn with_cache(self, cache: CdiCache) -> Self {
        Self { cache, ..self }
    }

    /// Replaces the names of events.
    pub fn with_names(self, names: Names) -> Self {
        Self { layout: self.layout.with_names(names), ..self }
    }

    /// What to open in a browser, with the token if one is needed.
    pub fn url(&self) -> String {
        self.guard.url()
    }

    /// Serves until `stop`, or until the client's link has ended for good. Nodes whose settings are being
    /// written are then told Update Complete.
    pub async fn serve(self, stop: impl Future<Output = ()>) -> io::Result<()> {
        let Self { listener, guard, client, cache, layout } = self;
        listener.set_nonblocking(true)?;
        let listener = tokio::net::TcpListener::from_std(listener)?;
        let site = Arc::new(Site::new(client, cache, layout));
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
