//! What the messages of other protocols mean in a firmware upgrade, which has none of its own.

use openlcb_core::EventId;
use openlcb_event::well_known::{FIRMWARE_CORRUPTED, FIRMWARE_UPGRADE_REQUEST};
use openlcb_memory::{Command, FIRMWARE, OUT_OF_BOUNDS, Reply, UNKNOWN_SPACE};
use openlcb_message::Protocols;

type Meaning = Option<&'static str>;

/// Firmware Upgrade 5.2 and 5.4.
pub(super) fn command(command: &Command<'_>) -> Meaning {
    Some(match command {
        Command::Freeze(FIRMWARE) => "restart in the bootloader, to take new firmware",
        Command::Unfreeze(FIRMWARE) => "leave the bootloader, and start the firmware",
        Command::Write(at, _) if at.space == FIRMWARE => "a part of the new firmware",
        Command::WriteStream(at, _) if at.space == FIRMWARE => {
            "the stream that follows is the new firmware"
        }
        _ => return None,
    })
}

/// Firmware Upgrade 4 and 5.4.3.
pub(super) fn reply(reply: &Reply<'_>) -> Meaning {
    reply.location().filter(|at| at.space == FIRMWARE)?;
    Some(match (reply, reply.error()) {
        (Reply::Write(..), None) => "the node has stored that part of the firmware",
        (Reply::WriteStream(..), None) => "the node takes the firmware by stream",
        (Reply::Write(..) | Reply::WriteStream(..), Some(code)) => match code {
            UNKNOWN_SPACE => "the node is not in its bootloader",
            OUT_OF_BOUNDS => "the firmware does not fit into the node",
            _ => "the upgrade has failed, and must start again",
        },
        _ => return None,
    })
}

/// Firmware Upgrade 5.3.
pub(super) fn protocols(protocols: Protocols) -> Meaning {
    protocols
        .contains(Protocols::FIRMWARE_UPGRADE_ACTIVE)
        .then_some("the node is in its bootloader, and waits for firmware")
}

/// Firmware Upgrade 5.2.
pub(super) fn report(event: EventId) -> Meaning {
    match event {
        FIRMWARE_CORRUPTED => Some("the node has no working firmware, and waits in its bootloader"),
        FIRMWARE_UPGRADE_REQUEST => Some("a switch on the node has started its bootloader"),
        _ => None,
    }
}
