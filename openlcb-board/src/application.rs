//! What a board's author writes.

use core::fmt;

use embedded_can::ErrorKind;

use crate::{Board, Declaration, Info, Reporter, Settings, StoreError};

/// What a board does. The bus waits while a method runs, so none may block.
#[allow(unused_variables)]
pub trait Application {
    /// The struct that derives [`Settings`].
    type Settings: Declaration;
    /// The names that tools show. The user's name and description in it are those of a new board.
    const INFO: Info;
    /// Where other tasks and interrupts leave the events that are to be reported.
    const REPORTER: Option<&'static Reporter<<Self::Settings as Settings>::Event>> = None;

    /// Starts, once the settings have been read.
    fn start(&mut self, board: &mut Board<Self::Settings>) {}

    /// Acts on an event that the board consumes, or on an action's button. An event's payload is
    /// left out.
    fn handle(
        &mut self,
        event: <Self::Settings as Settings>::Event,
        board: &mut Board<Self::Settings>,
    ) {
    }

    /// Looks at timers and inputs. It is called after anything has happened, and when a [timer]
    /// expires. Settings may have changed since the last call.
    ///
    /// [timer]: Board::start_timer
    fn poll(&mut self, board: &mut Board<Self::Settings>) {}

    /// Learns of trouble, to log it or light a lamp. The board does what else there is to do.
    fn trouble(&mut self, trouble: Trouble) {}
}

/// What has gone wrong on a board. It prints in words.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Trouble {
    /// Frames came faster than they were taken. The board will send Initialization Complete.
    Overrun,
    /// The CAN driver reported this error. A frame that could not be sent is tried again.
    Bus(#[cfg_attr(feature = "defmt", defmt(Debug2Format))] ErrorKind),
    /// Settings cannot be stored, so tools' writes are refused until a factory reset or a reboot.
    Store(StoreError),
    /// Another node has this board's ID (Message Network 3.5.4).
    DuplicateNodeId,
}

impl fmt::Display for Trouble {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Overrun => f.write_str("the CAN controller has lost frames"),
            Self::Bus(kind) => write!(f, "the CAN driver reports an error: {kind:?}"),
            Self::Store(error) => write!(f, "cannot store settings: {error}"),
            Self::DuplicateNodeId => f.write_str("another node has this board's ID"),
        }
    }
}
