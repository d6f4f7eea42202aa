//! What `olcb node` does with streams.

use std::collections::BTreeMap;

use openlcb_node::stream::{Accept, Request, StreamError};
use openlcb_node::{ErrorCode, Handle, Peer, StreamHandler};

/// Accepts streams of any content, and logs each one's length.
#[derive(Debug)]
pub(crate) struct Sink {
    senders: BTreeMap<Handle, Peer>,
    limit: usize,
}

impl Sink {
    pub(crate) const fn new(limit: usize) -> Self {
        Self { senders: BTreeMap::new(), limit }
    }
}

impl StreamHandler for Sink {
    fn accept(&mut self, stream: Handle, peer: Peer, _: &Request) -> Result<Accept, ErrorCode> {
        if self.senders.len() >= self.limit {
            return Err(ErrorCode::BUFFER_UNAVAILABLE);
        }
        self.senders.insert(stream, peer);
        Ok(Accept::new())
    }

    fn closed(&mut self, stream: Handle, outcome: Result<u64, StreamError>) {
        let Some(peer) = self.senders.remove(&stream) else { return };
        match outcome {
            Ok(len) => tracing::info!("a stream from {peer} brought {len} bytes"),
            Err(error) => tracing::warn!("a stream from {peer} failed: {error}"),
        }
    }
}
