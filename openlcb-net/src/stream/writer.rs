//! The sending end.

use std::io;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use tokio::io::AsyncWrite;

use super::pipes::Pipe;
use super::{End, to_io};
use crate::Error;

/// How much is taken ahead of the wire. It is small, so that a progress bar is nearly true.
const AHEAD: usize = 16 * 1024;

/// An outgoing stream. Only `shutdown` completes it, and dropping it before that aborts it.
///
/// `flush` waits until the data is sent, and follows it with an empty Stream Data Send. `shutdown`
/// waits until the destination has had everything and has not objected.
#[derive(Debug)]
pub struct StreamWriter {
    end: End,
    /// Whether there is data that no flush follows.
    unflushed: bool,
}

impl StreamWriter {
    pub(super) fn new(end: End) -> Self {
        Self { end, unflushed: false }
    }

    pub(super) fn poll_accepted(&self, cx: &Context<'_>) -> Poll<Result<(), Error>> {
        self.poll(cx, |pipe| pipe.accepted.then_some(()))
    }

    /// Waits until `check` gives a value or the stream has failed.
    fn poll<T>(
        &self,
        cx: &Context<'_>,
        mut check: impl FnMut(&mut Pipe) -> Option<T>,
    ) -> Poll<Result<T, Error>> {
        self.end.poll(cx, |pipe| match pipe.outcome {
            Some(Err(error)) => Poll::Ready(Err(error)),
            _ => check(pipe).map_or(Poll::Pending, |value| Poll::Ready(Ok(value))),
        })
    }
}

impl AsyncWrite for StreamWriter {
    fn poll_write(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        data: &[u8],
    ) -> Poll<io::Result<usize>> {
        let polled = self.poll(cx, |pipe| {
            if pipe.ending {
                return Some(Err(io::Error::other("the stream is shut down")));
            }
            let room = AHEAD.saturating_sub(pipe.buffer.len());
            let part = data.get(..room).unwrap_or(data);
            pipe.buffer.extend_from_slice(part);
            (room > 0).then_some(Ok(part.len()))
        });
        let len = ready!(polled).map_err(to_io)??;
        self.unflushed |= len > 0;
        Poll::Ready(Ok(len))
    }

    fn poll_flush(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        let mut unflushed = std::mem::take(&mut self.unflushed);
        let polled = self.poll(cx, |pipe| {
            pipe.flushing |= std::mem::take(&mut unflushed) && !pipe.ending;
            (pipe.buffer.is_empty() && !pipe.flushing).then_some(())
        });
        polled.map_err(to_io)
    }

    fn poll_shutdown(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        let polled = self.poll(cx, |pipe| {
            pipe.ending = true;
            pipe.outcome.map(drop)
        });
        polled.map_err(to_io)
    }
}
