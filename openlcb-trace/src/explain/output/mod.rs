//! Entries to lines, one format a file.

mod json;
mod mermaid;
mod names;
mod text;

use std::io::{self, Write};

use super::Format;
use super::entry::Entry;

pub(super) struct Output {
    style: Style,
    line: String,
    pub(super) names: names::Names,
}

/// The bus that an entry was seen on.
#[derive(Clone, Copy, Default)]
pub(super) struct Bus<'a> {
    pub(super) number: usize,
    /// Its name, for programs. They get it from the first line, whatever comes later.
    pub(super) given: Option<&'a str>,
    /// Its name and the length of the longest, for people. They get it if there are several.
    pub(super) label: Option<(&'a str, usize)>,
}

enum Style {
    Text(text::Table),
    Json,
    Mermaid(mermaid::Diagram),
}

impl Output {
    pub(super) fn new(format: Format) -> Self {
        let style = match format {
            Format::Text => Style::Text(text::Table::default()),
            Format::Json => Style::Json,
            Format::Mermaid => Style::Mermaid(mermaid::Diagram::default()),
        };
        Self { style, line: String::new(), names: names::Names::default() }
    }

    pub(super) fn write(
        &mut self,
        entry: &Entry<'_>,
        bus: Bus<'_>,
        out: &mut impl Write,
    ) -> io::Result<()> {
        self.line.clear();
        let mut fields = self.names.fields(entry, !matches!(self.style, Style::Mermaid(_)));
        let named = if fields.is_empty() {
            entry
        } else {
            fields.splice(..0, entry.fields.iter().copied());
            &Entry { fields: &fields, ..*entry }
        };
        match &mut self.style {
            Style::Text(table) => table.push(&mut self.line, named, bus),
            Style::Json => json::push(&mut self.line, named, bus),
            Style::Mermaid(diagram) => diagram.push(&mut self.line, named, bus, &self.names),
        }
        self.names.learn(entry);
        self.line.push('\n');
        out.write_all(self.line.as_bytes())
    }

    /// A diagram without messages is still a diagram.
    pub(super) fn finish(&mut self, out: &mut impl Write) -> io::Result<()> {
        self.line.clear();
        if let Style::Mermaid(diagram) = &mut self.style {
            diagram.begin(&mut self.line);
        }
        out.write_all(self.line.as_bytes())
    }
}
