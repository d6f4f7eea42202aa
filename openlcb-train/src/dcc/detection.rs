//! The events of a detector (DCC Detector 2.4).

use core::fmt;

use openlcb_core::{EventId, NodeId};
use openlcb_event::EventRange;

use super::Address;

/// The high bytes of the 14-bit address field that do not start a long address.
const SHORT: u8 = 0x38;
const CONSIST: u8 = 0x39;

/// The address that the decoders of a consist share, from 1 to 127.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct ConsistAddress(u8);

impl ConsistAddress {
    /// The address with this number. In a decoder, 0 means that it is in no consist.
    pub const fn new(number: u8) -> Option<Self> {
        if matches!(number, 1..=127) { Some(Self(number)) } else { None }
    }

    /// The number.
    pub const fn number(self) -> u8 {
        self.0
    }
}

/// What a detector has found.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Occupant {
    /// Something whose address could not be read.
    Unknown,
    /// A decoder, by its own address.
    Decoder(Address),
    /// A decoder, by the address of its consist.
    Consist(ConsistAddress),
}

impl From<Address> for Occupant {
    fn from(address: Address) -> Self {
        Self::Decoder(address)
    }
}

impl From<ConsistAddress> for Occupant {
    fn from(address: ConsistAddress) -> Self {
        Self::Consist(address)
    }
}

/// How a locomotive stands on the rails. It says nothing of the way in which it moves.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Orientation {
    /// It faces the way that the detector counts as forward.
    Forward = 1,
    /// It faces the other way.
    Reverse = 2,
    /// The detector cannot tell.
    Unknown = 3,
}

/// What a detector reports, in the two bytes that follow its unique ID. It prints in words.
///
/// ```
/// use openlcb_train::dcc::{Address, Detection, Orientation};
///
/// let block = "02.01.0D.00.0B.87".parse()?;
/// let address: Address = "1234".parse()?;
/// let entry = Detection::Entry(address.into(), Orientation::Reverse);
/// assert_eq!(entry.emit(block).to_string(), "02.01.0D.00.0B.87.84.D2");
/// assert_eq!(Detection::parse(block, entry.emit(block)), Some(entry));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Detection {
    /// It is in the block, where others may be too. It may also be in another block.
    Entry(Occupant, Orientation),
    /// It has left the block. See also [`Detection::EMPTY`].
    Exit(Occupant),
}

impl Detection {
    /// The exit without an address, which clears the block of all its occupants.
    pub const EMPTY: Self = Self::Exit(Occupant::Unknown);

    /// Every event of the detector with this unique ID.
    pub const fn range(detector: NodeId) -> EventRange {
        EventRange::around(Self::EMPTY.emit(detector), 16)
    }

    /// What `id` means, if it is an event of `detector` with an address that exists.
    ///
    /// Nothing in an Event ID shows that it is a detector's, so the caller must know of one.
    pub const fn parse(detector: NodeId, id: EventId) -> Option<Self> {
        if !Self::range(detector).contains(id) {
            return None;
        }
        let [.., high, low] = *id.as_bytes();
        let occupant = match (high & 0x3F, low) {
            (SHORT, 0) => Occupant::Unknown,
            (CONSIST, _) => match ConsistAddress::new(low) {
                Some(address) => Occupant::Consist(address),
                None => return None,
            },
            (prefix, _) => {
                let long = u16::from_be_bytes([prefix, low]);
                match if prefix == SHORT { Address::short(low) } else { Address::long(long) } {
                    Some(address) => Occupant::Decoder(address),
                    None => return None,
                }
            }
        };
        Some(match high >> 6 {
            0 => Self::Exit(occupant),
            1 => Self::Entry(occupant, Orientation::Forward),
            2 => Self::Entry(occupant, Orientation::Reverse),
            _ => Self::Entry(occupant, Orientation::Unknown),
        })
    }

    /// The Event ID with which `detector` reports this.
    pub const fn emit(self, detector: NodeId) -> EventId {
        let (occupant, state) = match self {
            Self::Entry(occupant, orientation) => (occupant, orientation as u8),
            Self::Exit(occupant) => (occupant, 0),
        };
        let [high, low] = match occupant {
            Occupant::Unknown => [SHORT, 0],
            Occupant::Decoder(address) if address.is_long() => address.number().to_be_bytes(),
            Occupant::Decoder(address) => [SHORT, address.number() as u8],
            Occupant::Consist(address) => [CONSIST, address.0],
        };
        let [a, b, c, d, e, f] = *detector.as_bytes();
        EventId::new([a, b, c, d, e, f, state << 6 | high, low])
    }
}

impl fmt::Display for Occupant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unknown => f.write_str("an unknown address"),
            Self::Decoder(address) => write!(f, "address {address}"),
            Self::Consist(address) => write!(f, "consist {}", address.0),
        }
    }
}

impl fmt::Display for Detection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::EMPTY => f.write_str("the block is empty"),
            Self::Exit(occupant) => write!(f, "{occupant} exits"),
            Self::Entry(occupant, Orientation::Unknown) => write!(f, "{occupant} enters"),
            Self::Entry(occupant, Orientation::Forward) => {
                write!(f, "{occupant} enters, facing forward")
            }
            Self::Entry(occupant, Orientation::Reverse) => {
                write!(f, "{occupant} enters, facing in reverse")
            }
        }
    }
}
