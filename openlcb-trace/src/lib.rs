//! Reads captures of OpenLCB (LCC) traffic, and explains them message by message.
//!
//! ```
//! use openlcb_trace::{Format, Printer, Scanner};
//!
//! let mut scanner = Scanner::new();
//! scanner.push(b"(1768158245.103000) can0 19170123#020157000002\n");
//! scanner.end();
//!
//! let mut printer = Printer::new(Format::Json, Vec::new());
//! for record in &mut scanner {
//!     printer.record(&record?)?;
//! }
//! scanner.check()?;
//! let json = String::from_utf8(printer.finish()?)?;
//! assert!(json.contains(r#""name":"Verified Node ID""#));
//! assert!(json.contains(r#""node_id":"02.01.57.00.00.02""#));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! A [`Scanner`] finds the frames in a capture, and a [`Printer`] explains frames from there or
//! from a live link. Neither opens a file or reads a clock, neither panics on any input, and their
//! memory does not grow with it.

mod capture;
mod clock;
mod dcc;
mod explain;
mod meaning;
pub mod text;

pub use capture::{DropKind, Dropped, Error, Record, Scanner, Time, write_log};
pub use explain::{Format, Printer};
