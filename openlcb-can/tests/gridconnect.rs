//! GridConnect text as adapters and hubs send it.
#![cfg(test)]

use openlcb_can::gridconnect::{Decoder, Error, encode};
use openlcb_can::{CanId, Frame};
use proptest::prelude::*;

fn decode(decoder: &mut Decoder, mut text: &[u8]) -> Vec<Result<Frame, Error>> {
    std::iter::from_fn(|| decoder.decode(&mut text)).collect()
}

fn extended(id: u32, data: &[u8]) -> Result<Frame, Error> {
    Ok(Frame::with_id(CanId::Extended(id), data).unwrap())
}

#[test]
fn any_line_end_and_any_split() {
    for end in ["", "\n", "\r", "\r\n"] {
        let text = format!(":X19490123N;{end}:X19490456N;{end}");
        for cut in 0..text.len() {
            let mut decoder = Decoder::new();
            let mut frames = decode(&mut decoder, &text.as_bytes()[..cut]);
            frames.extend(decode(&mut decoder, &text.as_bytes()[cut..]));
            assert_eq!(frames, [extended(0x1949_0123, &[]), extended(0x1949_0456, &[])]);
        }
    }
}

#[test]
fn stale_bytes_lower_case_and_short_headers() {
    for (text, frame) in [
        ("0123N;junk:X19490123N;", extended(0x1949_0123, &[])),
        ("12:30::x195b4abcnfe0a;", extended(0x195B_4ABC, &[0xFE, 0x0A])),
        (":X9490123N;", extended(0x0949_0123, &[])),
    ] {
        assert_eq!(decode(&mut Decoder::new(), text.as_bytes()), [frame], "{text}");
    }
}

#[test]
fn a_bad_frame_is_dropped_and_counted_and_the_next_is_read() {
    for (text, error) in [
        (":X19490123N012;", Error::OddDigits),
        (":X19490123N010203040506070809;", Error::TooMuchData),
        (":XCA490123N;", Error::HeaderTooWide),
        (":X119490123N;", Error::HeaderTooWide),
        (":S800N;", Error::HeaderTooWide),
        (":S10123N;", Error::HeaderTooWide),
        (":X1949", Error::CutOff),
        (":XN;", Error::Character(b'N')),
        (":X19490123N0G;", Error::Character(b'G')),
        (":X19490123R9;", Error::TooMuchData),
    ] {
        let mut decoder = Decoder::new();
        let frames = decode(&mut decoder, format!("{text}:X19490456N;").as_bytes());
        assert_eq!(frames, [Err(error), extended(0x1949_0456, &[])], "{text}");
        assert_eq!(decoder.dropped(), 1);
    }
    assert!(Error::HeaderTooWide.to_string().contains("MERG"));
}

#[test]
fn standard_and_remote_frames_survive_but_have_no_header() {
    for text in [":S123N01;", ":S000N;", ":X19490AAAR;", ":S7FFR8;"] {
        let frame: Frame = text.parse().unwrap();
        assert_eq!(frame.header(), None);
        assert_eq!(frame.to_string(), text);
    }
    assert_eq!(":S0000N;".parse::<Frame>().unwrap().id(), CanId::Standard(0));
}

#[test]
fn parsing_one_frame_allows_nothing_else() {
    assert_eq!("x:X19490123N;".parse::<Frame>(), Err(Error::Character(b'x')));
    assert_eq!(":Q:X19490123N;".parse::<Frame>(), Err(Error::Character(b'Q')));
    assert_eq!(":X19490123N;x".parse::<Frame>(), Err(Error::Character(b'x')));
    assert_eq!("".parse::<Frame>(), Err(Error::CutOff));
}

proptest! {
    #[test]
    fn text_round_trips(id in 0..1u32 << 29, data in prop::collection::vec(any::<u8>(), 0..=8)) {
        let frame = extended(id, &data);
        let hex: String = data.iter().map(|byte| format!("{byte:02X}")).collect();
        let line = format!(":X{id:08X}N{hex};\n");
        let encoded = encode(&frame.unwrap());
        prop_assert_eq!(encoded.as_line(), line.as_bytes());
        prop_assert_eq!(line.parse(), frame);
    }

    #[test]
    fn whole_text_reads_as_it_does_a_byte_at_a_time(
        text in "(:X[0-3][0-9A-F]{7}N([0-9A-F]{2}){0,9};\r?\n?){1,6}",
        damage in prop::collection::vec((0..200usize, any::<u8>()), 0..3),
    ) {
        let mut text = text.into_bytes();
        damage.into_iter().for_each(|(at, byte)| text.get_mut(at).into_iter().for_each(|it| *it = byte));
        let mut plain = Decoder::new();
        let expected: Vec<_> = text.iter().filter_map(|&byte| plain.push(byte)).collect();
        prop_assert_eq!(decode(&mut Decoder::new(), &text), expected);
    }

    #[test]
    fn any_run_of_line_ends_may_stand_between_frames(ends in "[\r\n]{0,5}") {
        let text = format!("{ends}:X19490456N;").repeat(4) + &ends;
        prop_assert_eq!(decode(&mut Decoder::new(), text.as_bytes()), [extended(0x1949_0456, &[]); 4]);
    }

    #[test]
    fn no_noise_hides_the_next_frame(noise in "[:XSNR;0-9a-f \n]{0,60}") {
        let frames = decode(&mut Decoder::new(), format!("{noise}:X19490456N;").as_bytes());
        prop_assert_eq!(frames.last(), Some(&extended(0x1949_0456, &[])));
    }
}
