//! Serving one of a hub's wires.

use std::future::pending;
use std::io::{self, ErrorKind};
use std::{mem, pin::pin, sync::Arc};

use bytes::BytesMut;
use tokio::sync::{OwnedSemaphorePermit, watch};
use tokio::time::{Instant, sleep_until};

use super::Shared;
use super::intake::Intake;
use super::loops::{Gate, PROBE_GAP, drawn};
use super::opening::Opening;
use super::queues::Signals;
use crate::Wire;
use crate::wire::Writer;

/// A bus does not wait while another wire holds the hub up, and the system keeps only a fraction of
/// a second of it. This much lasts until a dead wire is given up.
const BUS_READ_AHEAD: usize = 512 * 1024;

/// A wire's place in the hub. It has a queue from the moment that it is made.
pub(super) struct Port {
    shared: Arc<Shared>,
    signals: Arc<Signals>,
    gate: Arc<Gate>,
    is_bus: bool,
    /// Only a client has one.
    seat: Option<OwnedSemaphorePermit>,
    reading: Option<watch::Receiver<()>>,
    _open: watch::Receiver<()>,
}

impl Port {
    pub(super) fn link(shared: &Arc<Shared>, wire: &Wire) -> Self {
        Self::new(shared, wire, shared.queues.add(Some(wire.high_water())), None)
    }

    pub(super) fn client(shared: &Arc<Shared>, wire: &Wire, seat: OwnedSemaphorePermit) -> Self {
        Self::new(shared, wire, shared.queues.add(None), Some(seat))
    }

    fn new(
        shared: &Arc<Shared>,
        wire: &Wire,
        signals: Arc<Signals>,
        seat: Option<OwnedSemaphorePermit>,
    ) -> Self {
        tracing::info!("{} joined", wire.name);
        let (reading, _open) = (Some(shared.reading.subscribe()), shared.open.subscribe());
        let (gate, is_bus) = (shared.loops.add(&wire.name), wire.is_bus);
        Self { shared: Arc::clone(shared), signals, gate, is_bus, seat, reading, _open }
    }

    /// Serves a wire that will not be opened again.
    pub(super) async fn serve_once(self, mut wire: Wire) {
        match self.serve(&mut wire).await {
            Err(error) if matches!(error.kind(), ErrorKind::TimedOut | ErrorKind::InvalidData) => {
                tracing::warn!("dropped {}: {error}", wire.name);
            }
            Err(error) => tracing::info!("{} left: {error}", wire.name),
            Ok(()) => {}
        }
    }

    /// Runs until the wire fails, or the hub has shut down and closed it.
    pub(super) async fn serve(mut self, wire: &mut Wire) -> io::Result<()> {
        let reading = self.reading.take();
        let line_ends = wire.codec.has_line_ends();
        let opening = if self.seat.is_some() { Opening::START } else { Opening::Passed };
        let (reader, codec) = (&mut wire.reader, &mut wire.codec);
        let (loops, gate) = (&self.shared.loops, &*self.gate);
        let mut intake = Intake { reader, codec, opening, loops, gate, text: BytesMut::new() };
        intake.decode(&mem::take(&mut wire.input))?;
        let read = async {
            self.read(intake).await?;
            drop(reading);
            pending().await
        };
        tokio::select! {
            result = read => result,
            result = self.write(&mut wire.writer, line_ends) => result,
            () = self.signals.dropped.notified() => {
                Err(io::Error::new(ErrorKind::TimedOut, "it stopped reading"))
            }
        }?;
        _ = wire.close(&[]).await;
        Ok(())
    }

    /// Passes frames on until the hub is closing. Those that came before an error are passed on too.
    async fn read(&self, mut intake: Intake<'_>) -> io::Result<()> {
        let closing = &self.shared.closing;
        let ahead = if self.is_bus { BUS_READ_AHEAD } else { 0 };
        let mut outcome = Ok(());
        loop {
            while !intake.text.is_empty() {
                let text = mem::take(&mut intake.text);
                let mut sent = pin!(self.shared.queues.broadcast(&self.signals, &text));
                loop {
                    let more = outcome.is_ok() && intake.text.len() < ahead;
                    tokio::select! {
                        biased;
                        () = &mut sent => break,
                        read = intake.read(), if more && !closing.is_cancelled() => outcome = read,
                    }
                }
            }
            outcome?;
            outcome = tokio::select! {
                biased;
                () = closing.cancelled() => return Ok(()),
                read = intake.read() => read,
            };
        }
    }

    /// Empties the queue, until it is empty and the hub is draining.
    async fn write(&self, writer: &mut Writer, line_ends: bool) -> io::Result<()> {
        let mut next_check = None;
        loop {
            let is_blocked = self.gate.is_blocked();
            next_check =
                is_blocked.then(|| next_check.unwrap_or_else(|| Instant::now() + drawn(PROBE_GAP)));
            let mut text = tokio::select! {
                biased;
                () = self.gate.stirred.notified() => {
                    let Some(probe) = self.shared.loops.poll_probe(&self.gate) else { continue };
                    format!("{probe}\n").into_bytes()
                }
                () = async { sleep_until(next_check.unwrap_or_else(Instant::now)).await }, if is_blocked => {
                    self.shared.loops.check_again(&self.gate);
                    next_check = None;
                    continue;
                }
                text = self.shared.queues.take(&self.signals) => match self.gate.is_blocked() {
                    true => continue,
                    false => text,
                },
                () = self.shared.draining.cancelled() => return Ok(()),
            };
            if !line_ends {
                text.retain(|&byte| byte != b'\n');
            }
            match writer.write_all(&text).await {
                Ok(()) => self.shared.queues.recycle(text),
                Err(error) if self.is_bus || error.kind() == ErrorKind::TimedOut => {
                    return Err(error);
                }
                Err(_) => {
                    // What the other end sent before it went is still read to its end.
                    self.shared.queues.remove(&self.signals);
                    self.shared.draining.cancelled().await;
                    return Ok(());
                }
            }
        }
    }
}

impl Drop for Port {
    fn drop(&mut self) {
        self.shared.loops.remove(&self.gate);
        self.shared.queues.remove(&self.signals);
    }
}
