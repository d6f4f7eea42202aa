//! Noticing that the link loses frames.
//!
//! A reply that loses one frame and doubles another looks sound. Where that happens, far more replies
//! only lose one, and are asked for again.

use std::collections::HashMap;
use std::time::Duration;

use openlcb_node::{Context, Handling, Message, Mti, Peer, Service};
use tokio::time::Instant;

use super::{Client, MOST_NODES};

const REMEMBERED: Duration = Duration::from_secs(600);

#[derive(Debug, Default)]
pub(super) struct Losses {
    /// The first bytes and the length of each peer's last read reply.
    replies: HashMap<Peer, ([u8; 6], usize)>,
    last: Option<Instant>,
}

impl Client {
    /// Whether the data of a read has lately lacked frames. OpenLCB has no checksum above the frame, so
    /// what matters should then be read twice.
    pub fn is_losing_frames(&self) -> bool {
        let last = self.runner.with_service(self.id, |losses: &mut Losses| losses.last);
        last.ok().flatten().is_some_and(|last| last.elapsed() < REMEMBERED)
    }

    pub(crate) fn note_loss(&self) {
        _ = self.runner.with_service(self.id, Losses::note);
    }
}

impl Losses {
    fn note(&mut self) {
        self.last = Some(Instant::now());
    }
}

impl Service for Losses {
    fn handle_message(&mut self, message: &Message<&[u8]>, _: &mut Context<'_>) -> Handling {
        let (len, start) = (message.payload().len(), message.payload().first_chunk::<6>());
        if message.mti() == Mti::DATAGRAM
            && let Some(&start @ [0x20, 0x50..=0x53, ..]) = start
        {
            if self.replies.len() == MOST_NODES {
                self.replies.clear();
            }
            if let Some((before, was)) = self.replies.insert(message.source(), (start, len))
                && before == start
                && len > was
                && (len - was) % 8 == 0
            {
                self.note();
            }
        }
        Handling::Inert
    }
}
