//! Numbers, with either decimal mark, thousands separators and units.

use std::fmt::Write;

use super::convention::Convention;
use super::table::{Row, Table};
use super::text::{excerpt, folded, invalid};
use super::{DecimalMark, Unit};
use crate::error::{Error, Result};

const MARKS: Convention<DecimalMark, 2> = Convention {
    choices: [DecimalMark::Point, DecimalMark::Comma],
    readings: "written with a decimal point or with a decimal comma",
    option: "ReadOptions::with_decimal_mark (point or comma)",
};

/// A cell taken apart, before its decimal mark is known.
struct Spelling<'a> {
    negative: bool,
    /// Digits, marks and separators.
    digits: &'a str,
    exponent: Option<i16>,
    unit: Option<Unit>,
}

impl Spelling<'_> {
    /// Calls `with` on the parts of `text`, if it has the shape of a number.
    fn of<T>(text: &str, with: impl FnOnce(Spelling<'_>) -> Option<T>) -> Option<T> {
        if text.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.') {
            return with(Spelling { negative: false, digits: text, exponent: None, unit: None });
        }
        // Folding would turn a footnote mark, as in 125², into a digit.
        if text.contains(|c: char| c.is_numeric() && !matches!(c, '0'..='9' | '０'..='９')) {
            return None;
        }
        let lower = folded(text).replace(['\u{2212}', '\u{2013}'], "-").replace('\u{2019}', "'");
        let padding = [' ', '$', '€', '£', '¥'];
        let text = lower.trim_matches(padding);
        let bracketed = text.strip_prefix('(').and_then(|inside| inside.strip_suffix(')'));
        let unsigned = bracketed.or(text.strip_prefix('-')).or(text.strip_suffix('-'));
        let text = unsigned.or(text.strip_prefix('+')).unwrap_or(text).trim_matches(padding);

        let number = text.trim_end_matches(|c: char| c.is_ascii_alphabetic() || c == '%');
        let unit = if number.len() == text.len() { None } else { Some(Unit::named(&text[number.len()..])?) };
        let (digits, exponent) = match number.trim_end().split_once('e') {
            Some((digits, exponent)) => (digits, Some(exponent.parse().ok()?)),
            None => (number.trim_end(), None),
        };
        with(Spelling { negative: unsigned.is_some(), digits, exponent, unit })
    }

    /// The whole part and the decimals, if they are well formed under `mark`.
    fn parts(&self, mark: DecimalMark) -> Option<(&str, &str)> {
        let (point, thousands) = if mark == DecimalMark::Point { ('.', ',') } else { (',', '.') };
        let all_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
        let (whole, decimals) = self.digits.split_once(point).unwrap_or((self.digits, ""));
        let well_grouped = || {
            let separator = whole.chars().find(|&c| c == thousands || c == ' ' || c == '\'')?;
            let mut groups = whole.split(separator);
            let (first, last) = (groups.next()?, groups.next_back()?);
            // Groups of two in the middle are India's lakhs and crores.
            let sized = (1..=3).contains(&first.len()) && last.len() == 3;
            let sized = sized && [2, 3].iter().any(|&size| groups.clone().all(|group| group.len() == size));
            Some(sized && whole.split(separator).all(all_digits) && !first.starts_with('0'))
        };
        let valid = all_digits(whole) || (self.exponent.is_none() && well_grouped()?);
        (valid && all_digits(decimals) && whole.len() + decimals.len() > 0).then_some((whole, decimals))
    }

    /// The unit goes into the exponent, so that `1.25%` is the very double that `0.0125` is.
    fn value(&self, mark: DecimalMark, unit: Unit) -> Option<f64> {
        let (whole, decimals) = self.parts(mark)?;
        let exponent = i32::from(self.exponent.unwrap_or(0)) + self.unit.unwrap_or(unit).exponent();
        let as_it_stands =
            if exponent == 0 && mark == DecimalMark::Point { self.digits.parse().ok() } else { None };
        let size: f64 = as_it_stands.or_else(|| {
            let mut plain: String = whole.chars().filter(char::is_ascii_digit).collect();
            write!(plain, ".{decimals}e{exponent}").ok()?;
            plain.parse().ok()
        })?;
        size.is_finite().then_some(if self.negative { -size } else { size })
    }
}

/// Whether `text` is a number under either decimal mark.
pub(super) fn is_number(text: &str) -> bool {
    Spelling::of(text, |spelling| MARKS.choices.iter().find_map(|&mark| spelling.parts(mark).map(|_| ())))
        .is_some()
}

