//! A port on a GridConnect hub.

use core::cell::Cell;
use core::future::poll_fn;
use core::task::Poll;
use std::io::{self, BufReader, Read, Write};
use std::net::{Shutdown, TcpStream, ToSocketAddrs};
use std::sync::mpsc::{self, Receiver};
use std::{format, thread};

use openlcb_node::can::{Frame, gridconnect};

use crate::port::{Pump, Trays};

/// How many frames are read ahead of the board. Beyond that, TCP holds the hub back.
const READ_AHEAD: usize = 1024;

pub(super) struct Wire<'a> {
    stream: TcpStream,
    frames: Receiver<io::Result<Frame>>,
    failure: &'a Cell<Option<io::Error>>,
}

impl<'a> Wire<'a> {
    /// The calling thread is unparked for each frame. What ends the connection is left in `failure`.
    pub(super) fn connect(
        hub: impl ToSocketAddrs,
        failure: &'a Cell<Option<io::Error>>,
    ) -> io::Result<Self> {
        let stream = TcpStream::connect(hub).map_err(|error| match error.kind() {
            io::ErrorKind::InvalidInput => {
                explain("give the hub as HOST:PORT, such as localhost:12021", &error)
            }
            _ => explain("cannot reach the hub", &error),
        })?;
        stream.set_nodelay(true)?;
        let (sender, frames) = mpsc::sync_channel(READ_AHEAD);
        let (bytes, board) = (BufReader::new(stream.try_clone()?).bytes(), thread::current());
        thread::Builder::new().spawn(move || {
            let mut decoder = gridconnect::Decoder::new();
            let closed =
                io::Error::new(io::ErrorKind::UnexpectedEof, "it has closed the connection");
            let arrivals = bytes
                .chain([Err(closed)])
                .filter_map(|byte| byte.map(|byte| decoder.push(byte)?.ok()).transpose());
            for arrival in arrivals {
                let is_last = arrival.is_err();
                let is_unheard = sender.send(arrival).is_err();
                board.unpark();
                if is_last || is_unheard {
                    break;
                }
            }
        })?;
        Ok(Self { stream, frames, failure })
    }

    fn exchange(&mut self, trays: &Trays) -> io::Result<()> {
        if let Some(frame) = trays.sending.get() {
            self.stream.write_all(gridconnect::encode(&frame).as_line())?;
            trays.sending.set(None);
        }
        if trays.received.get().is_none() {
            trays.received.set(self.frames.try_recv().ok().transpose()?.map(Ok));
        }
        Ok(())
    }
}

impl Pump for Wire<'_> {
    fn pump(&mut self, trays: &Trays) -> impl Future<Output = ()> {
        poll_fn(move |_| {
            if let Err(error) = self.exchange(trays) {
                self.failure.set(Some(explain("lost the hub", &error)));
            }
            Poll::Pending
        })
    }
}

impl Drop for Wire<'_> {
    /// Ends the thread that reads.
    fn drop(&mut self) {
        _ = self.stream.shutdown(Shutdown::Both);
    }
}

fn explain(what: &str, error: &io::Error) -> io::Error {
    io::Error::new(error.kind(), format!("{what}: {error}"))
}
