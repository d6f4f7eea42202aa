//! A train, as throttles and tools see it (Train Control, Train Search 6.1).

use std::task::Poll;

use openlcb_node::train::{Direction, NO_LOCOMOTIVE, Speed};
use openlcb_node::{Base, ErrorCode, Memory, Node, Train, TrainHandler, With};

use crate::conversation::{ID, Talk};

#[derive(Default)]
struct Decoder {
    told: Vec<String>,
    /// The outcome of the CV operation that is under way.
    cv: Option<Result<u8, ErrorCode>>,
}

impl TrainHandler for Decoder {
    fn set_speed(&mut self, speed: Speed) {
        self.told.push(format!("{} {:?}", speed.step(), speed.direction()));
    }

    fn emergency_stop(&mut self, direction: Direction) {
        self.told.push(format!("stop {direction:?}"));
    }

    fn set_function(&mut self, number: u32, value: u16) {
        self.told.push(format!("F{number}={value}"));
    }

    fn cv_count(&self) -> u16 {
        1024
    }

    fn read_cv(&mut self, cv: u16) -> Poll<Result<u8, ErrorCode>> {
        let outcome = self.cv.take().inspect(|_| self.told.push(format!("CV{cv}")));
        outcome.map_or(Poll::Pending, Poll::Ready)
    }

    fn write_cv(&mut self, cv: u16, value: u8) -> Poll<Result<(), ErrorCode>> {
        self.read_cv(cv).map_ok(|_| self.told.push(format!("={value}")))
    }
}

type Bench = Talk<With<With<Base, Train<Decoder>>, Memory>>;

/// Makes 123 the controller.
const ASSIGN: &str = ":X195EB123N1AAA200100050101;:X195EB123N2AAA012201;";
const TEN_BACKWARDS: &str = ":X195EB123N0AAA00C478;";
const HEARTBEAT: &str = ":X191E9AAAN0123400303;";

fn bench() -> Bench {
    let train =
        Train::new(Decoder::default()).with_address("12".parse().unwrap()).with_fdi("<fdi/>");
    let mut talk = Talk::new(Node::new(ID).with(train).with(Memory::new()));
    talk.hear(":X10701123N050101012201;:X10701456N050101012202;");
    talk
}

fn decoder(talk: &mut Bench) -> &mut Decoder {
    talk.service::<Train<Decoder>>().handler_mut()
}

fn told(talk: &mut Bench) -> String {
    std::mem::take(&mut decoder(talk).told).join(", ")
}

/// Has 123 attach the node whose ID ends in `last`.
#[track_caller]
fn attach(talk: &mut Bench, last: u8, flags: u8, result: &str) {
    talk.expect(
        &format!(":X195EB123N1AAA3001{flags:02X}050101;:X195EB123N2AAA0122{last:02X};"),
        &format!(":X191E9AAAN1123300105010101;:X191E9AAAN212322{last:02X}{result};"),
    );
}

#[test]
fn a_train_says_that_it_is_one_and_answers_the_searches_that_match() {
    let mut talk = bench();
    for asked in [":X19970123N;", ":X19968123N0AAA;", ":X19914123N0101000000000303;"] {
        talk.expect(asked, ":X19547AAAN0101000000000303;");
    }
    talk.expect(":X19828123N0AAA;", ":X19668AAAN0123540600000000;");
    talk.expect(":X19914123N090099FF12FFFF60;", ":X19544AAAN090099FF12FFFF60;");
    talk.expect(":X19914123N090099FFFFFF1360;:X19914123N090099FFFFFF12F0;", "");
}

#[test]
fn speeds_and_an_emergency_stop_are_obeyed_passed_on_and_read_back() {
    let mut talk = bench();
    attach(&mut talk, 1, 0x80, "0000");
    attach(&mut talk, 2, 0x02, "0000");
    talk.expect(TEN_BACKWARDS, ":X195EBAAAN0456804478;");
    talk.expect(":X195EB123N0AAA02;", ":X195EBAAAN045682;");
    talk.expect(":X195EB123N0AAA10;", ":X191E9AAAN1123108000018000;:X191E9AAAN2123FFFF;");
    talk.expect(":X195EB123N0AAA003727;", ":X195EBAAAN045680B727;");
    talk.expect(":X195EB123N0AAA00FFFF;", ":X195EBAAAN045682;");
    assert_eq!(told(&mut talk), "10 Reverse, stop Reverse, 1 Forward, stop Forward");
}

#[test]
fn functions_go_to_the_listeners_whose_flags_ask_for_them() {
    let mut talk = bench();
    let (f0, f5, f100) = ("0000000001;", "0000050001;", "0000640002;");
    for (flags, passed) in [(0x04, &[f0][..]), (0x08, &[f5, f100]), (0x00, &[])] {
        attach(&mut talk, 2, flags, "0000");
        let sent = [f0, f5, f100].map(|it| format!(":X195EB123N0AAA01{it}")).concat();
        talk.expect(
            &sent,
            &passed.iter().map(|it| format!(":X195EBAAAN045681{it}")).collect::<String>(),
        );
        assert_eq!(told(&mut talk), "F0=1, F5=1, F100=2");
    }
    talk.expect(":X195EB123N0AAA11000005;", ":X191E9AAAN0123110000050001;");
    talk.expect(":X195EB123N0AAA11000064;", ":X191E9AAAN0123110000640000;");
}

