//! `olcb layout check`: lists likely mistakes.

use anyhow::ensure;
use openlcb_layout::Finding;
use serde_json::json;

use super::SourceArgs;
use crate::listing::{ListArgs, Row};

/// Lists likely mistakes, and fails if there are any
///
/// It finds duplicate Node IDs and names, consumers that were wired to an event that nobody produces,
/// values outside their limits, mute nodes and nodes left in a bootloader.
#[derive(Debug, clap::Args)]
#[command(
    after_help = "Examples:\n  olcb layout check --sim\n  olcb layout check --from my-layout"
)]
pub(super) struct Args {
    #[command(flatten)]
    list: ListArgs,
    #[command(flatten)]
    source: SourceArgs,
}

pub(super) async fn run(args: Args) -> anyhow::Result<()> {
    let layout = args.source.load().await?;
    let findings = layout.check();
    let printed = args.list.print(&findings);
    ensure!(findings.is_empty(), "likely mistakes: {}", findings.len());
    tracing::info!("no mistakes were found; nodes checked: {}", layout.nodes().len());
    Ok(printed?)
}

impl Row<2> for Finding {
    const HEADINGS: [&str; 2] = ["KIND", "FINDING"];
    const CSV_KEYS: &[&str] = &["kind", "node_id", "key", "event_id", "message"];

    fn cells(&self) -> [String; 2] {
        [self.mistake.name().replace('_', " "), self.to_string()]
    }

    fn object(&self) -> serde_json::Value {
        json!({
            "kind": self.mistake.name(),
            "node_id": self.node_id.map(|id| id.to_string()),
            "key": self.field.as_ref().map(|field| field.key()),
            "event_id": self.event_id.map(|id| id.to_string()),
            "message": self.to_string(),
        })
    }
}
