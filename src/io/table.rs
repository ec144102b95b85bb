//! The one table reader: a header, and rows of cleaned cells that know their place in the file.
//!
//! A reader of one kind of file calls [`Table::read`], finds its columns, settles how they are written with
//! [`Table::numbers`] and [`Table::dates`], and then goes through [`Table::rows`].

use super::decode::decode;
use super::source::{in_file, unreadable};
use super::split::{Cells, Span, Splitter};
use super::text::{excerpt, folded, key};
use super::{ReadOptions, Source, Unit};
use crate::error::{Error, Result};

const SEPARATORS: [u8; 4] = *b",;\t|";

/// The header is looked for among this many rows that are not empty.
const HEADER_ROWS: usize = 100;

/// Words in a header that only say what an amount is in.
const CURRENCIES: [&str; 10] = ["usd", "eur", "gbp", "jpy", "chf", "cad", "aud", "sek", "nok", "dkk"];

/// One cell of the header.
#[derive(Clone, Debug)]
pub(super) struct Heading {
    /// As written.
    pub text: Box<str>,
    /// Its words in lower case and run together, without the unit: `recoveryrate` for `Recovery rate (%)`.
    pub key: String,
    /// The unit that it, or a row of units below it, gives to its column.
    pub unit: Option<Unit>,
}

impl Heading {
    fn new(text: &str) -> Heading {
        let lower = folded(&excerpt(text)).replace("basis points", "bp").replace('%', " % ");
        let (mut key, mut unit) = (String::new(), None);
        // A mark between two digits belongs to a number, as in 0.5Y.
        for word in lower.split(|c: char| !(c.is_alphanumeric() || matches!(c, '%' | '.' | ','))) {
            let word = word.trim_matches(['.', ',']);
            match Unit::named(word) {
                Some(named) => unit = Some(named),
                None if word == "in" || CURRENCIES.contains(&word) => {}
                None => key.push_str(word),
            }
        }
        Heading { text: text.into(), key, unit }
    }

    /// Whether it is one of `names`, which are keys.
    pub fn is(&self, names: &[&str]) -> bool {
        names.contains(&self.key.as_str())
    }
}

/// How many of `columns`, each a list of names, are among `headings`.
pub(super) fn count_known(headings: &[Heading], columns: &[&[&str]]) -> usize {
    columns.iter().filter(|names| headings.iter().any(|heading| heading.is(names))).count()
}

/// A file's header and rows. There is at least one row.
pub(super) struct Table {
    file: Box<str>,
    pub options: ReadOptions,
    pub separator: u8,
    pub headings: Vec<Heading>,
    header_line: usize,
    cells: Cells,
    rows: Vec<Span>,
}

/// A row below the header that is not empty.
#[derive(Clone, Copy)]
pub(super) struct Row<'a> {
    table: &'a Table,
    span: Span,
}

impl Table {
    /// Reads the table under the first row that `is_header` accepts. `needs` describes that row, for the error when
    /// there is none.
    pub fn read(
        source: Source<'_>,
        options: &ReadOptions,
        needs: &str,
        is_header: impl Fn(&[Heading]) -> bool,
    ) -> Result<Table> {
        let file = source.name();
        let whole = |cause: Error| in_file(&file, None, None, cause);
        let bytes = source.contents().map_err(whole)?;
        let text = decode(&file, &bytes, options.encoding)?;
        if text.trim().is_empty() {
            return Err(whole(unreadable("the file is empty")));
        }
        let at_line =
            |splitter: &Splitter<'_>, cause| in_file(&file, Some(splitter.line as usize), None, cause);

        let (mut found, mut obstacle) = (Vec::new(), None);
        for separator in SEPARATORS {
            let mut splitter = Splitter::new(&text, separator);
            match find_header(&mut splitter, &is_header) {
                Ok(header) => found.extend(header.map(|(line, headings)| (line, headings, splitter))),
                Err(cause) => obstacle = Some(at_line(&splitter, cause)),
            }
        }
        let widest = found.into_iter().min_by_key(|(line, headings, _)| (usize::MAX - headings.len(), *line));
        let Some((header_line, mut headings, mut splitter)) = widest else {
            let first = excerpt(text.trim_start().lines().next().unwrap_or_default());
            let reason = format!("no header row was found: it needs {needs}. The file starts with {first:?}");
            return Err(obstacle.unwrap_or_else(|| whole(unreadable(reason))));
        };

        let (mut cells, mut rows) = (Cells::default(), Vec::new());
        while let Some(row) = splitter.next_row(&mut cells).map_err(|cause| at_line(&splitter, cause))? {
            let remark =
                row.filled == 1 && ["#", "```"].iter().any(|start| cells.get(row, 0).starts_with(start));
            let header_again = cells.of(row).eq(headings.iter().map(|heading| &*heading.text));
            if rows.is_empty() && cells.of(row).all(|cell| Heading::new(cell).key.is_empty()) {
                for (heading, cell) in headings.iter_mut().zip(cells.of(row)) {
                    heading.unit = Heading::new(cell).unit.or(heading.unit);
                }
            } else if !remark && !header_again {
                rows.push(row);
            }
        }
        if rows.is_empty() {
            return Err(whole(unreadable("there are no rows below the header")));
        }
        Ok(Table {
            file,
            options: *options,
            separator: splitter.separator,
            headings,
            header_line,
            cells,
            rows,
        })
    }

