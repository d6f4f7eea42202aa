//! The Event IDs of Train Search (5.2), and which trains they match (6.3).

use core::fmt;

use openlcb_core::EventId;
use openlcb_event::EventRange;

use crate::dcc::Address;

const ALLOCATE: u8 = 0x80;
const EXACT: u8 = 0x40;
const ADDRESS_ONLY: u8 = 0x20;
const PROTOCOL: u8 = 0x1F;
const ANY: u8 = 0x00;
const NATIVE: u8 = 0x01;
const DCC: u8 = 0x08;
const DCC_LONG: u8 = 0x0C;
/// The nibble that pads a query and parts its terms.
const GAP: u8 = 0xF;

/// What a throttle looks for: up to six digits, and how to match them. It displays in words.
///
/// ```
/// use openlcb_train::Search;
///
/// let search = Search::for_address("1234".parse()?).allocating();
/// assert_eq!(search.emit().to_string(), "09.00.99.FF.FF.12.34.EC");
/// assert_eq!(search.to_string(), "DCC long address 1234, to be created if there is none");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Search {
    nibbles: [u8; 6],
    flags: u8,
}

impl Search {
    /// All events of Train Search.
    pub const RANGE: EventRange = EventRange::around(EventId::from_u64(0x0900_99FF << 32), 32);

    /// For the DCC locomotive with exactly this address. Unless the search is
    /// [allocating](Self::allocating), a short address also finds the long one with its number.
    pub fn for_address(address: Address) -> Self {
        let protocol = if address.is_long() { DCC_LONG } else { DCC };
        Self { nibbles: digits(address.number()), flags: EXACT | ADDRESS_ONLY | protocol }
    }

    /// For any train whose address starts with `text`, or whose name has each of its numbers. `text` is up
    /// to six digits and spaces.
    pub fn for_text(text: &str) -> Option<Self> {
        let mut nibbles = [GAP; 6];
        for (nibble, byte) in
            nibbles.get_mut(6_usize.checked_sub(text.len())?..)?.iter_mut().zip(text.bytes())
        {
            *nibble = if byte == b' ' { GAP } else { char::from(byte).to_digit(10)? as u8 };
        }
        Some(Self { nibbles, flags: ANY })
    }

    /// Has a command station create the train if there is none.
    #[must_use]
    pub const fn allocating(self) -> Self {
        Self { flags: self.flags | ALLOCATE, ..self }
    }

    /// The search that `id` stands for, unless it has a reserved value, which no train matches.
    pub fn parse(id: EventId) -> Option<Self> {
        let &[0x09, 0x00, 0x99, 0xFF, a, b, c, flags] = id.as_bytes() else { return None };
        let nibbles = [a >> 4, a & 0xF, b >> 4, b & 0xF, c >> 4, c & 0xF];
        let is_reserved = matches!(flags & PROTOCOL, 0x03 | 0x10..)
            || nibbles.iter().any(|nibble| (0xA..GAP).contains(nibble));
        (!is_reserved).then_some(Self { nibbles, flags })
    }

    /// The event, for Identify Producer.
    pub const fn emit(self) -> EventId {
        let [a, b, c, d, e, f] = self.nibbles;
        EventId::new([0x09, 0x00, 0x99, 0xFF, a << 4 | b, c << 4 | d, e << 4 | f, self.flags])
    }

    /// Whether it finds a train with this name: a DCC locomotive or, without an `address`, a native one.
    pub fn matches(self, address: Option<Address>, name: &str) -> bool {
        let fits_protocol = match self.flags & PROTOCOL {
            ANY => true,
            NATIVE => address.is_none(),
            protocol => protocol & DCC != 0 && address.is_some(),
        };
        let in_name = !self.has(ADDRESS_ONLY)
            && self.terms().next().is_some()
            && self.terms().all(|term| self.is_in_name(term, name.as_bytes()));
        fits_protocol && (in_name || address.is_some_and(|address| self.is_address(address)))
    }

    /// The locomotive that a DCC command station is to create if no train answers (6.2).
    pub fn address_to_create(self) -> Option<Address> {
        let number = u16::try_from(self.number()?).ok()?;
        let address = if self.has(DCC_LONG) { Address::long(number) } else { Address::new(number) };
        address.filter(|_| self.has(ALLOCATE) && (self.flags & PROTOCOL == ANY || self.has(DCC)))
    }

    fn has(self, flags: u8) -> bool {
        self.flags & flags == flags
    }

    fn terms(&self) -> impl Iterator<Item = &[u8]> {
        self.nibbles.split(|&nibble| nibble == GAP).filter(|term| !term.is_empty())
    }

    /// The value of the only term.
    fn number(self) -> Option<u32> {
        let mut terms = self.terms();
        let term = terms.next().filter(|_| terms.next().is_none())?;
        Some(term.iter().fold(0, |number, &digit| number * 10 + u32::from(digit)))
    }

    fn is_address(self, address: Address) -> bool {
        let Some(wanted) = self.number() else { return false };
        let fits_length = wanted > Address::MAX_SHORT.into()
            || self.has(DCC_LONG) == address.is_long()
            || !self.has(DCC_LONG) && !self.has(ALLOCATE);
        let mut number = u32::from(address.number());
        while !self.has(EXACT) && number > wanted && number >= 10 {
            number /= 10;
        }
        fits_length && number == wanted
    }

    /// A term starts where a number of the name does, and goes on over whatever is no digit.
    fn is_in_name(self, term: &[u8], name: &[u8]) -> bool {
        let is_digit = |at: usize| name.get(at).is_some_and(u8::is_ascii_digit);
        (0..name.len()).filter(|&at| is_digit(at) && !is_digit(at.wrapping_sub(1))).any(|start| {
            let mut found =
                name.iter().enumerate().skip(start).filter(|(_, it)| it.is_ascii_digit());
            let end = term.iter().try_fold(0, |_, digit| {
                found.next().filter(|&(_, byte)| byte - b'0' == *digit).map(|(at, _)| at + 1)
            });
            end.is_some_and(|end| !self.has(EXACT) || !is_digit(end))
        })
    }
}

fn digits(mut number: u16) -> [u8; 6] {
    let mut nibbles = [GAP; 6];
    for nibble in nibbles.iter_mut().rev() {
        (*nibble, number) = ((number % 10) as u8, number / 10);
        if number == 0 {
            break;
        }
    }
    nibbles
}

impl fmt::Display for Search {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self.flags & PROTOCOL {
            ANY => "",
            NATIVE => "native ",
            0x02 => "mfx ",
            0x03..DCC => "Märklin-Motorola ",
            DCC..DCC_LONG => "DCC ",
            _ => "DCC long ",
        })?;
        f.write_str(if self.has(ADDRESS_ONLY) { "address" } else { "address or name" })?;
        f.write_str(if self.has(EXACT) { "" } else { " starting with" })?;
        for term in self.terms() {
            f.write_str(" ")?;
            term.iter().try_for_each(|digit| write!(f, "{digit}"))?;
        }
        if self.has(DCC) {
            let steps = ["", ", 14 steps", ", 28 steps", ", 128 steps"];
            f.write_str(steps.get(usize::from(self.flags & 3)).unwrap_or(&""))?;
        }
        f.write_str(if self.has(ALLOCATE) { ", to be created if there is none" } else { "" })
    }
}
