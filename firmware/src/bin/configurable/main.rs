//! An I/O board with four inputs and four outputs, whose names and events tools can change.
#![no_std]
#![no_main]

mod lines;
mod settings;

use openlcb_board::PolledPort;
use openlcb_firmware::Link;
use openlcb_firmware::board::{self, Clock, Pins, SerialCan};
use openlcb_node::event::Slot;
use openlcb_node::{Acdi, Base, Events, Memory, Node, NodeId, Snip, With, snip};

use crate::lines::Lines;
use crate::settings::{EVENTS, Settings};

/// Each board needs an ID of its own, from a range that is assigned to you.
const ID: NodeId = NodeId::new([0x02, 0x01, 0x0D, 0x00, 0x0B, 0x87]);

type LineEvents = Events<Lines, [Slot; EVENTS as usize]>;
type Services = With<With<With<Base, Acdi>, LineEvents>, Memory>;

fn node() -> Node<Services> {
    let info = snip::info! {
        manufacturer: "openlcb-rs",
        model: "configurable",
        software_version: "1.0",
    };
    let lines = Lines::new(Pins::enable(), Settings::new(ID));
    Node::new(ID)
        .with(Acdi::new(Snip::new(info)))
        .with(LineEvents::with_slots(lines, [Slot::EMPTY; EVENTS as usize]).configurable())
        .with(Memory::new())
}

#[cortex_m_rt::entry]
fn main() -> ! {
    link().map_or_else(|| board::halt(), |link| run(link))
}

/// Builds the link in a static. Out of line, this and `run` do not need their stack at once.
#[inline(never)]
fn link() -> Option<&'static mut Link<Services>> {
    cortex_m::singleton!(LINK: Link<Services> = node().into())
}

#[inline(never)]
fn run(link: &mut Link<Services>) -> ! {
    let clock = Clock::start();
    // The driver is always idle: it returns only when it has written a frame out.
    let mut port = PolledPort::new(SerialCan::open(), |_| true);
    loop {
        let now = clock.now();
        if let Some(events) = link.node_mut().service_mut::<LineEvents>() {
            events.handler_mut().sample(now);
        }
        if !port.poll(link, now) {
            board::sleep();
        }
    }
}
