//! The nodes' lists of events. Such a list has no end and no count, so nothing marks a loss.

use std::collections::{BTreeMap, BTreeSet};

use openlcb_net::Client;
use openlcb_net::node::NodeId;
use openlcb_net::node::event::{EventRange, Role};

use crate::{Error, MOST_ANSWERS, Node};

type List = BTreeSet<(EventRange, Role)>;

pub(super) async fn ask(client: &Client, ids: &[NodeId]) -> Result<BTreeMap<NodeId, List>, Error> {
    let mut lists: BTreeMap<_, _> = ids.iter().map(|&id| (id, List::new())).collect();
    for answer in client.identify_events_in_turn(ids).await? {
        let list = answer.node_id.and_then(|id| lists.get_mut(&id));
        list.into_iter().for_each(|list| _ = list.insert((answer.events, answer.role)));
    }
    Ok(lists)
}

/// Gives `nodes` their `lists`. Those that may lack something are asked again, until they repeat themselves.
pub(super) async fn complete(
    client: &Client,
    mut lists: BTreeMap<NodeId, List>,
    nodes: &mut BTreeMap<NodeId, Node>,
) -> Result<(), Error> {
    let is_lossy = client.is_losing_frames();
    for round in 1..=MOST_ANSWERS {
        let mut doubtful = Vec::new();
        for (id, mut list) in lists {
            let Some(node) = nodes.get_mut(&id) else { continue };
            let (known, given) = (node.events.len(), list.len());
            list.extend(node.events());
            let is_doubtful = if round == 1 {
                is_lossy || has_gaps(node, &list)
            } else {
                // A list that was cut short confirms nothing.
                let differs = list.len() > known || given < known - known / 10;
                differs || round == 2 && is_lossy && has_gaps(node, &list)
            };
            node.events = list.into_iter().collect();
            if is_doubtful && node.fault.is_none() {
                node.fault = (round == MOST_ANSWERS).then_some(Error::Garbled);
                doubtful.extend(node.fault.is_none().then_some(id));
            }
        }
        lists = ask(client, &doubtful).await?;
    }
    Ok(())
}

/// Whether a setting holds an event that is not in `list`.
fn has_gaps(node: &Node, list: &List) -> bool {
    let ranges: BTreeSet<_> = list.iter().map(|(events, _)| *events).collect();
    let sizes: BTreeSet<_> = ranges.iter().map(|range| range.bits()).collect();
    let mut held = node.settings().into_iter().flat_map(|settings| settings.events());
    held.any(|(_, id)| !sizes.iter().any(|&bits| ranges.contains(&EventRange::around(id, bits))))
}
