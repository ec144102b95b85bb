//! Par spreads by name and tenor.

use super::number::{Quantity, is_missing};
use super::source::unreadable;
use super::table::{Heading, Table, count_known};
use super::text::{invalid, key, tenor};
use super::{ReadOptions, Sheet, Source};
use crate::book::NameQuotes;
use crate::calibration::CreditQuote;
use crate::check;
use crate::dates::Tenor;
use crate::error::Result;

pub(super) const NAME: &[&str] = &["name", "referenceentity", "entity", "issuer", "ticker"];
const RECOVERY: &[&str] = &["recovery", "recoveryrate"];
const QUOTE_TYPE: &[&str] = &["quotetype", "quoteconvention", "quotestyle", "quotekind"];

/// Reads `name,recovery` and a column of par spreads for each tenor. An empty cell is a missing quote.
///
/// # Errors
/// A file that cannot be read, is above a limit, lacks a column or has one twice; and
/// [`Error::Ambiguous`](crate::Error::Ambiguous) where it takes an option to tell how its numbers are meant. A bad
/// cell or a repeated name is an error in its own record only.
pub fn read_quotes<'a>(source: impl Into<Source<'a>>, options: &ReadOptions) -> Result<Sheet<NameQuotes>> {
    quotes_in(&Table::read(source.into(), options, "name, recovery and tenors such as 5Y", is_header)?)
}

fn is_header(headings: &[Heading]) -> bool {
    count_known(headings, &[NAME, RECOVERY]) + usize::from(headings.iter().any(|h| tenor_of(h).is_some()))
        >= 2
}

/// The tenor in a header such as `5Y`, `Spread5y` or `5 yr par spread`.
fn tenor_of(heading: &Heading) -> Option<Tenor> {
    tenor(
        &["spread", "par", "cds", "mid"].iter().fold(heading.key.clone(), |key, word| key.replace(word, "")),
    )
    .ok()
}

/// From the shortest tenor to the longest.
fn tenor_columns(table: &Table) -> Result<Vec<(usize, Tenor)>> {
    let mut columns: Vec<(usize, Tenor)> = Vec::new();
    for (column, heading) in table.headings.iter().enumerate() {
        match tenor_of(heading) {
            Some(tenor) if columns.iter().any(|earlier| earlier.1 == tenor) => {
                return Err(table.repeated_column(column));
            }
            Some(tenor) => columns.push((column, tenor)),
            // Passing over a mistyped tenor would change every curve.
            None if heading.key.starts_with(|c: char| c.is_ascii_digit()) => {
                let cause = invalid(
                    "the header",
                    &heading.text,
                    "a tenor such as 6M or 5Y, as it starts with a digit",
                );
                return Err(table.header_error(Some(column), cause));
            }
            None => {}
        }
    }
    if columns.is_empty() {
        return Err(table.header_error(None, unreadable("there is no column for a tenor, such as 5Y")));
    }
    columns.sort_by_key(|(_, tenor)| tenor.parts().map_or(0, |(months, days)| 61 * months + 2 * days));
    Ok(columns)
}

fn quotes_in(table: &Table) -> Result<Sheet<NameQuotes>> {
    let (name, recovery, tenors) = (table.required(NAME)?, table.required(RECOVERY)?, tenor_columns(table)?);
    let used: Vec<usize> = [name, recovery].into_iter().chain(tenors.iter().map(|tenor| tenor.0)).collect();
    let (options, numbers) = (&table.options, table.numbers(&used[1..])?);
    let option = "ReadOptions::with_spread_unit (decimal, percent or bp), or a unit in the header";
    let quantity = Quantity { unit: options.spread_unit, typical: 0.3, ceiling: 10.0, option };
    let spreads = numbers.decimals(&used[2..], quantity)?;
    // Safe names in percent show at the long end, which is where distressed names in decimals are lowest.
    numbers.decimals(&used[used.len() - 1..], quantity)?;
    let option = "ReadOptions::with_recovery_unit (decimal or percent), or a unit in the header";
    let quantity = Quantity { unit: options.recovery_unit, typical: 2.0, ceiling: f64::INFINITY, option };
    let recoveries = numbers.decimals(&[recovery], quantity)?;

    let quote_type = table.headings.iter().position(|heading| QUOTE_TYPE.contains(&heading.key.as_str()));
    let last = used.iter().fold(0, |last, &column| last.max(column));
    Ok(table.sheet(("name", name), &used, |row| {
        row.check_width(last)?;
        let label = row.required(name, |text| match text.starts_with('#') && is_missing(text) {
            true => Err(invalid("name", text, "a name, not a spreadsheet's error")),
            false => Ok(text),
        })?;
        // An upfront that was taken for a spread would give a plausible, wrong curve.
        if let Some(column) =
            quote_type.filter(|&at| !["", "par", "parspread", "spread"].contains(&&*key(row.text(at))))
        {
            let cause =
                invalid("quote type", row.text(column), "par spread, the only kind that a file can hold");
            return Err(row.error(Some(column), cause));
        }
        let recovery_rate = check::fraction("recovery rate", recoveries.get(row, recovery)?)
            .map_err(|cause| row.error(Some(recovery), cause))?;
        let mut quotes = Vec::with_capacity(tenors.len());
        for &(column, tenor) in tenors.iter().filter(|(column, _)| !is_missing(row.text(*column))) {
            let spread = check::non_negative("par spread", spreads.get(row, column)?)
                .map_err(|cause| row.error(Some(column), cause))?;
            quotes.push(CreditQuote::par_spread((tenor, options.roll), spread));
        }
        if quotes.is_empty() {
            return Err(row.error(None, unreadable(format!("{label:?} has no quotes"))));
        }
        Ok(NameQuotes::new(label, recovery_rate, quotes))
    }))
}
