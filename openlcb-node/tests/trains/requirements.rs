//! What Train Control, Train Search and FDI require, and the other conversations leave out.

use std::time::Duration;

use openlcb_node::train::{Direction, ListenerFlags, Operation, Speed};
use openlcb_node::{
    Base, Grip, Memory, Node, NodeId, Throttle, Train, TrainAllocator, TrainHandler, With,
};

use crate::conversation::{ID, Talk};

#[derive(Default)]
struct Motor {
    steps: Vec<u8>,
    measured: Option<Speed>,
}

impl TrainHandler for Motor {
    fn set_speed(&mut self, speed: Speed) {
        self.steps.push(speed.step());
    }

    fn actual_speed(&self) -> Option<Speed> {
        self.measured
    }

    fn name(&self) -> &str {
        "BR 218 105"
    }
}

type Bench = Talk<With<With<Base, Train<Motor>>, Memory>>;

/// Makes 123 the controller.
const ASSIGN: &str = ":X195EB123N1AAA200100050101;:X195EB123N2AAA012201;";
const TEN_FORWARDS: &str = ":X195EB123N0AAA004478;";
const QUERY_SPEEDS: &str = ":X195EB123N0AAA10;";
const HEARTBEAT: &str = ":X191E9AAAN0123400303;";

/// The peers 123, 456 and 789 have the IDs that end in 1, 2 and 3.
fn bench_with(train: Train<Motor>) -> Bench {
    let mut talk = Talk::new(Node::new(ID).with(train).with(Memory::new()));
    talk.hear(":X10701123N050101012201;:X10701456N050101012202;:X10701789N050101012203;");
    talk
}

fn bench() -> Bench {
    bench_with(Train::new(Motor::default()).with_fdi("<fdi/>"))
}

fn train(talk: &mut Bench) -> &mut Train<Motor> {
    talk.service()
}

fn attach(talk: &mut Bench, last: u8, flags: ListenerFlags) {
    train(talk).attach(NodeId::new([5, 1, 1, 1, 0x22, last]), flags).unwrap();
}

#[test]
fn a_train_identifies_itself_at_each_start_and_claims_an_fdi_only_if_it_has_one() {
    let mut talk = Talk::cold(Node::new(ID).with(Train::new(Motor::default())));
    let start = ":X19100AAAN02010D000B87;:X19547AAAN0101000000000303;";
    assert!(talk.wait(300).ends_with(start));
    talk.node().restart();
    assert!(talk.wait(300).ends_with(start));
    talk.expect(":X19828123N0AAA;", ":X19668AAAN0123040400000000;");
}

#[test]
fn the_measured_speed_is_reported_and_is_otherwise_not_a_number() {
    let mut talk = bench();
    talk.hear(TEN_FORWARDS);
    talk.expect(QUERY_SPEEDS, ":X191E9AAAN1123104478004478;:X191E9AAAN2123FFFF;");
    train(&mut talk).handler_mut().measured = Speed::from_meters_per_second(2.0);
    talk.expect(QUERY_SPEEDS, ":X191E9AAAN1123104478004478;:X191E9AAAN21234000;");
}

#[test]
fn only_a_set_speed_ends_an_emergency_stop_and_zero_is_one() {
    let mut talk = bench();
    talk.hear(&[TEN_FORWARDS, ":X195EB123N0AAA02;:X195EB123N0AAA010000000001;"].concat());
    talk.hear(":X195B4456N010000000000FFFD;:X195B4456N010000000000FFFC;");
    talk.expect(QUERY_SPEEDS, ":X191E9AAAN1123100000010000;:X191E9AAAN2123FFFF;");
    talk.hear(":X195EB123N0AAA008000;");
    talk.expect(QUERY_SPEEDS, ":X191E9AAAN1123108000008000;:X191E9AAAN2123FFFF;");
    let steps = &train(&mut talk).handler().steps;
    assert!(matches!(steps[..], [10, 0, ref later @ ..] if later.iter().all(|&step| step == 0)));
}

