//! GridConnect: CAN frames as text, for serial adapters and TCP hubs.
//!
//! A frame is `:`, `X` and a 29-bit or `S` and an 11-bit identifier in hex, `N`, the data in hex,
//! and `;`. A remote frame has `R` in place of `N`, and at most one digit, its length.
//!
//! ```
//! use openlcb_can::gridconnect::{Decoder, encode};
//!
//! let mut decoder = Decoder::new();
//! assert!(decoder.decode(&mut &b"0123N;junk:X1949"[..]).is_none());
//! let frame = decoder.decode(&mut &b"0abcN;\r\n"[..]).expect("the rest of the frame")?;
//! assert_eq!(encode(&frame).as_bytes(), b":X19490ABCN;");
//! # Ok::<(), openlcb_can::gridconnect::Error>(())
//! ```

mod decode;
mod encode;
mod hex;

pub use decode::{Decoder, Error};
pub use encode::{Encoded, MAX_LINE, encode, encode_line};
