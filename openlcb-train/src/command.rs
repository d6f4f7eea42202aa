//! The Train Control Command message (Train Control 4.3).

use openlcb_core::NodeId;
use openlcb_message::{Envelope, Message, Outbox, ParseError, Peer};
use openlcb_mti::Mti;

use crate::Speed;
use crate::fields::{function_bytes, function_number, node_id};

/// The bit that marks what a train passes on to a listener.
const FORWARDED: u8 = 0x80;

/// What changes a train's state, and is passed on to its listeners.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Operation {
    /// Sets the speed and direction, and ends an emergency stop.
    Speed(Speed),
    /// Sets the function with this number, of 24 bits, to a value. For most, that is 0 or 1.
    Function(u32, u16),
    /// Stops as fast as possible.
    EmergencyStop,
}

bitflags::bitflags! {
    /// What a train passes on to a listener (Train Control 6.5).
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct ListenerFlags: u8 {
        /// It is given the opposite direction.
        const REVERSE = 0x02;
        /// It is given function 0.
        const LINK_F0 = 0x04;
        /// It is given the other functions.
        const LINK_FN = 0x08;
        /// It is a throttle or the like, and no part of a consist that users are shown.
        const HIDE = 0x80;
        const _ = !0;
    }
}

#[cfg(feature = "defmt")]
impl defmt::Format for ListenerFlags {
    fn format(&self, f: defmt::Formatter<'_>) {
        defmt::write!(f, "ListenerFlags({=u8:#04x})", self.bits());
    }
}

/// A Train Control Command.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Command {
    /// An operation from a throttle.
    Operate(Operation),
    /// An operation that a train passes on to a listener.
    Forwarded(Operation),
    /// Asks for the speeds.
    QuerySpeeds,
    /// Asks for the value of a function.
    QueryFunction(u32),
    /// Makes this node the controller.
    AssignController(NodeId),
    /// Leaves the train without a controller, if it is this node.
    ReleaseController(NodeId),
    /// Asks for the controller.
    QueryController,
    /// Tells a controller that this node takes its place.
    ControllerChanging(NodeId),
    /// Adds a listener, or changes its flags.
    AttachListener(NodeId, ListenerFlags),
    /// Removes a listener.
    DetachListener(NodeId),
    /// Asks how many listeners there are, and for the one at this index.
    QueryListeners(Option<u8>),
    /// Reserves the train for a series of changes to its configuration.
    Reserve,
    /// Ends a reservation.
    Unreserve,
    /// Only shows that the sender is there.
    NoOp,
}

impl Command {
    /// Reads `message`. Reserved flags and further bytes are ignored, and a speed that is infinite or not
    /// a number is an emergency stop. An unknown instruction is an [`InvalidValue`](ParseError::InvalidValue).
    pub fn parse(message: &Message<&[u8]>) -> Result<Self, ParseError> {
        if message.mti() != Mti::TRAIN_CONTROL_COMMAND {
            return Err(ParseError::OtherProtocol);
        }
        let (&first, rest) = message.payload().split_first().ok_or(ParseError::TooShort)?;
        let operate = if first & FORWARDED == 0 { Self::Operate } else { Self::Forwarded };
        Ok(match (first & !FORWARDED, rest) {
            (0x00, &[high, low, ..]) => {
                let speed = Speed::from_bits(u16::from_be_bytes([high, low]));
                operate(speed.map_or(Operation::EmergencyStop, Operation::Speed))
            }
            (0x01, &[a, b, c, high, low, ..]) => operate(Operation::Function(
                function_number([a, b, c]),
                u16::from_be_bytes([high, low]),
            )),
            (0x02, _) => operate(Operation::EmergencyStop),
            (0x10, _) => Self::QuerySpeeds,
            (0x11, &[a, b, c, ..]) => Self::QueryFunction(function_number([a, b, c])),
            (0x20, [0x01, _, id @ ..]) => Self::AssignController(node_id(id)?),
            (0x20, [0x02, _, id @ ..]) => Self::ReleaseController(node_id(id)?),
            (0x20, [0x03, ..]) => Self::QueryController,
            (0x20, [0x04, _, id @ ..]) => Self::ControllerChanging(node_id(id)?),
            (0x30, [0x01, flags, id @ ..]) => {
                Self::AttachListener(node_id(id)?, ListenerFlags::from_bits_retain(*flags))
            }
            (0x30, [0x02, _, id @ ..]) => Self::DetachListener(node_id(id)?),
            (0x30, [0x03, index @ ..]) => Self::QueryListeners(index.first().copied()),
            (0x40, [0x01, ..]) => Self::Reserve,
            (0x40, [0x02, ..]) => Self::Unreserve,
            (0x40, [0x03, ..]) => Self::NoOp,
            (0x00 | 0x01 | 0x11, _)
            | (0x20 | 0x30, [] | [0x01 | 0x02])
            | (0x20, [0x04])
            | (0x40, []) => {
                return Err(ParseError::TooShort);
            }
            _ => return Err(ParseError::InvalidValue),
        })
    }

    /// Writes the message.
    pub fn emit(&self, destination: Peer, outbox: &mut Outbox<'_>) -> Envelope {
        let mut write =
            |parts: &[&[u8]]| outbox.addressed(Mti::TRAIN_CONTROL_COMMAND, destination, parts);
        let mark = if matches!(self, Self::Forwarded(_)) { FORWARDED } else { 0 };
        match *self {
            Self::Operate(operation) | Self::Forwarded(operation) => match operation {
                Operation::Speed(speed) => write(&[&[mark], &speed.to_bits().to_be_bytes()]),
                Operation::Function(number, value) => {
                    write(&[&[mark | 0x01], &function_bytes(number), &value.to_be_bytes()])
                }
                Operation::EmergencyStop => write(&[&[mark | 0x02]]),
            },
            Self::QuerySpeeds => write(&[&[0x10]]),
            Self::QueryFunction(number) => write(&[&[0x11], &function_bytes(number)]),
            Self::AssignController(id) => write(&[&[0x20, 0x01, 0], id.as_bytes()]),
            Self::ReleaseController(id) => write(&[&[0x20, 0x02, 0], id.as_bytes()]),
            Self::QueryController => write(&[&[0x20, 0x03]]),
            Self::ControllerChanging(id) => write(&[&[0x20, 0x04, 0], id.as_bytes()]),
            Self::AttachListener(id, flags) => write(&[&[0x30, 0x01, flags.bits()], id.as_bytes()]),
            Self::DetachListener(id) => write(&[&[0x30, 0x02, 0], id.as_bytes()]),
            Self::QueryListeners(index) => write(&[&[0x30, 0x03], index.as_slice()]),
            Self::Reserve => write(&[&[0x40, 0x01]]),
            Self::Unreserve => write(&[&[0x40, 0x02]]),
            Self::NoOp => write(&[&[0x40, 0x03]]),
        }
    }
}
