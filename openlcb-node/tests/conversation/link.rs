//! Any kind of link. Each test program runs itself again on the other kinds.

use std::env;
use std::process::Command;

use openlcb_node::can::{BusTransition, Frame};
use openlcb_node::{CanLink, Counter, Instant, Node, NodeId, Peer, Services, SoloLink};

#[cfg(feature = "alloc")]
type Host = openlcb_node::Growing<1>;
#[cfg(not(feature = "alloc"))]
type Host = openlcb_node::Fixed<2>;

const SWITCH: &str = "OPENLCB_TEST_LINK";

pub enum Link<S> {
    Shared(CanLink<S>),
    Solo(SoloLink<S>),
    /// It has a host's index, and so keeps introductions from a node that does not watch its peers.
    Indexed(CanLink<S, Host>),
}

macro_rules! forward {
    ($(fn $name:ident($this:ty $(, $arg:ident: $kind:ty)*) $(-> $result:ty)?;)*) => {$(
        pub fn $name(self: $this $(, $arg: $kind)*) $(-> $result)? {
            match self {
                Self::Shared(link) => link.$name($($arg),*),
                Self::Solo(link) => link.$name($($arg),*),
                Self::Indexed(link) => link.$name($($arg),*),
            }
        }
    )*};
}

impl<S: Services> Link<S> {
    pub fn new(node: Node<S>) -> Self {
        match env::var(SWITCH).as_deref() {
            Ok("solo") => Self::Solo(SoloLink::new(node)),
            Ok("indexed") => {
                let mut link = CanLink::default();
                link.add(node).unwrap();
                Self::Indexed(link)
            }
            _ => Self::Shared(CanLink::new(node)),
        }
    }

    pub fn node_mut(&mut self, id: NodeId) -> Option<&mut Node<S>> {
        match self {
            Self::Shared(link) => link.node_mut(id),
            Self::Solo(link) => Some(link.node_mut()),
            Self::Indexed(link) => link.node_mut(id),
        }
    }

    forward! {
        fn count(&Self, counter: Counter) -> u32;
        fn handle_frame(&mut Self, frame: &Frame, now: Instant);
        fn handle_timeout(&mut Self, now: Instant);
        fn handle_transmit_error(&mut Self, now: Instant);
        fn node_id(&Self, peer: Peer) -> Option<NodeId>;
        fn peer(&Self, id: NodeId) -> Option<Peer>;
        fn poll_deadline(&Self) -> Option<Instant>;
        fn poll_transmit(&mut Self, now: Instant) -> Option<Frame>;
        fn report_bus_state(&mut Self, transition: BusTransition, now: Instant);
        fn reset(&mut Self, now: Instant);
    }
}

#[test]
fn every_conversation_is_the_same_on_the_other_links() {
    for kind in ["solo", "indexed"].into_iter().filter(|_| env::var_os(SWITCH).is_none()) {
        let run = Command::new(env::current_exe().unwrap()).env(SWITCH, kind).output().unwrap();
        assert!(run.status.success(), "{SWITCH}={kind}:{}", String::from_utf8_lossy(&run.stdout));
    }
}
