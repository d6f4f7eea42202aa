//! The five messages (Stream Transport 5).

use openlcb_message::{Envelope, ErrorCode, Message, Outbox, ParseError, Peer};
use openlcb_mti::Mti;

use crate::{ContentUid, StreamId};

/// A message of the Stream Transport protocol.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum StreamMessage<'a> {
    /// The source asks to open a stream.
    InitiateRequest(Request),
    /// The destination accepts or rejects it.
    InitiateReply(Reply<'a>),
    /// Data or, if there is none, a flush.
    DataSend {
        /// The Destination Stream ID.
        destination_id: StreamId,
        /// The bytes.
        data: &'a [u8],
    },
    /// The source may send one more window.
    DataProceed {
        /// The Source Stream ID.
        source_id: StreamId,
        /// The Destination Stream ID.
        destination_id: StreamId,
        /// An error with which the destination ends the stream instead.
        error: Option<ErrorCode>,
    },
    /// There is no more data.
    DataComplete {
        /// The Source Stream ID.
        source_id: StreamId,
        /// The Destination Stream ID.
        destination_id: StreamId,
        /// How much there was.
        count: Count,
    },
}

/// The content of Stream Initiate Request.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Request {
    /// The largest window that the source proposes.
    pub window: u16,
    /// The Source Stream ID.
    pub source_id: StreamId,
    /// A Destination Stream ID that another protocol has agreed on.
    pub suggested_id: Option<StreamId>,
    /// What the stream carries, if no other protocol has announced it.
    pub content: Option<ContentUid>,
    /// The deprecated flag that says that the data starts with its type. It is never sent, and the
    /// data is left as it comes.
    pub type_included: bool,
}

/// The content of Stream Initiate Reply.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Reply<'a> {
    /// The Source Stream ID of the request.
    pub source_id: StreamId,
    /// The Destination Stream ID and the window, or the reason for the rejection.
    pub verdict: Result<(StreamId, u16), ErrorCode>,
    /// Words for people, without the NUL.
    pub text: &'a [u8],
}

/// The length that Stream Data Complete states.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Count {
    /// None is stated.
    Unknown,
    /// The length modulo 2^32.
    Low32(u32),
    /// The length modulo 2^24.
    Low24(u32),
}

impl Count {
    /// Whether a stream of `len` bytes agrees with this.
    pub const fn agrees_with(self, len: u64) -> bool {
        match self {
            Self::Unknown => true,
            Self::Low32(count) => len as u32 == count,
            Self::Low24(count) => len as u32 & 0xFF_FFFF == count,
        }
    }

    /// The count in what follows the IDs: a count, flags and a short count, or at most flags.
    fn parse(rest: &[u8]) -> Self {
        match *rest {
            [0, 0, 0, 0] | [0xFF, 0xFF, 0xFF, 0xFF] | [_, _, 0, 0, 0] => Self::Unknown,
            [a, b, c, d] => Self::Low32(u32::from_be_bytes([a, b, c, d])),
            [_, _, b, c, d] => Self::Low24(u32::from_be_bytes([0, b, c, d])),
            _ => Self::Unknown,
        }
    }
}

impl<'a> Reply<'a> {
    /// The rejection of `request`. A `code` that is not an error becomes a permanent one.
    pub const fn reject(request: &Request, code: ErrorCode) -> Self {
        let code = if is_error(code) { code } else { ErrorCode::PERMANENT };
        Self { source_id: request.source_id, verdict: Err(code), text: &[] }
    }

    /// Adds words for people.
    #[must_use]
    pub const fn with_text(self, text: &'a str) -> Self {
        Self { text: text.as_bytes(), ..self }
    }
}

const fn is_error(code: ErrorCode) -> bool {
    code.is_permanent() || code.is_temporary()
}

