//! Following what happens on the network, without a part in it.

use std::collections::HashMap;

use openlcb_node::event::EventMessage;
use openlcb_node::message::Basic;
use openlcb_node::{Context, EventId, Handling, Message, NodeId, Notice, Peer, Service};

use super::{Client, MOST_NODES};
use crate::runner::Outlet;
use crate::{Error, Feed};

/// Something that has happened on the network.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum News {
    /// Another node has joined or restarted.
    Announced(NodeId),
    /// A node has given up its alias. One that loses its power says nothing.
    Left(NodeId),
    /// An event was reported, perhaps by the client itself.
    Reported(EventId),
}

#[derive(Debug, Default)]
pub(super) struct Newsroom {
    outlet: Outlet<News>,
    /// The link has forgotten a peer by the time that it says so.
    ids: HashMap<Peer, NodeId>,
}

impl Client {
    /// The news from now on. The client does not become a consumer, so a gateway that filters events passes
    /// only those that another node on this side consumes.
    pub fn news(&self) -> Result<Feed<News>, Error> {
        self.runner.with_service(self.id, |room: &mut Newsroom| room.outlet.feed())
    }
}

impl Service for Newsroom {
    fn handle_message(&mut self, message: &Message<&[u8]>, cx: &mut Context<'_>) -> Handling {
        let basic = Basic::parse(message);
        if let Ok(Basic::InitializationComplete { id, .. } | Basic::VerifiedNodeId { id, .. }) =
            basic
            && id != cx.id()
        {
            if self.ids.len() < MOST_NODES {
                self.ids.insert(message.source(), id);
            }
            if matches!(basic, Ok(Basic::InitializationComplete { .. })) {
                self.outlet.put(|| News::Announced(id));
            }
        } else if let Ok(EventMessage::Report(id, ..)) = EventMessage::parse(message) {
            self.outlet.put(|| News::Reported(id));
        }
        Handling::Inert
    }

    fn handle_notice(&mut self, notice: Notice<'_>, _: &mut Context<'_>) {
        if let Notice::PeerGone(peer) = notice
            && let Some(id) = self.ids.remove(&peer)
        {
            self.outlet.put(|| News::Left(id));
        }
    }
}
