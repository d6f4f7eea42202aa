//! A protocol of your own, through the `Service` trait alone: one node asks another to call it back
//! after a delay. It has two MTIs, a timer and a flag in the Protocol Support Reply.
//!
//! The numbers are made up. Real ones are allocated by the OpenLCB group.

use std::time::Duration;

use openlcb_node::{
    CanLink, Context, Envelope, ErrorCode, Handling, Instant, Message, Mti, Node, NodeId, Notice,
    Outbox, Peer, Protocols, Service,
};
use openlcb_sim::Bus;

/// Its payload is the delay in seconds.
const WAKE_ME: Mti = Mti::new(0x0DC8);
const WAKE_UP: Mti = Mti::new(0x09A8);
const ALARM_PROTOCOL: Protocols = Protocols::from_bits_retain(0x01 << 16);

#[derive(Default)]
struct Alarm {
    sleeper: Option<Peer>,
    rings_at: Option<Instant>,
}

impl Service for Alarm {
    fn protocols(&self) -> Protocols {
        ALARM_PROTOCOL
    }

    fn handle_message(&mut self, message: &Message<&[u8]>, cx: &mut Context<'_>) -> Handling {
        match (message.mti(), message.payload(), self.sleeper) {
            (WAKE_ME, _, Some(_)) => Handling::Rejected(ErrorCode::BUFFER_UNAVAILABLE),
            (WAKE_ME, &[seconds], None) => {
                self.sleeper = Some(message.source());
                self.rings_at = Some(cx.now() + Duration::from_secs(seconds.into()));
                Handling::Taken
            }
            (WAKE_ME, ..) => Handling::Rejected(ErrorCode::INVALID_ARGUMENTS),
            _ => Handling::Ignored,
        }
    }

    fn handle_notice(&mut self, notice: Notice<'_>, _: &mut Context<'_>) {
        if self.sleeper.is_some_and(|peer| notice.ends(peer)) {
            *self = Self::default();
        }
    }

    fn poll_deadline(&self) -> Option<Instant> {
        self.rings_at
    }

    fn handle_timeout(&mut self, cx: &mut Context<'_>) {
        self.rings_at.take_if(|at| cx.now().has_reached(*at));
    }

    fn poll_transmit(&mut self, outbox: &mut Outbox<'_>, _: &mut Context<'_>) -> Option<Envelope> {
        let sleeper = self.sleeper.take_if(|_| self.rings_at.is_none())?;
        Some(outbox.addressed(WAKE_UP, sleeper, &[]))
    }
}

/// The frames after alias 123 has asked for the node's protocols and for a call in five seconds.
fn conversation() -> Result<Vec<String>, Box<dyn std::error::Error>> {
    let mut bus = Bus::new();
    bus.attach(CanLink::new(
        Node::new(NodeId::new([2, 1, 0x0D, 0, 0x0B, 0x87])).with(Alarm::default()),
    ));
    bus.run_for(Duration::from_secs(1));
    bus.record();
    bus.inject(":X19828123N0AAA;".parse()?);
    bus.inject(":X19DC8123N0AAA05;".parse()?);
    bus.run_for(Duration::from_secs(10));
    Ok(bus
        .recording()
        .iter()
        .map(|sent| format!("{} s {}", sent.time().as_secs(), sent.frame()))
        .collect())
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("{}", conversation()?.join("\n"));
    Ok(())
}

#[test]
fn the_protocol_is_advertised_and_calls_back() {
    let frames = conversation().unwrap();
    assert_eq!(frames[1], "1 s :X19668AAAN0123000000000001;");
    assert_eq!(frames[3..], ["6 s :X199A8AAAN0123;"]);
}
