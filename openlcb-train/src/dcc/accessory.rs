//! The events of accessories, signals and sensors (Event Identifiers 5.3, and 2.5.3.3 to 2.5.3.6 of
//! its note).

use core::fmt;

use openlcb_core::EventId;
use openlcb_event::EventRange;

/// The address of a turnout or a signal.
///
/// Users know it by a [`number`](Self::number) from 1 to 2048. The [`raw`](Self::raw) address in
/// events and on the track is 3 higher, and wraps. This is the linear scheme of NMRA S-9.2.1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct AccessoryAddress {
    raw: u16,
}

impl AccessoryAddress {
    const COUNT: u16 = 2048;

    /// The address that users know as `number`, from 1 to 2048.
    pub const fn from_number(number: u16) -> Option<Self> {
        match number {
            1..=Self::COUNT => Self::from_raw((number + 3) % Self::COUNT),
            _ => None,
        }
    }

    /// The address with the bits A10 to A0, none of them inverted: from 0 to 2047.
    pub const fn from_raw(raw: u16) -> Option<Self> {
        if raw < Self::COUNT { Some(Self { raw }) } else { None }
    }

    /// The number that users know, from 1 to 2048.
    pub const fn number(self) -> u16 {
        (self.raw + Self::COUNT - 4) % Self::COUNT + 1
    }

    /// The bits A10 to A0, from 0 to 2047.
    pub const fn raw(self) -> u16 {
        self.raw
    }
}

/// The address of a sensor, from 0 to 4095. How users count sensors depends on their system.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct SensorAddress(u16);

impl SensorAddress {
    /// The address with these 12 bits.
    pub const fn from_raw(raw: u16) -> Option<Self> {
        if raw < 4096 { Some(Self(raw)) } else { None }
    }

    /// The 12 bits.
    pub const fn raw(self) -> u16 {
        self.0
    }
}

/// One of an accessory's pair of outputs. Its value is the bit R.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Output {
    /// It throws a turnout.
    Reverse = 0,
    /// It closes a turnout.
    Normal = 1,
}

/// A well-known event of a DCC system. It prints in words.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Event {
    /// A command to a basic accessory decoder, such as a turnout's.
    Accessory {
        /// Which.
        address: AccessoryAddress,
        /// Which of its outputs.
        output: Output,
        /// The bit D: whether to activate the output. Most decoders need no deactivation.
        active: bool,
    },
    /// A command to an extended accessory decoder, such as a signal's.
    Signal {
        /// Which.
        address: AccessoryAddress,
        /// The third byte of the DCC packet.
        aspect: u8,
    },
    /// The state of one of a turnout's outputs.
    Feedback {
        /// Which turnout.
        address: AccessoryAddress,
        /// Which of its outputs.
        output: Output,
        /// Whether it is on.
        active: bool,
    },
    /// The state of a sensor.
    Sensor {
        /// Which.
        address: SensorAddress,
        /// Whether it is on.
        active: bool,
    },
}

const fn range(first: u32, bits: u8) -> EventRange {
    EventRange::around(EventId::from_u64(0x0101_0200_0000_0000 | first as u64), bits)
}

impl Event {
    /// Every [`Accessory`](Self::Accessory) that activates.
    pub const ACCESSORIES_ACTIVE: EventRange = range(0x00FF_0000, 12);
    /// Every [`Accessory`](Self::Accessory) that deactivates.
    pub const ACCESSORIES_INACTIVE: EventRange = range(0x00FE_0000, 12);
    /// Every [`Feedback`](Self::Feedback) that is on.
    pub const FEEDBACK_ACTIVE: EventRange = range(0x00FD_0000, 12);
    /// Every [`Feedback`](Self::Feedback) that is off.
    pub const FEEDBACK_INACTIVE: EventRange = range(0x00FC_0000, 12);
    /// Every [`Sensor`](Self::Sensor) that is on.
    pub const SENSORS_ACTIVE: EventRange = range(0x00FB_0000, 12);
    /// Every [`Sensor`](Self::Sensor) that is off.
    pub const SENSORS_INACTIVE: EventRange = range(0x00FA_0000, 12);
    /// Every [`Signal`](Self::Signal).
    pub const SIGNALS: EventRange = range(0x0100_0000, 19);

    /// What `id` means, if it is in one of these ranges. The IDs between them are reserved.
    pub const fn parse(id: EventId) -> Option<Self> {
        match *id.as_bytes() {
            [1, 1, 2, 0, 0, kind @ 0xFA..=0xFF, high @ 0..=0x0F, low] => {
                let (bits, active) = (u16::from_be_bytes([high, low]), kind & 1 == 1);
                let address = AccessoryAddress { raw: bits >> 1 };
                let output = if bits & 1 == 1 { Output::Normal } else { Output::Reverse };
                Some(match kind {
                    0xFE.. => Self::Accessory { address, output, active },
                    0xFC.. => Self::Feedback { address, output, active },
                    _ => Self::Sensor { address: SensorAddress(bits), active },
                })
            }
            [1, 1, 2, 0, 1, high @ 0..=0x07, low, aspect] => {
                let address = AccessoryAddress { raw: u16::from_be_bytes([high, low]) };
                Some(Self::Signal { address, aspect })
            }
            _ => None,
        }
    }

    /// The Event ID.
    pub const fn emit(self) -> EventId {
        let offset = match self {
            Self::Accessory { address, output, .. } | Self::Feedback { address, output, .. } => {
                (address.raw as u64) << 1 | output as u64
            }
            Self::Signal { address, aspect } => (address.raw as u64) << 8 | aspect as u64,
            Self::Sensor { address, .. } => address.0 as u64,
        };
        EventId::from_u64(self.range().first().to_u64() | offset)
    }

    /// The one of the ranges above that holds this event.
    pub const fn range(self) -> EventRange {
        match self {
            Self::Accessory { active: true, .. } => Self::ACCESSORIES_ACTIVE,
            Self::Accessory { active: false, .. } => Self::ACCESSORIES_INACTIVE,
            Self::Feedback { active: true, .. } => Self::FEEDBACK_ACTIVE,
            Self::Feedback { active: false, .. } => Self::FEEDBACK_INACTIVE,
            Self::Sensor { active: true, .. } => Self::SENSORS_ACTIVE,
            Self::Sensor { active: false, .. } => Self::SENSORS_INACTIVE,
            Self::Signal { .. } => Self::SIGNALS,
        }
    }
}

impl fmt::Display for Event {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let state = |active| if active { "active" } else { "inactive" };
        match *self {
            Self::Accessory { address, output, active } => {
                let verb = if active { "activate" } else { "deactivate" };
                write!(f, "DCC accessory {}: {verb} {output}", address.number())
            }
            Self::Signal { address, aspect } => {
                write!(f, "DCC signal {}: aspect {aspect}", address.number())
            }
            Self::Feedback { address, output, active } => {
                write!(f, "DCC turnout {}: {output} is {}", address.number(), state(active))
            }
            Self::Sensor { address, active } => {
                write!(f, "DCC sensor {}: {}", address.0, state(active))
            }
        }
    }
}

impl fmt::Display for Output {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Reverse => "reverse",
            Self::Normal => "normal",
        })
    }
}
