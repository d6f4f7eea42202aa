//! A table of names, as spreadsheets save it.

use encoding_rs::{Encoding, UTF_8, UTF_16LE};
use openlcb_net::node::EventId;

const LONGEST_NAME: usize = 1000;
/// How many rows show which delimiter a file has.
const SAMPLE: usize = 50;

struct Row {
    line: u64,
    cells: Vec<String>,
}

/// The places of the two cells in a row.
#[derive(Clone, Copy)]
struct Columns {
    id: usize,
    name: usize,
}

/// Each named event, or why a row has none.
pub(super) fn rows(bytes: &[u8]) -> Vec<Result<(EventId, String), String>> {
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xD0\xCF\x11\xE0") {
        return vec![Err("it is a spreadsheet's own file; save it as \"CSV UTF-8\"".into())];
    }
    let unmarked = if matches!(bytes, [1..=255, 0, 1..=255, 0, ..]) { UTF_16LE } else { UTF_8 };
    let text = Encoding::decode(unmarked, bytes).0.replace("\r\n", "\n").replace('\r', "\n");
    let fit = |delimiter: &u8| {
        let rows = split(&text, *delimiter).take(SAMPLE);
        rows.filter(|row| row.heading().or_else(|| row.columns()).is_some()).count()
    };
    // Of equals the last is taken, and a name holds a comma more often than the others.
    let delimiter = [b',', b';', b'\t'].into_iter().max_by_key(fit).unwrap_or(b',');
    let (mut columns, mut found) = (None, Vec::new());
    let mut has_text = false;
    for row in split(&text, delimiter) {
        has_text |= row.cells.iter().any(|cell| !cell.is_empty());
        if let Some(heading) = row.heading() {
            columns = Some(heading);
            continue;
        }
        columns = columns.or_else(|| row.columns());
        let named = match columns {
            Some(columns) => row.named(columns),
            // It is a title, or a heading in another language.
            None => {
                row.cells.iter().find(|it| is_like_an_id(it)).and_then(|it| id(it).err()).map(Err)
            }
        };
        found.extend(named.map(|it| it.map_err(|cause| format!("line {}: {cause}", row.line))));
    }
    if has_text && columns.is_none() && found.is_empty() {
        found.push(Err("no row has an Event ID and a name".into()));
    }
    found
}

fn split(text: &str, delimiter: u8) -> impl Iterator<Item = Row> {
    let mut reader = csv::ReaderBuilder::new();
    reader.has_headers(false).flexible(true).delimiter(delimiter);
    reader.from_reader(text.as_bytes()).into_records().flatten().map(|record| {
        // The reader gives the place where the last row ended, before any blank lines.
        let (byte, line) = record.position().map_or((0, 0), |at| (at.byte() as usize, at.line()));
        let blank = text.bytes().skip(byte).take_while(|&byte| byte == b'\n').count();
        Row { line: line + blank as u64, cells: record.iter().map(clean).collect() }
    })
}

/// An apostrophe may keep a spreadsheet from taking text for a formula. Quotes after a blank are left
/// over by the reader.
fn clean(cell: &str) -> String {
    let inner = cell.strip_prefix(" \"").and_then(|it| it.trim_end().strip_suffix('"'));
    let cell =
        inner.unwrap_or(cell).replace(['\0', '\u{200B}', '\u{FEFF}'], "").replace('\u{A0}', " ");
    let cell = cell.trim();
    cell.strip_prefix('\'').filter(|it| it.starts_with(['=', '+', '-', '@'])).unwrap_or(cell).into()
}

impl Row {
    fn heading(&self) -> Option<Columns> {
        let bare = |cell: &String| cell.to_lowercase().replace(|c: char| !c.is_alphabetic(), "");
        let find = |words: &[&str]| {
            words.iter().find_map(|word| self.cells.iter().position(|cell| bare(cell) == *word))
        };
        Some(Columns {
            id: find(&["eventid", "event", "id"])?,
            name: find(&["eventname", "name"])?,
        })
    }

    /// The name is the first cell with a letter after the ID, or else before it.
    fn columns(&self) -> Option<Columns> {
        let place = self.cells.iter().position(|cell| id(cell).is_ok())?;
        let is_name =
            |at: &usize| self.cells.get(*at).is_some_and(|it| it.contains(char::is_alphanumeric));
        Some(Columns {
            id: place,
            name: (place + 1..self.cells.len()).chain((0..place).rev()).find(is_name)?,
        })
    }

    /// There is nothing in a row without a name, in a comment, or in a subheading.
    fn named(&self, columns: Columns) -> Option<Result<(EventId, String), String>> {
        let cell = |at: usize| self.cells.get(at).map_or("", String::as_str);
        let (written, name) = (cell(columns.id), cell(columns.name));
        if written.starts_with('#')
            || name.is_empty() && (id(written).is_ok() || !is_like_an_id(written))
        {
            return None;
        }
        Some(id(written).and_then(|id| {
            match name {
                _ if name.contains(char::REPLACEMENT_CHARACTER) => {
                    Err("the name is not UTF-8; save the file as \"CSV UTF-8\"".into())
                }
                _ if name.len() > LONGEST_NAME => {
                    Err(format!("the name is over {LONGEST_NAME} bytes long"))
                }
                _ if name
                    .lines()
                    .skip(1)
                    .any(|line| line.split([',', ';', '\t']).any(is_like_an_id)) =>
                {
                    Err("the name has a quote that is not closed".into())
                }
                _ => Ok((id, name.split_whitespace().collect::<Vec<_>>().join(" "))),
            }
        }))
    }
}

fn id(cell: &str) -> Result<EventId, String> {
    let cell = cell.trim_start_matches(['\'', '=']).trim_matches('"');
    cell.parse().map_err(|error| {
        if cell.replace(',', ".").parse::<f64>().is_ok() {
            "the Event ID has become a number; write it with dots, as 02.01.57.00.00.01.00.05"
                .into()
        } else if cell.is_empty() {
            "the name has no Event ID".into()
        } else {
            format!("expected an Event ID: {error}")
        }
    })
}

fn is_like_an_id(cell: &str) -> bool {
    let is_part = |c: char| c.is_ascii_hexdigit() || ".,:-+ ".contains(c);
    let has_enough =
        cell.chars().filter(char::is_ascii_hexdigit).count() >= 12 || cell.contains("E+");
    has_enough && cell.chars().all(is_part)
}
