//! Speeds and steps (Train Control 4.3).

use openlcb_train::{Direction, Operation, Speed, State};

const MILE_AN_HOUR: f32 = 0.44704;

#[test]
fn every_step_is_the_nearest_number_and_survives_a_round_trip() {
    for step in 0..=126 {
        for (direction, sign) in [(Direction::Forward, 1.0), (Direction::Reverse, -1.0)] {
            let speed = Speed::from_step(step, direction);
            assert_eq!((speed.step(), speed.direction()), (step, direction));
            let exact = sign * f32::from(step) * MILE_AN_HOUR;
            assert_eq!(Speed::from_meters_per_second(exact), Some(speed));
        }
    }
    let bits = |step| Speed::from_step(step, Direction::Forward).to_bits();
    assert_eq!([bits(1), bits(126), bits(255)], [0x3727, 0x530A, 0x530A]);
}

#[test]
fn any_speed_has_the_nearest_step_and_any_motion_at_least_the_first() {
    for speed in (0..=u16::MAX).filter_map(Speed::from_bits) {
        let steps = f64::from(speed.meters_per_second().abs()) / 0.44704;
        let nearest = if steps == 0.0 { 0.0 } else { steps.round().clamp(1.0, 126.0) };
        assert_eq!(f64::from(speed.step()), nearest, "{speed:?}");
    }
}

#[test]
fn numbers_at_the_edges_are_those_of_ieee_754() {
    let bits = |speed| Speed::from_meters_per_second(speed).map(Speed::to_bits);
    assert_eq!([-0.0, 1.9999, 0.000_001].map(bits), [0x8000, 0x4000, 0x0011].map(Some));
    assert_eq!([f32::NAN, f32::INFINITY, -70_000.0].map(bits), [None; 3]);
}

#[test]
fn a_state_prints_its_speed_and_the_functions_that_are_on() {
    let mut state = State::default();
    assert_eq!(state.to_string(), "step 0 forward");
    state.apply(Operation::Speed(Speed::from_step(20, Direction::Reverse)));
    state.apply(Operation::Function(8, 12));
    state.apply(Operation::Function(0, 1));
    assert_eq!(state.to_string(), "step 20 reverse, F0, F8=12");
    state.apply(Operation::EmergencyStop);
    assert_eq!(state.to_string(), "step 0 reverse, emergency stop, F0, F8=12");
}
