//! The least that a node should be: it joins a CAN bus and tells tools its name.
#![no_std]
#![no_main]

use openlcb_board::PolledPort;
use openlcb_firmware::board::{self, Clock, SerialCan};
use openlcb_node::{Base, Node, NodeId, Snip, With, snip};

/// Each board needs an ID of its own, from a range that is assigned to you.
const ID: NodeId = NodeId::new([0x02, 0x01, 0x0D, 0x00, 0x0B, 0x87]);

type Link = openlcb_firmware::Link<With<Base, Snip>>;

/// Builds the link in a static. Out of line, it gives back the stack that this takes.
#[inline(never)]
fn link() -> Option<&'static mut Link> {
    let info = snip::info! {
        manufacturer: "openlcb-rs",
        model: "minimal",
        software_version: "1.0",
    };
    cortex_m::singleton!(LINK: Link = Node::new(ID).with(Snip::new(info)).into())
}

#[cortex_m_rt::entry]
fn main() -> ! {
    let clock = Clock::start();
    // The driver is always idle: it returns only when it has written a frame out.
    let mut port = PolledPort::new(SerialCan::open(), |_| true);
    let Some(link) = link() else { board::halt() };
    loop {
        if !port.poll(link, clock.now()) {
            board::sleep();
        }
    }
}
