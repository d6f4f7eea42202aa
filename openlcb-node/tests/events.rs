//! Event Transport, through a link.
#![cfg(test)]
#![cfg(feature = "event")]

mod conversation;

use conversation::{ID, Talk};
use openlcb_node::event::{Entry, EventError, EventHandler, EventRange, Report, Role, Validity};
use openlcb_node::{EventId, Events, Node, Peer, Services, event};

const ADVERTISED: &str = ":X194C4AAAN0000000000000001;:X19545AAAN0000000000000002;\
                          :X194C7AAAN0000000000000003;:X194A4AAAN0000000000000100;";

#[derive(Default)]
struct App {
    consumed: Vec<(u16, u64, Vec<u8>)>,
    learned: Option<EventId>,
    with_payload: Option<EventId>,
}

impl EventHandler for App {
    fn consume(&mut self, tag: u16, report: &Report<'_>) {
        self.consumed.push((tag, report.id.to_u64(), report.payload.into()));
    }

    fn validity(&self, tag: u16, _: EventId) -> Validity {
        [Validity::Valid, Validity::Invalid, Validity::Unknown, Validity::Valid][usize::from(tag)]
    }

    fn learn(&mut self, id: EventId) {
        self.learned = Some(id);
    }

    fn poll_report(&mut self) -> Option<EventId> {
        self.with_payload.take()
    }

    fn payload(&mut self, _: EventId, buffer: &mut [u8]) -> usize {
        buffer[..9].fill(0xAB);
        9
    }
}

fn id(value: u64) -> EventId {
    EventId::from_u64(value)
}

fn cold() -> Talk<impl Services> {
    let mut events = Events::new(App::default());
    let range = Entry::consumer(EventRange::around(id(0x100), 8));
    let entries = [Entry::consumer(id(1)), Entry::producer(id(2)), Entry::consumer(id(3)), range];
    (0..).zip(entries).for_each(|(tag, entry)| events.table().set(tag, entry).unwrap());
    Talk::cold(Node::new(ID).with(events))
}

fn talk() -> Talk<impl Services> {
    let mut talk = cold();
    assert!(talk.wait(300).ends_with(&format!(":X19100AAAN02010D000B87;{ADVERTISED}")));
    talk
}

fn events(talk: &mut Talk<impl Services>) -> &mut Events<App> {
    talk.service()
}

#[test]
fn all_are_identified_after_each_initialization_and_on_request() {
    let mut talk = talk();
    talk.expect(":X19970123N;", ADVERTISED);
    talk.expect(":X19968123N0AAA;", ADVERTISED);
    talk.expect(":X19968123N0456;", "");
    talk.node().restart();
    assert!(talk.wait(300).ends_with(ADVERTISED));
}

#[test]
fn one_is_identified_only_in_its_role_and_by_its_own_id() {
    let mut talk = talk();
    talk.expect(":X198F4123N0000000000000001;", ":X194C4AAAN0000000000000001;");
    talk.expect(":X19914123N0000000000000002;", ":X19545AAAN0000000000000002;");
    talk.expect(":X198F4123N0000000000000142;", ":X194C4AAAN0000000000000142;");
    talk.expect(":X19914123N0000000000000001;:X198F4123N0000000000000200;:X198F4123N00;", "");
}

#[test]
fn a_flood_of_inquiries_within_a_range_is_answered_with_the_range() {
    let mut talk = talk();
    (0..50).for_each(|n| talk.hear(&format!(":X198F4123N00000000000001{n:02X};")));
    assert!(talk.sent().ends_with(":X194C4AAAN0000000000000103;:X194A4AAAN0000000000000100;"));
}

#[test]
fn reports_are_consumed_with_overlapping_payloads() {
    let mut talk = talk();
    talk.expect(":X195B4123N0000000000000001;:X195B4123N0000000000000002;:X195B4123N00;", "");
    talk.hear(
        ":X19F16123N0000000000000003;:X19F16456N00000000000001FF;:X19F14123N01;:X19F14456N0203;",
    );
    assert_eq!(
        events(&mut talk).handler().consumed,
        [(0, 1, vec![]), (2, 3, vec![1]), (3, 0x1FF, vec![2, 3])]
    );
}

#[test]
fn an_event_is_advertised_before_it_is_reported_unless_it_is_routed_automatically() {
    let mut talk = cold();
    events(&mut talk).report(id(2)).unwrap();
    assert!(
        talk.wait(300).contains("0B87;:X19545AAAN0000000000000002;:X195B4AAAN0000000000000002;")
    );
    for (event, sent) in [
        (2, ":X195B4AAAN0000000000000002;"),
        (1, ":X19547AAAN0000000000000001;:X195B4AAAN0000000000000001;"),
        (0x0100_0000_0000_FFFD, ":X195B4AAAN010000000000FFFD;"),
    ] {
        events(&mut talk).report(id(event)).unwrap();
        assert_eq!(talk.sent(), sent);
    }
    assert_eq!(events(&mut talk).handler().consumed, [(0, 1, vec![])], "it hears itself");
}

