//! A book of CDS and bonds.

use std::collections::HashMap;

use super::date::Dates;
use super::number::{Decimals, Numbers, Quantity};
use super::quotes::NAME;
use super::source::unreadable;
use super::table::{Row, Table, count_known};
use super::text::{folded, frequency, invalid, key, tenor};
use super::{ReadOptions, Sheet, Source, Unit};
use crate::book::Trade;
use crate::check;
use crate::dates::{DayCount, RollRule};
use crate::error::Result;
use crate::instruments::{BondTerms, CdsMaturity, CdsTerms, Side};

const ID: &[&str] = &["id", "tradeid", "trade"];
const KIND: &[&str] = &["kind", "type", "product", "instrument"];
const MATURITY: &[&str] = &["maturity", "maturitydate"];
const COUPON: &[&str] = &["coupon", "couponrate"];
const NOTIONAL: &[&str] = &["notional", "face", "nominal"];
const REQUIRED: [&[&str]; 6] = [ID, NAME, KIND, MATURITY, COUPON, NOTIONAL];

const OPTIONAL: [&[&str]; 6] = [
    &["side", "buysell", "direction"],
    &["start", "startdate", "accrualstart", "issuedate", "effectivedate"],
    &["firstcoupon", "firstcoupondate"],
    &["frequency", "couponfrequency"],
    &["daycount"],
    &["settlementdays"],
];

/// Stands for an optional column that is not there: it is past the end of every row.
const ABSENT: usize = usize::MAX;

/// Reads `id,name,kind,maturity,coupon,notional`, where `kind` is `cds` or `bond`.
///
/// A positive notional buys protection, or is long the bond. The maturity of a CDS may be a tenor. The optional
/// columns are `side`, `start`, `first_coupon`, `frequency`, `day_count` and `settlement_days`; without them the
/// terms are those of [`CdsTerms::new`] and [`BondTerms::fixed`].
///
/// A name that differs from one of `names` only in letter case takes its spelling, so that the trade finds its
/// curve. Pass the quotes' [`Sheet::labels`], or `[]`.
///
/// # Errors
/// As [`read_quotes`](super::read_quotes), with dates too. A bad cell or a repeated id is an error in its own record
/// only.
pub fn read_trades<'a, 'n>(
    source: impl Into<Source<'a>>,
    names: impl IntoIterator<Item = &'n str>,
    options: &ReadOptions,
) -> Result<Sheet<Trade>> {
    let needs = "id, name, kind, maturity, coupon and notional";
    let table = Table::read(source.into(), options, needs, |headings| count_known(headings, &REQUIRED) >= 3)?;
    trades_in(table, names.into_iter().map(|name| (folded(name), name)).collect())
}

fn trades_in(mut table: Table, spellings: HashMap<String, &str>) -> Result<Sheet<Trade>> {
    let (mut required, mut optional) = ([0; 6], [ABSENT; 6]);
    for (column, names) in required.iter_mut().zip(REQUIRED) {
        *column = table.required(names)?;
    }
    for (column, names) in optional.iter_mut().zip(OPTIONAL) {
        *column = table.column(names)?.unwrap_or(ABSENT);
    }
    let ([id, _, kind, maturity, coupon, notional], [_, start, first_coupon, ..]) = (required, optional);
    table.drop_total(kind);

    let numbers = table.numbers(&[coupon, notional])?;
    let option = "ReadOptions::with_coupon_unit (decimal, percent or bp), or a unit in the header";
    let quantity = Quantity { unit: table.options.coupon_unit, typical: 0.3, ceiling: 0.3, option };
    let reader = TradeReader {
        required,
        optional,
        spellings,
        numbers,
        coupons: numbers.decimals(&[coupon], quantity)?,
        dates: table.dates(&[maturity, start, first_coupon])?,
        roll: table.options.roll,
    };
    Ok(table.sheet(("id", id), &[required, optional].concat(), |row| reader.trade(row)))
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Cds,
    Bond,
}

impl Kind {
    fn read(text: &str) -> Result<Kind> {
        match key(text).as_str() {
            "cds" => Ok(Kind::Cds),
            "bond" => Ok(Kind::Bond),
            _ => Err(invalid("kind", text, "cds or bond")),
        }
    }

