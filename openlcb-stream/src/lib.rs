//! The Stream Transport protocol of OpenLCB: any number of bytes from one node to another, with
//! flow control.
//!
//! [`Source`] and [`Destination`] are the two ends of one stream. Neither has a buffer: the source
//! asks for data when it may send, and the destination hands data on as it comes.
//! [`StreamMessage`] reads and writes the five messages.
//!
//! ```
//! use openlcb_core::{Instant, NodeId};
//! use openlcb_message::{Outbox, Peer};
//! use openlcb_stream::{Accept, Destination, Open, Received, Source, StreamId, StreamMessage, Supply};
//!
//! let [a, b] = [1, 2].map(|n| Peer::from(NodeId::new([2, 1, 0x0D, 0, 0, n])));
//! let (now, mut buffer) = (Instant::default(), [0; Outbox::MIN_CAPACITY]);
//! let (mut unsent, mut received) = (&b"more than one window"[..], Vec::new());
//!
//! let mut source = Source::new(b, StreamId::FIRST, Open::new().window(8));
//! let mut destination: Option<Destination> = None;
//! while source.outcome().is_none() {
//!     let outbox = &mut Outbox::new(&mut buffer);
//!     if let Some(sent) = source.poll_transmit(outbox, now, |room| Supply::take(&mut unsent, room)) {
//!         let message = sent.open(a, &buffer)?;
//!         if let Some(destination) = &mut destination {
//!             if let Some(Received::Data(data)) = destination.handle_message(&message, now) {
//!                 received.extend(data.iter().copied());
//!             }
//!         } else if let Ok(StreamMessage::InitiateRequest(request)) = StreamMessage::parse(&message) {
//!             destination = Some(Destination::new(a, StreamId::FIRST, &request, Accept::new(), now));
//!         }
//!     } else if let Some(sent) = destination.as_mut().and_then(|it| it.poll_transmit(outbox, now, 8)) {
//!         source.handle_message(&sent.open(b, &buffer)?, now);
//!     }
//! }
//! assert_eq!(received, b"more than one window");
//! assert_eq!(destination.and_then(|it| it.outcome()), Some(Ok(20)));
//! # Ok::<(), openlcb_message::MessageError>(())
//! ```
//!
//! Terminate Due to Error has no field for a stream. Ours carry the Source and Destination Stream
//! IDs as their extra bytes. One that comes without them ends every stream in its direction between
//! the two nodes.
#![no_std]

mod destination;
mod ending;
mod id;
mod message;
mod options;
mod source;

pub use destination::{Destination, Received};
pub use ending::StreamError;
pub use id::{ContentUid, StreamId};
pub use message::{Count, Reply, Request, StreamMessage};
pub use options::{Accept, Open};
pub use source::{Source, Supply};
