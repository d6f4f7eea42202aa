//! The nodes of `olcb clock`, and the clock of the built-in layout.

use openlcb_node::event::{EventMessage, Role, Validity};
use openlcb_node::memory::Device;
use openlcb_node::time::{ClockEvent, ClockId, ClockSettings};
use openlcb_node::{
    Acdi, BoxedNode, ClockConsumer, ClockGenerator, Context, Growing, Handling, Memory, Message,
    Node, NodeId, Notice, Service, Services, Snip,
};
use openlcb_snip::Info;

/// A node that keeps `clock`. After a reboot it starts from `settings` again, as a board would.
pub(crate) fn generator(
    id: NodeId,
    info: Info,
    clock: ClockId,
    settings: ClockSettings,
) -> BoxedNode {
    let keeper = Keeper { clock, settings, rebooted: false, has_rival: false };
    named(id, info).with(ClockGenerator::new(clock, settings)).with(keeper).boxed()
}

/// A node that follows `clock`.
pub(crate) fn consumer(id: NodeId, info: Info, clock: ClockId) -> BoxedNode {
    named(id, info).with(ClockConsumer::new(clock)).boxed()
}

/// A node that tools can rename and reboot.
fn named(id: NodeId, info: Info) -> Node<impl Services + Send> {
    Node::with_capacity::<Growing<256>>(id)
        .with(Acdi::new(Snip::with_capacity::<Growing<256>>(info)))
        .with(Memory::with_capacity::<Growing<256>>())
}

/// Starts the generator afresh after a reboot, and tells the user of a second one.
struct Keeper {
    clock: ClockId,
    settings: ClockSettings,
    rebooted: bool,
    has_rival: bool,
}

impl Device for Keeper {
    fn reboot(&mut self) {
        self.rebooted = true;
    }
}

impl Service for Keeper {
    /// Only a generator knows a rate to be valid. Two of one clock do not work (note 3.1).
    fn handle_message(&mut self, message: &Message<&[u8]>, cx: &mut Context<'_>) -> Handling {
        if let Ok(EventMessage::Identified(Role::Producer, id, Validity::Valid)) =
            EventMessage::parse(message)
            && let Some(ClockEvent::ReportRate(_)) = ClockEvent::parse(self.clock, id)
            && Some(message.source()) != cx.own_peer()
            && !std::mem::replace(&mut self.has_rival, true)
        {
            let clock = self.clock;
            tracing::warn!("another node generates clock {clock}; stop one, or give --clock");
        }
        Handling::Inert
    }

    fn handle_notice(&mut self, notice: Notice<'_>, cx: &mut Context<'_>) {
        if notice == Notice::Offline
            && std::mem::take(&mut self.rebooted)
            && let Some(generator) = cx.service_mut()
        {
            *generator = ClockGenerator::new(self.clock, self.settings);
        }
    }

    fn device(&mut self) -> Option<&mut dyn Device> {
        Some(self)
    }
}
