//! Reading one of a hub's wires.

use std::future::poll_fn;
use std::io;
use std::mem::MaybeUninit;
use std::pin::Pin;
use std::task::{Poll, ready};

use bytes::BytesMut;
use tokio::io::{AsyncRead, ReadBuf};

use super::loops::{Gate, Loops};
use super::opening::Opening;
use crate::GridConnectCodec;
use crate::error::closed_by_peer;
use crate::wire::Reader;

const READ_SIZE: usize = 64 * 1024;

/// Frames are read and written again, so that only whole and well-formed ones are passed on.
pub(super) struct Intake<'a> {
    pub(super) reader: &'a mut Reader,
    pub(super) codec: &'a mut GridConnectCodec,
    pub(super) opening: Opening,
    pub(super) loops: &'a Loops,
    pub(super) gate: &'a Gate,
    /// The frames that have been read, one a line.
    pub(super) text: BytesMut,
}

impl Intake<'_> {
    /// Reads more. It borrows the stack to do so, and an idle client needs no buffer of its own.
    pub(super) async fn read(&mut self) -> io::Result<()> {
        poll_fn(|cx| {
            let mut input = [MaybeUninit::uninit(); READ_SIZE];
            let mut input = ReadBuf::uninit(&mut input);
            ready!(Pin::new(&mut *self.reader).poll_read(cx, &mut input))?;
            Poll::Ready(match input.filled() {
                [] => Err(closed_by_peer()),
                input => self.decode(input),
            })
        })
        .await
    }

    pub(super) fn decode(&mut self, mut input: &[u8]) -> io::Result<()> {
        self.opening.check(input)?;
        let canonical = GridConnectCodec::new();
        while let Some(frame) = self.codec.next(&mut input) {
            if self.loops.admits(self.gate, &frame) {
                canonical.write(&frame, &mut self.text);
            }
        }
        Ok(())
    }
}
