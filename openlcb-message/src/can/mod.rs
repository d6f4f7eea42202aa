//! Messages on CAN (Message Network 7, Datagram Transport 7, Event Transport 7).
//!
//! | Message | Payload | Each frame carries |
//! |---|---|---|
//! | Global | up to 8 bytes | all of it |
//! | Addressed | any length | the destination, start and end flags, and 6 bytes |
//! | Datagram | up to 72 bytes | 8 bytes |
//! | Stream data | any length | the Destination Stream ID and 7 bytes; each frame arrives as a message |
//! | Event with payload | 9 to 264 bytes | 8 bytes |
//!
//! ```
//! use openlcb_can::Alias;
//! use openlcb_message::{Message, Peer, can};
//! use openlcb_mti::Mti;
//!
//! let (us, them) = (Peer::from(Alias::new(0xAAA)), Peer::from(Alias::new(0x123)));
//! let message = Message::new(Mti::TRAIN_CONTROL_REPLY, us, Some(them), [1, 2, 3, 4, 5, 6, 7])?;
//! let frames: Vec<_> = can::split(&message)?.map(|frame| frame.to_string()).collect();
//! assert_eq!(frames, [":X191E9AAAN1123010203040506;", ":X191E9AAAN212307;"]);
//! # Ok::<(), openlcb_message::MessageError>(())
//! ```

mod assemble;
mod fragment;
mod split;

pub use assemble::{Assembled, Assembler, Fault};
pub use fragment::Fragment;
pub use split::{Splitter, split};

const MAX_DATAGRAM: usize = 72;
const MAX_EVENT_WITH_PAYLOAD: usize = 8 + 256;
