//! The node as a DCC detector, which standard input tells of arrivals and exits.

use std::task::Poll;

use anyhow::{Context, bail};
use openlcb_net::Runner;
use openlcb_node::train::dcc::{Address, ConsistAddress, Detection, Occupant, Orientation};
use openlcb_node::{Detector, DetectorError, Growing, NodeId};
use tokio::io::{AsyncBufRead, AsyncBufReadExt, AsyncReadExt, BufReader};

use super::{State, lines};
use crate::link::despite_outages;
use crate::text::escape;

const MOST_OCCUPANTS: usize = 256;
const LONGEST_LINE: usize = 256;
const FORMS: &str = "write `enter ADDRESS [forward|reverse]`, `exit ADDRESS` or `clear`";

type Block = Detector<Growing<MOST_OCCUPANTS>>;

pub(super) fn service() -> Block {
    Detector::with_capacity()
}

/// A state that was saved without the detector gives its lines the events of low long addresses.
pub(crate) fn warn_of_clashes(state: &State) {
    let read = |event| Some((event, Detection::parse(state.id, event)?));
    if let Some((event, detection)) = lines::produced(state).find_map(read) {
        tracing::warn!(
            "a line reports {event}, which from a detector means \"{detection}\"; \
             `olcb reset` gives the lines new events"
        );
    }
}

/// Obeys standard input until it ends. A bad line is named and skipped.
pub(crate) async fn follow_input(runner: &Runner, id: NodeId) -> anyhow::Result<()> {
    let (mut input, mut line) = (BufReader::new(tokio::io::stdin()), Vec::new());
    for number in 1_u64.. {
        match read_line(&mut input, &mut line).await {
            Ok(true) => {}
            Ok(false) => break,
            Err(error) => {
                tracing::error!("cannot read standard input: {error}");
                break;
            }
        }
        let outcome = match parse(&line) {
            Ok(Some(detection)) => apply(runner, id, detection).await?,
            other => other.map(drop),
        };
        if let Err(error) = outcome {
            tracing::warn!("line {number} of standard input is skipped: {error:#}");
        }
    }
    tracing::info!("standard input has ended; the block stays as it is");
    Ok(())
}

/// Reads the next line, of which it keeps just enough to show that it is too long.
async fn read_line(
    input: &mut (impl AsyncBufRead + Unpin),
    line: &mut Vec<u8>,
) -> std::io::Result<bool> {
    line.clear();
    while (&mut *input).take(LONGEST_LINE as u64).read_until(b'\n', line).await? > 0 {
        if line.pop_if(|last| *last == b'\n').is_some() {
            return Ok(true);
        }
        line.truncate(LONGEST_LINE + 1);
    }
    Ok(!line.is_empty())
}

/// What a line says, unless it is blank or a comment.
fn parse(line: &[u8]) -> anyhow::Result<Option<Detection>> {
    if line.len() > LONGEST_LINE {
        bail!("it is longer than {LONGEST_LINE} bytes");
    }
    let line = line.split(|&byte| byte == b'#').next().unwrap_or_default();
    let text = str::from_utf8(line).ok().filter(|text| !text.contains('\0'));
    let text = text.context("it is not UTF-8 text")?.trim_start_matches('\u{FEFF}').to_lowercase();
    let words: Vec<_> = text.split_whitespace().collect();
    let (detection, rest) = match words.as_slice() {
        [] => return Ok(None),
        ["clear", rest @ ..] => (Detection::EMPTY, rest),
        ["exit" | "leave", rest @ ..] => {
            let (occupant, rest) = occupant(rest)?;
            (Detection::Exit(occupant), rest)
        }
        ["enter", rest @ ..] => match occupant(rest)? {
            (it, ["forward", rest @ ..]) => (Detection::Entry(it, Orientation::Forward), rest),
            (it, ["reverse", rest @ ..]) => (Detection::Entry(it, Orientation::Reverse), rest),
            (it, rest) => (Detection::Entry(it, Orientation::Unknown), rest),
        },
        [word, ..] => bail!("\"{}\" is no command; {FORMS}", escape(word)),
    };
    match rest {
        [] => Ok(Some(detection)),
        [word, ..] => bail!("\"{}\" is not expected there; {FORMS}", escape(word)),
    }
}

/// The occupant that `words` start with, and the words after it.
fn occupant<'a>(words: &'a [&'a str]) -> anyhow::Result<(Occupant, &'a [&'a str])> {
    Ok(match words {
        [] => bail!("the address is missing; {FORMS}"),
        ["unknown", rest @ ..] => (Occupant::Unknown, rest),
        ["consist", rest @ ..] => {
            let address = rest.first().and_then(|word| ConsistAddress::new(word.parse().ok()?));
            let address = address.context("`consist` takes an address from 1 to 127")?;
            (address.into(), rest.get(1..).unwrap_or_default())
        }
        [word, rest @ ..] => {
            let address = word.parse::<Address>();
            (address.with_context(|| format!("\"{}\" is no address", escape(word)))?.into(), rest)
        }
    })
}

/// Waits while the link is too slow or down. The inner error is the line's, and the outer the link's.
async fn apply(
    runner: &Runner,
    id: NodeId,
    detection: Detection,
) -> anyhow::Result<anyhow::Result<()>> {
    let change = |block: &mut Block| {
        let changed = match detection {
            Detection::Entry(occupant, orientation) => {
                let is_new = block.occupants().all(|it| it != (occupant, orientation));
                match block.enter(occupant, orientation) {
                    Ok(()) => Ok(is_new),
                    Err(DetectorError::Busy) => return Poll::Pending,
                    Err(_) => Err(format!("the block is full, with {MOST_OCCUPANTS} occupants")),
                }
            }
            Detection::Exit(occupant) if occupant != Occupant::Unknown => block
                .leave(occupant)
                .then_some(true)
                .ok_or(format!("{occupant} is not in the block")),
            _ => Ok(block.clear()),
        };
        Poll::Ready(changed)
    };
    let changed = despite_outages(runner, || runner.wait_for_service(id, change)).await?;
    if changed == Ok(true) {
        tracing::info!("{detection}");
    }
    Ok(changed.map(drop).map_err(anyhow::Error::msg))
}
