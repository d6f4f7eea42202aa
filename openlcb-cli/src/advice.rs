//! What to do about a failure, by its true cause.

use openlcb_layout::Remark;
use openlcb_net::{Error, Traffic};
use openlcb_node::BrowseError;
use openlcb_node::datagram::DatagramError;
use openlcb_node::memory::{MemoryError, error_meaning};
use openlcb_node::message::Interruption;
use openlcb_node::stream::StreamError;
use openlcb_node::train::{NO_LOCOMOTIVE, NO_RAILCOM, NOT_VERIFIED};

const SILENT: &str =
    "check the node's power and cables; if it is only slow, give a longer --timeout";
const SLOW: &str = "the node is there, and may need more time: give a longer --timeout";
const BUSY: &str = "the node stayed busy; close other tools that use it, and try again";
const RESTARTED: &str = "if the node keeps restarting, check its power supply; then try again";
const NO_DECODER: &str = "check that the locomotive has contact with the programming track, and that its decoder has this CV";
const MAIN_TRACK: &str =
    "put the locomotive on the programming track, and read from the command station's node";
const ECHO: &str = "turn off echo or loopback in the adapter or the hub, and check that no two hubs are joined twice";

/// `error`, followed by the advice that fits it. `traffic` is what the link has brought.
pub(crate) fn advise(error: anyhow::Error, traffic: Traffic) -> anyhow::Error {
    let cause = error.chain().find_map(|cause| {
        let inner =
            cause.downcast_ref::<std::io::Error>().and_then(|io| io.get_ref()?.downcast_ref());
        let wrapped = match cause.downcast_ref() {
            Some(openlcb_layout::Error::Net(error)) => Some(error),
            _ => None,
        };
        cause.downcast_ref::<Error>().or(inner).or(wrapped)
    });
    match cause.and_then(|cause| advice(cause, traffic)) {
        Some(advice) => anyhow::anyhow!("{error:#}; {advice}"),
        None => error,
    }
}

/// An error of a write, with the command that helps.
pub(crate) fn advise_on_write(error: openlcb_layout::Error) -> anyhow::Error {
    match error {
        openlcb_layout::Error::UpdateComplete(cause) => anyhow::Error::new(cause)
            .context("Update Complete failed; the node may need `olcb restart`"),
        other => other.into(),
    }
}

/// `remark`, with the command that helps.
pub(crate) fn advise_on_remark(remark: &Remark) -> String {
    let advice = if remark.calls_for_restart() { "; it may need `olcb restart`" } else { "" };
    format!("{remark}{advice}")
}

fn advice(error: &Error, traffic: Traffic) -> Option<&'static str> {
    match error {
        Error::Echo => Some(ECHO),
        Error::Browse(_, BrowseError::NotFound) if traffic.frames == 0 => Some(diagnose(traffic)),
        Error::Browse(_, BrowseError::NotFound) => Some("`olcb nodes` lists those that do"),
        Error::Browse(_, BrowseError::NoReply) => Some(SILENT),
        Error::Browse(_, BrowseError::Interrupted) => Some(RESTARTED),
        Error::NoClock(_) if traffic.frames == 0 => Some(diagnose(traffic)),
        Error::NoClock(_) => Some("`olcb clock run` does, and with --sim so does --sim-clock"),
        Error::ClockNotSet(..) => {
            Some("a clock need not take every setting; `olcb clock show` tells what it has")
        }
        Error::Stream(error) | Error::Memory(_, MemoryError::Stream(error)) => match error {
            StreamError::NoReply | StreamError::NoProceed | StreamError::NoData => Some(SILENT),
            StreamError::Rejected(code) if code.is_temporary() => Some(BUSY),
            StreamError::Rejected(_) => Some("the node takes no such stream"),
            StreamError::Miscount { .. } => {
                Some("frames were lost on the way; check the cables and the terminators")
            }
            StreamError::Interrupted(cause) => interruption(*cause),
            _ => None,
        },
        Error::Memory(_, error) => match error {
            MemoryError::Datagram(DatagramError::NoAck) => Some(SILENT),
            MemoryError::Datagram(DatagramError::NoReply) => Some(SLOW),
            MemoryError::Refused(_, NO_LOCOMOTIVE | NOT_VERIFIED) => Some(NO_DECODER),
            MemoryError::Refused(_, NO_RAILCOM) => Some(MAIN_TRACK),
            MemoryError::Refused(_, code) if error_meaning(*code).is_some() => None,
            MemoryError::Refused(_, code)
            | MemoryError::Datagram(DatagramError::Rejected(code)) => {
                code.is_temporary().then_some(BUSY)
            }
            MemoryError::Interrupted(cause)
            | MemoryError::Datagram(DatagramError::Interrupted(cause)) => interruption(*cause),
            _ => None,
        },
        _ => None,
    }
}

fn interruption(cause: Interruption) -> Option<&'static str> {
    Some(if cause == Interruption::Offline { "try again" } else { RESTARTED })
}

/// What to look at when no node has answered.
pub(crate) fn diagnose(traffic: Traffic) -> &'static str {
    match (traffic.bytes, traffic.frames) {
        (0, _) => {
            "the link is open but not a byte came; check that the layout is connected and \
             powered, and the kind of link"
        }
        (_, 0) => {
            "bytes came but no frames; check the kind of link, and the adapter's type and speed"
        }
        _ => "frames came but nobody answered; check that what we send reaches the bus",
    }
}
