//! Hex, eight digits at a time. Each byte of a word is a lane, and the first character is the lowest.

const fn lanes(byte: u8) -> u64 {
    u64::from_ne_bytes([byte; 8])
}

const TOP: u64 = lanes(0x80);
const EVEN_BYTES: u64 = 0x00FF_00FF_00FF_00FF;
const EVEN_PAIRS: u64 = 0x0000_FFFF_0000_FFFF;

/// The four bytes that eight characters spell, the first lowest, and the top bit of each lane that
/// is not a digit in upper case. Neither means anything beyond the first such lane.
#[inline(always)]
pub(super) fn read(text: [u8; 8]) -> (u32, u64) {
    let text = u64::from_le_bytes(text);
    // Adding to seven bits carries into the eighth exactly from a threshold on. A digit has passed
    // one of the four thresholds, and a letter three.
    let at_least = |threshold: u8| text.wrapping_add(lanes(0x80 - threshold));
    let is_digit = at_least(b'0') ^ at_least(b'9' + 1) ^ at_least(b'A') ^ at_least(b'F' + 1);

    let nibbles = (text & lanes(0x0F)) + (text >> 6 & lanes(1)) * 9;
    let bytes = (nibbles << 4 | nibbles >> 8) & EVEN_BYTES;
    let pairs = (bytes | bytes >> 8) & EVEN_PAIRS;
    ((pairs | pairs >> 16) as u32, (!is_digit | text) & TOP)
}

/// The eight digits that spell four bytes.
#[inline]
pub(super) fn write(bytes: [u8; 4]) -> [u8; 8] {
    let word = u64::from(u32::from_le_bytes(bytes));
    let pairs = (word | word << 16) & EVEN_PAIRS;
    let bytes = (pairs | pairs << 8) & EVEN_BYTES;
    let nibbles = (bytes >> 4 | bytes << 8) & lanes(0x0F);
    let letters = (nibbles + lanes(6)) >> 4 & lanes(1);
    (nibbles + lanes(b'0') + letters * u64::from(b'A' - b'9' - 1)).to_le_bytes()
}