#[test]
fn a_stop_overtakes_all_that_waits_and_only_the_last_speed_follows() {
    let mut talk = bench();
    attach(&mut talk, 2, 0x0C, "0000");
    talk.hear(":X195EB123N0AAA2003;:X195EB123N0AAA010000010001;");
    talk.hear(
        &[TEN_BACKWARDS, ":X195EB123N0AAA02;:X195EB123N0AAA003727;:X195EB123N0AAA004478;"].concat(),
    );
    assert!(talk.sent().starts_with(
        ":X195EBAAAN045682;:X195EBAAAN0456804478;:X195EBAAAN0456810000010001;:X191E9"
    ));
}

#[test]
fn global_emergencies_hold_the_train_and_leave_what_is_set() {
    let mut talk = bench();
    let event = |last| format!(":X195B4456N010000000000FF{last};");
    talk.hear(&[TEN_BACKWARDS, ":X195EB123N0AAA010000000001;", &event("FD")].concat());
    talk.expect(":X195EB123N0AAA10;", ":X191E9AAAN112310C478008000;:X191E9AAAN2123FFFF;");
    assert_eq!(told(&mut talk), "10 Reverse, F0=1, stop Reverse");
    talk.hear(
        &[&event("FF"), &event("FC"), ":X195EB123N0AAA003727;:X195EB123N0AAA010000020001;"]
            .concat(),
    );
    assert_eq!(told(&mut talk), "F0=0");
    talk.hear(&event("FE"));
    assert_eq!(told(&mut talk), "1 Forward, F0=1, F2=1");
}

#[test]
fn any_throttle_takes_over_at_once_and_the_former_is_told() {
    let mut talk = bench();
    let query = ":X195EB456N0AAA2003;";
    talk.expect(ASSIGN, ":X191E9AAAN0123200100;");
    talk.expect(
        ":X195EB456N1AAA200101050101;:X195EB456N2AAA012202FFFF;",
        ":X191E9AAAN0456200100;:X195EBAAAN1123200400050101;:X195EBAAAN2123012202;",
    );
    talk.expect(":X191E9123N0AAA200401;:X195EB123N1AAA200200050101;:X195EB123N2AAA012201;", "");
    talk.expect(query, ":X191E9AAAN1456200301050101;:X191E9AAAN2456012202;");
    talk.hear(":X195EB456N1AAA200200050101;:X195EB456N2AAA012202;");
    talk.expect(query, ":X191E9AAAN1456200300000000;:X191E9AAAN2456000000;");
}

#[test]
fn a_reservation_is_its_holders_until_it_is_released_or_forgotten() {
    let mut talk = bench();
    let reserve = |talk: &mut Bench, alias, result| {
        talk.expect(
            &format!(":X195EB{alias}N0AAA4001;"),
            &format!(":X191E9AAAN0{alias}4001{result};"),
        );
    };
    reserve(&mut talk, 123, "00");
    reserve(&mut talk, 123, "00");
    talk.hear(":X195EB456N0AAA4002;");
    reserve(&mut talk, 456, "01");
    talk.hear(":X195EB123N0AAA4002;");
    reserve(&mut talk, 456, "00");
    talk.wait(60_000);
    reserve(&mut talk, 123, "00");
}

#[test]
fn a_train_whose_controller_misses_a_heartbeat_stops_and_tells_every_listener() {
    let mut talk = bench();
    attach(&mut talk, 1, 0x80, "0000");
    talk.hear(ASSIGN);
    assert_eq!(talk.wait(60_000), ":X191E9AAAN0123200100;");
    talk.hear(TEN_BACKWARDS);
    assert_eq!((talk.wait(4999), talk.wait(3000)), (String::new(), HEARTBEAT.into()));
    talk.hear(":X195EB123N0AAA4003;");
    assert_eq!(talk.wait(7999), HEARTBEAT);
    talk.hear(":X195EB456N0AAA4003;");
    assert_eq!(talk.wait(60_000), ":X195EBAAAN0123808000;");
    assert_eq!(told(&mut talk), "10 Reverse, 0 Reverse");
    talk.expect(":X195EB123N0AAA10;", ":X191E9AAAN1123108000008000;:X191E9AAAN2123FFFF;");
}

#[test]
fn it_stops_too_if_the_controller_has_left_but_not_if_it_has_let_go() {
    for (farewell, outcome) in [
        (":X10703123N050101012201;", "10 Reverse, 0 Reverse"),
        (":X195EB123N1AAA200200050101;:X195EB123N2AAA012201;", "10 Reverse"),
    ] {
        let mut talk = bench();
        talk.hear(&[ASSIGN, TEN_BACKWARDS, farewell].concat());
        assert!(!talk.wait(8000).contains(HEARTBEAT));
        assert_eq!(told(&mut talk), outcome);
    }
}

