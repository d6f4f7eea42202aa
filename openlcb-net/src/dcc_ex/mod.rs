//! Drives a DCC-EX command station, on a serial port or TCP. Nothing here knows of OpenLCB.
//!
//! The station acknowledges nothing: most commands have no reply, and a refusal is a bare `<X>`.
//! But it works in order, and always answers `<#>`. So each command is followed by that *fence*.
//! Its answer says that the command was taken, that its echo has come, and whose the `<X>` was.
//!
//! The [`Session`](session::Session) is free of I/O, and the [`Driver`] runs it in a task.

mod command;
mod driver;
mod event;
mod greeting;
mod link;
mod mirror;
mod parser;
mod programmer;
mod queue;
mod report;
mod session;
#[cfg(test)]
mod tests;

pub(crate) use self::command::{Command, Speed};
pub(crate) use self::driver::Driver;
pub(crate) use self::event::{CvError, Event, SendError, Status};
pub(crate) use self::report::Version;
