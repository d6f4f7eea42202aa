//! The Configuration Description Information (CDI) of OpenLCB: a node's settings, as a table.
//!
//! - [`Cdi`] reads schemas 1.0 to 1.4 into [`Field`]s, and plans the reads that fetch them.
//! - [`Field`] reads, checks and encodes a [`Value`].
//! - [`Image`] holds what has been read of a node's memory.
//! - [`Backup`] reads and writes JMRI's backup files, and finds what a restore must write.
//! - [`fdi`] reads a train's Function Description Information.
//!
//! There is no I/O here. A CDI past one of the limits on [`Cdi`] is refused before it is expanded.
//!
//! ```
//! use openlcb_cdi::{Backup, Cdi, Image};
//!
//! let cdi = Cdi::parse(br#"<cdi><segment space="253" origin="16"><name>Servos</name>
//!     <group replication="2"><name>Servo</name>
//!         <int size="1"><name>Angle</name><max>180</max></int>
//!     </group>
//! </segment></cdi>"#)?;
//!
//! let mut image = Image::new();
//! for span in cdi.read_plan() {
//!     let reply = vec![90; span.size() as usize]; // From the node.
//!     image.insert(span.space(), span.address(), &reply);
//! }
//! let file = Backup::from_image(&cdi, &image)?.to_string();
//! assert_eq!(file, "Servos.Servo(0).Angle=90\nServos.Servo(1).Angle=90\n");
//!
//! let edited = Backup::parse(&cdi, b"Servos.Servo(0).Angle=90\nServos.Servo(1).Angle=45\n")?;
//! let restore = edited.restore(&image);
//! let Ok([change]) = restore.changes() else { panic!("one field differs") };
//! assert_eq!((change.field().address(), change.bytes()), (17, &[45][..]));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
#![no_std]

extern crate alloc;

mod backup;
mod cdi;
mod encoding;
pub mod fdi;
mod field;
mod float;
mod group;
mod hints;
mod image;
mod omission;
mod plan;
mod value;
mod variable;
mod xml;

pub use backup::{Backup, BackupError, Change, Problem, ProblemKind, Restore};
pub use cdi::{Cdi, CdiError, Identification};
pub use field::Field;
pub use float::Float;
pub use group::Group;
pub use hints::{Button, Hint, Link};
pub use image::Image;
pub use omission::Omission;
pub use plan::Span;
pub use value::{Kind, Value, ValueError};
pub use variable::Relation;
