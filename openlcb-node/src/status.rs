//! What a node knows of itself, which its services see through their context.

use openlcb_core::NodeId;
use openlcb_message::Peer;

#[derive(Debug)]
pub(crate) struct Status {
    pub(crate) id: NodeId,
    pub(crate) simple: bool,
    /// The node's address, while the link lets it send.
    pub(crate) peer: Option<Peer>,
    pub(crate) owes_announcement: bool,
    pub(crate) wants_restart: bool,
    pub(crate) initialized: bool,
    pub(crate) owes_verification: bool,
    pub(crate) duplicate: Duplicate,
    /// The index of the service that is asked first for a message.
    pub(crate) turn: u8,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Duplicate {
    Unseen,
    OwesEvent,
    Reported,
    Silenced,
}
