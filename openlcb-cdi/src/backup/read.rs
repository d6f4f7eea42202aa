//! From lines to values.

use alloc::collections::BTreeMap;
use alloc::string::String;
use alloc::vec::Vec;

use openlcb_core::EventId;

use super::escape::{is_invisible, is_no_break_space, unescape, unescape_key};
use super::keys::{Keys, unquoted};
use super::{Backup, BackupError, Entry, Problem, ProblemKind, lines};
use crate::{Cdi, Field, Kind, Value, ValueError};

/// Bounds the problems kept for a file that is no backup at all.
const SPARE_LINES: usize = 100_000;

struct Line {
    number: usize,
    /// The value as it is written, unless the line is not UTF-8.
    text: Option<String>,
    /// Whether it is written `key = value`.
    spaced: bool,
}

/// What was done to the whole file, as the places show where it cannot be meant.
#[derive(Default)]
struct Damage {
    /// Spaces became no-break spaces.
    no_break: bool,
    /// Lines were given blanks at the end.
    padded: bool,
    /// The blanks that every line ends in, if it is the same on all that do not hold a string.
    padding: Option<String>,
}

/// Gives the Event ID of a name.
type Names<'a> = &'a dyn Fn(&str) -> Option<EventId>;

pub(super) fn backup<'a>(
    cdi: &'a Cdi,
    file: &[u8],
    names: Names<'_>,
) -> Result<Backup<'a>, BackupError> {
    let mut backup = Backup { cdi, entries: BTreeMap::new(), problems: Vec::new() };
    let (keys, mut damage) = (Keys::new(cdi), Damage::default());
    let mut by_key = BTreeMap::<&str, Vec<Line>>::new();
    let mut count = 0;
    for (bytes, number) in file.split(|&byte| byte == b'\n').zip(1..) {
        let line = lines::text(bytes);
        let (Ok(text) | Err(text)) = &line;
        let pair = text.split_once('=');
        // JMRI does not escape a key that starts like a comment.
        let is_comment = unquoted(text).starts_with('#')
            && pair.and_then(|(key, _)| keys.exact(unquoted(key)).or(keys.exact(key))).is_none();
        if is_comment || unquoted(text).is_empty() {
            continue;
        }
        count += 1;
        if count > cdi.fields().len() + SPARE_LINES {
            return Err(BackupError::TooLong);
        }
        let Some((written, value)) = pair else {
            backup.problems.push(Problem::new(number, "", ProblemKind::Syntax));
            continue;
        };
        match keys.find(written) {
            Ok(key) => {
                damage.no_break |=
                    written.contains(is_no_break_space) && !key.contains(is_no_break_space);
                let spaced = blanks(written).len() > blanks(key).len();
                let text = line.is_ok().then(|| value.into());
                by_key.entry(key).or_default().push(Line { number, text, spaced });
            }
            Err(kind) => {
                let key = unescape_key(unquoted(written)).unwrap_or_else(|| written.into());
                let kind = if line.is_ok() { kind } else { ProblemKind::NotUtf8 };
                backup.problems.push(Problem::new(number, &key, kind));
            }
        }
    }
    if count == 0 && backup.missing().next().is_some() {
        return Err(BackupError::Empty);
    }
    let mut pairs = Vec::new();
    for (key, lines) in &by_key {
        match fields_for(cdi, key, lines.len()) {
            Ok(fields) => pairs.extend(fields.into_iter().cycle().zip(lines)),
            Err(kind) => {
                let problem = |line: &Line| Problem::new(line.number, key, kind.clone());
                backup.problems.extend(lines.iter().map(problem));
            }
        }
    }
    damage.find_padding(&pairs);
    for (field, line) in pairs {
        if let Err(kind) = add(&mut backup, field, line, &damage, names) {
            backup.problems.push(Problem::new(line.number, field.key(), kind));
        }
    }
    backup.problems.sort_by_key(Problem::line);
    Ok(backup)
}

