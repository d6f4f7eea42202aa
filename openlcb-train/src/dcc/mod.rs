//! DCC as OpenLCB names it.
//!
//! | Type | Stands for | From |
//! |---|---|---|
//! | [`Address`] | A locomotive, and its node | Unique Identifiers 5.8 |
//! | [`Event`] | A command to a turnout or signal, or the state of a turnout or sensor | Event Identifiers 5.3 |
//! | [`Detection`] | A decoder that enters or leaves a block | The DCC Detector working note |
//!
//! ```
//! use openlcb_train::dcc::{AccessoryAddress, Event, Output};
//!
//! let address = AccessoryAddress::from_number(1).ok_or("no such turnout")?;
//! let close = Event::Accessory { address, output: Output::Normal, active: true };
//! assert_eq!(close.emit().to_string(), "01.01.02.00.00.FF.00.09");
//! assert_eq!(Event::parse(close.emit()), Some(close));
//! assert_eq!(address.raw(), 4);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod accessory;
mod address;
mod detection;

pub use accessory::{AccessoryAddress, Event, Output, SensorAddress};
pub use address::{Address, ParseAddressError};
pub use detection::{ConsistAddress, Detection, Occupant, Orientation};
