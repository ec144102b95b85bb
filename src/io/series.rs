//! Observations over time.

use super::date::is_date;
use super::number::{is_missing, is_number};
use super::source::unreadable;
use super::table::{Heading, Table};
use super::{ReadOptions, Source};
use crate::dates::{Date, years_between};
use crate::error::{Error, Result};

const TIME: &[&str] = &["t", "time", "years", "tyears", "timeyears"];
const DATE: &[&str] = &["date"];
const VALUE: &[&str] = &["y", "value"];

/// Observations in order of time, no two at the same time. There is at least one.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Series {
    /// In years: as the file gives them, or counted from its earliest date with a value.
    pub times: Vec<f64>,
    /// The value at each time.
    pub values: Vec<f64>,
    /// The date of each time, if the file gives dates.
    pub dates: Option<Vec<Date>>,
}

/// Reads `t,y`, with `t` in years, or `date,y`. In a file of two columns the second may have any name.
///
/// Rows may come in any order. One with an empty value is a missing observation, and is left out.
///
/// # Errors
/// A file that cannot be read, is above a limit or lacks a column; any bad row; a repeated time; no values; and
/// [`Error::Ambiguous`] where it takes an option to tell how its numbers or dates are meant.
pub fn read_series<'a>(source: impl Into<Source<'a>>, options: &ReadOptions) -> Result<Series> {
    series_in(&Table::read(source.into(), options, "t and y, or date and y", is_header)?)
}

/// A line of export details, such as `Date,2025-01-31`, is no header.
fn is_header(headings: &[Heading]) -> bool {
    headings.len() >= 2
        && headings.iter().any(|heading| heading.is(TIME) || heading.is(DATE))
        && !headings.iter().any(|heading| is_number(&heading.text) || is_date(&heading.text))
}

fn series_in(table: &Table) -> Result<Series> {
    // Next to a date, a column called time holds the hour.
    let dated = if table.column(&TIME[..1])?.is_some() { None } else { table.column(DATE)? };
    let when = dated.map_or_else(|| table.required(TIME), Ok)?;
    let value = if table.headings.len() == 2 { 1 - when } else { table.required(VALUE)? };
    let dates = dated.map(|column| table.dates(&[column])).transpose()?;
    let numbers = table.numbers(&[value, when][..if dated.is_some() { 1 } else { 2 }])?;

    let mut points = Vec::with_capacity(table.rows().len());
    for row in table.rows() {
        row.check_width(when.max(value))?;
        if !is_missing(row.text(value)) {
            let date = dates.map(|dates| row.required(when, |text| dates.read(text))).transpose()?;
            let time = if date.is_some() { 0.0 } else { numbers.get(row, when)? + 0.0 };
            points.push((date, time, numbers.get(row, value)?, row));
        }
    }
    points.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
    if let Some(pair) = points.windows(2).find(|pair| (pair[0].0, pair[0].1) == (pair[1].0, pair[1].1)) {
        let row = pair[1].3;
        return Err(
            row.error(Some(when), Error::DuplicateLabel { input: "time", label: row.text(when).into() })
        );
    }
    let origin = points.first().ok_or_else(|| table.error(unreadable("every value is missing")))?.0;
    let years = |date: Option<Date>| Some(years_between(origin?, date?));
    Ok(Series {
        times: points.iter().map(|point| years(point.0).unwrap_or(point.1)).collect(),
        values: points.iter().map(|point| point.2).collect(),
        dates: points.iter().map(|point| point.0).collect(),
    })
}
