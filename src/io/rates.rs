//! The inputs of a discount curve.

use std::collections::HashSet;

use super::number::Quantity;
use super::table::{Row, Table, count_known};
use super::text::{frequency, invalid, key, tenor};
use super::{ReadOptions, Source};
use crate::check;
use crate::dates::{Date, Tenor};
use crate::discount::{DiscountCurve, RateConventions, RateQuote};
use crate::error::{Error, Pillar, Result};

const INSTRUMENT: &[&str] = &["instrument", "type", "kind"];
const TENOR: &[&str] = &["tenor", "term"];
const RATE: &[&str] = &["rate", "quote"];
const FREQUENCY: &[&str] = &["frequency", "fixedfrequency"];
const DATE: &[&str] = &["date", "nodedate", "maturity"];
const FACTOR: &[&str] = &["discountfactor", "df", "discount"];

/// What a file of rates holds.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Rates {
    /// Deposit and swap quotes.
    Quotes(Vec<RateQuote>),
    /// Discount factors by date.
    Factors(Vec<(Date, f64)>),
}

impl Rates {
    /// The curve through them. Discount factors have no use for `conventions`.
    ///
    /// # Errors
    /// As [`DiscountCurve::from_quotes`] or [`DiscountCurve::from_dated_factors`].
    pub fn curve(&self, valuation_date: Date, conventions: &RateConventions) -> Result<DiscountCurve> {
        match self {
            Rates::Quotes(quotes) => DiscountCurve::from_quotes(valuation_date, quotes, conventions),
            Rates::Factors(nodes) => DiscountCurve::from_dated_factors(valuation_date, nodes),
        }
    }
}

/// Reads `instrument,tenor,rate` if the file has them, and otherwise `date,discount_factor`.
///
/// An instrument is `deposit`, `swap` or `ois`. A `frequency` column may give that of a swap's fixed leg.
///
/// # Errors
/// A file that cannot be read, is above a limit or lacks a column; any bad row, since every price depends on it; and
/// [`Error::Ambiguous`] where it takes an option to tell how its numbers or dates are meant.
pub fn read_rates<'a>(source: impl Into<Source<'a>>, options: &ReadOptions) -> Result<Rates> {
    let needs = "instrument, tenor and rate, or date and discount_factor";
    let table = Table::read(source.into(), options, needs, |headings| {
        count_known(headings, &[INSTRUMENT, TENOR, RATE]) >= 2 || count_known(headings, &[DATE, FACTOR]) == 2
    })?;
    let quoted = count_known(&table.headings, &[INSTRUMENT, TENOR, RATE]) == 3
        && table.cells(&[table.required(RATE)?]).next().is_some();
    if quoted || count_known(&table.headings, &[DATE, FACTOR]) < 2 {
        quotes_in(&table).map(Rates::Quotes)
    } else {
        factors_in(&table).map(Rates::Factors)
    }
}

fn instrument(text: &str) -> Result<fn(Tenor, f64) -> RateQuote> {
    match key(text).as_str() {
        "deposit" | "depo" | "cash" | "moneymarket" | "mm" | "m" => Ok(RateQuote::deposit),
        "swap" | "irs" | "s" => Ok(RateQuote::swap),
        "ois" | "overnightswap" | "overnightindexswap" => Ok(RateQuote::overnight_swap),
        _ => Err(invalid("instrument", text, "deposit, swap or ois")),
    }
}

fn quotes_in(table: &Table) -> Result<Vec<RateQuote>> {
    let (kind, term, rate) = (table.required(INSTRUMENT)?, table.required(TENOR)?, table.required(RATE)?);
    let fixed_frequency = table.column(FREQUENCY)?;
    let option = "ReadOptions::with_rate_unit (decimal, percent or bp), or a unit in the header";
    let quantity = Quantity { unit: table.options.rate_unit, typical: 0.25, ceiling: 0.25, option };
    let rates = table.numbers(&[rate])?.decimals(&[rate], quantity)?;
    let mut seen = HashSet::new();
    let quote = |row: Row<'_>| {
        row.check_width(0)?;
        let quote = row.required(kind, instrument)?(row.required(term, tenor)?, rates.get(row, rate)?);
        if !seen.insert(quote.tenor()) {
            return Err(
                row.error(Some(term), Error::DuplicateLabel { input: "tenor", label: row.text(term).into() })
            );
        }
        let given = fixed_frequency.map_or(Ok(None), |column| row.optional(column, frequency))?;
        Ok(given.map_or(quote, |frequency| quote.with_fixed_frequency(frequency)))
    };
    table.rows().map(quote).collect()
}

fn factors_in(table: &Table) -> Result<Vec<(Date, f64)>> {
    let (date, factor) = (table.required(DATE)?, table.required(FACTOR)?);
    let (dates, numbers) = (table.dates(&[date])?, table.numbers(&[factor])?);
    let mut seen = HashSet::new();
    let node = |row: Row<'_>| {
        row.check_width(0)?;
        let (day, value) = (row.required(date, |text| dates.read(text))?, numbers.get(row, factor)?);
        if !seen.insert(day) {
            let cause = Error::DuplicatePillar { input: "discount factors", pillar: Pillar::Date(day) };
            return Err(row.error(Some(date), cause));
        }
        // No rate is negative enough for more: such a factor is per 100.
        let allowed = "above 0 and below 10, or marked as a percentage";
        check::that("discount factor", value, value > 0.0 && value < 10.0, allowed)
            .map_err(|cause| row.error(Some(factor), cause))?;
        Ok((day, value))
    };
    table.rows().map(node).collect()
}
