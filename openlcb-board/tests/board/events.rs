//! Events and actions, with their typed tags (Event Transport 4 and 6).

use crate::rig::{Rig, own_event};
use crate::sample::LineEvent::{Blink, Commands, IsOff, IsOn};
use crate::sample::Sample;
use crate::sample::SampleEvent::{Lines, Started, Test};

const REPORT: u32 = 0x195B4;

#[test]
fn each_event_has_its_own_id_and_is_announced_in_its_role() {
    let mut rig = Rig::<Sample>::passive();
    let kind = |number| if number % 6 < 4 && number < 12 { 0x194C7 } else { 0x19547 };
    let mut expected: Vec<_> = (0..13).map(|number| (kind(number), own_event(number))).collect();
    rig.send(0x19970, &[]);
    let mut answers = rig.answers();
    answers.sort();
    expected.sort();
    assert_eq!(answers, expected);
}

#[test]
fn a_consumed_event_arrives_with_its_indices() {
    let mut rig = Rig::<Sample>::passive();
    for (line, row, column) in (0..8).map(|n| (n / 4, n / 2 % 2, n % 2)) {
        let id = rig.get(&format!("Lines({line}).Commands({row}).Item({column}).Value"));
        rig.send(REPORT, &id);
        rig.pass(1);
        assert_eq!(rig.handled(), [Lines(line, Commands(row, column))]);
    }
    let produced = rig.get("Started");
    rig.send(REPORT, &produced);
    rig.pass(1);
    assert_eq!(rig.handled(), []);
}

#[test]
fn a_written_id_counts_at_once_in_every_field_that_has_it() {
    let (mut rig, id) = (Rig::<Sample>::passive(), [5, 1, 1, 1, 0, 0, 0, 9]);
    for key in ["Lines(0).Commands(0).Item(0).Value", "Lines(1).Commands(1).Item(0).Value"] {
        rig.set(key, &id).unwrap();
    }
    let both = [Lines(0, Commands(0, 0)), Lines(1, Commands(1, 0))];
    rig.send(REPORT, &own_event(0));
    rig.send(REPORT, &id);
    rig.pass(1);
    assert_eq!(rig.handled(), both);
    // The board hears itself.
    rig.set("Started", &id).unwrap();
    rig.with(|board| board.report(Started));
    assert_eq!(rig.answers(), [(REPORT, id.to_vec())]);
    assert_eq!(rig.handled(), both);
}

#[test]
fn reports_leave_in_order_after_a_busy_bus() {
    let mut rig = Rig::<Sample>::passive();
    rig.can.borrow_mut().is_jammed = true;
    for event in [Started, Lines(1, IsOff), Lines(0, IsOn), Lines(1, IsOn), Lines(1, IsOff)] {
        rig.with(move |board| board.report(event));
        assert_eq!(rig.answers(), []);
    }
    rig.can.borrow_mut().is_jammed = false;
    assert_eq!(rig.answers(), [12, 4, 10, 11].map(|number| (REPORT, own_event(number))));
}

#[test]
fn what_has_no_id_is_not_reported() {
    let mut rig = Rig::<Sample>::passive();
    rig.set("Started", &[0; 8]).unwrap();
    for event in [Started, Test, Lines(2, IsOn), Lines(0, Commands(0, 2)), Lines(usize::MAX, IsOn)]
    {
        rig.with(move |board| board.report(event));
    }
    assert_eq!(rig.answers(), []);
}

#[test]
fn identify_is_answered_with_the_state() {
    let mut rig = Rig::<Sample>::passive();
    let ask = |rig: &mut Rig<Sample>, question, number, answer| {
        rig.send(question, &own_event(number));
        assert_eq!(rig.answers(), [(answer, own_event(number))]);
    };
    ask(&mut rig, 0x19914, 10, 0x19547);
    for _ in 0..2 {
        rig.with(|board| board.switch(Lines(1, IsOff), Lines(1, IsOn)));
    }
    assert_eq!(rig.answers(), [(REPORT, own_event(10))]);
    ask(&mut rig, 0x19914, 10, 0x19544);
    ask(&mut rig, 0x19914, 11, 0x19545);
    for (holds, answer) in [(true, 0x194C4), (false, 0x194C5)] {
        rig.with(move |board| board.set_state(Lines(1, Commands(0, 1)), holds));
        ask(&mut rig, 0x198F4, 7, answer);
    }
}

#[test]
fn one_of_several_states_is_reported_once_and_the_others_are_invalid() {
    let mut rig = Rig::<Sample>::passive();
    let states = [(Lines(0, IsOn), 4), (Lines(1, IsOn), 10), (Started, 12)];
    for (to, number) in states {
        for _ in 0..2 {
            rig.with(move |board| board.switch_among(states.map(|(state, _)| state), to));
        }
        assert_eq!(rig.answers(), [(REPORT, own_event(number))]);
        for (_, other) in states {
            rig.send(0x19914, &own_event(other));
            let answer = if other == number { 0x19544 } else { 0x19545 };
            assert_eq!(rig.answers(), [(answer, own_event(other))]);
        }
    }
}

#[test]
fn a_button_acts_each_time_that_its_value_is_written() {
    let mut rig = Rig::<Sample>::passive();
    for (key, value) in [("Test", 1), ("Test", 0), ("Lines(1).Blink", 1), ("Test", 1)] {
        rig.set(key, &[value]).unwrap();
    }
    assert_eq!((rig.handled(), rig.get("Test")), (vec![Test, Lines(1, Blink), Test], vec![0]));
    rig.reboot();
    assert_eq!(rig.handled(), []);
}
