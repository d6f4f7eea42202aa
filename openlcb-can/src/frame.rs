//! A CAN frame.

use core::fmt;

use crate::{Alias, Content, Header};

/// The identifier of a CAN frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum CanId {
    /// 11 bits. OpenLCB does not use these, but shares the bus with them.
    Standard(u16),
    /// 29 bits.
    Extended(u32),
}

/// Any classic CAN frame, so that a hub or a monitor loses nothing.
///
/// It prints and parses as GridConnect text.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Frame {
    /// The identifier, with the two flags above it.
    id: u32,
    len: u8,
    /// Zero beyond `len`.
    data: [u8; 8],
}

const ID_BITS: u32 = 0x1FFF_FFFF;
const STANDARD: u32 = 1 << 31;
const REMOTE: u32 = 1 << 30;

impl Frame {
    /// An OpenLCB frame with data of a fixed size. More than 8 bytes do not compile.
    pub fn new<const N: usize>(header: Header, data: &[u8; N]) -> Self {
        const { assert!(N <= 8, "a CAN frame holds 8 bytes") };
        Self::filled(header.bits(), &[], data)
    }

    /// An OpenLCB frame whose data is `head` and then `tail`, if they are at most 8 bytes.
    #[inline]
    pub fn joined(header: Header, head: &[u8], tail: &[u8]) -> Option<Self> {
        (head.len() + tail.len() <= 8).then(|| Self::filled(header.bits(), head, tail))
    }

    /// An OpenLCB frame with the first `len` of these bytes, or all of them if `len` is more.
    pub(crate) const fn truncated(header: Header, data: [u8; 8], len: usize) -> Self {
        let len = if len < 8 { len as u8 } else { 8 };
        let kept = !u64::MAX.unbounded_shl(8 * len as u32);
        Self { id: header.bits(), len, data: (u64::from_le_bytes(data) & kept).to_le_bytes() }
    }

    /// A data frame, if the identifier is in range and there are at most 8 bytes.
    pub fn with_id(id: CanId, data: &[u8]) -> Option<Self> {
        let id = match id {
            CanId::Standard(id @ ..=0x7FF) => u32::from(id) | STANDARD,
            CanId::Extended(id @ ..=ID_BITS) => id,
            _ => return None,
        };
        (data.len() <= 8).then(|| Self::filled(id, &[], data))
    }

    /// A remote frame that asks for `len` bytes, if the identifier and the length are in range.
    pub fn remote(id: CanId, len: usize) -> Option<Self> {
        let frame = Self::with_id(id, [0; 8].get(..len)?)?;
        Some(Self { id: frame.id | REMOTE, ..frame })
    }

    fn filled(id: u32, head: &[u8], tail: &[u8]) -> Self {
        let push = |later: u64, &byte: &u8| later << 8 | u64::from(byte);
        let word = |bytes: &[u8; 4]| u64::from(u32::from_le_bytes(*bytes));
        let later = match tail.first_chunk().zip(tail.last_chunk()) {
            // Two words that may overlap.
            Some((first, last)) if crate::IS_WIDE => {
                word(first) | word(last) << (8 * (tail.len() - 4))
            }
            _ => tail.iter().rfold(0, push),
        };
        let data = match *head {
            [] => later,
            [first, second] => push(push(later, &second), &first),
            _ => head.iter().rfold(later, push),
        };
        Self { id, len: (head.len() + tail.len()) as u8, data: data.to_le_bytes() }
    }

    /// The identifier.
    pub const fn id(&self) -> CanId {
        if self.id & STANDARD == 0 {
            CanId::Extended(self.id & ID_BITS)
        } else {
            CanId::Standard(self.id as u16)
        }
    }

    /// The OpenLCB header. Standard and remote frames have none (Frame Transfer 4).
    pub const fn header(&self) -> Option<Header> {
        Header::from_bits(self.id)
    }

    /// The receiver of an addressed message, a datagram or stream data, wherever the frame has it.
    pub fn destination(&self) -> Option<Alias> {
        match self.header()?.content() {
            Content::Message(mti) if mti.to_mti().is_addressed() => {
                Alias::from_low_bits(u16::from_be_bytes(*self.data().first_chunk()?))
            }
            Content::Datagram(_, destination) | Content::Stream(destination) => destination,
            _ => None,
        }
    }

    /// Whether this is a remote frame.
    pub const fn is_remote(&self) -> bool {
        self.id & REMOTE != 0
    }

    /// The data length code: the number of bytes carried or, by a remote frame, asked for.
    pub const fn dlc(&self) -> usize {
        self.len as usize
    }

    /// The data, filled up to eight bytes with zeros.
    pub const fn padded_data(&self) -> [u8; 8] {
        self.data
    }

    /// The data.
    pub fn data(&self) -> &[u8] {
        if self.is_remote() { &[] } else { self.data.get(..self.dlc().min(8)).unwrap_or_default() }
    }
}

impl fmt::Debug for Frame {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
