//! The Train Control Reply message (Train Control 4.4).

use openlcb_core::NodeId;
use openlcb_message::{Envelope, ErrorCode, Message, Outbox, ParseError, Peer};
use openlcb_mti::Mti;

use crate::fields::{function_bytes, function_number, node_id};
use crate::{ListenerFlags, Speed};

/// Stands for no controller.
const NOBODY: NodeId = NodeId::new([0; 6]);

/// A Train Control Reply. A result of one byte is 0 for success.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Reply {
    /// The speeds, as far as the train knows them.
    Speeds {
        /// What a throttle has set, or zero after an emergency stop.
        set: Option<Speed>,
        /// Whether the train is in its own emergency stop.
        is_emergency: bool,
        /// What the train aims for at present.
        commanded: Option<Speed>,
        /// What it measures.
        actual: Option<Speed>,
    },
    /// The number of a function, and its value.
    Function(u32, u16),
    /// The result of Assign Controller. Bit 0 is the present controller's refusal, and bit 1 the train's.
    Assigned(u8),
    /// The controller.
    Controller(Option<NodeId>),
    /// A controller's result for the notice that another takes its place.
    ControllerChanged(u8),
    /// The result of attaching this listener.
    Attached(NodeId, Result<(), ErrorCode>),
    /// The result of detaching it.
    Detached(NodeId, Result<(), ErrorCode>),
    /// How many listeners there are, and the one that was asked for with its index.
    Listeners(u8, Option<(u8, NodeId, ListenerFlags)>),
    /// The result of Reserve.
    Reserved(u8),
    /// The train stops unless its controller sends a command within so many seconds.
    Heartbeat(u8),
}

impl Reply {
    /// Reads `message`, also in the forms of OpenLcbCLib: a listener's result of one byte, and a heartbeat
    /// of three. An unknown instruction is an [`InvalidValue`](ParseError::InvalidValue).
    pub fn parse(message: &Message<&[u8]>) -> Result<Self, ParseError> {
        if message.mti() != Mti::TRAIN_CONTROL_REPLY {
            return Err(ParseError::OtherProtocol);
        }
        let payload = message.payload();
        let speed = |at| Speed::from_bits(u16::from_be_bytes(*payload.get(at..)?.first_chunk()?));
        let result = || match payload.get(8..).unwrap_or_default() {
            [] => Err(ParseError::TooShort),
            [0] | [0, 0, ..] => Ok(Ok(())),
            [_] => Ok(Err(ErrorCode::PERMANENT)),
            code => Ok(Err(ErrorCode::from_prefix(code))),
        };
        Ok(match *payload {
            [0x10, _, _, ref status @ ..] => Self::Speeds {
                set: speed(1),
                is_emergency: status.first().is_some_and(|status| status & 1 != 0),
                commanded: speed(4),
                actual: speed(6),
            },
            [0x11, a, b, c, high, low, ..] => {
                Self::Function(function_number([a, b, c]), u16::from_be_bytes([high, low]))
            }
            [0x20, 0x01, result, ..] => Self::Assigned(result),
            [0x20, 0x03, _, ref id @ ..] => {
                Self::Controller(node_id(id).ok().filter(|&id| id != NOBODY))
            }
            [0x20, 0x04, result, ..] => Self::ControllerChanged(result),
            [0x30, 0x01, ref id @ ..] => Self::Attached(node_id(id)?, result()?),
            [0x30, 0x02, ref id @ ..] => Self::Detached(node_id(id)?, result()?),
            [0x30, 0x03, count, index, flags, ref id @ ..] if index < count => {
                let flags = ListenerFlags::from_bits_retain(flags);
                Self::Listeners(count, node_id(id).ok().map(|id| (index, id, flags)))
            }
            [0x30, 0x03, count, ..] => Self::Listeners(count, None),
            [0x40, 0x01, result, ..] => Self::Reserved(result),
            [0x40, 0x03, 0, 0, seconds, ..] => Self::Heartbeat(seconds),
            [0x40, 0x03, _, _, _, ..] => Self::Heartbeat(u8::MAX),
            [0x40, 0x03, seconds, ..] => Self::Heartbeat(seconds),
            []
            | [0x10 | 0x11, ..]
            | [0x20 | 0x30 | 0x40]
            | [0x20 | 0x30 | 0x40, 0x01 | 0x03]
            | [0x20, 0x04] => {
                return Err(ParseError::TooShort);
            }
            _ => return Err(ParseError::InvalidValue),
        })
    }

    /// Writes the message.
    pub fn emit(&self, destination: Peer, outbox: &mut Outbox<'_>) -> Envelope {
        let mut write =
            |parts: &[&[u8]]| outbox.addressed(Mti::TRAIN_CONTROL_REPLY, destination, parts);
        let bits = |speed: Option<Speed>| speed.map_or(0xFFFF, Speed::to_bits).to_be_bytes();
        let code = |result: Result<(), ErrorCode>| result.err().map_or([0; 2], ErrorCode::to_bytes);
        match *self {
            Self::Speeds { set, is_emergency, commanded, actual } => write(&[
                &[0x10],
                &bits(set),
                &[is_emergency.into()],
                &bits(commanded),
                &bits(actual),
            ]),
            Self::Function(number, value) => {
                write(&[&[0x11], &function_bytes(number), &value.to_be_bytes()])
            }
            Self::Assigned(result) => write(&[&[0x20, 0x01, result]]),
            // The flag is reserved, but the checker wants it while there is a controller.
            Self::Controller(id) => {
                write(&[&[0x20, 0x03, id.is_some().into()], id.unwrap_or(NOBODY).as_bytes()])
            }
            Self::ControllerChanged(result) => write(&[&[0x20, 0x04, result]]),
            Self::Attached(id, result) => write(&[&[0x30, 0x01], id.as_bytes(), &code(result)]),
            Self::Detached(id, result) => write(&[&[0x30, 0x02], id.as_bytes(), &code(result)]),
            Self::Listeners(count, Some((index, id, flags))) => {
                write(&[&[0x30, 0x03, count, index, flags.bits()], id.as_bytes()])
            }
            Self::Listeners(count, None) => write(&[&[0x30, 0x03, count]]),
            Self::Reserved(result) => write(&[&[0x40, 0x01, result]]),
            Self::Heartbeat(seconds) => write(&[&[0x40, 0x03, seconds]]),
        }
    }
}
