//! The text that waits for each of a hub's wires.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use tokio::sync::Notify;
use tokio::time::{Instant, timeout_at};

use crate::lock;

/// How long a client may keep the others waiting.
const PATIENCE: Duration = Duration::from_millis(500);
/// What clients' queues hold together, within the limits for each. Long writes are the cheapest, but
/// there may be a thousand clients.
const CLIENTS_TEXT: usize = 1024 * 1024;
const CLIENT_LEAST: usize = 8 * 1024;
const CLIENT_MOST: usize = 64 * 1024;

/// One lock covers all queues, so every wire sees frames in the same order.
#[derive(Debug, Default)]
pub(super) struct Queues {
    state: Mutex<State>,
    /// Tells waiting senders to try again.
    changed: Notify,
}

#[derive(Debug, Default)]
struct State {
    queues: Vec<Queue>,
    /// The senders that wait. They take turns, so that a flood cannot keep a reply from a slow wire.
    line: VecDeque<Arc<Signals>>,
    spares: Vec<Vec<u8>>,
}

#[derive(Debug)]
struct Queue {
    signals: Arc<Signals>,
    text: Vec<u8>,
    /// With this much text, it makes senders wait. A client has its share instead, and can be dropped.
    high_water: Option<usize>,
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
        lock(&self.state).queues.len()
    }

    pub(super) fn add(&self, high_water: Option<usize>) -> Arc<Signals> {
        let signals = Arc::<Signals>::default();
        lock(&self.state).queues.push(Queue {
            signals: Arc::clone(&signals),
            text: Vec::new(),
            high_water,
            blocking_since: None,
        });
        signals
    }

    pub(super) fn remove(&self, port: &Arc<Signals>) {
        let mut state = lock(&self.state);
        state.queues.retain(|queue| !queue.is(port));
        state.line.retain(|sender| !Arc::ptr_eq(sender, port));
        self.changed.notify_waiters();
    }

    /// Appends the lines of `text` to every queue but the sender's, as all of them have room. A
    /// sender that cancels the call must be removed.
    pub(super) async fn broadcast(&self, sender: &Arc<Signals>, mut text: &[u8]) {
        while !text.is_empty() {
            let changed = self.changed.notified();
            match self.try_broadcast(sender, text) {
                Ok(rest) => text = rest,
                Err(look_again) => _ = timeout_at(look_again, changed).await,
            }
        }
    }

    /// Waits for text in the port's queue, and takes it with its buffer.
    pub(super) async fn take(&self, port: &Arc<Signals>) -> Vec<u8> {
        loop {
            if let Some(queue) = lock(&self.state).queues.iter_mut().find(|queue| queue.is(port))
                && !queue.text.is_empty()
            {
                if queue.blocking_since.take().is_some() {
                    self.changed.notify_waiters();
                }
                return std::mem::take(&mut queue.text);
            }
            port.filled.notified().await;
        }
    }

    /// Takes back a buffer that has been written. Fresh memory would cost a busy hub page faults.
    pub(super) fn recycle(&self, mut buffer: Vec<u8>) {
        let spares = &mut lock(&self.state).spares;
        if spares.len() < CLIENTS_TEXT / CLIENT_MOST {
            buffer.clear();
            spares.push(buffer);
        }
    }

    /// Returns the lines that did not fit, or when to look again if none did.
    fn try_broadcast<'a>(
        &self,
        sender: &Arc<Signals>,
        text: &'a [u8],
    ) -> Result<&'a [u8], Instant> {
        let mut state = lock(&self.state);
        let place = state.line.iter().position(|waiting| Arc::ptr_eq(waiting, sender));
        let count = state.queues.len();
        let room = state.room(sender);
        if state.queues.len() < count || (room.is_ok() && !state.line.is_empty()) {
            self.changed.notify_waiters();
        }
        if room.is_err() && place.is_none() {
            state.line.push_back(Arc::clone(sender));
        }
        let (text, rest) = split_after_line(text, room?);
        place.and_then(|place| state.line.remove(place));
        let State { queues, spares, .. } = &mut *state;
        for queue in queues.iter_mut().filter(|queue| !queue.is(sender)) {
            if queue.text.capacity() == 0 {
                queue.text = spares.pop().unwrap_or_default();
            }
            queue.text.extend_from_slice(text);
            queue.signals.filled.notify_one();
        }
        Ok(rest)
    }
}

impl State {
    /// How much `sender` may add now, or when to look again. It drops the clients that are overdue.
    fn room(&mut self, sender: &Arc<Signals>) -> Result<usize, Instant> {
        let now = Instant::now();
        let mut has_turn = self.line.front().is_none_or(|first| Arc::ptr_eq(first, sender));
        let (mut room, mut look_again) = (usize::MAX, now + PATIENCE);
        let share = (CLIENTS_TEXT / self.queues.len().max(1)).clamp(CLIENT_LEAST, CLIENT_MOST);
        self.queues.retain_mut(|queue| {
            let is_client = queue.high_water.is_none();
            let free = queue.high_water.unwrap_or(share).saturating_sub(queue.text.len());
            if queue.is(sender) {
                // The line is waiting for this very wire, whose other end may be waiting for us.
                has_turn |= free == 0;
                return true;
            }
            if free == 0 {
                let limit = *queue.blocking_since.get_or_insert(now) + PATIENCE;
                if is_client && now >= limit {
                    queue.signals.dropped.notify_one();
                    return false;
                }
                look_again = if is_client { look_again.min(limit) } else { look_again };
            }
            room = room.min(free);
            true
        });
        if has_turn && room > 0 { Ok(room) } else { Err(look_again) }
    }
}

impl Queue {
    fn is(&self, port: &Arc<Signals>) -> bool {
        Arc::ptr_eq(&self.signals, port)
    }
}

/// Splits `text` at the first line end from `place` on.
fn split_after_line(text: &[u8], place: usize) -> (&[u8], &[u8]) {
    let further = text.iter().skip(place).position(|&byte| byte == b'\n');
    further.and_then(|further| text.split_at_checked(place + further + 1)).unwrap_or((text, &[]))
}