    /// Desks differ on whether a long CDS is long protection or long credit, so only a bond may be long or short.
    fn side(self, text: &str) -> Result<Side> {
        match (key(text).as_str(), self) {
            ("buy" | "buyer" | "bought" | "b", _) | ("buyprotection", Kind::Cds) | ("long", Kind::Bond) => {
                Ok(Side::Buyer)
            }
            ("sell" | "seller" | "sold" | "s", _) | ("sellprotection", Kind::Cds) | ("short", Kind::Bond) => {
                Ok(Side::Seller)
            }
            (_, Kind::Cds) => Err(invalid("side", text, "buy or sell, of protection")),
            (_, Kind::Bond) => Err(invalid("side", text, "buy, sell, long or short")),
        }
    }
}

struct TradeReader<'a> {
    required: [usize; 6],
    optional: [usize; 6],
    spellings: HashMap<String, &'a str>,
    numbers: Numbers<'a>,
    coupons: Decimals<'a>,
    dates: Dates,
    roll: RollRule,
}

/// `terms` changed by `set`, if there is a value to set.
fn with<T, V>(terms: T, value: Option<V>, set: fn(T, V) -> T) -> T {
    value.into_iter().fold(terms, set)
}

impl TradeReader<'_> {
    fn trade(&self, row: Row<'_>) -> Result<Trade> {
        let [id, name, kind, maturity, coupon, _] = self.required;
        let [_, start, first_coupon, coupon_frequency, day_count, settlement_days] = self.optional;
        row.check_width(self.required.into_iter().fold(0, usize::max))?;
        let (id, name, kind) =
            (row.required(id, Ok)?, row.required(name, Ok)?, row.required(kind, Kind::read)?);
        let name = self.spellings.get(&folded(name)).copied().unwrap_or(name);
        let coupon = check::non_negative("coupon", self.coupons.get(row, coupon)?)
            .map_err(|cause| row.error(Some(coupon), cause))?;
        let (side, size) = self.position(row, kind)?;

        let date = |text: &str| self.dates.read(text);
        let (start, first_coupon) = (row.optional(start, date)?, row.optional(first_coupon, date)?);
        let frequency = row.optional(coupon_frequency, frequency)?;
        let day_count = row.optional(day_count, str::parse::<DayCount>)?;
        let settlement_days = row.optional(settlement_days, |text| {
            let days = text.trim_start_matches(['T', 't', '+']).trim_end_matches(".0");
            days.parse::<u32>().map_err(|_| invalid("settlement days", text, "a whole number"))
        })?;

        Ok(match kind {
            Kind::Cds => {
                let maturity = row.required(maturity, |text| {
                    date(text)
                        .map(CdsMaturity::Date)
                        .or_else(|error| Ok((tenor(text).or(Err(error))?, self.roll).into()))
                })?;
                let terms = with(
                    CdsTerms::new(maturity, coupon).with_notional(size).with_side(side),
                    start,
                    CdsTerms::with_accrual_start,
                );
                let terms = with(terms, first_coupon, CdsTerms::with_first_coupon_date);
                let terms = with(
                    with(terms, frequency, CdsTerms::with_frequency),
                    day_count,
                    CdsTerms::with_day_count,
                );
                Trade::cds(id, name, with(terms, settlement_days, CdsTerms::with_settlement_days))
            }
            Kind::Bond => {
                let terms = BondTerms::fixed(row.required(maturity, date)?, coupon).with_face(size);
                let terms = with(
                    with(terms, start, BondTerms::with_issue_date),
                    first_coupon,
                    BondTerms::with_first_coupon_date,
                );
                let terms = with(
                    with(terms, frequency, BondTerms::with_frequency),
                    day_count,
                    BondTerms::with_day_count,
                );
                Trade::bond(id, name, with(terms, settlement_days, BondTerms::with_settlement_days), side)
            }
        })
    }

    /// The side and the size, from the notional's sign and the side's own column.
    fn position(&self, row: Row<'_>, kind: Kind) -> Result<(Side, f64)> {
        let (notional, side) = (self.required[5], self.optional[0]);
        let amount =
            row.required(notional, |text| match self.numbers.with_unit(text, notional, Unit::Decimal)? {
                (amount, None | Some(Unit::Decimal)) => Ok(amount),
                _ => Err(invalid("notional", text, "an amount of cash, not a percentage or basis points")),
            })?;
        match row.optional(side, |text| kind.side(text))? {
            Some(Side::Buyer) if amount < 0.0 => {
                Err(row.error(Some(side), unreadable("the side buys, but the negative notional sells")))
            }
            Some(side) => Ok((side, amount.abs())),
            None => Ok((if amount < 0.0 { Side::Seller } else { Side::Buyer }, amount.abs())),
        }
    }
}
