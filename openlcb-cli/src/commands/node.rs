//! `olcb node`: runs a node.

use std::cell::Cell;
use std::path::PathBuf;

use anyhow::{Context, bail};
use openlcb_snip::{Field, Info};

use crate::board::{self, Keeping, State, Store};
use crate::files::Replacement;
use crate::link::{IdArgs, LinkArgs};
use crate::resident::{announce, serve};
use crate::text::escape;
use crate::{UsageError, sim};

/// Runs a configurable I/O node with every service, until stopped
///
/// It has four lines that events switch on and off, a CDI by which tools configure them, and it
/// takes streams and logs their length.
#[derive(Debug, clap::Args)]
#[command(
    after_help = "Example:\n  olcb node --connect localhost --name \"Test bench\" --state bench.state"
)]
pub(crate) struct Args {
    /// The node's name, up to 62 bytes, unless the state file has one
    #[arg(long)]
    name: Option<String>,
    /// The node's description, up to 63 bytes, unless the state file has one
    #[arg(long)]
    description: Option<String>,
    /// Be a Simple node, which needs only the Simple subset of global messages
    #[arg(long)]
    simple: bool,
    /// Keep the Node ID, the names and the settings in this file
    #[arg(long, value_name = "FILE")]
    state: Option<PathBuf>,
    /// Take firmware upgrades, and replace this file with each
    #[arg(long, value_name = "FILE")]
    firmware: Option<PathBuf>,
    /// Also be a DCC detector, under the node's ID
    ///
    /// Each line of standard input is `enter ADDRESS [forward|reverse]`, `exit ADDRESS` or `clear`.
    /// ADDRESS is such as 3, 1234, 3L for a long address below 128, `consist 5`, or `unknown`.
    #[arg(long)]
    detector: bool,
    /// How many streams to take at a time; with 0 the node has no streams at all
    #[arg(long, value_name = "N", default_value_t = 1024)]
    #[arg(value_parser = clap::value_parser!(u16).range(0..=board::MOST_STREAMS as i64))]
    streams: u16,
    #[command(flatten)]
    id: IdArgs,
    #[command(flatten)]
    link: LinkArgs,
}

pub(crate) async fn run(args: Args) -> anyhow::Result<()> {
    let _lock = args.state.as_deref().map(Store::reserve).transpose()?;
    if let Some(path) = &args.firmware {
        Replacement::create(path).with_context(|| format!("cannot write {}", path.display()))?;
    }
    let keeping = match (&args.state, args.id.get()) {
        (Some(path), _) => Keeping::File(path.clone()),
        (None, Some(_)) => Keeping::Forgotten,
        (None, None) => Keeping::Ended,
    };
    let saved = args.state.as_deref().map(Store::load).transpose()?.flatten();
    let saved_id = saved.as_ref().map(|state| state.id);
    if let (Some(saved), Some(given)) = (saved_id, args.id.get())
        && saved != given
    {
        bail!(
            "the state file belongs to node {saved}, not {given}; leave out --id, or name another file"
        );
    }
    let info = names(&args, saved.as_ref())?;
    saved.iter().filter(|_| args.detector).for_each(board::warn_of_clashes);
    let store = Cell::new(None);
    let node = |id| {
        let mut state = saved.clone().unwrap_or_else(|| State::fresh(id, &info, args.detector));
        state.is_detector = args.detector;
        state.names = *info.user_space();
        let made = Store::new(state, keeping.clone());
        store.set(Some(made.clone()));
        board::node(&made, info.clone(), args.streams.into(), args.firmware.clone())
            .simple(args.simple)
    };
    serve(&args.link, saved_id.or(args.id.get()), node, async |runner, id| {
        store.take().as_ref().map(Store::save).transpose()?;
        announce(id);
        if args.detector {
            board::follow_input(runner, id).await?;
        }
        Ok(())
    })
    .await
}

/// The names that were saved, which a tool may have changed, or else those on the command line.
fn names(args: &Args, saved: Option<&State>) -> Result<Info, UsageError> {
    let mut info = sim::info("olcb node");
    saved.inspect(|state| info.set_user_space(&state.names));
    for (field, text) in
        [(Field::UserName, &args.name), (Field::UserDescription, &args.description)]
    {
        let Some(text) = text else { continue };
        let kept = info.get(field).to_string();
        if kept.is_empty() {
            info.set(field, text).map_err(|error| UsageError(error.to_string()))?;
        } else if kept != *text {
            let kept = escape(&kept);
            tracing::warn!("keeping \"{kept}\" from the state file; `olcb config set` changes it");
        }
    }
    Ok(info)
}
