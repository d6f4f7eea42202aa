//! Writing to a wire that may have died without a word.

use std::{io, time::Duration};

use bytes::Buf;
use tokio::io::{AsyncWrite, AsyncWriteExt};
use tokio::time::{Instant, timeout_at};

use crate::error::closed_by_peer;

/// A wire that takes no byte for this long is dead, whatever the system says.
const WRITE_TIMEOUT: Duration = Duration::from_secs(10);

pub(crate) struct Writer {
    inner: Box<dyn AsyncWrite + Send + Unpin>,
    /// It outlives a cancelled call, so that a busy reader cannot put it off.
    deadline: Option<Instant>,
    flushed: bool,
}

impl Writer {
    pub(super) fn new(inner: impl AsyncWrite + Send + Unpin + 'static) -> Self {
        Self { inner: Box::new(inner), deadline: None, flushed: true }
    }

    /// Whether [`advance`](Self::advance) has anything to do.
    pub(crate) fn has_work(&self, text: &[u8]) -> bool {
        !text.is_empty() || !self.flushed
    }

    /// Writes some of `text`, or flushes once none is left. Cancelling the call loses nothing.
    pub(crate) async fn advance(&mut self, text: &mut impl Buf) -> io::Result<()> {
        let deadline = *self.deadline.get_or_insert_with(|| Instant::now() + WRITE_TIMEOUT);
        let flush = !text.has_remaining();
        let step = async {
            if flush {
                return self.inner.flush().await;
            }
            if self.inner.write_buf(text).await? == 0 { Err(closed_by_peer()) } else { Ok(()) }
        };
        let result = timeout_at(deadline, step).await;
        (self.deadline, self.flushed) = (None, flush);
        result.map_err(|_| {
            io::Error::new(io::ErrorKind::TimedOut, "nothing could be sent for 10 s")
        })?
    }

    pub(crate) async fn write_all(&mut self, mut text: &[u8]) -> io::Result<()> {
        while self.has_work(text) {
            self.advance(&mut text).await?;
        }
        Ok(())
    }

    pub(super) async fn shutdown(&mut self) -> io::Result<()> {
        self.inner.shutdown().await
    }
}
