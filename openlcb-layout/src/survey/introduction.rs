//! What a node says before its settings are read.

use openlcb_net::node::snip::Collector;
use openlcb_net::node::{BrowseError, NodeId, Protocols};
use openlcb_net::{Client, Error as NetError};

use crate::cache::Model;
use crate::layout::TEXTS;
use crate::{Error, MOST_ANSWERS, Node};

pub(super) struct Introduction {
    pub(super) node: Node,
    pub(super) protocols: Protocols,
    pub(super) model: Model,
}

/// There is none of a node that is not there.
pub(super) async fn introduce(client: Client, id: NodeId) -> Result<Option<Introduction>, Error> {
    let (mut node, mut protocols, mut model) =
        (Node::new(id), Protocols::empty(), Model::default());
    match ask(&client, id, &mut protocols).await {
        Ok(Some(info)) => {
            node.texts = TEXTS
                .map(|(field, _)| info.get(field).map(|it| it.to_string()).unwrap_or_default());
            model = Model::of(&info);
        }
        Ok(None) => node.fault = Some(Error::Garbled),
        Err(NetError::Browse(_, BrowseError::NotFound)) => return Ok(None),
        Err(NetError::Browse(..)) => node.fault = Some(Error::Mute),
        Err(error) => return Err(error.into()),
    }
    if protocols.contains(Protocols::FIRMWARE_UPGRADE_ACTIVE) {
        node.fault = Some(Error::InBootloader);
    }
    node.is_train = protocols.contains(Protocols::TRAIN_CONTROL);
    Ok(Some(Introduction { node, protocols, model }))
}

/// Asks until two answers agree. A lost or doubled frame may only make a name shorter or longer, and a
/// backup with the wrong model could not be restored.
async fn ask(
    client: &Client,
    id: NodeId,
    protocols: &mut Protocols,
) -> Result<Option<Collector>, NetError> {
    let mut earlier = Vec::new();
    while earlier.len() < MOST_ANSWERS {
        client.forget(id)?;
        *protocols = optional(client.protocols(id).await)?.unwrap_or_default();
        let info = optional(client.info(id).await)?.unwrap_or_default();
        if earlier.contains(&info) {
            return Ok(Some(info));
        }
        earlier.push(info);
    }
    Ok(None)
}

/// A node may decline a question.
fn optional<T>(answer: Result<T, NetError>) -> Result<Option<T>, NetError> {
    match answer {
        Err(NetError::Browse(_, BrowseError::Unsupported)) => Ok(None),
        Err(NetError::Browse(_, BrowseError::Rejected(code))) if !code.is_temporary() => Ok(None),
        answer => answer.map(Some),
    }
}