#[test]
fn a_train_with_a_controller_obeys_and_passes_on_what_a_listener_forwards() {
    let mut talk = bench();
    talk.expect(ASSIGN, ":X191E9AAAN0123200100;");
    (2..=3).for_each(|last| attach(&mut talk, last, ListenerFlags::LINK_FN));
    for operation in ["804478", "810000050001", "82"] {
        talk.expect(
            &format!(":X195EB456N0AAA{operation};"),
            &format!(":X195EBAAAN0789{operation};"),
        );
        assert_eq!(talk.wait(100), "");
    }
    assert_eq!(train(&mut talk).handler().steps, [10, 0]);
    assert_eq!(train(&mut talk).state().function(5), 1);
}

#[test]
fn forwarded_speeds_go_further_every_50_ms_and_an_emergency_stop_at_once() {
    let mut talk = bench();
    attach(&mut talk, 3, ListenerFlags::empty());
    talk.expect(":X195EB456N0AAA804000;", ":X195EBAAAN0789804000;");
    talk.expect(":X195EB456N0AAA804200;:X195EB456N0AAA804400;", "");
    assert_eq!((talk.wait(49), talk.wait(1)), (String::new(), ":X195EBAAAN0789804400;".into()));
    talk.expect(":X195EB456N0AAA82;", ":X195EBAAAN078982;");
}

#[test]
fn any_command_or_query_of_the_controller_answers_a_heartbeat() {
    for answer in ["004478", "010000000001", "10", "11000000", "2003", "3003", "4001", "4003"] {
        let mut talk = bench();
        talk.expect(&[ASSIGN, TEN_FORWARDS].concat(), ":X191E9AAAN0123200100;");
        assert_eq!(talk.wait(7999), HEARTBEAT);
        talk.hear(&format!(":X195EB123N0AAA{answer};"));
        talk.wait(7999);
        assert_eq!(train(&mut talk).state().speed().step(), 10, "{answer}");
        talk.wait(1);
        assert_eq!(train(&mut talk).state().speed().step(), 0, "{answer}");
    }
}

#[test]
fn no_heartbeat_is_sent_at_speed_zero_in_an_emergency_stop_or_without_a_controller() {
    for (assignment, last, step) in [(ASSIGN, "008000", 0), (ASSIGN, "02", 0), ("", "4003", 10)] {
        let mut talk = bench();
        talk.hear(&[assignment, TEN_FORWARDS].concat());
        talk.wait(4000);
        talk.hear(&format!(":X195EB456N0AAA{last};"));
        assert_eq!(talk.wait(60_000), "");
        assert_eq!(train(&mut talk).state().speed().step(), step);
    }
}

#[test]
fn the_application_chooses_when_a_heartbeat_comes_or_that_none_does() {
    for (silence, sent, step) in [(Some(Duration::from_secs(20)), HEARTBEAT, 0), (None, "", 10)] {
        let mut talk = bench_with(Train::new(Motor::default()).with_heartbeat(silence));
        talk.expect(&[ASSIGN, TEN_FORWARDS].concat(), ":X191E9AAAN0123200100;");
        assert_eq!((talk.wait(19_999), talk.wait(60_000)), (String::new(), sent.into()));
        assert_eq!(train(&mut talk).state().speed().step(), step);
    }
}

/// Sends a memory command, and acknowledges any reply.
fn ask(talk: &mut Bench, command: &str) -> String {
    talk.hear(&format!(":X1AAAA123N20{command};"));
    let sent = talk.sent();
    talk.hear(":X19A28123N0AAA00;");
    sent
}

#[test]
fn the_fdi_is_served_with_its_nul_and_cannot_be_changed() {
    let mut talk = bench();
    let read_only = ":X1B123AAAN201800000000FA10;:X1D123AAAN83;";
    assert!(ask(&mut talk, "0000000000FA21").ends_with(read_only));
    let text = ":X1B123AAAN205000000000FA3C;:X1D123AAAN6664692F3E00;";
    assert!(ask(&mut talk, "4000000000FA40").ends_with(text));
}

