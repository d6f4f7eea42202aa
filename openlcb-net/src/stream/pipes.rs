//! The buffers between a client's streams and their readers and writers.

use std::collections::{BTreeMap, VecDeque};

use bytes::{Buf, BytesMut};
use openlcb_node::stream::{Accept, Request, StreamError, Supply};
use openlcb_node::{ErrorCode, Handle, Peer, StreamHandler};

use crate::Error;

/// Room for two of the largest windows, as early Proceed needs.
pub(super) const BUFFER: usize = 128 * 1024;

#[derive(Debug, Default)]
pub(crate) struct Pipes {
    pub(super) pipes: BTreeMap<Handle, Pipe>,
    pub(super) backlog: VecDeque<(Handle, Peer, Request)>,
    listening: Option<(Accept, usize)>,
}

#[derive(Debug, Default)]
pub(super) struct Pipe {
    pub(super) buffer: BytesMut,
    pub(super) outcome: Option<Result<u64, StreamError>>,
    /// Whether the destination has accepted an outgoing stream.
    pub(super) accepted: bool,
    /// Whether a flush is to follow the buffer.
    pub(super) flushing: bool,
    /// Whether the end is to follow the buffer.
    pub(super) ending: bool,
    incoming: bool,
}

impl Pipes {
    pub(super) fn listen(&mut self, options: Accept, limit: usize) -> Result<(), Error> {
        if self.listening.is_some() {
            return Err(Error::AlreadyListening);
        }
        self.listening = Some((options, limit));
        Ok(())
    }

    /// Returns the streams that nobody has taken.
    pub(super) fn stop_listening(&mut self) -> Vec<Handle> {
        self.listening = None;
        let untaken = self.backlog.drain(..).map(|(handle, ..)| handle);
        untaken.inspect(|handle| _ = self.pipes.remove(handle)).collect()
    }
}

impl StreamHandler for Pipes {
    fn accept(
        &mut self,
        stream: Handle,
        peer: Peer,
        request: &Request,
    ) -> Result<Accept, ErrorCode> {
        let (options, limit) = self.listening.ok_or(ErrorCode::NOT_IMPLEMENTED)?;
        if self.pipes.values().filter(|pipe| pipe.incoming).count() >= limit {
            return Err(ErrorCode::BUFFER_UNAVAILABLE);
        }
        if request.window == 0 {
            return Err(ErrorCode::PERMANENT);
        }
        self.pipes.insert(stream, Pipe { incoming: true, ..Pipe::default() });
        self.backlog.push_back((stream, peer, *request));
        Ok(options)
    }

    fn receive(&mut self, stream: Handle, data: &[u8]) -> Result<(), ErrorCode> {
        self.pipes.get_mut(&stream).ok_or(ErrorCode::PERMANENT)?.buffer.extend_from_slice(data);
        Ok(())
    }

    fn room(&self, stream: Handle) -> usize {
        self.pipes.get(&stream).map_or(0, |pipe| BUFFER.saturating_sub(pipe.buffer.len()))
    }

    fn supply(&mut self, stream: Handle, buffer: &mut [u8]) -> Supply {
        let Some(pipe) = self.pipes.get_mut(&stream) else {
            return Supply::Abort(ErrorCode::PERMANENT);
        };
        pipe.accepted = true;
        if !pipe.buffer.is_empty() {
            let mut rest = pipe.buffer.as_ref();
            let supply = Supply::take(&mut rest, buffer);
            pipe.buffer.advance(pipe.buffer.len() - rest.len());
            supply
        } else if std::mem::take(&mut pipe.flushing) {
            Supply::Flush
        } else if pipe.ending {
            Supply::End
        } else {
            Supply::Idle
        }
    }

    fn closed(&mut self, stream: Handle, outcome: Result<u64, StreamError>) {
        if let Some(pipe) = self.pipes.get_mut(&stream) {
            pipe.outcome = Some(outcome);
        }
    }
}