impl<'a> StreamMessage<'a> {
    /// Reads `message`. The reserved stream ID is an error wherever an ID is needed.
    pub fn parse(message: &Message<&'a [u8]>) -> Result<Self, ParseError> {
        let id = |value: &u8| StreamId::new(*value).ok_or(ParseError::InvalidValue);
        Ok(match (message.mti(), message.into_payload()) {
            (Mti::STREAM_DATA_SEND, [destination, data @ ..]) => {
                Self::DataSend { destination_id: id(destination)?, data }
            }
            (Mti::STREAM_INITIATE_REQUEST, [high, low, a, b, source, rest @ ..]) => {
                let content = rest.get(1..).and_then(<[u8]>::first_chunk);
                Self::InitiateRequest(Request {
                    window: u16::from_be_bytes([*high, *low]),
                    source_id: id(source)?,
                    suggested_id: rest.first().and_then(|suggested| id(suggested).ok()),
                    content: content.and_then(|&bytes| ContentUid::new(bytes)),
                    // Texts differ on which of the two flag bytes has the bit.
                    type_included: (a | b) & 1 != 0,
                })
            }
            (Mti::STREAM_INITIATE_REPLY, [high, low, a, b, source, rest @ ..]) => {
                let code = ErrorCode::from_prefix(&[*a, *b]);
                let verdict = match u16::from_be_bytes([*high, *low]) {
                    _ if is_error(code) => Err(code),
                    // The note lets a zero window alone say "not now".
                    0 => Err(ErrorCode::TEMPORARY),
                    window => Ok((id(rest.first().ok_or(ParseError::TooShort)?)?, window)),
                };
                let text = rest.get(1..).and_then(|text| text.split(|&byte| byte == 0).next());
                Self::InitiateReply(Reply {
                    source_id: id(source)?,
                    verdict,
                    text: text.unwrap_or_default(),
                })
            }
            (Mti::STREAM_DATA_PROCEED, [source, destination, flags @ ..]) => Self::DataProceed {
                source_id: id(source)?,
                destination_id: id(destination)?,
                error: Some(ErrorCode::from_prefix(flags)).filter(|&code| is_error(code)),
            },
            (Mti::STREAM_DATA_COMPLETE, [source, destination, rest @ ..]) => Self::DataComplete {
                source_id: id(source)?,
                destination_id: id(destination)?,
                count: Count::parse(rest),
            },
            (
                Mti::STREAM_DATA_SEND
                | Mti::STREAM_INITIATE_REQUEST
                | Mti::STREAM_INITIATE_REPLY
                | Mti::STREAM_DATA_PROCEED
                | Mti::STREAM_DATA_COMPLETE,
                _,
            ) => return Err(ParseError::TooShort),
            _ => return Err(ParseError::OtherProtocol),
        })
    }

    /// Writes the message.
    pub fn emit(&self, to: Peer, outbox: &mut Outbox<'_>) -> Envelope {
        let mut send = |mti: Mti, parts: &[&[u8]]| outbox.addressed(mti, to, parts);
        match *self {
            Self::InitiateRequest(Request { window, source_id, suggested_id, content, .. }) => {
                let suggested = [suggested_id.map_or(0xFF, StreamId::get)];
                let suggested =
                    if suggested_id.is_some() || content.is_some() { &suggested[..] } else { &[] };
                let content = content.as_ref().map_or(&[][..], |uid| uid.as_bytes());
                let parts =
                    [&window.to_be_bytes(), &[0, 0, source_id.get()][..], suggested, content];
                send(Mti::STREAM_INITIATE_REQUEST, &parts)
            }
            Self::InitiateReply(Reply { source_id, verdict, text }) => {
                let (id, window) = verdict.unwrap_or((StreamId::FIRST, 0));
                let code = verdict.err().unwrap_or(ErrorCode::ACCEPT).to_bytes();
                let end = if text.is_empty() { &[][..] } else { &[0] };
                let parts = [&window.to_be_bytes(), &code, &[source_id.get(), id.get()], text, end];
                send(Mti::STREAM_INITIATE_REPLY, &parts)
            }
            Self::DataSend { destination_id, data } => {
                send(Mti::STREAM_DATA_SEND, &[&[destination_id.get()], data])
            }
            Self::DataProceed { source_id, destination_id, error } => {
                let flags = error.unwrap_or_default().to_bytes();
                send(Mti::STREAM_DATA_PROCEED, &[&[source_id.get(), destination_id.get()], &flags])
            }
            Self::DataComplete { source_id, destination_id, count } => {
                let count = match count {
                    Count::Unknown => &[][..],
                    Count::Low32(count) => &count.to_be_bytes(),
                    Count::Low24(count) => {
                        &[0, 0, (count >> 16) as u8, (count >> 8) as u8, count as u8]
                    }
                };
                send(Mti::STREAM_DATA_COMPLETE, &[&[source_id.get(), destination_id.get()], count])
            }
        }
    }
}
