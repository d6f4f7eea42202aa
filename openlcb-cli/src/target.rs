//! The NODE argument.

use std::convert::Infallible;
use std::str::FromStr;

use anyhow::{Context, bail};
use openlcb_layout::Layout;
use openlcb_node::{BrowseError, NodeId};
use openlcb_snip::Field;

use crate::suggest::did_you_mean;
use crate::tool::Tool;

/// A Node ID, or else a user name.
#[derive(Clone, Debug)]
pub(crate) struct Target(String);

impl FromStr for Target {
    type Err = Infallible;

    fn from_str(text: &str) -> Result<Self, Infallible> {
        Ok(Self(text.into()))
    }
}

impl Target {
    /// The node of the network that is meant.
    pub(crate) async fn resolve(&self, tool: &Tool) -> anyhow::Result<NodeId> {
        if let Ok(id) = self.0.parse() {
            return Ok(id);
        }
        let nodes = tool.find_nodes().await?;
        let names: Vec<_> =
            nodes.iter().filter_map(|it| Some((it.id(), it.text(Field::UserName)?))).collect();
        let advice = match nodes
            .iter()
            .filter(|it| it.info().err() == Some(BrowseError::NoReply))
            .count()
        {
            0 => "; see `olcb nodes`".into(),
            mute => format!(
                "; {mute} of the nodes did not give a name in time: see `olcb nodes`, or give a longer --timeout"
            ),
        };
        self.choose(&names, &advice)
    }

    /// The node of `layout` that is meant.
    pub(crate) fn find_in(&self, layout: &Layout) -> anyhow::Result<NodeId> {
        let names: Vec<_> =
            layout.nodes().filter_map(|it| Some((it.id(), it.user_name()?.into()))).collect();
        let id = self.choose(&names, "")?;
        layout.node(id).map(|_| id).with_context(|| format!("there is no node {id}"))
    }

    /// A name that matches exactly goes before one in another case.
    fn choose(&self, names: &[(NodeId, String)], advice: &str) -> anyhow::Result<NodeId> {
        let not_an_id = match self.0.parse() {
            Ok(id) => return Ok(id),
            Err(error) => error,
        };
        let named = |fold: fn(&str) -> String| -> Vec<NodeId> {
            let found =
                names.iter().filter(|(_, name)| !name.is_empty() && fold(name) == fold(&self.0));
            found.map(|(id, _)| *id).collect()
        };
        let mut found = named(str::to_owned);
        if found.is_empty() {
            found = named(|name| name.trim().to_lowercase());
        }
        let name = &self.0;
        match found[..] {
            [id] => Ok(id),
            [] => {
                let hint = did_you_mean(name, names.iter().map(|(_, name)| name));
                let hint = if hint.is_empty() { advice } else { &hint };
                bail!("no node is named \"{name}\", and it is no Node ID ({not_an_id}){hint}")
            }
            _ => {
                let ids: Vec<_> = found.iter().map(NodeId::to_string).collect();
                bail!(
                    "several nodes are named \"{name}\"; give one of their IDs: {}",
                    ids.join(", ")
                )
            }
        }
    }
}
