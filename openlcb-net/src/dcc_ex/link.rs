//! Where a station is, and how to open a connection to it.

use std::{fmt, io};

use tokio::io::{AsyncRead, AsyncWrite};

use crate::wire::tcp;

const DEFAULT_PORT: u16 = 2560;

pub(super) trait Stream: AsyncRead + AsyncWrite + Send + Unpin {}

impl<T: AsyncRead + AsyncWrite + Send + Unpin> Stream for T {}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Link {
    Serial(String),
    Tcp(String),
}

impl Link {
    /// Reads `PATH|HOST[:PORT]`. A path has a slash or a backslash, or is like `COM3`.
    pub(super) fn parse(text: &str) -> Self {
        let is_com_port = text.split_at_checked(3).is_some_and(|(name, number)| {
            name.eq_ignore_ascii_case("COM") && number.parse::<u8>().is_ok()
        });
        if is_com_port || text.contains(['/', '\\']) {
            Self::Serial(text.into())
        } else {
            Self::Tcp(tcp::with_port_or(text, DEFAULT_PORT))
        }
    }

    pub(super) fn is_serial(&self) -> bool {
        matches!(self, Self::Serial(_))
    }

    pub(super) async fn open(&self) -> io::Result<Box<dyn Stream>> {
        match self {
            Self::Tcp(address) => {
                let stream = tcp::connect(address).await?;
                tcp::tune(&stream)?;
                Ok(Box::new(stream))
            }
            #[cfg(feature = "serial")]
            Self::Serial(path) => {
                let plain = crate::Adapter::RR_CIRKITS.baud(115_200);
                Ok(Box::new(crate::wire::serial::open_stream(path.into(), plain).await?))
            }
            #[cfg(not(feature = "serial"))]
            Self::Serial(_) => Err(io::Error::new(
                io::ErrorKind::Unsupported,
                "serial ports need the feature `serial` of openlcb-net",
            )),
        }
    }
}

impl fmt::Display for Link {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (Self::Serial(name) | Self::Tcp(name)) = self;
        name.fmt(f)
    }
}
