//! What a throttle has to ask of one train.

use openlcb_core::NodeId;
use openlcb_train::{Command, ListenerFlags};

const AS_THROTTLE: ListenerFlags =
    ListenerFlags::HIDE.union(ListenerFlags::LINK_F0).union(ListenerFlags::LINK_FN);

/// What is yet to be asked, one at a time and in this order.
#[derive(Debug, Default)]
pub(super) struct Requests {
    pub(super) assign: bool,
    pub(super) attach: bool,
    pub(super) link: Option<Command>,
    pub(super) speeds: bool,
    pub(super) functions: u32,
}

impl Requests {
    pub(super) fn next(&self, own: NodeId) -> Option<Command> {
        match *self {
            Self { assign: true, .. } => Some(Command::AssignController(own)),
            Self { attach: true, .. } => Some(Command::AttachListener(own, AS_THROTTLE)),
            Self { link: Some(command), .. } => Some(command),
            Self { speeds: true, .. } => Some(Command::QuerySpeeds),
            Self { functions: 0, .. } => None,
            Self { functions, .. } => Some(Command::QueryFunction(functions.trailing_zeros())),
        }
    }

    pub(super) const fn is_empty(&self) -> bool {
        !self.assign && !self.attach && self.link.is_none() && !self.speeds && self.functions == 0
    }
}
