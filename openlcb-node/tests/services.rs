//! What the `Service` trait promises to a protocol in another crate.
#![cfg(test)]

mod conversation;

use std::time::Duration;

use conversation::{ID, Talk};
use openlcb_node::can::Alias;
use openlcb_node::*;

/// Sends what it is given, when its timer says, and writes down all that it is told.
#[derive(Default)]
struct Probe<const N: u8> {
    outgoing: Vec<(Mti, Option<Peer>)>,
    hold_until: Option<Instant>,
    takes: Option<Mti>,
    holds: Option<Claim>,
    log: Vec<String>,
}

impl<const N: u8> Service for Probe<N> {
    fn protocols(&self) -> Protocols {
        Protocols::from_bits_retain(u64::from(N) << 16)
    }

    fn handle_message(&mut self, message: &Message<&[u8]>, cx: &mut Context<'_>) -> Handling {
        self.log.push(format!("{:04X} from {}", message.mti().bits(), message.source()));
        if message.mti() == Mti::DATAGRAM {
            self.log.push(format!("claimed {}", cx.is_claimed(Claim::Datagram(message.source()))));
            if let Some(other) = cx.service_mut::<Probe<2>>() {
                other.log.push("visited".into());
            }
        }
        if self.takes == Some(message.mti()) { Handling::Taken } else { Handling::Ignored }
    }

    fn handle_notice(&mut self, notice: Notice<'_>, _: &mut Context<'_>) {
        self.log.push(format!("{notice:?}"));
    }

    fn handle_timeout(&mut self, cx: &mut Context<'_>) {
        self.hold_until.take_if(|at| cx.now().has_reached(*at));
    }

    fn poll_transmit(&mut self, outbox: &mut Outbox<'_>, _: &mut Context<'_>) -> Option<Envelope> {
        let (mti, to) = self.hold_until.is_none().then(|| self.outgoing.pop())??;
        Some(outbox.seal(mti, to, 0))
    }

    fn poll_deadline(&self) -> Option<Instant> {
        self.hold_until
    }

    fn holds(&self, claim: Claim) -> bool {
        self.holds == Some(claim)
    }
}

fn talk(simple: bool) -> Talk<impl Services> {
    let node = Node::new(ID).with(Probe::<1>::default()).with(Probe::<2>::default());
    let mut talk = Talk::new(node.simple(simple));
    assert_eq!(logs(&mut talk).0[..2], ["PeerGone(Peer(AAA))", "Initialized"]);
    talk
}

fn logs(talk: &mut Talk<impl Services>) -> (Vec<String>, Vec<String>) {
    let first = std::mem::take(&mut talk.service::<Probe<1>>().log);
    (first, std::mem::take(&mut talk.service::<Probe<2>>().log))
}

fn peer(alias: u16) -> Peer {
    Alias::new(alias).into()
}

#[test]
fn the_support_reply_is_derived_from_the_services() {
    talk(false).expect(":X19828123N0AAA;", ":X19668AAAN0123000000000003;");
}

#[test]
fn an_addressed_message_stops_at_the_first_taker_but_a_termination_does_not() {
    let mut talk = talk(false);
    talk.service::<Probe<1>>().takes = Some(Mti::new(0x0048));
    talk.expect(":X19048123N0AAA;", "");
    assert_eq!(logs(&mut talk), (vec!["0048 from 123".into()], vec![]));
    talk.service::<Probe<1>>().takes = Some(Mti::TERMINATE_DUE_TO_ERROR);
    talk.expect(":X190A8123N0AAA;", "");
    assert_eq!(logs(&mut talk).1, ["00A8 from 123"]);
}

#[test]
fn a_node_takes_part_in_its_own_interactions() {
    let mut talk = talk(false);
    talk.service::<Probe<2>>().outgoing.push((Mti::VERIFY_NODE_ID_GLOBAL, None));
    assert_eq!(talk.sent(), ":X19490AAAN;:X19170AAAN02010D000B87;");
    talk.service::<Probe<2>>().outgoing.push((Mti::PROTOCOL_SUPPORT_INQUIRY, Some(peer(0xAAA))));
    assert_eq!(talk.sent(), ":X19828AAAN0AAA;:X19668AAAN0AAA000000000003;");
    assert_eq!(
        logs(&mut talk).0,
        ["0490 from AAA", "0170 from AAA", "0828 from AAA", "0668 from AAA"]
    );
    assert!(!talk.node().has_duplicate());
}

#[test]
fn a_simple_node_is_given_only_the_simple_subset() {
    let mut talk = talk(true);
    talk.hear(":X19547123N0102030405060708;:X195B4456N0102030405060708;:X19100123N020157000002;");
    assert_eq!(logs(&mut talk).0, ["05B4 from 456", "PeerRestarted(Peer(123))"]);
}

#[test]
fn every_service_hears_when_a_peer_or_the_node_is_gone() {
    let mut talk = talk(false);
    talk.hear(
        ":X10701123N020157000002;:X10701456N020157000002;:X10703456N020157000002;:X10700AAAN;",
    );
    let expected = ["PeerGone(Peer(123))", "PeerGone(Peer(456))", "Offline", "PeerGone(Peer(AAA))"];
    let (first, second) = logs(&mut talk);
    assert_eq!(first, expected);
    assert_eq!(second, expected);
}

#[test]
fn services_see_each_others_claims_and_reach_each_other() {
    let mut talk = talk(false);
    talk.service::<Probe<2>>().holds = Some(Claim::Datagram(peer(0x123)));
    talk.hear(":X1AAAA123N;");
    let (first, second) = logs(&mut talk);
    assert_eq!(first, ["1C48 from 123", "claimed true"]);
    assert_eq!(second, ["visited", "1C48 from 123", "claimed false"]);
}

#[test]
fn services_take_turns_and_the_node_goes_first() {
    let mut talk = talk(false);
    talk.service::<Probe<1>>().outgoing = vec![(Mti::new(0x0040), None); 3];
    talk.service::<Probe<2>>().outgoing = vec![(Mti::new(0x0060), None); 3];
    talk.hear(":X19490123N;");
    let sent = talk.sent();
    assert!(sent.starts_with(":X19170AAA"));
    assert!(sent.contains(":X19040AAAN;:X19060AAAN;:X19040AAAN;:X19060AAAN;"), "{sent}");
}

#[test]
fn a_timer_wakes_its_service() {
    let mut talk = talk(false);
    let at = talk.now + Duration::from_secs(5);
    let probe = talk.service::<Probe<2>>();
    (probe.outgoing, probe.hold_until) = (vec![(Mti::new(0x0040), None)], Some(at));
    assert_eq!(talk.wait(4_999), "");
    assert_eq!(talk.wait(1), ":X19040AAAN;");
}

#[test]
fn a_send_to_a_node_without_an_address_fails_by_name() {
    let mut talk = talk(false);
    let absent = Some(Peer::from(NodeId::new([2, 1, 0x57, 0, 0, 9])));
    talk.service::<Probe<1>>().outgoing = vec![(Mti::PROTOCOL_SUPPORT_INQUIRY, absent); 20];
    assert_eq!(talk.wait(100), "");
    assert_eq!(
        logs(&mut talk).0[0],
        "Unsendable { mti: Mti(0x0828), destination: Some(Peer(02.01.57.00.00.09)), error: NoAddress }"
    );
    assert_eq!(talk.link.count(Counter::Unsendable), 20);
}
