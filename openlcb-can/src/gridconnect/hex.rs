//! Hex, many digits at a time. Each byte of a word is a lane, and the first character is the lowest.

const fn lanes(byte: u8) -> u64 {
    u64::from_ne_bytes([byte; 8])
}

const LETTER_GAP: u64 = (b'A' - b'9' - 1) as u64;
const EVEN_BYTES: u64 = 0x00FF_00FF_00FF_00FF;
const EVEN_PAIRS: u64 = 0x0000_FFFF_0000_FFFF;

/// How many digits in upper case `text` starts with, and the bytes that they spell. The bytes beyond
/// those mean nothing.
#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
pub(super) fn read(text: &[u8; 16]) -> (usize, [u8; 8]) {
    use safe_arch::*;

    let (text, all) = (load_unaligned_m128i(text), |byte: u8| set_splat_i8_m128i(byte as i8));
    // The comparison is signed, so the range is moved to start at -128.
    let among = |first: u8, count: u8| {
        cmp_lt_mask_i8_m128i(add_i8_m128i(text, all(0x80 - first)), all(0x80 + count))
    };
    let (figures, letters) = (among(b'0', 10), among(b'A', 6));
    let nibbles = add_i8_m128i(text, letters & all(9)) & all(0x0F);
    let pairs = shl_imm_u16_m128i::<4>(nibbles) | shr_imm_u16_m128i::<8>(nibbles);
    let bytes = pairs & set_splat_i16_m128i(0xFF);
    let digits = (move_mask_i8_m128i(figures | letters) as u16).trailing_ones();
    (digits as usize, get_i64_from_m128i_s(pack_i16_to_u8_m128i(bytes, bytes)).to_le_bytes())
}

#[cfg(not(all(target_arch = "x86_64", target_feature = "sse2")))]
pub(super) use read_in_words as read;

/// The same as `read`, on any processor.
#[cfg(any(test, not(all(target_arch = "x86_64", target_feature = "sse2"))))]
pub(super) fn read_in_words(text: &[u8; 16]) -> (usize, [u8; 8]) {
    let text = u128::from_le_bytes(*text);
    let [(low, early), (high, late)] = [text as u64, (text >> 64) as u64].map(|text| {
        let letters = text >> 2 & lanes(0x10);
        let nibbles = text.wrapping_sub(lanes(b'0') + (letters >> 4) * LETTER_GAP);
        // A nibble is below 16, and above 9 exactly if it came from a letter.
        let faults = (nibbles | (nibbles.wrapping_add(lanes(6)) ^ letters)) & lanes(0xF0);
        let bytes = (nibbles << 4 | nibbles >> 8) & EVEN_BYTES;
        let pairs = (bytes | bytes >> 8) & EVEN_PAIRS;
        (u64::from((pairs | pairs >> 16) as u32), faults)
    });
    let bits = if early == 0 { 64 + late.trailing_zeros() } else { early.trailing_zeros() };
    (bits as usize / 8, (high << 32 | low).to_le_bytes())
}

/// The eight digits that spell four bytes.
pub(super) fn write(bytes: [u8; 4]) -> [u8; 8] {
    let word = u64::from(u32::from_le_bytes(bytes));
    let pairs = (word | word << 16) & EVEN_PAIRS;
    let bytes = (pairs | pairs << 8) & EVEN_BYTES;
    let nibbles = (bytes >> 4 | bytes << 8) & lanes(0x0F);
    let letters = (nibbles + lanes(6)) >> 4 & lanes(1);
    (nibbles + lanes(b'0') + letters * LETTER_GAP).to_le_bytes()
}

#[cfg(test)]
mod tests {
    #[test]
    fn both_ways_stop_at_any_character_that_is_no_digit_in_any_place() {
        for (place, char) in (0..16).flat_map(|place| (0..=255).map(move |char| (place, char))) {
            let mut text = *b"09AF1B2C3D4E5678";
            text[place] = char;
            let digits = if b"0123456789ABCDEF".contains(&char) { 16 } else { place };
            for (count, bytes) in [super::read(&text), super::read_in_words(&text)] {
                assert_eq!(count, digits, "{text:?}");
                for (pair, byte) in text[..digits].chunks_exact(2).zip(bytes) {
                    assert_eq!(u8::from_str_radix(str::from_utf8(pair).unwrap(), 16), Ok(byte));
                }
            }
        }
    }
}