/// Whether a cell says that it has no value.
pub(super) fn is_missing(text: &str) -> bool {
    ["", "n/a", "na", "#n/a", "#n/a n/a"].iter().any(|word| text.eq_ignore_ascii_case(word))
}

/// Reads the numbers of a table whose decimal mark is settled.
#[derive(Clone, Copy)]
pub(super) struct Numbers<'a> {
    table: &'a Table,
    mark: DecimalMark,
}

/// A kind of rate, and the sizes at which a number with no unit stops looking like a decimal.
#[derive(Clone, Copy)]
pub(super) struct Quantity {
    /// The unit that the options give.
    pub unit: Option<Unit>,
    /// A median above this puts the whole file in doubt.
    pub typical: f64,
    /// A number above this puts its own cell in doubt.
    pub ceiling: f64,
    /// For [`Error::Ambiguous`].
    pub option: &'static str,
}

/// Reads one kind of rate as decimals.
#[derive(Clone, Copy)]
pub(super) struct Decimals<'a> {
    numbers: Numbers<'a>,
    quantity: Quantity,
}

impl Table {
    /// Settles the decimal mark from all the `columns` that hold numbers.
    pub fn numbers(&self, columns: &[usize]) -> Result<Numbers<'_>> {
        // Two readings of a cell are the same number exactly when they have as many decimals.
        let decimals = |text: &str| {
            let both =
                |spelling: Spelling<'_>| Some(MARKS.choices.map(|mark| Some(spelling.parts(mark)?.1.len())));
            Spelling::of(text, both).unwrap_or_default()
        };
        let is_plain = |text: &str| self.separator == b',' && !text.contains(',');
        let mark =
            self.options.decimal_mark.map_or_else(|| MARKS.settle(self, columns, decimals, is_plain), Ok)?;
        Ok(Numbers { table: self, mark })
    }
}

impl<'a> Numbers<'a> {
    /// The number in `text`, and the unit written in the cell or its header, which has been applied. A number with
    /// neither is taken in `otherwise`.
    pub fn with_unit(self, text: &str, column: usize, otherwise: Unit) -> Result<(f64, Option<Unit>)> {
        let header = self.table.headings[column].unit;
        let read = |spelling: Spelling<'_>| {
            Some((spelling.value(self.mark, header.unwrap_or(otherwise))?, spelling.unit.or(header)))
        };
        Spelling::of(text, read).ok_or_else(|| {
            let allowed = match self.mark {
                DecimalMark::Point => "a finite number, written like 1234.5 or 1,234.5",
                DecimalMark::Comma => "a finite number, written like 1234,5 or 1.234,5",
            };
            invalid("the cell", text, allowed)
        })
    }

    /// The number in a cell that must not be empty, as a decimal if it has a unit.
    pub fn get(self, row: Row<'_>, column: usize) -> Result<f64> {
        row.required(column, |text| Ok(self.with_unit(text, column, Unit::Decimal)?.0))
    }

    /// Checks that the numbers in `columns` that have no unit look like decimals on the whole.
    pub fn decimals(self, columns: &[usize], quantity: Quantity) -> Result<Decimals<'a>> {
        let (mut bare, mut large, mut first_large) = (0, 0, None);
        for (row, column) in self.table.cells(if quantity.unit.is_none() { columns } else { &[] }) {
            // Zero is the same in every unit, so it is no evidence.
            if let Ok((value, None)) = self.with_unit(row.text(column), column, Unit::Decimal) {
                bare += usize::from(value != 0.0);
                if value.abs() > quantity.typical {
                    large += 1;
                    first_large.get_or_insert((row, column));
                }
            }
        }
        match first_large {
            Some((row, column)) if 2 * large > bare => {
                Err(row.error(Some(column), quantity.doubt(row.text(column))))
            }
            _ => Ok(Decimals { numbers: self, quantity }),
        }
    }
}

impl Quantity {
    fn doubt(self, text: &str) -> Error {
        let readings = "in percent or another unit, as it is large for a decimal and names none";
        Error::Ambiguous { text: excerpt(text), readings, option: self.option }
    }
}

impl Decimals<'_> {
    /// The decimal in a cell that must not be empty.
    pub fn get(self, row: Row<'_>, column: usize) -> Result<f64> {
        let Quantity { unit, ceiling, .. } = self.quantity;
        row.required(column, |text| {
            match self.numbers.with_unit(text, column, unit.unwrap_or(Unit::Decimal))? {
                (value, None) if unit.is_none() && value.abs() > ceiling => Err(self.quantity.doubt(text)),
                (value, _) => Ok(value),
            }
        })
    }
}
