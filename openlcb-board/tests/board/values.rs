//! Between a tool's bytes and the application's values.

use openlcb_board::{Application, Board, EventId, Info, Text};

use crate::rig::{Driver, Passive, Rig};
use crate::sample::{Numbers, Sample, Speed, field};

const LABEL: &str = "Tom & Jerry's <\"label\">";
const INVALID_ARGUMENTS: Result<(), u16> = Err(0x1080);
const READ_ONLY: Result<(), u16> = Err(0x1083);

/// It checks the settings whenever it runs.
struct Wary;

impl Application for Wary {
    type Settings = Sample;
    const INFO: Info = Passive::<Sample>::INFO;

    fn poll(&mut self, board: &mut Board<Sample>) {
        let it @ Sample { numbers, label, grid, current, .. } = board.settings();
        let is_valid = numbers.level <= 100
            && (300..=2000).contains(&numbers.pulse)
            && (-300..=-5).contains(&numbers.offset)
            && numbers.steps >= 0
            && (0.1..=10.0).contains(&numbers.gain)
            && numbers.scale.is_finite()
            && label.as_str().len() < 8
            && !grid.as_flattened().contains(&0)
            && *current <= 5000;
        assert!(is_valid, "{it:?}");
    }
}

fn rig() -> Rig<Sample> {
    Rig::new(Wary, 1, Driver::nb).joined()
}

const WRITES: [(&str, &[u8]); 16] = [
    ("Numbers.Level", &[100]),
    ("Numbers.Pulse", &[0x07, 0xD0]),
    ("Numbers.Count", &[1, 2, 3, 4]),
    ("Numbers.Serial", &[1, 2, 3, 4, 5, 6, 7, 8]),
    ("Numbers.Trim", &[0x80]),
    ("Numbers.Offset", &[0xFE, 0xD4]),
    ("Numbers.Steps", &[0x7F, 0xFF, 0xFF, 0xFF]),
    ("Numbers.Epoch", &[0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFE]),
    ("Numbers.Gain", &[0x40, 0x20, 0, 0]),
    ("Numbers.Scale", &[0xBF, 0xE0, 0, 0, 0, 0, 0, 0]),
    (LABEL, b"G\xC3\xBCter\0\0"),
    ("Is enabled", &[0]),
    ("Speed", &[3]),
    ("Lines(1).Speed", &[200]),
    ("Lines(1).Commands(0).Item(1).Value", &[9, 8, 7, 6, 5, 4, 3, 2]),
    ("Grid(1).Item(0).Value", &[255]),
];

/// What `WRITES` mean.
fn change(it: &mut Sample) {
    it.numbers = Numbers {
        level: 100,
        pulse: 2000,
        count: 0x0102_0304,
        serial: 0x0102_0304_0506_0708,
        trim: -128,
        offset: -300,
        steps: i32::MAX,
        epoch: -2,
        gain: 2.5,
        scale: -0.5,
    };
    (it.label, it.is_enabled, it.speed) = (Text::new("Güter"), false, Speed::Medium);
    (it.lines[1].speed, it.grid[1][0]) = (Speed::Fast, 255);
    it.lines[1].commands[0][1] = EventId::new([9, 8, 7, 6, 5, 4, 3, 2]);
}

#[test]
fn the_application_reads_what_a_tool_writes() {
    let mut rig = rig();
    let mut expected = rig.settings();
    assert_eq!((expected.label.as_str(), expected.grid), ("Yard", [[7; 3]; 2]));
    change(&mut expected);
    WRITES.iter().for_each(|(key, bytes)| rig.set(key, bytes).unwrap());
    assert_eq!(rig.settings(), expected);
    rig.reboot();
    assert_eq!(rig.settings(), expected);
}

#[test]
fn a_tool_reads_what_the_application_writes() {
    let mut rig = rig();
    rig.with(|board| board.change(change));
    rig.reboot();
    WRITES.iter().for_each(|(key, bytes)| assert_eq!(rig.get(key), *bytes, "{key}"));
}

#[test]
fn forbidden_values_are_refused() {
    let mut rig = rig();
    let before = rig.settings();
    for (key, bytes) in [
        ("Numbers.Level", &[101][..]),
        ("Numbers.Pulse", &[0x01, 0x2B]),
        ("Numbers.Pulse", &[0x07, 0xD1]),
        ("Numbers.Offset", &[0xFF, 0xFC]),
        ("Numbers.Steps", &[0x80, 0, 0, 0]),
        ("Numbers.Gain", &[0, 0, 0, 0]),
        ("Numbers.Gain", &[0x7F, 0xC0, 0, 0]),
        ("Numbers.Scale", &[0xFF; 8]),
        ("Numbers.Scale", &[0x7F, 0xF0, 0, 0, 0, 0, 0, 0]),
        ("Is enabled", &[2]),
        ("Speed", &[0]),
        ("Grid(1).Item(2).Value", &[0]),
        // A good level, and then a bad pulse.
        ("Numbers.Level", &[1, 0, 0]),
    ] {
        let old = rig.get(key);
        assert_eq!(rig.set(key, bytes), INVALID_ARGUMENTS, "{key}");
        assert_eq!((rig.get(key), rig.settings()), (old, before.clone()));
    }
}

