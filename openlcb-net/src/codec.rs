//! GridConnect for `tokio_util::codec`.

use std::io;

use bytes::{Buf, BytesMut};
use openlcb_node::can::{Frame, gridconnect};
use tokio_util::codec::{Decoder, Encoder};

/// How many bad frames are logged one by one.
const WARNINGS: u64 = 5;

/// Reads and writes frames as GridConnect text.
///
/// Bad frames are dropped and counted, and the first few are logged. No input is held back, so a
/// line of any length takes no memory.
#[derive(Clone, Debug)]
pub struct GridConnectCodec {
    decoder: gridconnect::Decoder,
    line_ends: bool,
    traffic: Traffic,
}

/// What has been received. It tells a dead line from a wrong speed, and both from a quiet bus.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Traffic {
    /// All bytes.
    pub bytes: u64,
    /// Good frames.
    pub frames: u64,
    /// Frames that were dropped.
    pub bad_frames: u64,
}

impl GridConnectCodec {
    /// A codec that ends each frame with a line feed, as some TCP hubs need.
    pub fn new() -> Self {
        Self { decoder: gridconnect::Decoder::new(), line_ends: true, traffic: Traffic::default() }
    }

    /// Says whether to write line feeds. Some serial adapters hang on them.
    #[must_use]
    pub fn line_ends(self, line_ends: bool) -> Self {
        Self { line_ends, ..self }
    }

    /// What has been decoded so far.
    pub fn traffic(&self) -> Traffic {
        self.traffic
    }

    pub(crate) fn has_line_ends(&self) -> bool {
        self.line_ends
    }

    /// The next good frame in `input`.
    pub(crate) fn next(&mut self, input: &mut &[u8]) -> Option<Frame> {
        loop {
            let before = input.len();
            let result = self.decoder.decode(input);
            self.traffic.bytes += (before - input.len()) as u64;
            match result? {
                Ok(frame) => {
                    self.traffic.frames += 1;
                    return Some(frame);
                }
                Err(error) => {
                    self.traffic.bad_frames += 1;
                    if self.traffic.bad_frames <= WARNINGS {
                        tracing::warn!("dropped a frame: {error}");
                    }
                }
            }
        }
    }

    pub(crate) fn write(&self, frame: &Frame, output: &mut BytesMut) {
        let start = output.len();
        output.extend_from_slice(&[0; gridconnect::MAX_LINE]);
        let len = output.last_chunk_mut().map_or(0, |line| gridconnect::encode_line(frame, line));
        output.truncate(start + len.saturating_sub(usize::from(!self.line_ends)));
    }
}

impl Default for GridConnectCodec {
    fn default() -> Self {
        Self::new()
    }
}

impl Decoder for GridConnectCodec {
    type Item = Frame;
    type Error = io::Error;

    fn decode(&mut self, buffer: &mut BytesMut) -> io::Result<Option<Frame>> {
        let mut rest = buffer.as_ref();
        let frame = self.next(&mut rest);
        buffer.advance(buffer.len() - rest.len());
        Ok(frame)
    }
}

impl Encoder<Frame> for GridConnectCodec {
    type Error = io::Error;

    fn encode(&mut self, frame: Frame, buffer: &mut BytesMut) -> io::Result<()> {
        self.write(&frame, buffer);
        Ok(())
    }
}
