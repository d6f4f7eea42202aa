//! `olcb layout map`: shows what is connected to what.

use std::io::{self, BufWriter, Write};

use anyhow::ensure;
use openlcb_layout::{Connection, End, mermaid_flowchart};
use openlcb_trace::Format;
use openlcb_trace::text::event_meaning;
use serde_json::json;

use super::{SourceArgs, failure};
use crate::commands::decode::FormatArgs;
use crate::log::warn_of_each;
use crate::names;
use crate::target::Target;
use crate::text::{escape, write_json};

/// Mermaid's default limit.
const MOST_ARROWS: usize = 500;

const EXAMPLES: &str = "Examples:
  olcb layout map --sim
  olcb layout map --from my-layout --node \"Yard throat\" --format mermaid > yard.mmd";

/// Shows each event with its producers and consumers
///
/// Text and diagrams leave out the events that are as they left the factory and join nothing. JSON has all.
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// Only the events in which this node has a part: a Node ID or a user name
    #[arg(long, value_name = "NODE")]
    node: Option<Target>,
    /// Only the events with this in their ID or name, or in the name of a node or setting
    #[arg(long = "match", value_name = "TEXT")]
    pattern: Option<String>,
    /// Also the events that are not in use
    #[arg(long)]
    all: bool,
    #[command(flatten)]
    format: FormatArgs,
    #[command(flatten)]
    source: SourceArgs,
}

pub(super) async fn run(args: Args) -> anyhow::Result<()> {
    let layout = args.source.load().await?;
    let node = args.node.as_ref().map(|node| node.find_in(&layout)).transpose()?;
    let (map, format, mut unused) = (layout.map(), args.format.format(), 0);
    let chosen = map.connections().filter(|it| {
        let is_wanted = node.is_none_or(|id| it.ends().any(|end| end.node().id() == id))
            && args.pattern.as_ref().is_none_or(|text| it.matches(text));
        let is_shown = args.all || format == Format::Json || it.is_in_use();
        unused += usize::from(is_wanted && !is_shown);
        is_wanted && is_shown
    });
    print(chosen, format)?;
    if unused > 0 {
        tracing::info!("events that are not in use: {unused}; --all shows them");
    }
    if !args.source.names.is_given() {
        names::warn_of_problems(layout.names());
    }
    let faults: Vec<_> = layout.nodes().filter_map(|it| Some(failure(it, it.fault()?))).collect();
    let count = faults.len();
    warn_of_each(faults);
    ensure!(count == 0, "nodes that the map lacks, in whole or in part: {count}");
    Ok(())
}

fn print<'a>(
    mut connections: impl Iterator<Item = Connection<'a>>,
    format: Format,
) -> io::Result<()> {
    let mut out = BufWriter::new(io::stdout().lock());
    match format {
        Format::Json => connections.try_for_each(|it| write_json(&mut out, &object(&it)))?,
        Format::Mermaid => {
            let all: Vec<_> = connections.collect();
            if all.iter().flat_map(Connection::ends).count() > MOST_ARROWS {
                tracing::warn!(
                    "Mermaid draws at most {MOST_ARROWS} arrows; choose some with --node or --match"
                );
            }
            out.write_all(mermaid_flowchart(&all).as_bytes())?;
        }
        _ => connections.try_for_each(|it| write_text(&mut out, &it))?,
    }
    out.flush()
}

fn write_text(out: &mut impl Write, connection: &Connection<'_>) -> io::Result<()> {
    let title = connection.title().map(String::from).or_else(|| event_meaning(connection.events()));
    let heading = format!("{}  {}", connection.events(), title.unwrap_or_default());
    writeln!(out, "{}", escape(heading.trim_end()))?;
    let is_known = connection.undetermined().next().is_none() && connection.events().bits() == 0;
    let sides: [(_, Vec<_>); 2] =
        [("from", connection.producers().collect()), ("to", connection.consumers().collect())];
    for (word, ends) in sides {
        if ends.is_empty() && is_known {
            writeln!(out, "  {word:4}  nobody")?;
        }
        ends.iter()
            .try_for_each(|end| writeln!(out, "  {word:4}  {}", escape(&end.to_string())))?;
    }
    for end in connection.undetermined() {
        writeln!(out, "  ?     {} (the node does not tell its role)", escape(&end.to_string()))?;
    }
    Ok(())
}

fn object(connection: &Connection<'_>) -> serde_json::Value {
    let end = |end: &End<'_>| {
        json!({
            "node_id": end.node().id().to_string(),
            "user_name": end.node().user_name(),
            "key": end.field().map(|field| field.key()),
            "label": end.label(),
            "in_range": end.range().is_some(),
        })
    };
    let events = connection.events();
    json!({
        "event_id": events.first().to_string(),
        "last_event_id": (events.bits() > 0).then(|| events.last().to_string()),
        "name": connection.name(),
        "in_use": connection.is_in_use(),
        "producers": connection.producers().map(end).collect::<Vec<_>>(),
        "consumers": connection.consumers().map(end).collect::<Vec<_>>(),
        "undetermined": connection.undetermined().map(end).collect::<Vec<_>>(),
    })
}
