//! `olcb nodes`: lists the network.

use openlcb_net::NodeSummary;
use openlcb_node::{BrowseError, Protocols};
use openlcb_snip::Field;
use serde_json::json;

use crate::listing::{ListArgs, Row};
use crate::text::protocol_names;
use crate::tool::{ClientArgs, Tool};

/// Lists every node with its names and protocols
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:\n  olcb nodes --sim\n  olcb nodes --connect localhost --json")]
pub(crate) struct Args {
    #[command(flatten)]
    list: ListArgs,
    #[command(flatten)]
    client: ClientArgs,
}

pub(crate) async fn run(args: Args) -> anyhow::Result<()> {
    let nodes = args.client.run(Tool::find_nodes).await?;
    args.list.print(&nodes)?;
    // A bootloader may have no name, so the advice gives the ID.
    for id in nodes.iter().filter(|node| is_in_bootloader(node)).map(NodeSummary::id) {
        tracing::warn!(
            "node {id} is in its bootloader (Firmware Upgrade state), and waits for firmware. Unless \
             an upgrade is under way, run `olcb firmware {id} FILE` with its maker's file."
        );
    }
    Ok(())
}

fn is_in_bootloader(node: &NodeSummary) -> bool {
    node.protocols().is_ok_and(|flags| flags.contains(Protocols::FIRMWARE_UPGRADE_ACTIVE))
}

fn snip_status(node: &NodeSummary) -> &'static str {
    match node.info() {
        Ok(info) if info.is_complete() => "complete",
        Ok(_) => "partial",
        Err(BrowseError::Unsupported) => "unsupported",
        Err(BrowseError::Rejected(code)) if !code.is_temporary() => "unsupported",
        Err(_) => "no_reply",
    }
}

fn alias(node: &NodeSummary) -> Option<String> {
    Some(node.peer()?.alias()?.to_string())
}

impl Row<7> for NodeSummary {
    const HEADINGS: [&str; 7] =
        ["NODE ID", "ALIAS", "NAME", "MANUFACTURER", "MODEL", "VERSION", "PROTOCOLS"];
    const CSV_KEYS: &[&str] = &[
        "node_id",
        "alias",
        "protocols",
        "manufacturer",
        "model",
        "hardware_version",
        "software_version",
        "user_name",
        "user_description",
        "snip",
    ];

    fn cells(&self) -> [String; 7] {
        let text = |field| self.text(field).unwrap_or_default();
        let name = match snip_status(self) {
            _ if is_in_bootloader(self) => {
                format!("{} (in bootloader)", text(Field::UserName)).trim_start().into()
            }
            "partial" => format!("{} (partial)", text(Field::UserName)).trim_start().into(),
            "no_reply" => "(no reply)".into(),
            _ => text(Field::UserName),
        };
        [
            self.id().to_string(),
            alias(self).unwrap_or_default(),
            name,
            text(Field::Manufacturer),
            text(Field::Model),
            text(Field::SoftwareVersion),
            self.protocols().map_or("(no reply)".into(), |flags| protocol_names(flags).join(" ")),
        ]
    }

    fn object(&self) -> serde_json::Value {
        let mut object = json!({
            "node_id": self.id().to_string(),
            "alias": alias(self),
            "protocols": self.protocols().ok().map(protocol_names),
            "manufacturer": self.text(Field::Manufacturer),
            "model": self.text(Field::Model),
            "hardware_version": self.text(Field::HardwareVersion),
            "software_version": self.text(Field::SoftwareVersion),
            "user_name": self.text(Field::UserName),
            "user_description": self.text(Field::UserDescription),
            "snip": snip_status(self),
        });
        if let Some(keys) = object.as_object_mut().filter(|_| is_in_bootloader(self)) {
            keys.insert("in_bootloader".into(), true.into());
        }
        object
    }
}
