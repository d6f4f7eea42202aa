//! Telling a browser from a client.

use std::io;

const TLS_HANDSHAKE: u8 = 0x16;

/// Watches the first bytes of a connection. An HTTP request opens with a word in capitals and a
/// space. The `:` of a frame ends that word, so the answer is known before any frame is.
#[derive(Clone, Copy, Debug)]
pub(super) enum Opening {
    Capitals(u8),
    Passed,
}

impl Opening {
    pub(super) const START: Self = Self::Capitals(0);

    pub(super) fn check(&mut self, input: &[u8]) -> io::Result<()> {
        for byte in input {
            let Self::Capitals(count) = *self else { break };
            *self = match (count, *byte) {
                (0, TLS_HANDSHAKE) => return Err(refusal("it opened with a TLS handshake")),
                (3.., b' ') => return Err(refusal("it opened with an HTTP request")),
                (_, b'A'..=b'Z') => Self::Capitals(count.saturating_add(1)),
                _ => Self::Passed,
            };
        }
        Ok(())
    }
}

fn refusal(reason: &str) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, reason)
}
