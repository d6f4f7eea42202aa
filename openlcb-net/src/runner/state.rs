//! What a runner's handles and its driver share: the link, and the text between it and the wire.

use std::task::Waker;

use bytes::BytesMut;
use openlcb_node::Instant;

use super::echo::Echo;
use super::link::{Link, Written};
use super::{Outlet, Passed};
use crate::{Error, Wire};

pub(super) struct State {
    pub(super) link: Link,
    pub(super) echo: Echo,
    pub(super) tap: Outlet<Passed>,
    pub(super) output: BytesMut,
    /// How many bytes the driver has taken from `output`.
    pub(super) taken: u64,
    /// How many of those the wire has had.
    pub(super) written: u64,
    /// With this much text waiting for the wire, the nodes are not asked for more.
    pub(super) high_water: usize,
    /// Whether the nodes are not asked for more until the wire has taken everything.
    pub(super) draining: bool,
    /// Whether anything has happened that a waiting call may care about.
    pub(super) moved: bool,
    /// Whether a node has been on the network.
    pub(super) has_joined: bool,
    pub(super) stopping: bool,
    pub(super) down: Option<Error>,
    /// Whether the link is down for good.
    pub(super) closed: bool,
    waiting: Vec<Waker>,
    start: tokio::time::Instant,
}

impl State {
    pub(super) fn new(wire: &Wire) -> Self {
        Self {
            link: Link::new(wire),
            echo: Echo::default(),
            tap: Outlet::default(),
            output: BytesMut::new(),
            taken: 0,
            written: 0,
            high_water: 0,
            draining: false,
            moved: false,
            has_joined: false,
            stopping: false,
            down: None,
            closed: false,
            waiting: Vec::new(),
            start: tokio::time::Instant::now(),
        }
    }

    pub(super) fn now(&self) -> Instant {
        Instant::from_elapsed(self.start.elapsed())
    }

    /// Gives the link the frames in `input`. Replies are collected after each, so that a burst of
    /// requests does not fill the nodes' tables.
    pub(super) fn receive(&mut self, input: &mut BytesMut) -> std::io::Result<()> {
        let (now, echoed) = (self.now(), self.echo.is_heard());
        while self.link.receive_one(input, &mut self.echo, &self.tap, now)? {
            self.collect(now);
            self.moved = true;
        }
        // A call that joins fails with the error, but nobody may be waiting on a node that runs.
        if self.has_joined && !echoed && self.echo.is_heard() {
            tracing::warn!("{}", Error::Echo);
        }
        Ok(())
    }

    /// Runs the timers that are due, and collects what the nodes have to send.
    pub(super) fn pump(&mut self) {
        let now = self.now();
        if self.link.poll_deadline().is_some_and(|deadline| now.has_reached(deadline)) {
            self.link.handle_timeout(now);
            self.moved = true;
        }
        self.collect(now);
    }

    pub(super) fn deadline(&self) -> Option<tokio::time::Instant> {
        Some(tokio::time::Instant::now() + self.now().until(self.link.poll_deadline()?))
    }

    /// Gives up the calls of every client, and returns whether no peer is left waiting for one.
    pub(super) fn wind_down(&mut self) -> bool {
        let mut idle = true;
        for id in self.link.ids() {
            idle &= self.link.node_mut(id).is_none_or(crate::client::wind_down);
        }
        idle
    }

    /// Takes every node off the link, after what they have to say.
    pub(super) fn leave(&mut self) {
        self.draining = false;
        self.pump();
        let now = self.now();
        for id in self.link.ids() {
            self.link.remove(id, now);
        }
        while self.link.transmit_one(&mut self.output, &mut self.echo, &self.tap, now).is_some() {}
    }

    pub(super) fn wake_later(&mut self, waker: &Waker) {
        if !self.waiting.iter().any(|known| known.will_wake(waker)) {
            self.waiting.push(waker.clone());
        }
    }

    pub(super) fn wake_if_moved(&mut self) {
        if std::mem::take(&mut self.moved) {
            self.waiting.drain(..).for_each(Waker::wake);
        }
    }

    /// A message is never left half collected, so once a node has written it, it is all in `output`.
    fn collect(&mut self, now: Instant) {
        let mut unfinished = false;
        while (unfinished || self.output.len() < self.high_water && !self.draining)
            && let Some(written) =
                self.link.transmit_one(&mut self.output, &mut self.echo, &self.tap, now)
        {
            self.draining = written == Written::LastCheck;
            (unfinished, self.moved) = (written == Written::Part, true);
        }
    }
}
