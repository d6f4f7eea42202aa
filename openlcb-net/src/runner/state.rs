//! What a runner's handles and its driver share: the link, and the text between it and the wire.

use std::task::Waker;

use bytes::BytesMut;
use openlcb_node::{HostLink, Instant, Node};

use crate::{Error, GridConnectCodec};

pub(super) struct State {
    pub(super) link: Box<HostLink>,
    pub(super) codec: GridConnectCodec,
    pub(super) output: BytesMut,
    /// With this much text waiting for the wire, the nodes are not asked for more.
    pub(super) high_water: usize,
    /// Whether anything has happened that a waiting call may care about.
    pub(super) moved: bool,
    pub(super) stopping: bool,
    pub(super) down: Option<Error>,
    /// Whether the link is down for good.
    pub(super) closed: bool,
    waiting: Vec<Waker>,
    start: tokio::time::Instant,
}

impl State {
    pub(super) fn new(codec: GridConnectCodec) -> Self {
        Self {
            link: Box::default(),
            codec,
            output: BytesMut::new(),
            high_water: 0,
            moved: false,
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
    pub(super) fn receive(&mut self, mut input: &[u8]) {
        let now = self.now();
        while let Some(frame) = self.codec.next(&mut input) {
            self.link.handle_frame(&frame, now);
            self.collect(now);
            self.moved = true;
        }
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

    /// Takes every node off the link, after what they have to say.
    pub(super) fn leave(&mut self) {
        self.pump();
        let now = self.now();
        for id in self.link.nodes().map(Node::id).collect::<Vec<_>>() {
            self.link.remove(id, now);
        }
        while let Some(frame) = self.link.poll_transmit(now) {
            self.codec.write(&frame, &mut self.output);
        }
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

    #[inline]
    fn collect(&mut self, now: Instant) {
        while self.output.len() < self.high_water
            && let Some(frame) = self.link.poll_transmit(now)
        {
            self.codec.write(&frame, &mut self.output);
            self.moved = true;
        }
    }
}
