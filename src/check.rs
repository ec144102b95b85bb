//! Input checks. Each returns the value it was given, or an error that names it. NaN fails them all.

use jiff::civil::Date;

use crate::error::{Error, Result};
use crate::limits::MAX_YEARS;

/// Passes `value` if it is finite and `holds`.
#[inline]
pub(crate) fn that(input: &'static str, value: f64, holds: bool, allowed: &'static str) -> Result<f64> {
    if holds && value.is_finite() { Ok(value) } else { Err(Error::OutOfRange { input, value, allowed }) }
}

#[inline]
pub(crate) fn finite(input: &'static str, value: f64) -> Result<f64> {
    that(input, value, true, "a finite number")
}

#[inline]
pub(crate) fn positive(input: &'static str, value: f64) -> Result<f64> {
    that(input, value, value > 0.0, "finite and above 0")
}

#[inline]
pub(crate) fn non_negative(input: &'static str, value: f64) -> Result<f64> {
    that(input, value, value >= 0.0, "finite and at least 0")
}

#[inline]
pub(crate) fn fraction(input: &'static str, value: f64) -> Result<f64> {
    that(input, value, (0.0..=1.0).contains(&value), "between 0 and 1")
}

/// An interest rate or a bond's coupon. The bound catches most that are given in percent.
#[inline]
pub(crate) fn rate(input: &'static str, value: f64) -> Result<f64> {
    that(input, value, value.abs() <= 2.0, "at most 2 in size, where 0.01 is 1%")
}

/// A price per unit of face. The bound catches one that is given per 100.
#[inline]
pub(crate) fn price(input: &'static str, value: f64) -> Result<f64> {
    that(input, value, value > 0.0 && value < 10.0, "above 0 and below 10, where par is 1")
}

/// A time in years, which may be 0.
#[inline]
pub(crate) fn time(input: &'static str, value: f64) -> Result<f64> {
    that(input, value, (0.0..=MAX_YEARS).contains(&value), "between 0 and 1000 years")
}

/// A time in years after 0.
#[inline]
pub(crate) fn future_time(input: &'static str, value: f64) -> Result<f64> {
    that(input, value, value > 0.0 && value <= MAX_YEARS, "above 0 and at most 1000 years")
}

/// Times that never decrease.
pub(crate) fn sorted_times(input: &'static str, times: impl IntoIterator<Item = f64>) -> Result<()> {
    let mut previous = 0.0;
    for value in times {
        if time(input, value)? < previous {
            return Err(Error::Unordered { input, previous, value });
        }
        previous = value;
    }
    Ok(())
}

#[inline]
pub(crate) fn size(input: &'static str, size: usize, limit: usize) -> Result<usize> {
    if size <= limit { Ok(size) } else { Err(Error::TooLarge { input, size, limit }) }
}

/// A size from 1 to `limit`.
#[inline]
pub(crate) fn count(input: &'static str, count: usize, limit: usize) -> Result<usize> {
    if count == 0 { Err(Error::Missing { input }) } else { size(input, count, limit) }
}

#[inline]
pub(crate) fn length(input: &'static str, found: usize, expected: usize) -> Result<()> {
    if found == expected { Ok(()) } else { Err(Error::WrongLength { input, found, expected }) }
}

/// The last guard before a computed number is returned.
#[inline]
pub(crate) fn result(result: &'static str, value: f64) -> Result<f64> {
    if value.is_finite() { Ok(value) } else { Err(Error::NotFinite { result }) }
}

/// The date that two things share. Something undated goes with any date.
#[inline]
pub(crate) fn same_date(
    input: &'static str,
    found: Option<Date>,
    expected: Option<Date>,
) -> Result<Option<Date>> {
    match (found, expected) {
        (Some(found), Some(expected)) if found != expected => {
            Err(Error::DateMismatch { input, found, expected })
        }
        _ => Ok(found.or(expected)),
    }
}
