//! Columns for a terminal.

use std::io::{self, Write};

use unicode_width::UnicodeWidthStr;

use crate::text::escape;

/// Rows of `N` cells, the first of which are the headings.
pub(crate) struct Table<const N: usize>(Vec<[String; N]>);

impl<const N: usize> Table<N> {
    pub(crate) fn new(headings: [&str; N]) -> Self {
        Self(vec![headings.map(String::from)])
    }

    pub(crate) fn push(&mut self, row: [String; N]) {
        self.0.push(row);
    }

    pub(crate) fn write(&self, out: &mut impl Write) -> io::Result<()> {
        let mut widths = [0; N];
        for row in &self.0 {
            for (width, cell) in widths.iter_mut().zip(row) {
                *width = escape(cell).width().max(*width);
            }
        }
        for row in &self.0 {
            let mut line = String::new();
            for (width, cell) in widths.iter().zip(row) {
                let cell = escape(cell);
                line.push_str(&cell);
                line.push_str(&" ".repeat(width + 2 - cell.width()));
            }
            writeln!(out, "{}", line.trim_end())?;
        }
        Ok(())
    }
}