#[test]
fn listeners_keep_their_order_and_faults_have_their_codes() {
    let mut talk = bench();
    talk.expect(":X195EB123N0AAA3003;", ":X191E9AAAN0123300300;");
    (1..=8).for_each(|last| attach(&mut talk, last, 0, "0000"));
    attach(&mut talk, 9, 0, "2020");
    attach(&mut talk, 2, 0x8E, "0000");
    talk.expect(":X195EB123N0AAA300301;", ":X191E9AAAN1123300308018E05;:X191E9AAAN21230101012202;");
    talk.expect(":X195EB123N0AAA300308;", ":X191E9AAAN0123300308;");
    for result in ["0000", "1030"] {
        talk.hear(":X195EB123N1AAA300200050101;:X195EB123N2AAA012202;");
        assert_eq!(
            talk.sent(),
            format!(":X191E9AAAN1123300205010101;:X191E9AAAN21232202{result};")
        );
    }
    talk.hear(":X195EB123N1AAA30010002010D;:X195EB123N2AAA000B87;");
    assert!(talk.sent().ends_with("0B871032;"));
    talk.expect(":X195EB123N0AAA0044;", ":X19068AAAN0123108005EB;");
    talk.expect(":X195EB123N0AAA2009;", ":X19068AAAN0123104105EB;");
}

#[test]
fn an_absent_listener_delays_nobody_and_catches_up_when_it_comes() {
    let mut talk = bench();
    attach(&mut talk, 7, 0, "0000");
    attach(&mut talk, 2, 0, "0000");
    let inquiry = ":X19490AAAN050101012207;";
    talk.expect(TEN_BACKWARDS, &[inquiry, ":X195EBAAAN045680C478;"].concat());
    assert_eq!(talk.wait(60_000), inquiry.repeat(2));
    talk.expect(":X19100789N050101012207;", ":X195EBAAAN078980C478;");
}

#[test]
fn throttles_that_were_switched_off_make_room_for_another() {
    let mut talk = bench();
    (2..=9).for_each(|last| attach(&mut talk, last, 0x80, "0000"));
    talk.hear(TEN_BACKWARDS);
    talk.wait(5000);
    attach(&mut talk, 1, 0x80, "0000");
    let listeners = talk.service::<Train<Decoder>>().listeners().map(|(id, _)| id.as_bytes()[5]);
    assert_eq!(listeners.collect::<Vec<_>>(), [2, 4, 5, 6, 7, 8, 9, 1]);
}

#[test]
fn the_requests_that_jmri_sends_without_waiting_are_all_answered() {
    let mut talk = bench();
    talk.hear(&[ASSIGN, ":X195EB123N0AAA10;:X195EB123N0AAA3003;"].concat());
    (0..69).for_each(|number| talk.hear(&format!(":X195EB123N0AAA110000{number:02X};")));
    let functions: String =
        (0..69).map(|it| format!(":X191E9AAAN0123110000{it:02X}0000;")).collect();
    let first = ":X191E9AAAN0123200100;:X191E9AAAN1123100000000000;:X191E9AAAN2123FFFF;:X191E9AAAN0123300300;";
    assert_eq!(talk.sent(), first.to_owned() + &functions);
}

#[test]
fn the_fdi_is_read_only_and_the_functions_are_a_space() {
    let mut talk = bench();
    let mut ask = |command: &str| {
        talk.hear(&format!(":X1AAAA123N20{command};"));
        let sent = talk.sent();
        talk.hear(":X19A28123N0AAA00;");
        sent
    };
    assert!(ask("84FA").ends_with("N2087FA0000000601;"));
    assert_eq!(ask("0000000003F901"), ":X19A28AAAN012300;");
    assert!(ask("4000000002F902").ends_with("N205000000002F900;:X1D123AAAN01;"));
    assert_eq!(told(&mut talk), "F3=1");
}

#[test]
fn a_cv_is_promised_a_reply_which_comes_when_the_decoder_has_answered() {
    let mut talk = bench();
    let promise = ":X19A28AAAN012386;";
    for (outcome, reply) in [
        (Ok(6), ":X1A123AAAN20500000001CF806;"),
        (Err(NO_LOCOMOTIVE), ":X1B123AAAN20580000001CF820;:X1D123AAAN31;"),
    ] {
        talk.expect(":X1AAAA123N20400000001CF804;", promise);
        assert_eq!(talk.wait(10_000), "");
        decoder(&mut talk).cv = Some(outcome);
        assert_eq!(talk.sent(), reply);
        talk.hear(":X19A28123N0AAA00;");
    }
    talk.expect(":X1BAAA123N200000000010F8C4;:X1DAAA123ND2;", promise);
    for reply in ["", ":X1A123AAAN201000000010F8;"] {
        decoder(&mut talk).cv = Some(Ok(0));
        assert_eq!(talk.sent(), reply);
    }
    assert_eq!(told(&mut talk), "CV29, CV29, CV17, =196, CV18, =210");
}
