//! The text that waits for each of a hub's wires.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use bytes::BytesMut;
use tokio::sync::Notify;
use tokio::time::{Instant, timeout_at};

use crate::lock;

/// A queue with this much text makes senders wait.
const HIGH_WATER: usize = 32 * 1024;
/// How long a client may keep the others waiting.
const PATIENCE: Duration = Duration::from_millis(500);

/// One lock covers all queues, so every wire sees frames in the same order.
#[derive(Debug, Default)]
pub(super) struct Queues {
    queues: Mutex<Vec<Queue>>,
    room: Notify,
}

#[derive(Debug)]
struct Queue {
    signals: Arc<Signals>,
    text: BytesMut,
    droppable: bool,
    blocking_since: Option<Instant>,
}

/// How a port is told about its queue. It also names the queue.
#[derive(Debug, Default)]
pub(super) struct Signals {
    filled: Notify,
    pub(super) dropped: Notify,
}

impl Queues {
    pub(super) fn len(&self) -> usize {
        lock(&self.queues).len()
    }

    pub(super) fn add(&self, droppable: bool) -> Arc<Signals> {
        let signals = Arc::<Signals>::default();
        let text = BytesMut::new();
        let queue = Queue { signals: Arc::clone(&signals), text, droppable, blocking_since: None };
        lock(&self.queues).push(queue);
        signals
    }

    pub(super) fn remove(&self, port: &Arc<Signals>) {
        lock(&self.queues).retain(|queue| !queue.is(port));
        self.room.notify_waiters();
    }

    /// Appends `text` to every queue but the sender's, once all of them have room.
    pub(super) async fn broadcast(&self, sender: &Arc<Signals>, text: &[u8]) {
        loop {
            let room = self.room.notified();
            match self.try_broadcast(sender, text) {
                Ok(()) => return,
                Err(look_again) => _ = timeout_at(look_again, room).await,
            }
        }
    }

    /// Waits for text in the port's queue, and exchanges it for the `empty` buffer.
    pub(super) async fn take(&self, port: &Arc<Signals>, empty: &mut BytesMut) {
        while empty.is_empty() {
            port.filled.notified().await;
            if let Some(queue) = lock(&self.queues).iter_mut().find(|queue| queue.is(port)) {
                std::mem::swap(&mut queue.text, empty);
                if queue.blocking_since.take().is_some() {
                    self.room.notify_waiters();
                }
            }
        }
    }

    fn try_broadcast(&self, sender: &Arc<Signals>, text: &[u8]) -> Result<(), Instant> {
        let mut queues = lock(&self.queues);
        let mut look_again: Option<Instant> = None;
        queues.retain_mut(|queue| {
            if queue.text.len() < HIGH_WATER || queue.is(sender) {
                return true;
            }
            let now = Instant::now();
            let since = *queue.blocking_since.get_or_insert(now);
            let limit = if queue.droppable { since } else { now } + PATIENCE;
            if now >= limit {
                queue.signals.dropped.notify_one();
                return false;
            }
            look_again = Some(look_again.map_or(limit, |earlier| earlier.min(limit)));
            true
        });
        look_again.map_or(Ok(()), Err)?;
        for queue in queues.iter_mut().filter(|queue| !queue.is(sender)) {
            queue.text.extend_from_slice(text);
            queue.signals.filled.notify_one();
        }
        Ok(())
    }
}

impl Queue {
    fn is(&self, port: &Arc<Signals>) -> bool {
        Arc::ptr_eq(&self.signals, port)
    }
}