#[test]
fn the_function_space_shows_what_set_function_has_set_up_to_f68() {
    let mut talk = bench();
    talk.hear(":X195EB123N0AAA0100004400FF;");
    let value = ":X1A123AAAN205000000044F9FF;";
    assert!(ask(&mut talk, "4000000044F902").ends_with(value));
    let out_of_bounds = ":X1B123AAAN201800000045F910;:X1D123AAAN82;";
    assert!(ask(&mut talk, "0000000045F901").ends_with(out_of_bounds));
}

#[test]
fn a_throttle_operates_only_when_it_is_assigned_and_without_the_p_bit() {
    let (mut talk, id) = (Talk::new(Node::new(ID).with(Throttle::new())), [6, 1, 0, 0, 0, 3]);
    talk.hear(":X10701456N060100000003;");
    let throttle: &mut Throttle = talk.service();
    throttle.hold(NodeId::new(id), Grip::Drive).unwrap();
    let speed = Operation::Speed(Speed::from_step(10, Direction::Forward));
    for operation in [speed, Operation::Function(0, 1), Operation::Function(1, 0)] {
        throttle.operate(NodeId::new(id), operation).unwrap();
    }
    assert_eq!(talk.wait(500), ":X195EBAAAN145620010002010D;:X195EBAAAN2456000B87;");
    talk.hear(":X191E9456N0AAA200100;");
    let sent = ":X195EBAAAN0456004478;:X195EBAAAN0456010000000001;:X195EBAAAN0456010000010000;";
    assert!(talk.sent().starts_with(sent));
}

#[test]
fn a_native_train_answers_searches_by_the_name_that_its_application_gives() {
    let mut talk = bench();
    talk.expect(":X19914123N090099FF105F2101;", ":X19544AAAN090099FF105F2101;");
    // Another number, the address alone, an exact number, DCC, mfx and Märklin-Motorola.
    for search in ["FFF10600", "FFF21820", "FFFF2140", "FFF21808", "FFF21802", "FFF21804"] {
        talk.expect(&format!(":X19914123N090099FF{search};"), "");
    }
}

#[test]
fn a_train_that_was_created_for_a_search_answers_it_when_it_has_logged_in() {
    let mut station = Talk::new(Node::new(ID).with(TrainAllocator::new()));
    station.hear(":X19914123N090099FFFFFF1260;:X19914123N090099FFFFFF12E6;");
    assert_eq!(station.wait(1000), "");
    station.hear(":X19914123N090099FFFFFF12E0;");
    station.wait(1000);
    let wish = station.service::<TrainAllocator>().poll_allocation().unwrap();
    assert_eq!(station.service::<TrainAllocator>().poll_allocation(), None);

    let mut train = Train::new(Motor::default()).with_address(wish.address);
    train.answer(wish.search.unwrap());
    let sent = Talk::cold(Node::new(ID).with(train)).wait(300);
    let answer = ":X19547AAAN0101000000000303;:X19544AAAN090099FFFFFF12E0;";
    assert!(sent.ends_with(&[":X19100AAAN02010D000B87;", answer].concat()), "{sent}");
}

#[test]
fn an_emergency_stop_is_obeyed_from_either_side_of_what_looks_like_a_ring() {
    let mut talk = bench();
    (2..=3).for_each(|last| attach(&mut talk, last, ListenerFlags::LINK_FN));
    talk.hear(":X195EB456N0AAA804478;:X195EB456N0AAA800000;:X195EB789N0AAA800000;");
    talk.wait(200);
    talk.expect(":X195EB789N0AAA82;", ":X195EBAAAN045682;");
    assert!(train(&mut talk).state().is_emergency());
    talk.expect(":X195EB789N0AAA82;", "");
}
