//! A throttle, as trains see it. Train 3 is alias 456, and train 4 is 123.

use std::task::Poll;

use openlcb_node::train::{Direction, ListenerFlags, Operation, Search, Speed, State};
use openlcb_node::{Base, ErrorCode, Grip, Node, NodeId, Throttle, ThrottleError, With};

use crate::conversation::{ID, Talk};

type Bench = Talk<With<Base, Throttle>>;

const THREE: NodeId = NodeId::new([6, 1, 0, 0, 0, 3]);
const FOUR: NodeId = NodeId::new([6, 1, 0, 0, 0, 4]);
const ASSIGN: &str = ":X195EBAAAN145620010002010D;:X195EBAAAN2456000B87;";
const ATTACH: &str = ":X195EBAAAN145630018C02010D;:X195EBAAAN2456000B87;";

fn bench() -> Bench {
    let mut talk = Talk::new(Node::new(ID).with(Throttle::new()));
    talk.hear(":X10701456N060100000003;:X10701123N060100000004;");
    talk
}

fn throttle(talk: &mut Bench) -> &mut Throttle {
    talk.service()
}

fn step(step: u8) -> Operation {
    Operation::Speed(Speed::from_step(step, Direction::Forward))
}

fn state(talk: &mut Bench) -> Poll<Result<State, ThrottleError>> {
    throttle(talk).state(THREE).map_ok(State::clone)
}

/// Answers as a train does that runs backwards at step 10 with F2 on, until nothing more is asked.
fn answer(talk: &mut Bench) -> String {
    let mut asked = String::new();
    loop {
        let sent = talk.sent();
        let Some(request) = sent.strip_prefix(":X195EBAAAN") else { return asked + &sent };
        let from = |frames: &[&str]| {
            frames.iter().map(|it| format!(":X191E9{}N{it};", &request[1..4])).collect::<String>()
        };
        talk.hear(&match (&request[4..6], &request[6..]) {
            ("20", _) => from(&["0AAA200100"]),
            // The result of one byte is OpenLcbCLib's.
            ("30", _) => from(&["1AAA300102010D00", "2AAA0B8700"]),
            ("10", _) => from(&["1AAA10C47800FFFF", "2AAAFFFF"]),
            ("11", number) => {
                from(&[&format!("0AAA11{}000{}", &number[..6], u8::from(number == "000002;"))])
            }
            _ => String::new(),
        });
        asked += &sent;
    }
}

fn driving() -> Bench {
    let mut talk = bench();
    throttle(&mut talk).hold(THREE, Grip::Drive).unwrap();
    answer(&mut talk);
    talk
}

#[test]
fn a_throttle_assigns_attaches_and_asks_as_far_as_its_grip_goes() {
    let queries: String = (0..29).map(|it| format!(":X195EBAAAN0456110000{it:02X};")).collect();
    for (grip, first) in
        [(Grip::Look, ""), (Grip::Follow, ATTACH), (Grip::Drive, &[ASSIGN, ATTACH].concat())]
    {
        let mut talk = bench();
        throttle(&mut talk).hold(THREE, grip).unwrap();
        assert_eq!(state(&mut talk), Poll::Pending);
        assert_eq!(answer(&mut talk), [first, ":X195EBAAAN045610;", &queries].concat());
        let Poll::Ready(Ok(state)) = state(&mut talk) else { panic!() };
        assert_eq!((state.speed().to_bits(), state.functions().collect()), (0xC478, vec![(2, 1)]));
        let may_drive = if grip == Grip::Drive { Ok(()) } else { Err(ThrottleError::NotDriving) };
        assert_eq!(throttle(&mut talk).operate(THREE, step(1)), may_drive);
        assert_eq!(throttle(&mut talk).operate(THREE, Operation::EmergencyStop), Ok(()));
        assert_eq!(talk.wait(10_000), ":X195EBAAAN045602;");
    }
}

#[test]
fn a_heartbeat_in_either_form_is_answered_only_for_a_train_that_is_driven() {
    let mut talk = driving();
    talk.expect(":X191E9456N0AAA4003000002;", ":X195EBAAAN04564003;");
    talk.expect(":X191E9456N0AAA400303;", ":X195EBAAAN04564003;");
    talk.expect(":X191E9123N0AAA400303;", "");
    talk.expect(":X195EB456N1AAA200400050101;:X195EB456N2AAA012202;", ":X191E9AAAN0456200400;");
    assert_eq!(throttle(&mut talk).grip(THREE), Some(Grip::Follow));
    talk.expect(":X191E9456N0AAA400303;", "");
}

#[test]
fn a_forwarded_speed_is_shown_and_never_sent_back() {
    let mut talk = driving();
    throttle(&mut talk).operate(THREE, step(5)).unwrap();
    talk.expect(":X195EB456N0AAA803727;:X195EB456N0AAA810000000001;", "");
    let Poll::Ready(Ok(state)) = state(&mut talk) else { panic!() };
    assert_eq!((state.speed().step(), state.function(0)), (1, 1));
}

