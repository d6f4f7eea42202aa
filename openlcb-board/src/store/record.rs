//! One record in flash: a key, a length, the data and a checksum.

use crate::settings::image::copy;
use crate::settings::shape::LONGEST;

/// The key and the length.
const HEAD: usize = 5;
const CHECKSUM: usize = 4;
/// The largest unit in which a flash may be read or written.
pub(crate) const LARGEST_UNIT: usize = 32;
pub(super) const BUFFER: usize = (HEAD + LONGEST + CHECKSUM).next_multiple_of(LARGEST_UNIT);

/// The first record of a bank. It holds the version of the format, and the bank's number.
pub(super) const CLAIM: u32 = u32::from_be_bytes(*b"OLCB");
pub(super) const CLAIM_DATA: usize = 5;
/// It follows the first value of every setting, and only then does the bank count.
pub(super) const COMMIT: u32 = 1;

/// Some drivers need their bytes to start at a word.
#[derive(Debug)]
#[repr(align(4))]
pub(super) struct Buffer(pub(super) [u8; BUFFER]);

/// How many bytes a record with `len` of data takes, in a flash of this `unit`.
pub(super) const fn size(len: usize, unit: usize) -> usize {
    (HEAD + len + CHECKSUM).next_multiple_of(unit)
}

impl Buffer {
    #[inline(never)]
    pub(super) fn emit(&mut self, key: u32, data: &[u8]) {
        self.0.fill(0xFF);
        self.put(0, &key.to_be_bytes());
        self.put(HEAD - 1, &[data.len() as u8]);
        self.put(HEAD, data);
        let end = HEAD + data.len();
        self.put(end, &crc32(self.0.get(..end).unwrap_or_default()).to_be_bytes());
    }

    /// The key, the data and the checksum of the record at the start, if that is whole.
    #[inline(never)]
    pub(super) fn parse(&self) -> Option<(u32, &[u8], u32)> {
        let [a, b, c, d, len, ..] = self.0;
        let (covered, rest) = self.0.split_at_checked(HEAD + usize::from(len))?;
        let (key, checksum) = (u32::from_be_bytes([a, b, c, d]), crc32(covered));
        let is_whole = u32::from_be_bytes(*rest.first_chunk()?) == checksum;
        is_whole.then_some((key, covered.get(HEAD..)?, checksum))
    }

    /// Whether a claim that a power cut has torn could start so. To write only clears bits.
    pub(super) fn may_be_claim(&self) -> bool {
        let [a, b, c, d, ..] = self.0;
        u32::from_be_bytes([a, b, c, d]) & CLAIM == CLAIM
    }

    /// How many erased bytes it starts with.
    pub(super) fn erased(&self) -> usize {
        self.0.iter().take_while(|&&byte| byte == 0xFF).count()
    }

    fn put(&mut self, at: usize, bytes: &[u8]) {
        copy(self.0.get_mut(at..).unwrap_or_default(), bytes);
    }
}

/// The CRC-32 of zlib. A table would cost a kilobyte.
pub(crate) fn crc32(bytes: &[u8]) -> u32 {
    crc32_after(0, bytes)
}

/// The same for `bytes` that follow others, whose CRC is `earlier`.
#[inline(never)]
pub(crate) fn crc32_after(earlier: u32, bytes: &[u8]) -> u32 {
    let shift = |crc: u32, _| crc >> 1 ^ 0xEDB8_8320 & (crc & 1).wrapping_neg();
    !bytes.iter().fold(!earlier, |crc, &byte| (0..8).fold(crc ^ u32::from(byte), shift))
}
