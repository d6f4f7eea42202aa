//! The application's own streams.

mod service;

use openlcb_core::Instant;
use openlcb_message::{ErrorCode, Peer};
use openlcb_stream::{
    Accept, Destination, Open, Reply, Request, Source, StreamError, StreamId, Supply,
};

use crate::capacity::Table;
use crate::{Capacity, Fixed, Full, Handle};

/// The application's side of [`Streams`]. Every method has a default, so implement only the
/// direction that you need.
#[allow(unused_variables)]
pub trait StreamHandler: 'static {
    /// Decides on a stream that `peer` wants to open. The default rejects it. If this accepts,
    /// there must be room for one window.
    fn accept(
        &mut self,
        stream: Handle,
        peer: Peer,
        request: &Request,
    ) -> Result<Accept, ErrorCode> {
        Err(ErrorCode::NOT_IMPLEMENTED)
    }

    /// Takes the next bytes of an incoming stream. None means a flush. An error ends the stream.
    fn receive(&mut self, stream: Handle, data: &[u8]) -> Result<(), ErrorCode> {
        Ok(())
    }

    /// How many more bytes of an incoming stream can be taken now. Proceed goes out only when they
    /// cover it. The default is for an application that takes data as it comes.
    fn room(&self, stream: Handle) -> usize {
        usize::MAX
    }

    /// Gives the next bytes of an outgoing stream. It is asked whenever the node has a turn.
    fn supply(&mut self, stream: Handle, buffer: &mut [u8]) -> Supply {
        Supply::End
    }

    /// Learns the length of a stream or its error. It is called once for each stream that was opened
    /// or accepted.
    fn closed(&mut self, stream: Handle, outcome: Result<u64, StreamError>) {}
}

/// Sends and receives up to `C` streams, which take turns on the link.
///
/// When all places are in use, a new stream gets a temporary error. If an incoming stream has been
/// idle for 10 s by then, it is ended, so that the retry finds room.
#[derive(Debug)]
pub struct Streams<H, C: Capacity = Fixed<2>> {
    handler: H,
    streams: Table<Stream, C>,
    rejections: Table<(Peer, Reply<'static>), Fixed<2>>,
    next_handle: Handle,
    last_source_id: StreamId,
    last_destination_id: StreamId,
    turn: usize,
    /// The earliest deadline of the streams.
    deadline: Option<Instant>,
}

#[derive(Debug)]
struct Stream {
    handle: Handle,
    end: End,
}

#[derive(Debug)]
enum End {
    /// It gets its ID at the next turn, when the other services can be asked about theirs.
    Unnumbered(Peer, Open),
    Source(Source),
    Destination(Destination),
    Failed(StreamError),
}

impl<H: StreamHandler> Streams<H> {
    /// Room for two streams.
    pub fn new(handler: H) -> Self {
        Self::with_capacity(handler)
    }

    /// Room for `C` streams, of which 255 can go each way between two nodes.
    pub fn with_capacity<C: Capacity>(handler: H) -> Streams<H, C> {
        Streams {
            handler,
            streams: Table::new(),
            rejections: Table::new(),
            next_handle: Handle::FIRST,
            last_source_id: StreamId::FIRST,
            last_destination_id: StreamId::FIRST,
            turn: 0,
            deadline: None,
        }
    }
}

impl<H: StreamHandler, C: Capacity> Streams<H, C> {
    /// The application's side.
    pub fn handler(&self) -> &H {
        &self.handler
    }

    /// The application's side.
    pub fn handler_mut(&mut self) -> &mut H {
        &mut self.handler
    }

    /// Opens a stream to `peer`.
    pub fn open(&mut self, peer: Peer, options: Open) -> Result<Handle, Full> {
        let handle = self.next_handle.advance();
        self.streams
            .push(Stream { handle, end: End::Unnumbered(peer, options) })
            .map_err(|_| Full)?;
        Ok(handle)
    }

    /// The state of an outgoing stream, from the node's first turn after [`open`](Self::open) until
    /// it is closed. A [held](Open::held) stream is started through this.
    pub fn source(&mut self, stream: Handle) -> Option<&mut Source> {
        match self.end(stream)? {
            End::Source(source) => Some(source),
            _ => None,
        }
    }

    /// Gives up a stream of either direction, and tells the peer why.
    pub fn abort(&mut self, stream: Handle, code: ErrorCode) {
        match self.end(stream) {
            Some(End::Source(source)) => source.abort(code),
            Some(End::Destination(destination)) => destination.abort(code),
            Some(end @ End::Unnumbered(..)) => *end = End::Failed(StreamError::Aborted(code)),
            Some(End::Failed(_)) | None => {}
        }
    }

    /// How many streams are not closed yet.
    pub fn in_progress(&self) -> usize {
        self.streams.len()
    }

    fn end(&mut self, handle: Handle) -> Option<&mut End> {
        self.streams.iter_mut().find(|stream| stream.handle == handle).map(|stream| &mut stream.end)
    }
}

impl End {
    fn peer(&self) -> Option<Peer> {
        match self {
            Self::Unnumbered(peer, _) => Some(*peer),
            Self::Source(source) => Some(source.peer()),
            Self::Destination(destination) => Some(destination.peer()),
            Self::Failed(_) => None,
        }
    }

    fn deadline(&self) -> Option<Instant> {
        match self {
            Self::Source(source) => source.poll_deadline(),
            Self::Destination(destination) => destination.poll_deadline(),
            _ => None,
        }
    }

    fn outcome(&self) -> Option<Result<u64, StreamError>> {
        match self {
            Self::Unnumbered(..) => None,
            Self::Source(source) => source.outcome(),
            Self::Destination(destination) => destination.outcome(),
            Self::Failed(error) => Some(Err(*error)),
        }
    }
}
