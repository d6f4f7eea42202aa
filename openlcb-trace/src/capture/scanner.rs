//! Takes a capture of any kind, and hands it to the reader of that kind.

use std::{fmt, mem};

use super::buses::Buses;
use super::error::Reason;
use super::foreign::Foreign;
use super::pcap::Pcap;
use super::window::Window;
use super::{Cause, DropKind, Dropped, Error, Record};

/// Takes a capture in pieces of any size, and yields its frames.
///
/// | Written by | Looks like |
/// |---|---|
/// | Adapters, hubs, logs | `:X19170123N020157000002;` anywhere in a line |
/// | `candump -L` | `(1768158245.103000) can0 19170123#020157000002` |
/// | `candump` | `can0  19170123   [6]  02 01 57 00 00 02` |
/// | JMRI's monitor | `19:04:05.103: [[19170123] 02 01 57 00 00 02      ]` |
/// | JMRI's console | `… DEBUG - Reply: [19170123] 02 01 57 00 00 02` |
/// | SLCAN adapters | `T191701236020157000002` |
/// | tcpdump, Wireshark | pcap or pcapng of SocketCAN, or of all interfaces of Linux |
///
/// In text, each frame is known by its own shape, so formats may be mixed and line ends may be
/// missing. The result does not depend on how the input is cut into pieces.
///
/// The iterator ends when it needs more input, and goes on after the next [`push`](Self::push).
/// Run it to its end after each, and memory does not grow with the input.
#[derive(Default)]
pub struct Scanner {
    reader: Reader,
    buses: Buses,
    ended: bool,
    has_frames: bool,
    /// What the things that were dropped say about a capture without frames.
    suspicion: Option<Reason>,
}

enum Reader {
    /// The start of the input, until it shows its kind.
    Undecided(Vec<u8>),
    Text(Box<Window>),
    Pcap(Pcap),
    Foreign(Foreign),
}

impl Scanner {
    /// One that has had no input.
    pub fn new() -> Self {
        Self::default()
    }

    /// Takes the next piece of the input.
    pub fn push(&mut self, bytes: &[u8]) {
        if !self.is_over() {
            self.reader.push(bytes, false);
        }
    }

    /// Says that the input is over, so that its last frame needs no line end.
    pub fn end(&mut self) {
        if !self.is_over() {
            self.reader.push(&[], true);
        }
        self.ended = true;
    }

    /// Whether it takes no more input: after [`end`](Self::end), or when the rest cannot be read.
    pub fn is_over(&self) -> bool {
        self.ended || self.failure().is_some()
    }

    /// Judges the capture, once the input is over and the iterator has ended. It fails if there was
    /// no frame, or if the capture could not be read to its end.
    pub fn check(&self) -> Result<(), Error> {
        let reason = self.failure().or_else(|| (!self.has_frames).then(|| self.why_no_frames()));
        reason.map_or(Ok(()), |reason| Err(Error(reason)))
    }

    fn failure(&self) -> Option<Reason> {
        match &self.reader {
            Reader::Undecided(_) | Reader::Text(_) => None,
            Reader::Pcap(pcap) => pcap.failure,
            Reader::Foreign(format) => Some(Reason::Foreign(*format)),
        }
    }

    fn why_no_frames(&self) -> Reason {
        let Reader::Text(window) = &self.reader else {
            return self.suspicion.unwrap_or(Reason::NoPackets);
        };
        let head = window.head();
        match (Foreign::of_text(head), self.suspicion) {
            (None | Some(Foreign::JmriWithoutFrames), Some(suspicion)) => suspicion,
            (Some(format), _) => Reason::Foreign(format),
            (None, None) if head.is_empty() => Reason::Empty,
            (None, None) => Reason::Unknown,
        }
    }

    fn suspect(&mut self, dropped: &Dropped) {
        self.suspicion = match (dropped.kind(), dropped.cause, self.suspicion) {
            (DropKind::Bad, ..) | (.., Some(Reason::AllBad)) => Some(Reason::AllBad),
            (_, Cause::NotCan(link), None) => Some(Reason::Link(link)),
            (DropKind::NotCan | DropKind::Gap, _, earlier) => earlier,
            _ => Some(Reason::NoneClassic),
        };
    }
}

impl Default for Reader {
    fn default() -> Self {
        Self::Undecided(Vec::new())
    }
}

impl Reader {
    fn push(&mut self, bytes: &[u8], last: bool) {
        match self {
            Self::Undecided(start) => {
                start.extend_from_slice(bytes);
                if let Some(reader) = Self::for_start(start, last) {
                    let start = mem::take(start);
                    *self = reader;
                    self.push(&start, last);
                }
            }
            Self::Text(window) => window.push(bytes, last),
            Self::Pcap(pcap) => pcap.push(bytes),
            Self::Foreign(_) => {}
        }
    }

    fn for_start(start: &[u8], last: bool) -> Option<Self> {
        Some(match *start {
            [0xA1, 0xB2, 0xC3, 0xD4, ..]
            | [0xD4, 0xC3, 0xB2, 0xA1, ..]
            | [0xA1, 0xB2, 0x3C, 0x4D, ..]
            | [0x4D, 0x3C, 0xB2, 0xA1, ..] => Self::Pcap(Pcap::classic()),
            // These two marks are also text, but the lengths after them have zeros.
            [b'\n', b'\r', b'\r', b'\n', 0, 0, ..]
            | [b'\n', b'\r', b'\r', b'\n', _, _, 0, 0, ..] => Self::Pcap(Pcap::next_generation()),
            [b'L', b'O', b'G', b'G', _, _, 0, 0, ..] => Self::Foreign(Foreign::Blf),
            [0x1F, 0x8B, 8, ..] => Self::Foreign(Foreign::Gzip),
            [b'P', b'K', 3, 4, ..] => Self::Foreign(Foreign::Zip),
            _ if start.len() >= 8 || last => Self::Text(Box::default()),
            _ => return None,
        })
    }
}

impl fmt::Debug for Scanner {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Scanner").finish_non_exhaustive()
    }
}

impl Iterator for Scanner {
    type Item = Result<Record, Dropped>;

    fn next(&mut self) -> Option<Self::Item> {
        let item = match &mut self.reader {
            Reader::Undecided(_) | Reader::Foreign(_) => None,
            Reader::Text(window) => window.next(self.ended, &mut self.buses),
            Reader::Pcap(pcap) => pcap.next(self.ended, &mut self.buses),
        }?;
        match &item {
            Ok(_) => self.has_frames = true,
            Err(dropped) => self.suspect(dropped),
        }
        Some(item)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn scan(bytes: &[u8], size: usize) -> Vec<Result<Record, Dropped>> {
        let mut scanner = Scanner::default();
        let mut items = Vec::new();
        for piece in bytes.chunks(size) {
            scanner.push(piece);
            items.extend(&mut scanner);
        }
        scanner.end();
        items.extend(scanner);
        items
    }

    #[test]
    fn the_size_of_the_pieces_does_not_matter() {
        let text = "Süd :X19490123N;:X19490456N0;\r\n(1.5) can0 19170123#020157000002\r\n\
                    can0\u{A0} 19828123  [2]  0A AA  '..'\r\n12:00:00.000: [[19490123]  ]\r\n\
                    [(123) 01 ] can0 123#R2";
        let wide: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
        let whole = scan(text.as_bytes(), text.len());
        assert_eq!(whole.len(), 7);
        for size in 1..40 {
            assert_eq!(scan(text.as_bytes(), size), whole);
            assert_eq!(scan(&wide, size), whole);
        }
    }
}
