//! Datagram Transport, through a link.
#![cfg(test)]
#![cfg(feature = "datagram")]

mod conversation;

use conversation::{ID, Talk};
use openlcb_node::can::Alias;
use openlcb_node::datagram::{Ack, Datagram, DatagramError};
use openlcb_node::message::Interruption;
use openlcb_node::*;

const OK: &str = ":X19A28123N0AAA00;";

/// Echoes datagrams of two bytes, and refuses longer ones.
#[derive(Default)]
struct Echo<const TYPE: u8> {
    reply: Option<(Peer, Datagram)>,
    outcomes: Vec<Result<Ack, DatagramError>>,
}

impl<const TYPE: u8> DatagramHandler for Echo<TYPE> {
    fn receive(&mut self, peer: Peer, datagram: &[u8]) -> Result<Ack, ErrorCode> {
        match datagram {
            [_] => Ok(Ack::DONE),
            [_, _] => {
                self.reply = Some((peer, Datagram::new(datagram).unwrap()));
                Ok(Ack::REPLY_PENDING)
            }
            _ => Err(ErrorCode::INVALID_ARGUMENTS),
        }
    }

    fn poll_send(&mut self) -> Option<(Peer, Datagram)> {
        self.reply.take()
    }

    fn finished(&mut self, _: Handle, outcome: Result<Ack, DatagramError>) {
        self.outcomes.push(outcome);
    }
}

fn talk() -> Talk<impl Services> {
    let node = Node::new(ID).with(Datagrams::new(0x30, Echo::<0x30>::default()));
    Talk::new(node.with(Datagrams::new(0x31, Echo::<0x31>::default())))
}

fn send<const TYPE: u8>(talk: &mut Talk<impl Services>, to: u16) -> String {
    let datagram = Datagram::new(&[TYPE]).unwrap();
    talk.service::<Datagrams<Echo<TYPE>>>().send(Alias::new(to).into(), datagram).unwrap();
    talk.sent()
}

fn outcomes(talk: &mut Talk<impl Services>) -> Vec<Result<Ack, DatagramError>> {
    std::mem::take(&mut talk.service::<Datagrams<Echo<0x30>>>().handler_mut().outcomes)
}

#[test]
fn each_datagram_gets_one_answer_from_the_handler_of_its_type() {
    let mut talk = talk();
    talk.expect(":X1AAAA123N30;", ":X19A28AAAN012300;");
    talk.expect(":X1AAAA123N3107;", ":X19A28AAAN012380;:X1A123AAAN3107;");
    talk.expect(":X1AAAA123N300102;", ":X19A48AAAN01231080;");
    talk.expect(":X1AAAA123N32;:X1AAAA123N;", ":X19A48AAAN01231042;:X19A48AAAN01231042;");
    talk.expect(":X19A28456N0AAA00;", "");
}

#[test]
fn one_is_in_flight_to_each_peer_across_all_services() {
    let mut talk = talk();
    assert_eq!(send::<0x30>(&mut talk, 0x123), ":X1A123AAAN30;");
    assert_eq!(send::<0x31>(&mut talk, 0x123), "");
    assert_eq!(send::<0x31>(&mut talk, 0x456), ":X1A456AAAN31;");
    talk.expect(":X19A28123N0AAA;", ":X1A123AAAN31;");
    assert_eq!(outcomes(&mut talk), [Ok(Ack::DONE)]);
}

#[test]
fn only_a_temporary_rejection_is_retried_and_not_for_ever() {
    let mut talk = talk();
    send::<0x30>(&mut talk, 0x123);
    for pause in [100, 200, 400, 800] {
        talk.expect(":X19A48123N0AAA2020;", "");
        assert_eq!(talk.wait(pause), ":X1A123AAAN30;");
    }
    for (rejection, code) in [
        (":X19A48123N0AAA2020;", 0x2020),
        (":X19A48123N0AAA1000;", 0x1000),
        (":X19A48123N0AAA;", 0),
        (":X19068123N0AAA10431C48;", 0x1043),
    ] {
        talk.hear(rejection);
        assert_eq!(talk.wait(10_000), "");
        assert_eq!(outcomes(&mut talk), [Err(DatagramError::Rejected(ErrorCode::new(code)))]);
        send::<0x30>(&mut talk, 0x123);
    }
}

#[test]
fn silence_and_a_restart_are_named_and_nothing_is_sent_twice() {
    let mut talk = talk();
    send::<0x30>(&mut talk, 0x123);
    assert_eq!((talk.wait(3_000), outcomes(&mut talk)), (String::new(), vec![]));
    assert_eq!(
        (talk.wait(10), outcomes(&mut talk)),
        (String::new(), vec![Err(DatagramError::NoAck)])
    );
    talk.expect(OK, "");
    send::<0x30>(&mut talk, 0x123);
    talk.expect(":X19100123N020157000002;", "");
    assert_eq!(outcomes(&mut talk), [Err(Interruption::PeerRestarted.into())]);
}

#[test]
fn a_pending_reply_is_awaited_for_as_long_as_was_promised() {
    let mut talk = talk();
    for replies in [true, false] {
        send::<0x30>(&mut talk, 0x123);
        talk.hear(":X19A28123N0AAA84;");
        talk.wait(15_999);
        assert_eq!(outcomes(&mut talk), []);
        talk.hear(if replies { ":X1AAAA123N30;" } else { "" });
        talk.wait(1);
        assert_eq!(outcomes(&mut talk)[0].err(), (!replies).then_some(DatagramError::NoReply));
    }
}

#[test]
fn a_datagram_that_cannot_be_acknowledged_is_not_acted_on() {
    let mut talk = talk();
    talk.hear(&":X19828456N0AAA;".repeat(8));
    talk.hear(":X1AAAA123N3001;");
    assert_eq!(talk.sent(), ":X19668AAAN0456400000000000;".repeat(8));
    assert_eq!(talk.link.count(Counter::Unanswered), 1);
}
