//! The messages (Event Transport 4).

use openlcb_core::EventId;
use openlcb_message::{Envelope, Message, Outbox, ParseError, Peer};
use openlcb_mti::Mti;

use crate::EventRange;

/// Which side of an event a node is on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Role {
    /// It sends the event.
    Producer,
    /// It acts on the event.
    Consumer,
}

impl Role {
    pub(crate) const fn identify(self) -> Mti {
        self.pick(Mti::IDENTIFY_PRODUCER, Mti::IDENTIFY_CONSUMER)
    }

    pub(crate) const fn identified(self, validity: Validity) -> Mti {
        let valid = self.pick(Mti::PRODUCER_IDENTIFIED_VALID, Mti::CONSUMER_IDENTIFIED_VALID);
        Mti::new(valid.bits() | validity as u16)
    }

    pub(crate) const fn range_identified(self) -> Mti {
        self.pick(Mti::PRODUCER_RANGE_IDENTIFIED, Mti::CONSUMER_RANGE_IDENTIFIED)
    }

    const fn pick(self, producer: Mti, consumer: Mti) -> Mti {
        match self {
            Self::Producer => producer,
            Self::Consumer => consumer,
        }
    }
}

/// Whether a producer or consumer is in the state that its event stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Validity {
    /// It is.
    Valid = 0,
    /// It is not.
    Invalid = 1,
    /// It cannot tell.
    Unknown = 3,
}

impl From<bool> for Validity {
    fn from(valid: bool) -> Self {
        if valid { Self::Valid } else { Self::Invalid }
    }
}

/// A message of the Event Transport protocol.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum EventMessage<'a> {
    /// The event has happened. Its payload may be empty.
    Report(EventId, &'a [u8]),
    /// Asks who produces or consumes an event.
    Identify(Role, EventId),
    /// The sender produces or consumes an event.
    Identified(Role, EventId, Validity),
    /// The sender produces or consumes a range of events.
    RangeIdentified(Role, EventRange),
    /// Asks the destination, or everybody, for all their events.
    IdentifyEvents,
    /// Offers an event to nodes that have been told to learn one.
    Learn(EventId),
}

impl<'a> EventMessage<'a> {
    /// Reads `message`. The reserved validity is read as unknown.
    #[inline(always)]
    pub fn parse(message: &Message<&'a [u8]>) -> Result<Self, ParseError> {
        let (mti, payload) = (message.mti(), message.into_payload());
        let id = EventId::from_prefix(payload).ok_or(ParseError::TooShort);
        // Nearly all are this one.
        if mti == Mti::EVENT_REPORT
            && let (Ok(id), 8) = (id, payload.len())
        {
            return Ok(Self::Report(id, &[]));
        }
        let validity = match mti.modifier() {
            0 => Validity::Valid,
            1 => Validity::Invalid,
            _ => Validity::Unknown,
        };
        Ok(match mti {
            Mti::EVENT_REPORT | Mti::EVENT_REPORT_WITH_PAYLOAD => {
                Self::Report(id?, payload.get(8..).unwrap_or_default())
            }
            Mti::IDENTIFY_PRODUCER => Self::Identify(Role::Producer, id?),
            Mti::IDENTIFY_CONSUMER => Self::Identify(Role::Consumer, id?),
            Mti::PRODUCER_RANGE_IDENTIFIED => {
                Self::RangeIdentified(Role::Producer, EventRange::decode(id?))
            }
            Mti::CONSUMER_RANGE_IDENTIFIED => {
                Self::RangeIdentified(Role::Consumer, EventRange::decode(id?))
            }
            Mti::IDENTIFY_EVENTS_GLOBAL | Mti::IDENTIFY_EVENTS_ADDRESSED => Self::IdentifyEvents,
            Mti::LEARN_EVENT => Self::Learn(id?),
            _ => match Mti::new(mti.bits() & !3) {
                Mti::PRODUCER_IDENTIFIED_VALID => Self::Identified(Role::Producer, id?, validity),
                Mti::CONSUMER_IDENTIFIED_VALID => Self::Identified(Role::Consumer, id?, validity),
                _ => return Err(ParseError::OtherProtocol),
            },
        })
    }

    /// Writes the message. Only Identify Events may have a `destination`.
    pub fn emit(&self, destination: Option<Peer>, outbox: &mut Outbox<'_>) -> Envelope {
        let (mti, id) = match *self {
            Self::Report(id, []) => (Mti::EVENT_REPORT, id),
            Self::Report(id, payload) => {
                return outbox.global(Mti::EVENT_REPORT_WITH_PAYLOAD, &[id.as_bytes(), payload]);
            }
            Self::Identify(role, id) => (role.identify(), id),
            Self::Identified(role, id, validity) => (role.identified(validity), id),
            Self::RangeIdentified(role, range) => match range.encode() {
                Some(id) => (role.range_identified(), id),
                None => (role.identified(Validity::Unknown), range.first()),
            },
            Self::Learn(id) => (Mti::LEARN_EVENT, id),
            Self::IdentifyEvents if destination.is_some() => {
                return outbox.seal(Mti::IDENTIFY_EVENTS_ADDRESSED, destination, 0);
            }
            Self::IdentifyEvents => return outbox.seal(Mti::IDENTIFY_EVENTS_GLOBAL, None, 0),
        };
        outbox.global(mti, &[id.as_bytes()])
    }
}
