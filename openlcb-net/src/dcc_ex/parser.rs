//! Finds the reports in what a station sends, which comes in pieces of any size.

use super::report::Report;

/// A locomotive's report takes 27 bytes. Only the version is longer, and its number comes first.
const KEPT: usize = 64;

#[derive(Debug, Default)]
pub(super) struct Parser {
    place: Place,
    text: String,
}

#[derive(Clone, Copy, Debug, Default)]
enum Place {
    #[default]
    Outside,
    Inside,
    /// Brackets mean nothing in a message or a display's line.
    Quoted,
    /// It may hold brackets, and span lines.
    Diagnostic {
        after_star: bool,
    },
}

impl Parser {
    pub(super) fn push(&mut self, byte: u8) -> Option<Report> {
        let mut report = None;
        self.place = match (self.place, byte) {
            (Place::Diagnostic { after_star: true }, b'>') => Place::Outside,
            (Place::Diagnostic { .. }, _) => Place::Diagnostic { after_star: byte == b'*' },
            // No report spans lines, so one that is cut short takes no other with it.
            (_, b'\n') => Place::Outside,
            (Place::Quoted, b'"') => Place::Inside,
            (Place::Quoted, _) | (Place::Inside, b'"') => {
                self.keep(b'"');
                Place::Quoted
            }
            (_, b'<') => {
                self.text.clear();
                Place::Inside
            }
            (Place::Outside, _) => Place::Outside,
            (Place::Inside, b'*') if self.text.is_empty() => {
                report = Some(Report::Diagnostic);
                Place::Diagnostic { after_star: false }
            }
            (Place::Inside, b'>') => {
                let is_whole = self.text.len() < KEPT;
                report = Report::parse(&self.text)
                    .filter(|report| is_whole || matches!(report, Report::Version(_)));
                Place::Outside
            }
            (Place::Inside, _) => {
                self.keep(byte);
                Place::Inside
            }
        };
        report
    }

    fn keep(&mut self, byte: u8) {
        if self.text.len() < KEPT {
            self.text.push(byte.into());
        }
    }
}
