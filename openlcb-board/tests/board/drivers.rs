//! Every kind of driver, at its worst.

use std::marker::PhantomData;

use embedded_can::StandardId;
use openlcb_board::{ErrorKind, Trouble};

use crate::rig::{Driver, Frame, ID, Passive, Rig, TOOL, own_event};
use crate::sample::Sample;

const APP: Passive<Sample> = Passive(PhantomData);
const INITIALIZED: u32 = 0x19100;

fn rigs() -> [Rig<Sample>; 6] {
    [
        Rig::new(APP, 1, Driver::nb),
        Rig::new(APP, 3, Driver::nb),
        Rig::new(APP, 3, Driver::on_edges),
        Rig::new(APP, 1, Driver::blocking),
        Rig::new(APP, 3, Driver::blocking),
        Rig::new(APP, 3, Driver::asynchronous),
    ]
}

/// The frames that bring the board onto the bus (Frame Transfer 6.2.1, Message Network 3.4.1).
fn login(alias: u32) -> Vec<Frame> {
    let checks = [0x17020, 0x16157, 0x15000, 0x1449C, 0x10700].map(|kind| (kind, &[][..]));
    let frames = checks.into_iter().chain([(0x10701, &ID[..]), (INITIALIZED, &ID)]);
    frames.map(|(kind, data)| Frame::extended(kind << 12 | alias, data)).collect()
}

fn times(rig: &Rig<Sample>, kind: u32) -> Vec<u32> {
    rig.sent.iter().filter(|(_, frame)| frame.kind() == kind).map(|(at, _)| *at).collect()
}

/// Reads the start of the CDI, which takes frames whose priority does not follow their order.
fn assert_reads(rig: &mut Rig<Sample>) {
    rig.send_datagram(&[0x20, 0x43, 0, 0, 0, 0, 19]);
    let expected = [
        (0x19A28, &[0x0A, 0xAA, 0x80][..]),
        (0x1B000 | TOOL, b"\x20\x53\0\0\0\0<?"),
        (0x1C000 | TOOL, b"xml vers"),
        (0x1C000 | TOOL, b"ion=\"1.0"),
        (0x1D000 | TOOL, b"\""),
    ];
    assert_eq!(rig.answers(), expected.map(|(kind, data)| (kind, data.to_vec())));
    rig.send_addressed(0xA28, &[0]);
}

#[test]
fn no_frame_is_lost_or_overtaken() {
    for mut rig in rigs() {
        let frames = rig.pass(1000);
        assert_eq!((&frames[..7], frames.len()), (&login(rig.alias())[..], 7 + 13));
        assert_reads(&mut rig);
        assert_eq!(rig.troubles(), []);
    }
}

#[test]
fn a_displaced_frame_is_sent_again() {
    let mut rig = Rig::new(APP, 1, Driver::never_busy);
    let frames = rig.pass(1000);
    assert!(login(rig.alias()).iter().all(|frame| frames.contains(frame)));
    assert_eq!(frames.len(), 7 + 13);
}

#[test]
fn the_wait_for_objections_starts_when_the_last_check_has_left() {
    for mut rig in rigs() {
        assert_eq!(rig.pass(3).len(), 3);
        rig.can.borrow_mut().is_jammed = true;
        rig.pass(500);
        rig.can.borrow_mut().is_jammed = false;
        rig.pass(1000);
        assert!(times(&rig, 0x10700)[0] >= times(&rig, 0x1449C)[0] + 200);
    }
}

#[test]
fn a_refused_frame_is_reported_and_tried_again() {
    for mut rig in rigs().map(Rig::joined) {
        rig.can.borrow_mut().refusals = [true, true, false, false, true, false, true].into();
        assert_reads(&mut rig);
        assert_eq!(rig.troubles(), [Trouble::Bus(ErrorKind::Acknowledge); 4]);
        assert_eq!(rig.with(|board| (board.bus_errors(), board.overruns())), (4, 0));
    }
}

#[test]
fn a_board_joins_whichever_frame_is_refused() {
    for refused in 0..7 {
        for mut rig in rigs() {
            rig.can.borrow_mut().refusals = (0..7).map(|place| place == refused).collect();
            let frames = rig.pass(1000);
            let login = login(rig.alias());
            assert!(frames[..frames.len() - 13].ends_with(&login), "{refused}: {frames:X?}");
        }
    }
}

