//! Text gives the same frames whole and byte by byte, and each frame round-trips.
#![no_main]

use openlcb_can::gridconnect::Decoder;

libfuzzer_sys::fuzz_target!(|text: &[u8]| {
    let (mut whole, mut bytewise, mut rest) = (Decoder::new(), Decoder::new(), text);
    let frames: Vec<_> = std::iter::from_fn(|| whole.decode(&mut rest)).collect();
    assert_eq!(frames, text.iter().filter_map(|&byte| bytewise.push(byte)).collect::<Vec<_>>());
    for frame in frames.into_iter().flatten() {
        assert_eq!(frame.to_string().parse(), Ok(frame));
    }
});