#[test]
fn text_ends_where_it_stops_being_text() {
    let mut rig = rig();
    for (bytes, text) in [
        (&b"12345678"[..], "1234567"),
        (b"123456\xC3\xBC", "123456"),
        (b"ab\xFFcd\0", "ab"),
        (b"\x80\0", ""),
        (b"x\0", "x"),
    ] {
        rig.set(LABEL, bytes).unwrap();
        let label = rig.settings().label;
        assert_eq!((label.as_str(), label), (text, Text::new(text)));
    }
    assert_eq!(Text::<4>::new("abü").as_str(), "ab");
}

#[test]
fn a_text_prints_and_hashes_without_what_follows_its_end() {
    let mut rig = rig();
    rig.set(LABEL, b"Yard\0ab").unwrap();
    let label = rig.settings().label;
    assert_eq!(format!("{label:>6}|{}|", Text::<4>::default()), "  Yard||");
    assert!(std::collections::HashSet::from([label]).contains(&Text::new("Yard")));
}

#[test]
fn a_value_may_be_written_byte_by_byte() {
    let (mut rig, at) = (rig(), field("Numbers.Pulse").address());
    // From 0x01F4 to 0x0700, by way of 0x07F4.
    rig.write(0xFD, at, &[7]).unwrap();
    assert_eq!(rig.settings().numbers.pulse, 500);
    rig.write(0xFD, at + 1, &[0]).unwrap();
    assert_eq!(rig.settings().numbers.pulse, 0x700);
}

#[test]
fn half_a_value_is_gone_after_a_reboot() {
    let mut rig = rig();
    rig.set("Numbers.Pulse", &[7]).unwrap();
    rig.reboot();
    assert_eq!((rig.settings().numbers.pulse, rig.get("Numbers.Pulse")), (500, vec![0x01, 0xF4]));
}

#[test]
fn a_refused_write_does_not_complete_half_a_value() {
    let mut rig = rig();
    rig.set("Numbers.Pulse", &[7]).unwrap();
    assert_eq!(rig.set("Numbers.Level", &[101, 7, 0]), INVALID_ARGUMENTS);
    assert_eq!(rig.settings().numbers.pulse, 500);
}

#[test]
fn the_application_cannot_set_a_forbidden_value() {
    let mut rig = rig();
    let forbidden = |it: &mut Sample| (it.numbers.pulse, it.numbers.gain) = (1, f32::NAN);
    let before = rig.settings();
    rig.with(move |board| board.change(forbidden));
    assert_eq!(rig.settings(), before);
    // Nor while a tool has written half of it. `Wary` would see it.
    rig.set("Numbers.Pulse", &[7]).unwrap();
    rig.with(move |board| board.change(forbidden));
}

#[test]
fn no_bytes_give_the_application_a_forbidden_value() {
    let (mut rig, mut random) = (rig(), fastrand::Rng::with_seed(1));
    for round in 1..=1000 {
        let bytes: Vec<_> = (0..random.usize(1..5)).map(|_| random.u8(..)).collect();
        _ = rig.write(0xFD, random.u32(..52), &bytes);
        if round % 250 == 0 {
            rig.reboot();
        }
    }
}

#[test]
fn live_values_are_shown_and_neither_written_nor_stored() {
    let mut rig = rig();
    rig.with(|board| board.change(|it| (it.current, it.status.is_hot) = (0x123, true)));
    assert_eq!(rig.set("Current.Value", &[0, 1]), READ_ONLY);
    assert_eq!(rig.set("Status.Note", b"x\0"), READ_ONLY);
    assert_eq!(rig.set("Grid(1).Item(2).Value", &[9, 0, 1, 0]), Ok(()));
    assert_eq!((rig.get("Current.Value"), rig.get("Status.Is hot")), (vec![1, 0x23], vec![1]));
    assert_eq!(rig.settings().current, 0x123);
    rig.reboot();
    let it = rig.settings();
    assert_eq!((it.grid[1][2], it.current, it.status.is_hot), (9, 0, false));
}

#[test]
fn an_application_may_set_a_live_value_at_every_poll() {
    struct Meter;

    impl openlcb_board::Application for Meter {
        type Settings = Sample;
        const INFO: openlcb_board::Info = openlcb_board::Info::EMPTY;

        fn poll(&mut self, board: &mut openlcb_board::Board<Sample>) {
            board.change(|it| it.current += 1);
            assert!(board.settings().current < 1000, "the round does not end");
        }
    }

    let mut rig = Rig::new(Meter, 1, crate::rig::Driver::nb);
    assert!(rig.pass(1000).iter().any(|frame| frame.kind() == 0x19100));
}
