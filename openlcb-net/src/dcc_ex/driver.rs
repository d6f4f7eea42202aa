//! Runs a session in a task of its own, so that a stop goes out whatever the caller is busy with.

use std::io::{self, ErrorKind};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::sync::Notify;
use tokio::task::JoinHandle;
use tokio::time::{Instant, sleep, sleep_until, timeout};

use super::link::{Link, Stream};
use super::session::Session;
use super::{Command, Event, SendError, Status};
use crate::error::closed_by_peer;
use crate::{Error, lock};

/// It does not grow, since trains may be running.
const RETRY: Duration = Duration::from_millis(500);
/// So little is ever written that only a broken port makes a write wait.
const WRITE_TIMEOUT: Duration = Duration::from_secs(3);

/// A station, which is reconnected to until this is dropped. Dropping it stops no train: send the
/// stops, and [`flush`](Self::flush).
#[derive(Debug)]
pub(crate) struct Driver {
    shared: Arc<Shared>,
    task: JoinHandle<()>,
}

#[derive(Debug)]
struct Shared {
    link: Link,
    session: Mutex<Session>,
    /// Wakes the task.
    queued: Notify,
    /// Wakes the callers.
    changed: Notify,
}

impl Driver {
    /// Opens `PATH|HOST[:PORT]` and waits for the station's answer: for 5 s, or 7 s on a serial port,
    /// and for 90 s once it is heard to be starting. Only this first try must succeed.
    pub(crate) async fn connect(target: &str) -> Result<(Self, Status), Error> {
        let shared = Arc::new(Shared {
            link: Link::parse(target),
            session: Mutex::default(),
            queued: Notify::new(),
            changed: Notify::new(),
        });
        let failed = |error| Error::open(&shared.link.to_string(), error);
        let mut stream = shared.open().await.map_err(failed)?;
        let status = loop {
            shared.step(&mut stream).await.map_err(failed)?;
            if let Some(Event::Regained(status)) = lock(&shared.session).poll_event() {
                break status;
            }
        };
        Ok((Self { task: tokio::spawn(shared.clone().run(stream)), shared }, status))
    }

    /// Queues `command`, and never waits. While the station is lost, only stops are accepted.
    pub(crate) fn send(&self, command: Command) -> Result<(), SendError> {
        lock(&self.shared.session).send(command)?;
        self.shared.queued.notify_one();
        Ok(())
    }

    /// Whether a slot is about to be freed.
    pub(crate) fn is_releasing(&self) -> bool {
        lock(&self.shared.session).is_releasing()
    }

    /// Cancelling the call loses nothing.
    pub(crate) async fn next_event(&self) -> Event {
        self.shared.until(Session::poll_event).await
    }

    /// Waits until the station has taken or refused all that is queued, through an outage if need
    /// be. It fails after `limit`, or if the outage has cost a command, which is never a stop.
    ///
    /// The rails may lag: firmware 5.6.0 takes 50 ms for each emergency stop, the latest first. A
    /// `Pause` reaches all locomotives in one packet.
    pub(crate) async fn flush(&self, limit: Duration) -> io::Result<()> {
        let before = lock(&self.shared.session).dropped();
        let flushed = self.shared.until(|it| (it.outstanding() == 0).then(|| it.dropped()));
        let (kind, count, cause) = match timeout(limit, flushed).await {
            Ok(after) if after == before => return Ok(()),
            Ok(after) => {
                (ErrorKind::ConnectionAborted, after - before, "before it was lost".into())
            }
            Err(_) => {
                let count = lock(&self.shared.session).outstanding();
                (ErrorKind::TimedOut, count as u64, format!("within {limit:?}"))
            }
        };
        let link = &self.shared.link;
        Err(io::Error::new(kind, format!("{link} did not take {count} of the commands {cause}")))
    }
}

impl Drop for Driver {
    fn drop(&mut self) {
        self.task.abort();
    }
}

impl Shared {
    async fn run(self: Arc<Self>, mut stream: Box<dyn Stream>) {
        loop {
            let Err(error) = self.step(&mut stream).await else { continue };
            lock(&self.session).handle_closed(&error.to_string());
            self.changed.notify_waiters();
            drop(stream);
            stream = loop {
                sleep(RETRY).await;
                match self.open().await {
                    Ok(stream) => break stream,
                    Err(error) => tracing::debug!("cannot open {}: {error}", self.link),
                }
            };
        }
    }

    async fn open(&self) -> io::Result<Box<dyn Stream>> {
        let stream = self.link.open().await?;
        lock(&self.session).handle_opened(self.link.is_serial(), now());
        Ok(stream)
    }

    /// Sends what is due, and waits for one thing to happen.
    async fn step(&self, stream: &mut Box<dyn Stream>) -> io::Result<()> {
        let (text, deadline) = {
            let mut session = lock(&self.session);
            let text: String = std::iter::from_fn(|| session.poll_transmit(now())).collect();
            (text, session.poll_deadline())
        };
        self.changed.notify_waiters();
        let deadline = deadline.ok_or_else(|| {
            io::Error::new(ErrorKind::TimedOut, "no DCC-EX station answers there")
        })?;
        if !text.is_empty() {
            tracing::trace!("to {}: {text}", self.link);
            let write = async {
                stream.write_all(text.as_bytes()).await?;
                stream.flush().await
            };
            timeout(WRITE_TIMEOUT, write).await??;
        }

        let mut buffer = [0; 4096];
        tokio::select! {
            // An answer that has come counts, however late this task runs.
            biased;
            length = stream.read(&mut buffer) => {
                let bytes = buffer.get(..length?).filter(|it| !it.is_empty());
                let bytes = bytes.ok_or_else(closed_by_peer)?;
                tracing::trace!("from {}: {}", self.link, bytes.escape_ascii());
                lock(&self.session).handle_bytes(bytes, now());
            }
            () = self.queued.notified() => {}
            () = sleep_until(deadline.into()) => {}
        }
        Ok(())
    }

    async fn until<T>(&self, mut poll: impl FnMut(&mut Session) -> Option<T>) -> T {
        loop {
            let changed = self.changed.notified();
            if let Some(result) = poll(&mut lock(&self.session)) {
                return result;
            }
            changed.await;
        }
    }
}

fn now() -> std::time::Instant {
    Instant::now().into_std()
}
