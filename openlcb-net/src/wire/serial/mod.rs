//! Adapters on serial ports.

mod adapter;
mod advice;
mod dialect;
mod lock;
mod port;
mod slcan;

use std::io;
use std::path::{Path, PathBuf};

use serial2_tokio::{FlowControl, SerialPort};

pub use self::adapter::Adapter;
use self::lock::Lock;
use self::port::Port;
use self::slcan::Channel;
use super::Wire;

pub(super) async fn open(path: PathBuf, adapter: Adapter) -> io::Result<Wire> {
    let name = path.display().to_string();
    let port = open_stream(path, adapter).await?;
    let wire = if adapter.is_slcan {
        Wire::new(&name, Channel::open(&name, port).await?)
    } else {
        Wire::new(&name, port)
    };
    // A SPROG USB-LCC hangs on line ends, and no adapter needs them.
    Ok(Wire { is_bus: true, ..wire.line_ends(false) })
}

/// Opens a port with the settings of `adapter`, and sends nothing.
pub(crate) async fn open_stream(path: PathBuf, adapter: Adapter) -> io::Result<Port> {
    // Changing a port's settings waits for the output that it still holds.
    let port = tokio::task::spawn_blocking(move || {
        open_port(&path, adapter).map_err(|error| advice::explain(&error))
    });
    port.await?
}

fn open_port(path: &Path, adapter: Adapter) -> io::Result<Port> {
    let lock = Lock::take(path)?;
    let port = SerialPort::open(path, |settings| adapter.configure(settings))?;
    // Some adapters stay silent until these are raised, and some ports have no such lines.
    _ = port.set_dtr(true);
    if adapter.flow_control != FlowControl::RtsCts {
        _ = port.set_rts(true);
    }
    port.discard_input_buffer()?;
    Ok(Port::new(port, lock, adapter.dialect))
}
