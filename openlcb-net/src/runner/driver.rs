//! The task that moves bytes between a runner's wire and its link.

use std::{io, sync::Arc, time::Duration};

use bytes::BytesMut;
use tokio::io::AsyncWriteExt;
use tokio::time::{Instant, sleep_until, timeout};

use super::Shared;
use crate::wire::fill;
use crate::{Error, Wire, lock};

/// A wire that takes no byte for this long is dead, whatever the system says.
const WRITE_TIMEOUT: Duration = Duration::from_secs(10);
const FAREWELL_TIMEOUT: Duration = Duration::from_secs(1);

pub(super) async fn run(shared: Arc<Shared>, mut wire: Wire) {
    let mut writing = BytesMut::new();
    let error = match drive(&shared, &mut wire, &mut writing).await {
        Err(error) => error,
        Ok(()) => {
            {
                let mut state = lock(&shared.state);
                state.leave();
                writing.extend_from_slice(&state.output);
            }
            _ = timeout(FAREWELL_TIMEOUT, close(&mut wire, &writing)).await;
            Error::link_down(io::Error::other("it was shut down"))
        }
    };
    let mut state = lock(&shared.state);
    (state.down, state.moved) = (Some(error), true);
    state.wake_if_moved();
}

/// Runs until the runner is stopped or the wire fails. Reading never waits for writing, so two
/// runners that flood each other cannot deadlock.
async fn drive(shared: &Shared, wire: &mut Wire, writing: &mut BytesMut) -> Result<(), Error> {
    let mut stalled_at = Instant::now();
    loop {
        let timer = {
            let mut state = lock(&shared.state);
            state.receive(&wire.input);
            wire.input.clear();
            if state.stopping {
                return Ok(());
            }
            state.pump();
            if writing.is_empty() {
                std::mem::swap(writing, &mut state.output);
                stalled_at = Instant::now() + WRITE_TIMEOUT;
                state.pump();
            }
            state.wake_if_moved();
            state.deadline()
        };
        tokio::select! {
            read = fill(&mut wire.reader, &mut wire.input) => read?,
            written = wire.writer.write_buf(writing), if !writing.is_empty() => {
                if written.map_err(Error::link_down)? == 0 {
                    return Err(Error::closed_by_peer());
                }
                stalled_at = Instant::now() + WRITE_TIMEOUT;
            }
            () = sleep_until(stalled_at), if !writing.is_empty() => {
                let stalled = io::Error::new(io::ErrorKind::TimedOut, "nothing could be sent for 10 s");
                return Err(Error::link_down(stalled));
            }
            () = sleep_until(timer.unwrap_or(stalled_at)), if timer.is_some() => {}
            () = shared.stirred.notified() => {}
        }
    }
}

/// Closing a socket with unread input resets it, and the other end may then lose our last frames.
/// So this reads until that end has closed too.
async fn close(wire: &mut Wire, last: &[u8]) -> io::Result<()> {
    wire.writer.write_all(last).await?;
    wire.writer.shutdown().await?;
    tokio::io::copy(&mut wire.reader, &mut tokio::io::sink()).await.map(drop)
}
