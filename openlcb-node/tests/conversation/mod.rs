//! Talking to a link in GridConnect text. Our node is alias AAA; peers are 123 and 456.
#![cfg(test)]
#![allow(dead_code, unreachable_pub)]

mod link;

use std::time::Duration;

use openlcb_node::can::gridconnect::Decoder;
use openlcb_node::{Instant, Node, NodeId, Service, Services};

pub use self::link::Link;

/// The first alias of this ID is AAA.
pub const ID: NodeId = NodeId::new([0x02, 0x01, 0x0D, 0x00, 0x0B, 0x87]);

pub struct Talk<S> {
    pub link: Link<S>,
    pub now: Instant,
}

impl<S: Services> Talk<S> {
    /// The clock wraps a second after the start.
    pub fn cold(node: Node<S>) -> Self {
        Self { link: Link::new(node), now: Instant::from_millis(u32::MAX - 1_000) }
    }

    pub fn new(node: Node<S>) -> Self {
        let mut talk = Self::cold(node);
        assert!(talk.wait(300).contains(":X10701AAAN02010D000B87;:X1910"));
        talk
    }

    /// Receives frames while the wire has no room.
    pub fn hear(&mut self, text: &str) {
        let (mut decoder, mut text) = (Decoder::new(), text.as_bytes());
        while let Some(frame) = decoder.decode(&mut text) {
            self.link.handle_frame(&frame.unwrap(), self.now);
        }
    }

    pub fn sent(&mut self) -> String {
        std::iter::from_fn(|| self.link.poll_transmit(self.now)).map(|f| f.to_string()).collect()
    }

    #[track_caller]
    pub fn expect(&mut self, received: &str, sent: &str) {
        self.hear(received);
        assert_eq!(self.sent(), sent, "after {received}");
    }

    /// Lets time pass, waking the link only when it asks, and returns what it sent.
    pub fn wait(&mut self, millis: u64) -> String {
        let end = self.now + Duration::from_millis(millis);
        let mut sent = self.sent();
        while let Some(at) = self.link.poll_deadline().filter(|&at| end.has_reached(at)) {
            self.now = at;
            self.link.handle_timeout(at);
            sent += &self.sent();
        }
        self.now = end;
        sent
    }

    pub fn node(&mut self) -> &mut Node<S> {
        self.link.node_mut(ID).unwrap()
    }

    pub fn service<T: Service>(&mut self) -> &mut T {
        self.node().service_mut().unwrap()
    }
}
