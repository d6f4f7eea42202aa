//! An open serial port, as a stream without its dialect.

use std::pin::Pin;
use std::task::{Context, Poll, Waker, ready};
use std::{io, thread, time::Duration};

use bytes::{Buf, BytesMut};
use serial2_tokio::SerialPort;
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::sync::oneshot;
use tokio::time::Instant;

use super::dialect::{Dialect, Translator};
use super::lock::Lock;

/// How much is translated at once, and so how much can wait here.
const PIECE: usize = 256;
/// How often a full port is offered the last words, and the pause in between.
const LAST_TRIES: usize = 40;
const LAST_PAUSE: Duration = Duration::from_millis(10);

pub(crate) struct Port {
    port: Option<(SerialPort, Lock)>,
    closing: Option<oneshot::Receiver<()>>,
    incoming: Translator,
    input: BytesMut,
    outgoing: Translator,
    output: BytesMut,
    last_words: &'static [u8],
    not_before: Option<Instant>,
}

impl Port {
    pub(super) fn new(port: SerialPort, lock: Lock, dialect: Dialect) -> Self {
        Self {
            port: Some((port, lock)),
            closing: None,
            incoming: Translator::incoming(dialect),
            input: BytesMut::new(),
            outgoing: Translator::outgoing(dialect),
            output: BytesMut::new(),
            last_words: &[],
            not_before: None,
        }
    }

    /// Has `text` sent when the port is closed or dropped.
    pub(super) fn say_last(&mut self, text: &'static str, not_before: Option<Instant>) {
        (self.last_words, self.not_before) = (text.as_bytes(), not_before);
    }

    /// Closing waits until the port has sent what it holds: half a minute, if flow control has
    /// stopped it. So it has a thread of its own, which no runtime waits for.
    fn close(&mut self) {
        let Some((mut port, lock)) = self.port.take() else { return };
        let mut last_words = self.last_words;
        if !self.output.is_empty() {
            // `discard_output_buffer` discards the input instead.
            _ = port.discard_buffers();
            // They would end a line that is cut short.
            last_words = &[];
        }
        let wait = self.not_before.map_or(Duration::ZERO, |time| time - Instant::now());
        if wait.is_zero() {
            // The process may end before the thread runs.
            offer(&mut port, &mut last_words);
        }
        let (closed, closing) = oneshot::channel();
        self.closing = Some(closing);
        _ = thread::Builder::new().spawn(move || {
            for pause in [wait].into_iter().chain([LAST_PAUSE; LAST_TRIES]) {
                if !last_words.is_empty() {
                    thread::sleep(pause);
                    offer(&mut port, &mut last_words);
                }
            }
            drop((port, lock));
            closed.send(())
        });
    }
}

impl AsyncRead for Port {
    fn poll_read(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let this = self.get_mut();
        while this.input.is_empty() {
            let mut piece = [0; PIECE];
            let mut piece = ReadBuf::new(&mut piece);
            ready!(open(&mut this.port)?.poll_read(cx, &mut piece))?;
            if piece.filled().is_empty() {
                return Poll::Ready(Err(unplugged()));
            }
            this.incoming.translate(piece.filled(), &mut this.input);
        }
        buffer.put_slice(&this.input.split_to(this.input.len().min(buffer.remaining())));
        Poll::Ready(Ok(()))
    }
}

impl AsyncWrite for Port {
    fn poll_write(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        text: &[u8],
    ) -> Poll<io::Result<usize>> {
        ready!(self.as_mut().poll_flush(cx))?;
        let (this, piece) = (self.get_mut(), text.get(..PIECE).unwrap_or(text));
        this.outgoing.translate(piece, &mut this.output);
        Poll::Ready(Ok(piece.len()))
    }

    fn poll_flush(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        let this = self.get_mut();
        while !this.output.is_empty() {
            match ready!(open(&mut this.port)?.poll_write(cx, &this.output))? {
                0 => return Poll::Ready(Err(unplugged())),
                written => this.output.advance(written),
            }
        }
        Poll::Ready(Ok(()))
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        ready!(self.as_mut().poll_flush(cx))?;
        self.close();
        if let Some(closing) = &mut self.closing {
            _ = ready!(Pin::new(closing).poll(cx));
            self.closing = None;
        }
        Poll::Ready(Ok(()))
    }
}

impl Drop for Port {
    fn drop(&mut self) {
        self.close();
    }
}

/// Writes what the port takes at once, and leaves in `text` what is worth another try.
fn offer(port: &mut SerialPort, text: &mut &[u8]) {
    if text.is_empty() {
        return;
    }
    match Pin::new(port).poll_write(&mut Context::from_waker(Waker::noop()), text) {
        Poll::Ready(Ok(written)) => text.advance(written),
        Poll::Ready(Err(_)) => *text = &[],
        Poll::Pending => {}
    }
}

fn open(port: &mut Option<(SerialPort, Lock)>) -> io::Result<Pin<&mut SerialPort>> {
    port.as_mut().map(|(port, _)| Pin::new(port)).ok_or_else(|| io::ErrorKind::NotConnected.into())
}

fn unplugged() -> io::Error {
    io::Error::new(io::ErrorKind::UnexpectedEof, "the adapter was unplugged")
}