#[test]
fn errors_and_other_protocols_hold_up_no_frame_behind_them() {
    let standard = Frame { id: StandardId::MAX.into(), data: vec![1] };
    for mut rig in rigs().map(Rig::joined) {
        for received in [Err(ErrorKind::Crc), Ok(standard.clone())] {
            (0..3).for_each(|_| rig.deliver(received.clone()));
            rig.send(0x19490, &[]);
            assert_eq!(rig.answers(), [(0x19170, ID.to_vec())]);
        }
        assert_eq!(rig.troubles(), [Trouble::Bus(ErrorKind::Crc); 3]);
        assert_eq!(rig.pass(2000), []);
    }
}

#[test]
fn a_burst_is_taken_whole_while_nothing_can_be_sent() {
    for mut rig in rigs().map(Rig::joined) {
        rig.can.borrow_mut().is_jammed = true;
        rig.send(0x19970, &[]);
        (0..100).for_each(|_| rig.send(0x195B4, &own_event(0)));
        rig.pass(1);
        assert_eq!(rig.handled().len(), 100);
    }
}

#[test]
fn overruns_are_counted_and_announced_at_a_bounded_rate() {
    for mut rig in rigs().map(Rig::joined) {
        for _ in 0..150 {
            rig.deliver(Err(ErrorKind::Overrun));
            rig.pass(100);
        }
        rig.pass(30_000);
        // The last announcement is after the last overrun.
        assert_eq!(times(&rig, INITIALIZED)[1..], [2001, 12_001, 22_001]);
        assert_eq!(rig.troubles(), [Trouble::Overrun; 150]);
        assert_eq!(rig.with(|board| (board.bus_errors(), board.overruns())), (0, 150));
    }
}

#[test]
fn an_overrun_that_only_the_controller_knows_of_counts_too() {
    let mut rig = Rig::new(APP, 3, Driver::asynchronous).joined();
    rig.can.borrow_mut().has_overrun = true;
    assert_reads(&mut rig);
    rig.pass(2000);
    assert_eq!((rig.troubles(), times(&rig, INITIALIZED).len()), (vec![Trouble::Overrun], 2));
}

#[test]
fn run_returns_when_the_last_frame_has_left() {
    for command in [vec![0x20, 0xA9], [&[0x20, 0xAA][..], &ID].concat()] {
        for mut rig in rigs().map(Rig::joined) {
            rig.send_datagram(&command);
            rig.can.borrow_mut().refusals = [true, false, true].into();
            // From the acknowledgement to Alias Map Reset, each frame waits long for the bus.
            let mut kinds = Vec::new();
            while kinds.last() != Some(&0x10703) {
                rig.can.borrow_mut().is_jammed = true;
                assert_eq!((rig.pass(5000), rig.returns.len()), (vec![], 0), "after {kinds:X?}");
                rig.can.borrow_mut().is_jammed = false;
                kinds.push(rig.pass(1)[0].kind());
            }
            assert_eq!(kinds[0], 0x19A28);
            assert_eq!(rig.returns, [rig.sent.len()]);
            assert_eq!(rig.pass(1000)[..7], login(rig.alias()));
        }
    }
}

#[test]
fn a_board_sleeps_while_it_is_idle_or_cannot_send() {
    for mut rig in rigs().map(Rig::joined) {
        assert_reads(&mut rig);
        for is_jammed in [false, true] {
            rig.can.borrow_mut().is_jammed = is_jammed;
            rig.send(0x19970, &[]);
            rig.pass(10_000);
            let polls = rig.polls;
            rig.pass(20_000);
            assert_eq!(rig.polls, polls);
        }
    }
}

#[test]
fn trouble_prints_in_words() {
    assert_eq!(Trouble::Bus(ErrorKind::Crc).to_string(), "the CAN driver reports an error: Crc");
    let failed = Trouble::Store(openlcb_board::StoreError::Flash);
    assert_eq!(failed.to_string(), "cannot store settings: the flash has failed");
}
