//! Rating transition matrices.

use super::number::is_missing;
use super::table::{Heading, Row, Table};
use super::{ReadOptions, Source, Unit};
use crate::check;
use crate::error::{Error, Result};
use crate::ratings::{MAX_RATINGS, PublishedMatrix, Repair, RepairRules};

/// Columns that agencies print beside the probabilities.
const EXTRAS: &[&str] = &["total", "sum", "rowsum", "count", "issuers", "issuercount", "numberofissuers"];

/// Reads a transition table: a header of ratings with a column for default, and a row for each rating held at the
/// start, best first, under its label. [`PublishedMatrix::new`] says what is repaired.
///
/// A cell that is empty or a dash is 0. A column of totals or of issuer counts, and a line of text below the table,
/// are left out. All of these are listed among the repairs.
///
/// ```
/// use defaultable::io::{ReadOptions, Source, read_transitions};
/// use defaultable::ratings::RepairRules;
///
/// let file = "One-year rates (%)\nFrom/to;IG;HY;D;NR\nIG;90,0;4,8;0,2;5,0\nHY;5,4;80,1;4,5;10,0\n";
/// let source = Source::bytes("rates.csv", file.as_bytes());
/// let published = read_transitions(source, &ReadOptions::default(), &RepairRules::default())?;
/// assert_eq!(published.matrix.ratings(), ["IG", "HY"]);
/// # Ok::<(), defaultable::Error>(())
/// ```
///
/// # Errors
/// A file that cannot be read or is above a limit; a cell that is not a number; a decimal mark that takes an option to
/// settle; and those of [`PublishedMatrix::new`], with their place in the file.
pub fn read_transitions<'a>(
    source: impl Into<Source<'a>>,
    options: &ReadOptions,
    rules: &RepairRules,
) -> Result<PublishedMatrix> {
    let needs = "ratings and a column for default, labelled D or Default or named by `RepairRules::with_default_label`";
    let is_header = |headings: &[Heading]| {
        headings.len() > 2 && headings[1..].iter().any(|heading| rules.is_default(label(heading)))
    };
    let table = Table::read(source.into(), options, needs, is_header)?;
    check::size("rows or columns", table.rows().len().max(table.headings.len()), 4 * MAX_RATINGS)
        .map_err(|cause| table.error(cause))?;

    let (labels, mut repairs) = (label_column(&table), Vec::new());
    let (columns, others): (Vec<usize>, Vec<usize>) = (0..table.headings.len())
        .filter(|&column| column != labels)
        .partition(|&column| column > labels && !table.headings[column].is(EXTRAS));
    // A column with neither a header nor cells is only spacing.
    let is_spacing =
        |column: usize| table.headings[column].text.is_empty() && table.cells(&[column]).next().is_none();
    let columns: Vec<usize> = columns.into_iter().filter(|&column| !is_spacing(column)).collect();
    let ignored = others.into_iter().filter(|&column| !is_spacing(column));
    repairs.extend(
        ignored.map(|column| Repair::ColumnIgnored { label: table.headings[column].text.to_string() }),
    );
    let (rows, notes): (Vec<Row<'_>>, Vec<Row<'_>>) =
        table.rows().partition(|row| columns.iter().any(|&column| !row.text(column).is_empty()));
    repairs.extend(notes.iter().map(|row| Repair::LineIgnored { line: row.line() }));

    let numbers = table.numbers(&columns)?;
    let (mut printed, mut blanks, mut in_percent) = (Vec::new(), 0, false);
    for row in &rows {
        row.check_width(columns.last().copied().unwrap_or(labels))?;
        let mut entries = vec![0.0; columns.len()];
        for (entry, &column) in entries.iter_mut().zip(&columns) {
            if is_missing(row.text(column)) || ["-", "--", "\u{2013}", "\u{2014}"].contains(&row.text(column))
            {
                blanks += 1;
                continue;
            }
            let (value, unit) =
                row.required(column, |text| numbers.with_unit(text, column, Unit::Decimal))?;
            *entry =
                check::non_negative("probability", value).map_err(|cause| row.error(Some(column), cause))?;
            in_percent |= unit == Some(Unit::Percent);
        }
        printed.push((row.required(labels, Ok)?, entries));
    }
    repairs.extend((blanks > 0).then_some(Repair::BlanksReadAsZero { cells: blanks }));

    let headers: Vec<&str> = columns.iter().map(|&column| label(&table.headings[column])).collect();
    let mut published = PublishedMatrix::new(&headers, &printed, rules).map_err(|cause| {
        let named = match &cause {
            Error::In { item: "row", label, .. } | Error::DuplicateLabel { input: "row", label } => {
                rows.iter().rfind(|row| row.text(labels) == &**label)
            }
            _ => None,
        };
        match named {
            Some(row) => row.error(None, cause),
            None => table.header_error(None, cause),
        }
    })?;
    repairs.extend(
        (in_percent && !published.repairs.contains(&Repair::Percentages)).then_some(Repair::Percentages),
    );
    published.repairs.splice(0..0, repairs);
    Ok(published)
}

/// A header without its unit. Signs stay, since they tell ratings apart.
fn label(heading: &Heading) -> &str {
    let bare = ["(%)", "[%]", "%"].iter().find_map(|unit| heading.text.strip_suffix(unit));
    bare.unwrap_or(&heading.text).trim()
}

/// The first of the columns in which most cells repeat a later header.
fn label_column(table: &Table) -> usize {
    let repeats = |column: usize| {
        let later = &table.headings[column + 1..];
        let is_header = |text: &str| later.iter().any(|heading| label(heading).eq_ignore_ascii_case(text));
        table.cells(&[column]).filter(|(row, _)| is_header(row.text(column))).count()
    };
    (0..table.headings.len()).rev().max_by_key(|&column| repeats(column)).unwrap_or(0)
}
