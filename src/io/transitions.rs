//! Rating transition matrices.

use super::decode::decode;
use super::number::is_missing;
use super::source::in_file;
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
/// The cells may also be set apart by spaces alone, if no label holds one.
///
/// A cell that is empty or a dash is 0. A column of totals, issuer counts or remarks, a line of text below the table,
/// and a line of bracketed standard deviations without a label are left out. All of these are listed among the repairs.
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
    let source = source.into();
    let file = source.name();
    let bytes = source.contents().map_err(|cause| in_file(&file, None, None, cause))?;
    let read = |bytes: &[u8], options: &ReadOptions| {
        Table::read(Source::bytes(&file, bytes), options, needs, is_header)
    };
    let mut table = read(&bytes, options).or_else(|error| {
        let text = with_tabs(&decode(&file, &bytes, options.encoding)?, rules);
        read(text.as_bytes(), &ReadOptions { encoding: None, ..*options }).map_err(|_| error)
    })?;
    check::size("rows or columns", table.rows().len().max(table.headings.len()), 4 * MAX_RATINGS)
        .map_err(|cause| table.error(cause))?;

    add_corner(&mut table);
    let (labels, mut repairs) = (label_column(&table), Vec::new());
    let (columns, others): (Vec<usize>, Vec<usize>) = (0..table.headings.len())
        .filter(|&column| column != labels)
        .partition(|&column| column > labels && !is_extra(&table, column, labels, rules));
    // A column with neither a header nor cells is only spacing.
    let is_spacing =
        |column: usize| table.headings[column].text.is_empty() && table.cells(&[column]).next().is_none();
    let columns: Vec<usize> = columns.into_iter().filter(|&column| !is_spacing(column)).collect();
    let ignored = others.into_iter().filter(|&column| !is_spacing(column));
    repairs.extend(
        ignored.map(|column| Repair::ColumnIgnored { label: table.headings[column].text.to_string() }),
    );
    let (rows, notes): (Vec<Row<'_>>, Vec<Row<'_>>) =
        table.rows().partition(|row| holds_probabilities(row, labels, &columns));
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

/// A table that is laid out with spaces, as one copied from a report is, with tabs between its cells. Lines of text
/// stay whole.
fn with_tabs(text: &str, rules: &RepairRules) -> String {
    let is_row = |line: &str| {
        let words = line.split_whitespace();
        words.clone().count() > 2 && !line.trim_start().starts_with('(') && words.skip(1).all(is_figure)
    };
    // A title may speak of default too, so the header is the last such line above the rows.
    let above = text.lines().take_while(|line| !is_row(line)).enumerate();
    let header = above.filter(|(_, line)| line.split_whitespace().any(|word| rules.is_default(word))).last();
    let mut tabbed = String::new();
    for (index, line) in text.lines().enumerate() {
        let gap = if header == Some((index, line)) || is_row(line) { "\t" } else { " " };
        tabbed.extend(line.split_whitespace().flat_map(|word| [word, gap]));
        tabbed.push('\n');
    }
    tabbed
}

/// Gives the labels a header if theirs was left out, as R does: the first row then starts with the first header.
fn add_corner(table: &mut Table) {
    let first = &table.headings[0];
    if !first.text.is_empty() && table.rows().take(1).any(|row| row.text(0) == label(first)) {
        table.headings.insert(0, Heading { text: "".into(), key: String::new(), unit: None });
    }
}

/// Whether a column holds totals, counts, or words under a header that is no state.
fn is_extra(table: &Table, column: usize, labels: usize, rules: &RepairRules) -> bool {
    let (heading, own) = (&table.headings[column], [column]);
    let header = label(heading);
    let is_state = rules.is_default(header)
        || rules.is_withdrawn(header)
        || table.rows().any(|row| row.text(labels).eq_ignore_ascii_case(header));
    heading.is(EXTRAS) || !is_state && table.cells(&own).all(|(row, _)| !is_figure(row.text(column)))
}

fn is_figure(text: &str) -> bool {
    !text.contains(char::is_alphabetic) || text.parse::<f64>().is_ok()
}

/// False for a line of text, and for the standard deviations that agencies print in brackets under a row.
fn holds_probabilities(row: &Row<'_>, labels: usize, columns: &[usize]) -> bool {
    let is_deviation =
        |text: &str| row.text(labels).is_empty() && text.starts_with('(') && text.ends_with(')');
    columns.iter().map(|&column| row.text(column)).any(|text| !text.is_empty() && !is_deviation(text))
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
