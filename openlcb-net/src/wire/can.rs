//! A SocketCAN interface, as a stream of plain GridConnect.

use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::{io, sync::Arc, time::Duration};

use bytes::BytesMut;
use openlcb_node::can::{Frame, gridconnect};
use socketcan::{CanFrame, CanSocket, Socket, SocketOptions};
use tokio::io::unix::AsyncFd;
use tokio::io::{AsyncRead, AsyncWrite, Interest, ReadBuf};
use tokio::time::{Sleep, sleep};
use tokio_util::sync::ReusableBoxFuture;

use super::Wire;

/// About one frame at 125 kbit/s. An interface queues ten, so the bus never runs dry.
const RETRY_PAUSE: Duration = Duration::from_millis(1);

type Shared = Arc<AsyncFd<CanSocket>>;

pub(super) fn open(interface: &str) -> io::Result<Wire> {
    let socket = CanSocket::open(interface)?;
    socket.set_nonblocking(true)?;
    socket.set_error_filter(libc::CAN_ERR_BUSOFF)?;
    let raw = socket.as_raw_socket();
    // The kernel drops what does not fit, and charges most of a kilobyte for each frame.
    raw.set_recv_buffer_size(1024 * 1024)?;
    raw.set_send_buffer_size(16 * 1024)?;
    // Binding to an interface that is down succeeds, and leaves the error here.
    raw.take_error()?.map_or(Ok(()), Err)?;

    // What replaces it is `unsafe`, for types whose descriptor can change. This one's cannot.
    #[allow(deprecated)]
    let socket = Arc::new(AsyncFd::new(socket)?);
    let next = ReusableBoxFuture::new(receive(Arc::clone(&socket)));
    let reader = Reader { socket: Arc::clone(&socket), next, text: BytesMut::new() };
    let writer = Writer { socket, decoder: gridconnect::Decoder::new(), frame: None, pause: None };
    Ok(Wire { is_bus: true, ..Wire::from_halves(interface.into(), reader, writer) })
}

async fn receive(socket: Shared) -> io::Result<Frame> {
    loop {
        // An interface that goes down signals an error, and does not become readable.
        let interest = Interest::READABLE | Interest::ERROR;
        let frame = socket.async_io(interest, CanSocket::read_frame).await?;
        if let CanFrame::Error(_) = frame {
            // The filter lets no other error through. From now on, what is sent is lost.
            return Err(io::Error::other(
                "the controller is bus-off; check the wiring and bit rate",
            ));
        }
        if let Some(frame) = Frame::from_embedded(&frame) {
            return Ok(frame);
        }
    }
}

struct Reader {
    socket: Shared,
    next: ReusableBoxFuture<'static, io::Result<Frame>>,
    text: BytesMut,
}

impl AsyncRead for Reader {
    fn poll_read(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let this = self.get_mut();
        if this.text.is_empty() {
            let frame = ready!(this.next.poll(cx));
            this.next.set(receive(Arc::clone(&this.socket)));
            this.text.extend_from_slice(gridconnect::encode(&frame?).as_bytes());
        }
        buffer.put_slice(&this.text.split_to(this.text.len().min(buffer.remaining())));
        Poll::Ready(Ok(()))
    }
}

struct Writer {
    socket: Shared,
    decoder: gridconnect::Decoder,
    /// Taken from the caller, but not yet by the kernel.
    frame: Option<CanFrame>,
    pause: Option<Pin<Box<Sleep>>>,
}

impl AsyncWrite for Writer {
    fn poll_write(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        text: &[u8],
    ) -> Poll<io::Result<usize>> {
        ready!(self.as_mut().poll_flush(cx))?;
        let mut rest = text;
        self.frame = self.decoder.decode(&mut rest).and_then(|frame| frame.ok()?.to_embedded());
        Poll::Ready(Ok(text.len() - rest.len()))
    }

    fn poll_flush(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        let this = self.get_mut();
        while let Some(frame) = &this.frame {
            if let Some(pause) = &mut this.pause {
                ready!(pause.as_mut().poll(cx));
                this.pause = None;
            }
            let mut writable = ready!(this.socket.poll_write_ready(cx))?;
            match writable.try_io(|socket| socket.get_ref().write_frame(frame)) {
                Ok(Ok(())) => this.frame = None,
                // The interface's queue is full, and nothing signals when it has room again.
                Ok(Err(error)) if error.raw_os_error() == Some(libc::ENOBUFS) => {
                    this.pause = Some(Box::pin(sleep(RETRY_PAUSE)));
                }
                Ok(Err(error)) => return Poll::Ready(Err(error)),
                Err(_would_block) => {}
            }
        }
        Poll::Ready(Ok(()))
    }

    fn poll_shutdown(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        self.poll_flush(cx)
    }
}
