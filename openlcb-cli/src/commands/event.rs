//! `olcb event`: sends an event.

use anyhow::ensure;
use openlcb_node::EventId;

use crate::link::ClientArgs;
use crate::text::parse_hex;

const EXAMPLES: &str = "Examples:
  olcb event send 02.01.0D.51.00.01.00.01 --connect localhost
  olcb event send 02.01.0D.51.00.01.00.01 --payload 01.FF --connect localhost";

/// Sends an event
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    #[command(subcommand)]
    action: Action,
}

#[derive(Debug, clap::Subcommand)]
enum Action {
    Send(Send),
}

/// Reports an event, as its producer would
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
struct Send {
    /// The Event ID: eight bytes in hex
    event: EventId,
    /// Up to 256 bytes to go with it
    #[arg(long, value_name = "HEX", value_parser = parse_payload)]
    payload: Option<Box<[u8]>>,
    #[command(flatten)]
    client: ClientArgs,
}

pub(crate) async fn run(args: Args) -> anyhow::Result<()> {
    let Action::Send(Send { event, payload, client }) = args.action;
    let payload = payload.unwrap_or_default();
    client.run(async |client| Ok(client.report_event(event, &payload).await?)).await
}

fn parse_payload(text: &str) -> anyhow::Result<Box<[u8]>> {
    let bytes = parse_hex(text)?;
    ensure!(bytes.len() <= 256, "an event carries at most 256 bytes, not {}", bytes.len());
    Ok(bytes.into())
}