/// The fields that take the lines of one key, in order.
fn fields_for<'a>(cdi: &'a Cdi, key: &str, lines: usize) -> Result<Vec<&'a Field>, ProblemKind> {
    let mut fields: Vec<_> = cdi.with_key(key).filter(|field| field.kind().has_value()).collect();
    let count = fields.len();
    if count > 1 && count != lines {
        fields.retain(|field| field.variable.saved_by_jmri);
        if fields.len() != lines {
            return Err(ProblemKind::SharedKey { fields: count, lines });
        }
    }
    if count == 0 { Err(ProblemKind::Value(ValueError::NoValue)) } else { Ok(fields) }
}

/// Adds a line's value. A doubtful one is added and is an error too.
fn add<'a>(
    backup: &mut Backup<'a>,
    field: &'a Field,
    line: &Line,
    damage: &Damage,
    names: Names<'_>,
) -> Result<(), ProblemKind> {
    let text = line.text.as_deref().ok_or(ProblemKind::NotUtf8)?;
    let (value, doubt) = match field.kind() {
        Kind::String => damage.string(if line.spaced { text.trim_start() } else { text })?,
        Kind::EventId => {
            let named = || names(str::from_utf8(&unescape(text)?).ok()?).map(Value::EventId);
            (number(field, text).or_else(|error| named().ok_or(ProblemKind::Value(error)))?, None)
        }
        _ => (number(field, text).map_err(ProblemKind::Value)?, None),
    };
    let (kind, alternative) = doubt.unzip();
    match backup.entries.get(&field.index) {
        Some(first) if first.value == value => Ok(()),
        Some(first) => Err(ProblemKind::Duplicate(first.line)),
        None => {
            let entry = Entry { field, line: line.number, value, alternative };
            backup.entries.insert(field.index, entry);
            kind.map_or(Ok(()), Err)
        }
    }
}

/// An integer, a float or an Event ID that the field can hold.
fn number(field: &Field, text: &str) -> Result<Value, ValueError> {
    let variable = &field.variable;
    let value = match variable.literal(&text.replace(is_invisible, ""))? {
        // These are the two cases in which JMRI writes a number with the other sign.
        Value::Int(n) if variable.is_signed() || field.size() == 8 => Value::Int(variable.wrap(n)),
        other => other,
    };
    if !variable.holds(&value) {
        variable.check(&value)?;
    }
    Ok(value)
}

/// Why a string may not be what was saved, and what it would then have been.
type Doubt = (ProblemKind, Value);

impl Damage {
    fn find_padding(&mut self, pairs: &[(&Field, &Line)]) {
        let ends = pairs.iter().filter_map(|(field, line)| {
            Some((field.kind() == Kind::String, blanks(line.text.as_deref()?)))
        });
        let found = ends.clone().find(|(is_string, end)| !is_string && !end.is_empty());
        let all_strings_padded =
            ends.clone().count() > 1 && ends.clone().all(|(_, end)| !end.is_empty());
        self.padded = found.is_some() || all_strings_padded;
        self.padding = found.map(|(_, end)| String::from(end)).filter(|padding| {
            let mut ends = ends;
            ends.all(|(is_string, end)| end == padding || is_string && end.ends_with(padding))
        });
    }

    fn string(&self, text: &str) -> Result<(Value, Option<Doubt>), ProblemKind> {
        let value = |text: &str| unescape(text).map(Value::String).ok_or(ProblemKind::Escape);
        let text = self.padding.as_ref().and_then(|end| text.strip_suffix(end)).unwrap_or(text);
        let spaced = text.replace(is_no_break_space, " ");
        let text = if self.no_break { &spaced } else { text };
        // JMRI escapes the last two kinds, so they came later.
        let is_unseen = |c: char| is_no_break_space(c) || is_invisible(c) || c.is_control();
        let doubt = if text.contains(char::REPLACEMENT_CHARACTER) {
            Some((ProblemKind::Lost, value(text)?))
        } else if self.padded && !blanks(text).is_empty() {
            Some((ProblemKind::TrailingBlank, value(text.trim_end())?))
        } else if let Some(c) = text.chars().find(|&c| is_unseen(c)) {
            Some((ProblemKind::Unseen(c), value(&spaced.replace(is_unseen, ""))?))
        } else {
            None
        };
        Ok((value(text)?, doubt))
    }
}

/// The white space at the end of `text`.
fn blanks(text: &str) -> &str {
    text.get(text.trim_end().len()..).unwrap_or_default()
}
