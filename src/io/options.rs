//! What a file may leave open.

use std::str::FromStr;

use encoding_rs::Encoding;

use super::text::{invalid, key};
use crate::dates::RollRule;
use crate::error::{Error, Result};

/// The order of the fields in a date such as `03/04/2025`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DateOrder {
    /// Day, month, year.
    DayFirst,
    /// Month, day, year.
    MonthFirst,
    /// Year, month, day.
    YearFirst,
}

/// The mark before a number's decimals. The other one may separate thousands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DecimalMark {
    /// `1,234.5`
    Point,
    /// `1.234,5`
    Comma,
}

/// The unit of a rate, a spread or a fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Unit {
    /// `0.0125`
    Decimal,
    /// `1.25`
    Percent,
    /// `125`
    BasisPoints,
}

/// Settles what a file leaves open. Each setting is needed only when an error asks for it, except the roll rule.
///
/// A unit applies to numbers that have none in their cell or in their column's header.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[must_use]
pub struct ReadOptions {
    pub(super) roll: RollRule,
    pub(super) encoding: Option<&'static Encoding>,
    pub(super) date_order: Option<DateOrder>,
    pub(super) decimal_mark: Option<DecimalMark>,
    pub(super) spread_unit: Option<Unit>,
    pub(super) rate_unit: Option<Unit>,
    pub(super) coupon_unit: Option<Unit>,
    pub(super) recovery_unit: Option<Unit>,
}

impl ReadOptions {
    /// Sets the rule that turns the tenors of CDS into maturities. It starts as the semiannual roll.
    pub fn with_roll(self, roll: RollRule) -> Self {
        Self { roll, ..self }
    }

    /// Sets the encoding of a file with no byte-order mark, by a label such as `windows-1251` or `shift_jis`.
    ///
    /// # Errors
    /// A label that the WHATWG Encoding Standard does not list.
    pub fn with_encoding(self, label: &str) -> Result<Self> {
        let allowed = "a label such as utf-8, windows-1252, windows-1251, gbk, shift_jis or euc-kr";
        let encoding = Encoding::for_label_no_replacement(label.as_bytes());
        Ok(Self { encoding: Some(encoding.ok_or_else(|| invalid("encoding", label, allowed))?), ..self })
    }

    /// Sets the order of dates that are all in digits and do not start with a four-digit year.
    pub fn with_date_order(self, order: DateOrder) -> Self {
        Self { date_order: Some(order), ..self }
    }

    /// Sets the decimal mark.
    pub fn with_decimal_mark(self, mark: DecimalMark) -> Self {
        Self { decimal_mark: Some(mark), ..self }
    }

    /// Sets the unit of CDS spreads.
    pub fn with_spread_unit(self, unit: Unit) -> Self {
        Self { spread_unit: Some(unit), ..self }
    }

    /// Sets the unit of deposit and swap rates.
    pub fn with_rate_unit(self, unit: Unit) -> Self {
        Self { rate_unit: Some(unit), ..self }
    }

    /// Sets the unit of trades' coupons.
    pub fn with_coupon_unit(self, unit: Unit) -> Self {
        Self { coupon_unit: Some(unit), ..self }
    }

    /// Sets the unit of recovery rates.
    pub fn with_recovery_unit(self, unit: Unit) -> Self {
        Self { recovery_unit: Some(unit), ..self }
    }
}

impl Unit {
    /// The unit that a lower-case word or sign stands for.
    pub(super) fn named(word: &str) -> Option<Unit> {
        match word {
            "decimal" | "decimals" => Some(Unit::Decimal),
            "%" | "percent" | "pct" => Some(Unit::Percent),
            "bp" | "bps" | "basispoints" => Some(Unit::BasisPoints),
            _ => None,
        }
    }

    /// The power of ten that turns it into a decimal.
    pub(super) fn exponent(self) -> i32 {
        match self {
            Unit::Decimal => 0,
            Unit::Percent => -2,
            Unit::BasisPoints => -4,
        }
    }
}

impl FromStr for Unit {
    type Err = Error;

    /// Reads `decimal`, `percent` or `bp`, in any case.
    fn from_str(text: &str) -> Result<Unit> {
        Unit::named(&key(text)).ok_or_else(|| invalid("unit", text, "decimal, percent or bp"))
    }
}

impl FromStr for DateOrder {
    type Err = Error;

    /// Reads `dmy`, `mdy` or `ymd`, in any case.
    fn from_str(text: &str) -> Result<DateOrder> {
        match key(text).as_str() {
            "dmy" | "dayfirst" => Ok(DateOrder::DayFirst),
            "mdy" | "monthfirst" => Ok(DateOrder::MonthFirst),
            "ymd" | "yearfirst" => Ok(DateOrder::YearFirst),
            _ => Err(invalid("date order", text, "dmy, mdy or ymd")),
        }
    }
}

impl FromStr for DecimalMark {
    type Err = Error;

    /// Reads `point` or `comma`, in any case, or the mark itself.
    fn from_str(text: &str) -> Result<DecimalMark> {
        match text.trim().to_ascii_lowercase().as_str() {
            "point" | "." => Ok(DecimalMark::Point),
            "comma" | "," => Ok(DecimalMark::Comma),
            _ => Err(invalid("decimal mark", text, "point or comma")),
        }
    }
}
