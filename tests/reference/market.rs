//! The constituents of CDX.NA.HY series 21 on 13 February 2014.

use defaultable::Result;
use defaultable::dates::years_between;
use defaultable::prelude::*;

use crate::cds::curve_from_quotes;
use crate::table::{Row, each_row, rows};

pub const TODAY: Date = date(2014, 2, 13);
pub const SPREADS: &str = "market/cdx_na_hy_21_2014-02-13_par_spreads";

pub fn discount() -> Result<DiscountCurve> {
    curve_from_quotes(TODAY, &rows("market/usd_rates_2014-02-13").iter().collect::<Vec<_>>())
}

/// A name's quoted tenors, each with its column.
fn tenors(row: &Row) -> impl Iterator<Item = (&str, (Tenor, RollRule))> {
    let quoted = row.columns().filter(|column| !row.text(column).is_empty());
    quoted.filter_map(|column| Some((column, (column.parse().ok()?, RollRule::Quarterly))))
}

pub fn quotes(row: &Row) -> Vec<CreditQuote> {
    tenors(row).map(|(column, maturity)| CreditQuote::par_spread(maturity, row.number(column))).collect()
}

#[test]
#[ignore = "third-party table"]
fn usd_rates_2014_02_13() {
    let curve = discount().unwrap();
    each_row("market/usd_rates_2014-02-13", |row| {
        row.close("discount_factor", curve.discount(years_between(TODAY, row.date("node_date")))?, 1e-10);
        Ok(())
    });
}

#[test]
#[ignore = "third-party table"]
fn cdx_na_hy_21_2014_02_13_par_spreads() {
    let discount = discount().unwrap();
    each_row(SPREADS, |row| {
        let curves = bootstrap(TODAY, &discount, &quotes(row), row.number("recovery"))?;
        for (column, maturity) in tenors(row) {
            let cds = CdsTerms::new(maturity, row.number(column)).resolve(TODAY, row.number("recovery"))?;
            let figures = cds.analytics(&curves)?;
            row.close(column, figures.par_spread, 1e-12);
            assert!(figures.upfront.abs() < 1e-12);
        }
        Ok(())
    });
}