#[test]
fn a_payload_is_sent_in_frames_of_its_own() {
    let mut talk = talk();
    events(&mut talk).handler_mut().with_payload = Some(id(2));
    assert_eq!(
        talk.sent(),
        ":X19F16AAAN0000000000000002;:X19F15AAANABABABABABABABAB;:X19F14AAANAB;"
    );
}

#[test]
fn only_a_changed_entry_is_advertised_again() {
    let mut talk = talk();
    events(&mut talk).table().set(0, Entry::consumer(id(1))).unwrap();
    events(&mut talk).table().set(2, Entry::consumer(id(9))).unwrap();
    assert_eq!(talk.sent(), ":X194C7AAAN0000000000000009;");
    talk.hear(":X195B4123N0000000000000003;:X195B4123N0000000000000009;");
    assert_eq!(events(&mut talk).handler().consumed, [(2, 9, vec![])]);
}

#[test]
fn events_are_taught_learned_and_asked_for() {
    let mut talk = talk();
    talk.hear(":X19594123N0000000000000007;");
    assert_eq!(events(&mut talk).handler().learned, Some(id(7)));
    events(&mut talk).teach(id(8)).unwrap();
    events(&mut talk).identify(Role::Producer, id(9)).unwrap();
    assert_eq!(talk.sent(), ":X19594AAAN0000000000000008;:X19914AAAN0000000000000009;");
    assert_eq!(
        (0..9).try_for_each(|_| events(&mut talk).report(id(2))),
        Err(EventError::QueueFull)
    );
}

#[test]
fn each_set_of_events_answers_an_addressed_identify() {
    let set = |value| {
        let mut events = Events::new(());
        events.table().set(0, Entry::producer(id(value))).unwrap();
        events
    };
    let mut talk = Talk::new(Node::new(ID).with(set(1)).with(set(2)));
    talk.hear(":X19968123N0AAA;");
    let sent = talk.sent();
    assert!(sent.contains(":X19547AAAN0000000000000001;"), "{sent}");
    assert!(sent.contains(":X19547AAAN0000000000000002;"), "{sent}");
    assert_eq!(sent.matches(':').count(), 2);
}

#[test]
fn an_event_that_is_consumed_can_cause_another_at_once() {
    struct Echo(Option<EventId>);
    impl EventHandler for Echo {
        fn consume(&mut self, _: u16, _: &Report<'_>) {
            self.0 = Some(id(0x0100_0000_0000_FFFF));
        }

        fn poll_report(&mut self) -> Option<EventId> {
            self.0.take()
        }
    }
    let mut events = Events::new(Echo(None));
    events.table().set(0, Entry::consumer(id(1))).unwrap();
    let mut talk = Talk::new(Node::new(ID).with(events));
    talk.expect(":X195B4123N0000000000000101;:X195B4123N0000000000000002;", "");
    talk.expect(":X195B4123N0000000000000001;", ":X195B4AAAN010000000000FFFF;");
}

#[test]
fn repeated_requests_do_not_starve_the_last_entries() {
    let mut talk = talk();
    let mut sent = String::new();
    for _ in 0..3 {
        talk.hear(":X19970123N;");
        (0..2).for_each(|_| sent += &talk.link.poll_transmit(talk.now).unwrap().to_string());
    }
    assert!(sent.contains(":X194A4AAAN0000000000000100;"), "{sent}");
    talk.hear(":X19970123N;");
    let sent = talk.sent();
    assert!(ADVERTISED.split_inclusive(';').all(|frame| sent.contains(frame)), "{sent}");
}

#[test]
fn a_handler_may_start_to_observe_when_it_hears_an_event() {
    #[derive(Default)]
    struct Learner(Vec<bool>);

    impl EventHandler for Learner {
        fn observe(&mut self, _: Peer, message: &event::EventMessage<'_>) {
            self.0.push(matches!(message, event::EventMessage::Report(..)));
        }

        fn observes_identified(&self) -> bool {
            !self.0.is_empty()
        }
    }

    let mut talk = Talk::new(Node::new(ID).with(Events::new(Learner::default())));
    talk.expect(":X195B4123N0101020203030404;:X19544123N0101020203030404;", "");
    assert_eq!(talk.service::<Events<Learner>>().handler().0, [true, false]);
}
