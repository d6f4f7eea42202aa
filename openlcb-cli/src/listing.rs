//! Lists for people, programs and spreadsheets.

use std::io::{self, BufWriter, Write};

use serde_json::Value;

use crate::table::Table;
use crate::text::{escape, write_json};

/// The options that choose how a list is printed.
#[derive(Clone, Copy, Debug, clap::Args)]
pub(crate) struct ListArgs {
    /// How to print the list
    #[arg(long, value_enum, default_value_t, ignore_case = true)]
    format: Format,
    /// The same as --format json
    #[arg(long, conflicts_with_all = ["format", "csv"])]
    json: bool,
    /// The same as --format csv
    #[arg(long, conflicts_with = "format")]
    csv: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
enum Format {
    /// A table
    #[default]
    Text,
    /// One object a line
    Json,
    /// For a spreadsheet
    Csv,
}

/// One row of a list, whose table has `N` columns.
pub(crate) trait Row<const N: usize> {
    const HEADINGS: [&str; N];
    /// The keys of the object that are columns in CSV.
    const CSV_KEYS: &[&str];

    fn cells(&self) -> [String; N];

    fn object(&self) -> Value;
}

impl ListArgs {
    pub(crate) fn print<const N: usize, R: Row<N>>(self, rows: &[R]) -> io::Result<()> {
        self.print_with(rows, &[])
    }

    /// As [`print`](Self::print), with `more` keys as the last columns in CSV.
    pub(crate) fn print_with<const N: usize, R: Row<N>>(
        self,
        rows: &[R],
        more: &[&str],
    ) -> io::Result<()> {
        let mut out = BufWriter::new(io::stdout().lock());
        if self.json || self.format == Format::Json {
            rows.iter().try_for_each(|row| write_json(&mut out, &row.object()))?;
        } else if self.csv || self.format == Format::Csv {
            out.write_all(&to_csv(rows, &[R::CSV_KEYS, more].concat())?)?;
        } else if !rows.is_empty() {
            let mut table = Table::new(R::HEADINGS);
            rows.iter().for_each(|row| table.push(row.cells()));
            table.write(&mut out)?;
        }
        out.flush()
    }
}

fn to_csv<const N: usize, R: Row<N>>(rows: &[R], keys: &[&str]) -> io::Result<Vec<u8>> {
    // Where lists are separated by semicolons, one in an unquoted cell would start another cell.
    let mut csv =
        csv::WriterBuilder::new().quote_style(csv::QuoteStyle::NonNumeric).from_writer(Vec::new());
    csv.write_record(keys)?;
    for object in rows.iter().map(R::object) {
        csv.write_record(keys.iter().map(|key| match object.get(key) {
            None | Some(Value::Null) => String::new(),
            Some(Value::String(text)) => defuse(text),
            Some(Value::Array(words)) => {
                let word = |it: &Value| it.as_str().map_or_else(|| it.to_string(), String::from);
                defuse(&words.iter().map(word).collect::<Vec<_>>().join(" "))
            }
            Some(other) => other.to_string(),
        }))?;
    }
    csv.into_inner().map_err(csv::IntoInnerError::into_error)
}

/// `text` for a cell, with an apostrophe before what a spreadsheet would take for a formula.
fn defuse(text: &str) -> String {
    let text = escape(text);
    let is_formula = text.trim_start().starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']);
    if is_formula { format!("'{text}") } else { text.into() }
}
