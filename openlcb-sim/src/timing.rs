//! How long a frame takes, and which of two goes first (ISO 11898-1).

use core::time::Duration;

use openlcb_node::can::{CanId, Frame};

/// One bit at 125 kbit/s.
const BIT_TIME: Duration = Duration::from_micros(8);
/// The CRC delimiter, the acknowledgement, the end of frame and the gap, none of which is stuffed.
const TRAILER_BITS: u32 = 1 + 2 + 7 + 3;
const CRC_POLYNOMIAL: u32 = 0x4599;

/// How long `frame` holds a 125 kbit/s bus, with its stuff bits and the gap after it.
pub fn frame_time(frame: &Frame) -> Duration {
    let mut line = Line { bits: 0, crc: 0, level: true, run: 0 };
    line.send(0, 1);
    match frame.id() {
        CanId::Standard(_) => line.send(arbitration_field(frame) >> 18, 14),
        CanId::Extended(_) => {
            line.send(arbitration_field(frame), 32);
            line.send(0, 2);
        }
    }
    line.send(frame.dlc() as u32, 4);
    frame.data().iter().for_each(|&byte| line.send(byte.into(), 8));
    line.send(line.crc, 15);
    BIT_TIME * (line.bits + TRAILER_BITS)
}

/// The 32 bits after the start of the frame. The lowest value wins the bus.
pub(crate) fn arbitration_field(frame: &Frame) -> u32 {
    let remote = u32::from(frame.is_remote());
    match frame.id() {
        CanId::Standard(id) => u32::from(id) << 21 | remote << 20,
        CanId::Extended(id) => (id >> 18) << 21 | 0b11 << 19 | (id & 0x3FFFF) << 1 | remote,
    }
}

struct Line {
    bits: u32,
    crc: u32,
    level: bool,
    run: u8,
}

impl Line {
    fn send(&mut self, value: u32, width: u32) {
        for bit in (0..width).rev().map(|place| value >> place & 1 == 1) {
            let feedback = bit != (self.crc >> 14 == 1);
            self.crc = (self.crc << 1 & 0x7FFF) ^ if feedback { CRC_POLYNOMIAL } else { 0 };
            self.run = if bit == self.level { self.run + 1 } else { 1 };
            self.level = bit;
            self.bits += 1;
            if self.run == 5 {
                (self.level, self.run) = (!bit, 1);
                self.bits += 1;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_crc_has_the_catalogued_check_value() {
        let mut line = Line { bits: 0, crc: 0, level: true, run: 0 };
        b"123456789".iter().for_each(|&byte| line.send(byte.into(), 8));
        assert_eq!(line.crc, 0x059E);
    }

    #[test]
    fn frames_take_their_nominal_bits_and_their_stuff_bits() {
        let bits = |text: &str| frame_time(&text.parse().unwrap()).as_micros() / 8;
        // 34 zeros in a row, with a zero CRC, take 6 stuff bits.
        assert_eq!(bits(":S000N;"), 47 + 6);
        assert!((67..=72).contains(&bits(":X19490123N;")));
        assert!((131..=136).contains(&bits(":X195B4AAAN5555555555555555;")));
        assert!((143..=160).contains(&bits(":X195B4AAAN0000000000000000;")));
    }
}
