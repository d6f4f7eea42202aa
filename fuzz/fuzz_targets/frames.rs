//! Any frames, through every frame parser and the assembler. What is assembled splits and assembles
//! to the same, and nothing outlasts its timeout.
#![no_main]

use openlcb_can::{CanId, Control, Frame, PreStandard};
use openlcb_node::Instant;
use openlcb_node::message::Basic;
use openlcb_node::message::can::{self, Assembler, Fragment};

libfuzzer_sys::fuzz_target!(|frames: Vec<(u16, u8, u8, [u8; 8])>| {
    let (mut assembler, now) = (Assembler::<2, 80>::new(), Instant::default());
    for (field, source, len, data) in frames {
        let id = CanId::Extended(u32::from(field) << 12 | u32::from(source % 4));
        let frame = Frame::with_id(id, &data[..usize::from(len % 9)]).unwrap();
        let (control, fragment) = (Control::parse(&frame), Fragment::parse(&frame));
        let readings =
            [control.is_some(), fragment.is_some(), PreStandard::parse(&frame).is_some()];
        assert!(readings.into_iter().filter(|&reading| reading).count() <= 1);

        let Some(message) = fragment.and_then(|it| assembler.push(it, now).message) else {
            continue;
        };
        _ = Basic::parse(&message);
        let mut again = Assembler::<1, 80>::new();
        let mut frames = can::split(&message).into_iter().flatten().peekable();
        while let Some(frame) = frames.next() {
            let assembled = again.push(Fragment::parse(&frame).unwrap(), now);
            assert_eq!(assembled.message, frames.peek().is_none().then_some(message));
        }
    }
    while assembler.poll_expired(Instant::from_millis(4_000)).is_some() {}
    assert_eq!(assembler.poll_deadline(), None);
});