#[test]
fn an_emergency_stop_overtakes_what_waits_for_any_train() {
    let mut talk = driving();
    throttle(&mut talk).hold(FOUR, Grip::Drive).unwrap();
    answer(&mut talk);
    for (train, operation) in [
        (THREE, Operation::Function(1, 1)),
        (THREE, step(10)),
        (THREE, step(1)),
        (FOUR, step(10)),
        (FOUR, Operation::EmergencyStop),
    ] {
        throttle(&mut talk).operate(train, operation).unwrap();
    }
    assert_eq!(talk.sent(), ":X195EBAAAN012302;:X195EBAAAN0456003727;:X195EBAAAN0456010000010001;");
}

#[test]
fn a_train_is_let_go_by_its_last_holder_and_before_the_next_is_taken() {
    let mut talk = driving();
    throttle(&mut talk).hold(THREE, Grip::Look).unwrap();
    throttle(&mut talk).release(THREE);
    assert!(!answer(&mut talk).contains("3002"));
    throttle(&mut talk).operate(THREE, step(0)).unwrap();
    throttle(&mut talk).release(THREE);
    throttle(&mut talk).hold(FOUR, Grip::Look).unwrap();
    let farewell =
        ["3002", "2002"].map(|it| format!(":X195EBAAAN1456{it}0002010D;:X195EBAAAN2456000B87;"));
    assert_eq!(
        talk.sent(),
        [":X195EBAAAN0456000000;", &farewell.concat(), ":X195EBAAAN012310;"].concat()
    );
    assert_eq!(state(&mut talk), Poll::Ready(Err(ThrottleError::NotHeld)));
}

#[test]
fn a_train_that_restarts_is_taken_again_and_is_sent_no_old_speed() {
    let mut talk = driving();
    talk.hear(":X10703456N060100000003;");
    throttle(&mut talk).operate(THREE, step(50)).unwrap();
    assert_eq!(talk.wait(10_000), ":X19490AAAN060100000003;".repeat(3));
    assert_eq!(state(&mut talk), Poll::Ready(Err(ThrottleError::NoAnswer)));
    talk.hear(":X19100456N060100000003;");
    assert!(
        answer(&mut talk)
            .starts_with(&[ASSIGN, ATTACH, ":X195EBAAAN045610;:X195EBAAAN045611"].concat())
    );
}

#[test]
fn silence_refusal_and_rejection_each_have_their_error() {
    for (answer, tries, error) in [
        ("", 4, ThrottleError::NoAnswer),
        (":X191E9456N0AAA200101;", 0, ThrottleError::Refused),
        (":X19068456N0AAA104305EB;", 0, ThrottleError::Rejected(ErrorCode::UNKNOWN_MTI)),
    ] {
        let mut talk = bench();
        throttle(&mut talk).hold(THREE, Grip::Drive).unwrap();
        throttle(&mut talk).operate(THREE, step(1)).unwrap();
        talk.expect("", ASSIGN);
        talk.hear(answer);
        assert_eq!(talk.wait(60_000), ASSIGN.repeat(tries));
        assert_eq!(state(&mut talk), Poll::Ready(Err(error)));
    }
}

#[test]
fn an_answer_that_an_operation_has_overtaken_is_asked_for_again() {
    let mut talk = driving();
    throttle(&mut talk).refresh(THREE).unwrap();
    talk.expect("", ":X195EBAAAN045610;");
    throttle(&mut talk).operate(THREE, step(1)).unwrap();
    talk.expect(":X191E9456N0AAA10C47800;", ":X195EBAAAN0456003727;:X195EBAAAN045610;");
}

#[test]
fn a_consist_is_linked_and_a_refusal_is_told() {
    let mut talk = driving();
    throttle(&mut talk).attach(THREE, FOUR, ListenerFlags::REVERSE).unwrap();
    talk.expect("", ":X195EBAAAN1456300102060100;:X195EBAAAN2456000004;");
    talk.hear(":X191E9456N1AAA300106010000;:X191E9456N2AAA00040000;");
    assert!(matches!(state(&mut talk), Poll::Ready(Ok(_))));
    throttle(&mut talk).detach(THREE, FOUR).unwrap();
    talk.expect("", ":X195EBAAAN1456300200060100;:X195EBAAAN2456000004;");
    talk.hear(":X191E9456N1AAA300206010000;:X191E9456N2AAA00041030;");
    assert_eq!(state(&mut talk), Poll::Ready(Err(ThrottleError::Rejected(ErrorCode::NOT_FOUND))));
}

#[test]
fn a_search_takes_an_answer_of_any_validity_and_gives_up_after_three() {
    let search = Search::for_address("12".parse().unwrap()).allocating();
    let (mut talk, question) = (bench(), ":X19914AAAN090099FFFFFF12E8;");
    for validity in [4, 5, 7] {
        assert_eq!(throttle(&mut talk).find(search), Poll::Pending);
        talk.expect("", question);
        talk.expect(
            &format!(":X1954{validity}78{validity}N090099FFFFFF12E8;"),
            &format!(":X19488AAAN078{validity};"),
        );
        talk.hear(&format!(":X1917078{validity}N060100000003;"));
        assert_eq!(throttle(&mut talk).find(search), Poll::Ready(Ok(THREE)));
    }
    assert_eq!(throttle(&mut talk).find(search), Poll::Pending);
    assert_eq!(talk.wait(3000), question.repeat(3));
    assert_eq!(throttle(&mut talk).find(search), Poll::Ready(Err(ThrottleError::NotFound)));
}
