//! A runner's nodes and their codec, on either kind of wire.

use std::io;

use bytes::{Bytes, BytesMut};
use openlcb_node::can::Position;
use openlcb_node::message::can::Fragment;
use openlcb_node::{
    AddError, Boxed, BoxedNode, Growing, HostLink, Instant, NativeLink, Node, NodeId, Peer,
};
use tokio_util::codec::Decoder;

use super::echo::{Echo, Login};
use super::{Outlet, Passed};
use crate::wire::is_last_check;
use crate::{GridConnectCodec, NativeCodec, Traffic, Wire};

pub(super) enum Link {
    Can(Box<HostLink>, GridConnectCodec),
    Native(Box<NativeLink<Boxed, Growing<4000>, 4096>>, NativeCodec),
}

/// What a link has written.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Written {
    /// See [`is_last_check`].
    LastCheck,
    /// A frame of a message that has more.
    Part,
    Other,
}

/// Does the same to whichever link it is.
macro_rules! either {
    ($self:ident, $link:ident => $act:expr) => {
        match $self {
            Self::Can($link, _) => $act,
            Self::Native($link, _) => $act,
        }
    };
}

impl Link {
    pub(super) fn new(wire: &Wire) -> Self {
        match &wire.native {
            None => Self::Can(Box::default(), wire.codec.clone()),
            Some(codec) => Self::Native(Box::default(), codec.clone()),
        }
    }

    /// Goes on with another wire of the same kind.
    pub(super) fn replace_wire(&mut self, wire: &Wire) {
        match self {
            Self::Can(_, codec) => *codec = wire.codec.clone(),
            Self::Native(_, codec) => *codec = wire.native.clone().unwrap_or_default(),
        }
    }

    pub(super) fn add(&mut self, node: BoxedNode) -> Result<(), AddError> {
        either!(self, link => link.add(node))
    }

    pub(super) fn remove(&mut self, id: NodeId, now: Instant) -> Option<BoxedNode> {
        either!(self, link => link.remove(id, now))
    }

    pub(super) fn node_mut(&mut self, id: NodeId) -> Option<&mut BoxedNode> {
        either!(self, link => link.node_mut(id))
    }

    pub(super) fn ids(&self) -> Vec<NodeId> {
        either!(self, link => link.nodes().map(Node::id).collect())
    }

    pub(super) fn reset(&mut self, now: Instant) {
        either!(self, link => link.reset(now));
    }

    pub(super) fn handle_timeout(&mut self, now: Instant) {
        either!(self, link => link.handle_timeout(now));
    }

    pub(super) fn poll_deadline(&self) -> Option<Instant> {
        either!(self, link => link.poll_deadline())
    }

    pub(super) fn peer(&self, id: NodeId) -> Option<Peer> {
        match self {
            Self::Can(link, _) => link.peer(id),
            Self::Native(..) => Some(id.into()),
        }
    }

    pub(super) fn node_id(&self, peer: Peer) -> Option<NodeId> {
        match self {
            Self::Can(link, _) => link.node_id(peer),
            Self::Native(..) => peer.node_id(),
        }
    }

    pub(super) fn traffic(&self) -> Traffic {
        match self {
            Self::Can(_, codec) => codec.traffic(),
            Self::Native(_, codec) => codec.traffic(),
        }
    }

    /// Takes the next frame or message from `input`, and returns whether there was one.
    pub(super) fn receive_one(
        &mut self,
        input: &mut BytesMut,
        echo: &mut Echo,
        tap: &Outlet<Passed>,
        now: Instant,
    ) -> io::Result<bool> {
        let login = match self {
            Self::Can(link, codec) => {
                let Some(frame) = codec.decode(input)? else { return Ok(false) };
                tap.put(|| Passed::Frame(frame));
                link.handle_frame(&frame, now);
                Login::of_frame(&frame)
            }
            Self::Native(link, codec) => {
                let Some(message) = codec.decode(input)? else { return Ok(false) };
                tap.put(|| Passed::Message(message.borrowed().map(Bytes::copy_from_slice)));
                link.handle_message(&message.borrowed(), now);
                Login::of_message(&message.borrowed())
            }
        };
        login.into_iter().for_each(|login| echo.received(login));
        Ok(true)
    }

    /// Appends the next frame or message to `output`, if there is one.
    pub(super) fn transmit_one(
        &mut self,
        output: &mut BytesMut,
        echo: &mut Echo,
        tap: &Outlet<Passed>,
        now: Instant,
    ) -> Option<Written> {
        match self {
            Self::Can(link, codec) => {
                let frame = link.poll_transmit(now)?;
                codec.write(&frame, output);
                tap.put(|| Passed::Frame(frame));
                if is_last_check(&frame) {
                    echo.sent(Login::Check(frame));
                    return Some(Written::LastCheck);
                }
                let position = Fragment::parse(&frame).map(|fragment| fragment.position());
                if matches!(position, Some(Position::First | Position::Middle)) {
                    return Some(Written::Part);
                }
            }
            Self::Native(link, codec) => {
                let message = link.poll_transmit(now)?;
                Login::of_message(&message).into_iter().for_each(|login| echo.sent(login));
                tap.put(|| Passed::Message(message.map(Bytes::copy_from_slice)));
                // The link gives only messages that have Node IDs and fit its buffer.
                _ = codec.write(&message, output);
            }
        }
        Some(Written::Other)
    }
}
