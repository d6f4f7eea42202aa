//! Writing a capture.

use std::io::{self, Write};
use std::time::SystemTime;

use openlcb_can::{CanId, Frame};

use super::candump::NO_INTERFACE;
use crate::text::push_hex;

/// Writes `frame` as a line of `candump`'s log, which a [`Scanner`](crate::Scanner), can-utils and
/// python-can read. The interface is `any`, which a `Scanner` takes for no bus's name.
///
/// ```
/// use std::time::{Duration, SystemTime};
///
/// let time = SystemTime::UNIX_EPOCH + Duration::from_millis(1_768_158_245_103);
/// let mut log = Vec::new();
/// openlcb_trace::write_log(&mut log, &":X19828123N0AAA;".parse()?, time)?;
/// assert_eq!(log, b"(1768158245.103000) any 19828123#0AAA\n");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn write_log(mut out: impl Write, frame: &Frame, time: SystemTime) -> io::Result<()> {
    let time = time.duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default();
    let (id, digits) = match frame.id() {
        CanId::Standard(id) => (id.into(), 3),
        CanId::Extended(id) => (id, 8),
    };
    let mut data = String::new();
    match (frame.is_remote(), frame.dlc()) {
        (true, 0) => data.push('R'),
        (true, len) => data = format!("R{len}"),
        (false, _) => push_hex(&mut data, frame.data(), None),
    }
    let (seconds, micros) = (time.as_secs(), time.subsec_micros());
    writeln!(out, "({seconds:010}.{micros:06}) {NO_INTERFACE} {id:0digits$X}#{data}")
}
