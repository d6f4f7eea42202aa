//! `olcb nodes`: lists the network.

use std::io::{self, Write};

use anyhow::bail;
use openlcb_net::{Client, NodeSummary, Traffic};
use openlcb_node::BrowseError;
use openlcb_snip::Field;
use serde_json::json;

use crate::link::ClientArgs;
use crate::table::Table;
use crate::text::{protocol_names, write_json};

/// Lists every node with its names and protocols
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:\n  olcb nodes --sim\n  olcb nodes --connect localhost --json")]
pub(crate) struct Args {
    /// Print one object a line
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    client: ClientArgs,
}

pub(crate) async fn run(args: Args) -> anyhow::Result<()> {
    let nodes = args.client.run(find).await?;
    let mut out = io::stdout().lock();
    if args.json {
        nodes.iter().try_for_each(|node| write_json(&mut out, &to_json(node)))?;
    } else {
        to_table(&nodes).write(&mut out)?;
    }
    Ok(out.flush()?)
}

/// Every node, or what to look at if there is none.
pub(super) async fn find(client: &Client) -> anyhow::Result<Vec<NodeSummary>> {
    let nodes = client.nodes().await?;
    if nodes.is_empty() {
        bail!("no nodes: {}", diagnose(client.runner().traffic()));
    }
    Ok(nodes)
}

fn diagnose(traffic: Traffic) -> &'static str {
    match (traffic.bytes, traffic.frames) {
        (0, _) => {
            "the link is open but not a byte came; check that the layout is connected and powered"
        }
        (_, 0) => {
            "bytes came but no frames; check the kind of link, and the adapter's type and speed"
        }
        _ => "frames came but nobody answered; check that what we send reaches the bus",
    }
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

fn to_json(node: &NodeSummary) -> serde_json::Value {
    json!({
        "node_id": node.id().to_string(),
        "alias": alias(node),
        "protocols": node.protocols().ok().map(protocol_names),
        "manufacturer": node.text(Field::Manufacturer),
        "model": node.text(Field::Model),
        "hardware_version": node.text(Field::HardwareVersion),
        "software_version": node.text(Field::SoftwareVersion),
        "user_name": node.text(Field::UserName),
        "user_description": node.text(Field::UserDescription),
        "snip": snip_status(node),
    })
}

fn to_table(nodes: &[NodeSummary]) -> Table<7> {
    let mut table =
        Table::new(["NODE ID", "ALIAS", "NAME", "MANUFACTURER", "MODEL", "VERSION", "PROTOCOLS"]);
    for node in nodes {
        let text = |field| node.text(field).unwrap_or_default();
        let name = match snip_status(node) {
            "partial" => format!("{} (partial)", text(Field::UserName)).trim_start().into(),
            "no_reply" => "(no reply)".into(),
            _ => text(Field::UserName),
        };
        table.push([
            node.id().to_string(),
            alias(node).unwrap_or_default(),
            name,
            text(Field::Manufacturer),
            text(Field::Model),
            text(Field::SoftwareVersion),
            node.protocols().map_or("(no reply)".into(), |flags| protocol_names(flags).join(" ")),
        ]);
    }
    table
}