    /// The column that goes by the earliest of `names` that any does. The names are keys.
    pub fn column(&self, names: &[&str]) -> Result<Option<usize>> {
        for name in names {
            let mut matches = (0..self.headings.len()).filter(|&column| self.headings[column].key == *name);
            match (matches.next(), matches.next()) {
                (None, _) => {}
                (column, None) => return Ok(column),
                (_, Some(second)) => return Err(self.repeated_column(second)),
            }
        }
        Ok(None)
    }

    /// As [`Table::column`], for one that must be there.
    pub fn required(&self, names: &[&str]) -> Result<usize> {
        self.column(names)?.ok_or_else(|| {
            let header: Vec<&str> = self.headings.iter().map(|heading| &*heading.text).collect();
            let reason = format!("there is no column {:?} in {:?}", names[0], excerpt(&header.join(",")));
            self.header_error(None, unreadable(reason))
        })
    }

    pub fn repeated_column(&self, column: usize) -> Error {
        let label = excerpt(&self.headings[column].text);
        self.header_error(Some(column), Error::DuplicateLabel { input: "column", label })
    }

    /// The headers of the columns that are not among `used`.
    pub fn other_columns(&self, used: &[usize]) -> Vec<String> {
        let others = self.headings.iter().enumerate().filter(|(column, _)| !used.contains(column));
        others
            .map(|(_, heading)| heading.text.clone())
            .filter(|text| !text.is_empty())
            .map(String::from)
            .collect()
    }

    pub fn rows(&self) -> impl ExactSizeIterator<Item = Row<'_>> + Clone {
        self.rows.iter().map(|&span| Row { table: self, span })
    }

    /// The cells of `columns` that are not empty, row by row.
    pub fn cells<'a>(&'a self, columns: &'a [usize]) -> impl Iterator<Item = (Row<'a>, usize)> + Clone {
        let rows = self.rows().filter(|row| row.fits());
        rows.flat_map(|row| columns.iter().map(move |&column| (row, column)))
            .filter(|(row, column)| !row.text(*column).is_empty())
    }

    /// Drops a last row that is labelled as the total and has nothing in `column`.
    pub fn drop_total(&mut self, column: usize) {
        let last = self.rows[self.rows.len() - 1];
        let labelled = self.cells.of(last).any(|cell| matches!(&*key(cell), "total" | "totals" | "sum"));
        if labelled && self.cells.get(last, column).is_empty() && self.rows.len() > 1 {
            self.rows.pop();
        }
    }

    /// An error of the whole file.
    pub fn error(&self, cause: Error) -> Error {
        in_file(&self.file, None, None, cause)
    }

    pub fn header_error(&self, column: Option<usize>, cause: Error) -> Error {
        self.error_at(self.header_line, column, cause)
    }

    fn error_at(&self, line: usize, column: Option<usize>, cause: Error) -> Error {
        let heading = column.and_then(|column| self.headings.get(column));
        in_file(&self.file, Some(line), heading.map(|heading| excerpt(&heading.text)).as_deref(), cause)
    }
}

/// The header's line and cells, with `splitter` left just below it.
fn find_header(
    splitter: &mut Splitter<'_>,
    is_header: &impl Fn(&[Heading]) -> bool,
) -> Result<Option<(usize, Vec<Heading>)>> {
    for _ in 0..HEADER_ROWS {
        let mut cells = Cells::default();
        match splitter.next_row(&mut cells) {
            Ok(None) => break,
            Ok(Some(row)) => {
                let headings: Vec<Heading> = cells.of(row).map(Heading::new).collect();
                if is_header(&headings) {
                    return Ok(Some((row.line as usize, headings)));
                }
            }
            Err(error @ Error::TooLarge { .. }) => return Err(error),
            // A title need not be quoted properly, and nothing is under the wrong separator.
            Err(_) => splitter.skip_line(),
        }
    }
    Ok(None)
}

impl<'a> Row<'a> {
    /// The line on which it starts, from 1.
    pub fn line(self) -> usize {
        self.span.line as usize
    }

    /// A cell without its padding; empty past the row's end.
    pub fn text(self, column: usize) -> &'a str {
        self.table.cells.get(self.span, column)
    }

    fn fits(self) -> bool {
        self.span.filled as usize <= self.table.headings.len()
    }

    /// Checks that no cell lies past the header's last and that the row reaches `last_needed`. Otherwise its cells
    /// may have slipped into the wrong columns.
    pub fn check_width(self, last_needed: usize) -> Result<()> {
        let (cells, advice) = if !self.fits() {
            (self.span.filled, "put quotes around a cell that holds the separator")
        } else if self.span.written as usize <= last_needed {
            (self.span.written, "an empty cell needs its separator too")
        } else {
            return Ok(());
        };
        let (columns, plural) = (self.table.headings.len(), if cells == 1 { "" } else { "s" });
        let reason = format!("the row has {cells} cell{plural}, but the header has {columns}: {advice}");
        Err(self.error(None, unreadable(reason)))
    }

    /// A cell as `read` understands it, or `None` if it is empty. An error gets the cell's place.
    pub fn optional<T>(self, column: usize, read: impl FnOnce(&'a str) -> Result<T>) -> Result<Option<T>> {
        match self.text(column) {
            "" => Ok(None),
            text => read(text).map(Some).map_err(|cause| self.error(Some(column), cause)),
        }
    }

    /// As [`Row::optional`], for a cell that must not be empty.
    pub fn required<T>(self, column: usize, read: impl FnOnce(&'a str) -> Result<T>) -> Result<T> {
        self.optional(column, read)?.ok_or_else(|| self.error(Some(column), unreadable("the cell is empty")))
    }

    /// An error of this row, or of one of its cells.
    pub fn error(self, column: Option<usize>, cause: Error) -> Error {
        self.table.error_at(self.line(), column, cause)
    }
}
