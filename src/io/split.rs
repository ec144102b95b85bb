//! From text to rows of cells.
//!
//! Quoting is that of RFC 4180, with padding allowed around the quotes. A quote that is never closed, or one that
//! closes lines later in the middle of a cell, is an error: a lenient reader would lose the rows in between.

use super::MAX_COLUMNS;
use super::source::unreadable;
use super::text::push_clean;
use crate::check;
use crate::error::Result;

/// Cleaned cells, end to end in one string. The limit on a file's size keeps every offset within 32 bits.
#[derive(Default)]
pub(super) struct Cells {
    text: String,
    ends: Vec<u32>,
}

/// One row's place among the cells.
#[derive(Clone, Copy)]
pub(super) struct Span {
    pub line: u32,
    first: u32,
    /// The cells up to the last that is not empty.
    pub filled: u32,
    /// All its cells.
    pub written: u32,
}

impl Cells {
    /// A cell of a row; empty past the row's end.
    pub fn get(&self, row: Span, column: usize) -> &str {
        if column >= row.filled as usize {
            return "";
        }
        let index = row.first as usize + column;
        let start = index.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.text[start as usize..self.ends[index] as usize]
    }

    pub fn of(&self, row: Span) -> impl Iterator<Item = &str> {
        (0..row.filled as usize).map(move |column| self.get(row, column))
    }
}

/// Walks a text whose lines end with `\n`.
#[derive(Clone)]
pub(super) struct Splitter<'a> {
    rest: &'a str,
    pub separator: u8,
    /// The line, from 1, that comes next or that an error is on.
    pub line: u32,
}

impl<'a> Splitter<'a> {
    pub fn new(text: &'a str, separator: u8) -> Splitter<'a> {
        Splitter { rest: text, separator, line: 1 }
    }

    /// Adds the next row that is not empty to `cells`.
    pub fn next_row(&mut self, cells: &mut Cells) -> Result<Option<Span>> {
        while !self.rest.is_empty() {
            let mut row = Span { line: self.line, first: cells.ends.len() as u32, filled: 0, written: 0 };
            loop {
                let start = cells.text.len();
                let more = self.next_cell(&mut cells.text)?;
                row.written += 1;
                if cells.text.len() > start {
                    row.filled = check::size("columns", row.written as usize, MAX_COLUMNS)? as u32;
                    cells.ends.resize((row.first + row.filled - 1) as usize, start as u32);
                    cells.ends.push(cells.text.len() as u32);
                }
                if !more {
                    break;
                }
            }
            self.line += 1;
            if row.filled > 0 {
                return Ok(Some(row));
            }
        }
        Ok(None)
    }

    /// Passes over the line that an error is on.
    pub fn skip_line(&mut self) {
        self.rest = self.rest.split_once('\n').map_or("", |(_, rest)| rest);
        self.line += 1;
    }

    /// Appends one cell, and says whether its row has another.
    fn next_cell(&mut self, cells: &mut String) -> Result<bool> {
        let separator = self.separator;
        let cell_end = |text: &str| {
            text.bytes().position(|byte| byte == separator || byte == b'\n').unwrap_or(text.len())
        };
        let (mut cell, mut rest) = self.rest.split_at(cell_end(self.rest));
        let unescaped;
        if let Some(opened) = cell.trim_ascii_start().strip_prefix('"') {
            let inside = &self.rest[cell.len() - opened.len()..];
            let unclosed = || unreadable("a quote opens on this line and is not closed");
            let close = closing_quote(inside).ok_or_else(unclosed)?;
            let (quoted, after) = (&inside[..close], &inside[close + 1..]);
            let (padding, after) = after.split_at(cell_end(after));
            let breaks = quoted.bytes().filter(|&byte| byte == b'\n').count();
            if padding.trim().is_empty() {
                unescaped = quoted.replace("\"\"", "\"");
                (cell, rest) = (&unescaped, after);
                self.line += breaks as u32;
            } else if close >= opened.len() {
                return Err(unclosed());
            }
        }
        push_clean(cells, cell);
        self.rest = rest.get(1..).unwrap_or("");
        Ok(rest.as_bytes().first() == Some(&separator))
    }
}

/// The offset of the first quote that is not doubled.
fn closing_quote(text: &str) -> Option<usize> {
    let mut from = 0;
    loop {
        let quote = from + text[from..].find('"')?;
        if text.as_bytes().get(quote + 1) != Some(&b'"') {
            return Some(quote);
        }
        from = quote + 2;
    }
}
