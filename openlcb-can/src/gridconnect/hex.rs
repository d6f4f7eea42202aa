//! Hex, eight digits at a time. Each byte of a word is a lane, and the first character is the lowest.

const fn lanes(byte: u8) -> u64 {
    u64::from_ne_bytes([byte; 8])
}

const TOP: u64 = lanes(0x80);
const EVEN_BYTES: u64 = 0x00FF_00FF_00FF_00FF;
const EVEN_PAIRS: u64 = 0x0000_FFFF_0000_FFFF;

/// The four bytes that eight characters spell, and how many of them, from the first, are digits in
/// upper case. The bytes mean nothing beyond that.
#[inline]
pub(super) fn read(text: [u8; 8]) -> ([u8; 4], usize) {
    let text = u64::from_le_bytes(text);
    // Adding to seven bits carries into the eighth exactly from a threshold on, and no further.
    let at_least = |threshold: u8| (text & !TOP) + lanes(0x80 - threshold);
    let digits = at_least(b'0') & !at_least(b'9' + 1);
    let letters = at_least(b'A') & !at_least(b'F' + 1) & TOP;
    let others = (!(digits | letters) | text) & TOP;

    let nibbles = (text & lanes(0x0F)) + (letters >> 7) * 9;
    let bytes = (nibbles << 4 | nibbles >> 8) & EVEN_BYTES;
    let pairs = (bytes | bytes >> 8) & EVEN_PAIRS;
    (((pairs | pairs >> 16) as u32).to_le_bytes(), others.trailing_zeros() as usize / 8)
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
