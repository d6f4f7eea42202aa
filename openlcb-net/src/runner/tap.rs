//! Listening in on a runner's wire.

use bytes::Bytes;
use openlcb_node::Message;
use openlcb_node::can::Frame;
use tokio::sync::broadcast::{self, error::RecvError};

use super::Runner;
use crate::Error;

const MOST_UNREAD: usize = 16_384;

/// What has passed on a wire, in either direction.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Passed {
    /// A CAN frame.
    Frame(Frame),
    /// A message of a native link.
    Message(Message<Bytes>),
}

/// Gives what happens from when it is made, in order. It holds nothing up: see [`next`](Self::next).
#[derive(Debug)]
pub struct Feed<T>(broadcast::Receiver<T>);

/// It costs nothing until somebody listens.
#[derive(Debug)]
pub(crate) struct Outlet<T>(Option<broadcast::Sender<T>>);

impl Runner {
    /// All that is sent and received, also after an outage.
    pub fn tap(&self) -> Feed<Passed> {
        self.change(|state| state.tap.feed())
    }
}

impl<T: Clone> Feed<T> {
    /// The next item. Cancelling the call loses none. If 16,384 were left unread, older ones were lost, and
    /// one call fails with [`Error::EventsLost`] in their place.
    pub async fn next(&mut self) -> Result<T, Error> {
        self.0.recv().await.map_err(|error| match error {
            RecvError::Lagged(_) => Error::EventsLost,
            RecvError::Closed => Error::link_down(std::io::Error::other("it was shut down")),
        })
    }
}

impl<T: Clone> Outlet<T> {
    pub(crate) fn feed(&mut self) -> Feed<T> {
        Feed(self.0.get_or_insert_with(|| broadcast::Sender::new(MOST_UNREAD)).subscribe())
    }

    pub(crate) fn put(&self, item: impl FnOnce() -> T) {
        if let Some(sender) = &self.0 {
            _ = sender.send(item());
        }
    }
}

impl<T> Default for Outlet<T> {
    fn default() -> Self {
        Self(None)
    }
}
