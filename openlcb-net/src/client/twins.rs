//! Noticing that two nodes have one ID (Message Network 3.5.4).

use std::collections::{BTreeSet, HashMap};
use std::time::Duration;

use openlcb_node::message::Basic;
use openlcb_node::{Context, EventId, Handling, Message, Mti, NodeId, Peer, Service};

use super::{Client, MOST_NODES};

/// How soon a node must answer (Message Network 3.7).
const ANSWER_TIME: Duration = Duration::from_millis(750);

#[derive(Debug, Default)]
pub(super) struct Twins {
    /// Who has answered to each ID since the last discovery began.
    peers: HashMap<NodeId, Peer>,
    /// The twins that have shown since then, and during the discovery before.
    found: BTreeSet<NodeId>,
    earlier: BTreeSet<NodeId>,
}

impl Client {
    /// Whether a node is known to have `id`, or answers to it in the 750 ms that the standard allows. Ask
    /// before giving that ID to a node of your own, since to claim it silences a board that has it.
    pub async fn is_taken(&self, id: NodeId) -> bool {
        let found = tokio::time::timeout(ANSWER_TIME, async {
            match self.locate(id).await? {
                // A native link needs no look-up, so only an answer shows that the node is there.
                peer if peer.alias().is_none() => self.protocols(id).await.map(drop),
                _ => Ok(()),
            }
        });
        matches!(found.await, Ok(Ok(())))
    }

    /// Whether two nodes have answered to `id`, or its node has said that it has a twin.
    ///
    /// A [discovery](Self::discover) brings that out, unless one of them has fallen silent. It is
    /// forgotten once a second discovery has begun without a new sign of it.
    pub fn has_duplicate(&self, id: NodeId) -> bool {
        let has = |twins: &mut Twins| twins.found.contains(&id) || twins.earlier.contains(&id);
        self.runner.with_service(self.id, has).unwrap_or(false)
    }
}

impl Twins {
    /// A node may have changed its alias without a word since the last one.
    pub(super) fn begin_discovery(&mut self) {
        self.peers.clear();
        self.earlier = std::mem::take(&mut self.found);
    }

    fn note(&mut self, id: NodeId) {
        if self.found.len() < MOST_NODES {
            self.found.insert(id);
        }
    }
}

impl Service for Twins {
    fn handle_message(&mut self, message: &Message<&[u8]>, cx: &mut Context<'_>) -> Handling {
        let source = message.source();
        match Basic::parse(message) {
            Ok(Basic::InitializationComplete { id, .. }) => _ = self.peers.remove(&id),
            Ok(Basic::VerifiedNodeId { id, .. }) if self.peers.len() < MOST_NODES => {
                let other = self.peers.insert(id, source).filter(|&other| other != source);
                other.inspect(|_| self.note(id));
            }
            _ if message.mti() == Mti::EVENT_REPORT
                && message.payload() == EventId::DUPLICATE_NODE_ID.as_bytes() =>
            {
                cx.node_id(source).into_iter().for_each(|id| self.note(id));
            }
            _ => {}
        }
        Handling::Inert
    }
}
