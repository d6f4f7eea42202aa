//! A board on a PC: a hub for its bus, a file for its flash and a thread for its processor.

mod file;
mod wire;

use core::cell::Cell;
use core::convert::Infallible;
use core::pin::pin;
use core::task::{Context, Poll, Waker};
use std::net::ToSocketAddrs;
use std::path::Path;
use std::sync::Arc;
use std::task::Wake;
use std::thread::{self, Thread};
use std::{io, time};

use self::file::FileFlash;
use self::wire::Wire;
use crate::{Application, Clock, Hardware, Instant, NodeId, Store};

/// Runs `app` as the node `id` on the GridConnect hub at `hub`, until the connection is lost.
///
/// `hub` includes the port, as in `"localhost:12021"`.
///
/// `file` stands for the flash, and is made if it is missing. Give each board its own. A reboot keeps
/// the connection, and [starts](Application::start) `app` again as it is.
pub fn run_on_hub(
    app: &mut impl Application,
    id: NodeId,
    hub: impl ToSocketAddrs,
    file: impl AsRef<Path>,
) -> io::Result<Infallible> {
    let (flash, failure) = (FileFlash::open(file.as_ref())?, Cell::new(None));
    let (store, wire) = (Store::blocking(flash, 0..file::LEN), Wire::connect(hub, &failure)?);
    let clock = SystemClock { start: time::Instant::now(), wait: Cell::new(None) };
    let mut hardware = Hardware::new(id, wire, store, &clock);
    let waker = Waker::from(Arc::new(Unpark(thread::current())));
    loop {
        let mut running = pin!(hardware.run(app));
        while running.as_mut().poll(&mut Context::from_waker(&waker)) == Poll::Pending {
            if let Some(error) = failure.take() {
                return Err(error);
            }
            clock.wait.take().map_or_else(thread::park, thread::park_timeout);
        }
    }
}

struct SystemClock {
    start: time::Instant,
    /// How long the thread may sleep.
    wait: Cell<Option<time::Duration>>,
}

impl Clock for &SystemClock {
    fn now(&self) -> Instant {
        Instant::from_millis(self.start.elapsed().as_millis() as u32)
    }

    fn wake_in(&self, millis: u32, _: &Waker) {
        self.wait.set(Some(time::Duration::from_millis(millis.into())));
    }
}

struct Unpark(Thread);

impl Wake for Unpark {
    fn wake(self: Arc<Self>) {
        self.0.unpark();
    }
}
