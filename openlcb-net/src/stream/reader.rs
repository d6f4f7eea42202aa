//! The receiving end.

use std::io;
use std::pin::Pin;
use std::task::{Context, Poll};

use bytes::{Buf, BufMut};
use openlcb_node::Peer;
use openlcb_node::stream::Request;
use tokio::io::{AsyncRead, ReadBuf};

use super::{End, to_io};

/// An incoming stream. It ends only if it was completed and its count agrees; otherwise the last
/// read fails. The source is held back while 128 KiB are unread, and dropping this aborts it.
#[derive(Debug)]
pub struct StreamReader {
    end: End,
    peer: Peer,
    request: Request,
}

impl StreamReader {
    pub(super) fn new(end: End, peer: Peer, request: Request) -> Self {
        Self { end, peer, request }
    }

    /// The node that sends.
    pub fn peer(&self) -> Peer {
        self.peer
    }

    /// The request that opened the stream, with its content UID.
    pub fn request(&self) -> &Request {
        &self.request
    }
}

impl AsyncRead for StreamReader {
    fn poll_read(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        out: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let polled = self.end.poll(cx, |pipe| {
            if pipe.buffer.is_empty() {
                return pipe
                    .outcome
                    .map_or(Poll::Pending, |outcome| Poll::Ready(outcome.map(drop)));
            }
            let len = out.remaining();
            out.put((&mut pipe.buffer).take(len));
            Poll::Ready(Ok(()))
        });
        polled.map_err(to_io)
    }
}
