//! `olcb event`: sends an event, or connects two settings by one.

use std::num::NonZeroUsize;

use anyhow::{bail, ensure};
use openlcb_cdi::{Field, Kind, Value};

use super::config::set::ChangeArgs;
use crate::names::{self, NamesArgs};
use crate::target::Target;
use crate::text::parse_hex;
use crate::tool::{ClientArgs, Tool};
use crate::{UsageError, settings};

const EXAMPLES: &str = "Examples:
  olcb event send 02.01.0D.51.00.01.00.01 --connect localhost
  olcb event send 02.01.0D.51.00.01.00.01 --payload 01.FF --connect localhost
  olcb event send emergency-stop --connect localhost
  olcb event send \"Yard lights on\" --names my-layout --connect localhost";

const LINK_EXAMPLE: &str = "Example:
  olcb event link \"Main line east\" \"Settings.Line(3).Is on\" \"Station lights\" \"Settings.Line(3).Turn on\" --sim";

/// Sends an event, or connects two settings by one
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    #[command(subcommand)]
    action: Action,
}

#[derive(Debug, clap::Subcommand)]
enum Action {
    Send(Send),
    Link(Link),
}

/// Reports an event, as its producer would
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
struct Send {
    /// Eight bytes in hex, one of the names in --names, or that of a well-known event, such as emergency-stop
    event: String,
    /// Up to 256 bytes to go with it
    #[arg(long, value_name = "HEX", value_parser = parse_payload)]
    payload: Option<Box<[u8]>>,
    #[command(flatten)]
    names: NamesArgs,
    #[command(flatten)]
    client: ClientArgs,
}

/// Copies the Event ID of one setting into another
///
/// Either may be the producer. The first stays as it is, and with it all that it is connected to.
#[derive(Debug, clap::Args)]
#[command(after_help = LINK_EXAMPLE)]
struct Link {
    /// The node that has the event: a Node ID or a user name
    from: Target,
    /// Its setting, as `olcb config show` prints the key
    from_key: String,
    /// The node that gets the event
    to: Target,
    /// Its setting
    to_key: String,
    /// Which of the settings that share the first key, from 1
    #[arg(long, value_name = "N")]
    from_occurrence: Option<NonZeroUsize>,
    /// Which of the settings that share the second key, from 1
    #[arg(long, value_name = "N")]
    to_occurrence: Option<NonZeroUsize>,
    #[command(flatten)]
    change: ChangeArgs,
}

pub(crate) async fn run(args: Args) -> anyhow::Result<()> {
    match args.action {
        Action::Send(args) => send(args).await,
        Action::Link(args) => {
            args.change.client.run(async |client| link(client, &args).await).await
        }
    }
}

async fn send(Send { event, payload, names, client }: Send) -> anyhow::Result<()> {
    let id = names::resolve(&names.load()?, &event)
        .map_err(|error| UsageError(format!("invalid value '{event}' for '<EVENT>': {error}")))?;
    let payload = payload.unwrap_or_default();
    client.run(async |client| Ok(client.report_event(id, &payload).await?)).await
}

async fn link(client: &Tool, args: &Link) -> anyhow::Result<()> {
    let (remote, editor) = args.change.open(client, &args.from).await?;
    let occurrence = ("--from-occurrence", args.from_occurrence);
    let field = event_field(settings::find(editor.description(), &args.from_key, occurrence)?)?;
    let held = remote.read(editor.description(), &[field]).await?;
    let id = match (held.event(field), held.value(field)) {
        (Some(id), _) => id,
        (None, Some(cleared)) => {
            bail!("{} holds {cleared}, which is no event; link the other way", field.key())
        }
        (None, None) => bail!("the node does not give {}", field.key()),
    };
    let (remote, editor) = args.change.open(client, &args.to).await?;
    let occurrence = ("--to-occurrence", args.to_occurrence);
    let field = event_field(settings::find(editor.description(), &args.to_key, occurrence)?)?;
    args.change.make(&remote, &editor, field, Value::EventId(id)).await
}

fn event_field(field: &Field) -> anyhow::Result<&Field> {
    ensure!(field.kind() == Kind::EventId, "{} holds no Event ID", field.key());
    Ok(field)
}

fn parse_payload(text: &str) -> anyhow::Result<Box<[u8]>> {
    let bytes = parse_hex(text)?;
    ensure!(bytes.len() <= 256, "an event carries at most 256 bytes, not {}", bytes.len());
    Ok(bytes.into())
}
