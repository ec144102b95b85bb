//! The constituents of CDX.NA.HY series 21 on 13 February 2014.

use defaultable::Result;
use defaultable::dates::years_between;
use defaultable::instruments::{CdsPrice, Constituent, CreditIndex};
use defaultable::prelude::*;
use defaultable::risk::QuotedCurves;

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
        let name = QuotedCurves::bootstrap(TODAY, &discount, &quotes(row), row.number("recovery"))?;
        for (column, maturity) in tenors(row) {
            let cds = CdsTerms::new(maturity, row.number(column)).resolve(TODAY, row.number("recovery"))?;
            let figures = cds.analytics(&curves)?;
            row.close(column, figures.par_spread, 1e-12);
            assert!(figures.upfront.abs() < 1e-12);
            // A quoted contract is hedged by its opposite and nothing else, however distressed the name.
            let gross: f64 = name.risk(&cds)?.hedge_notionals.iter().map(|notional| notional.abs()).sum();
            assert!((gross - 1.0).abs() < 1e-9, "{} {column}: {gross}", row.text("name"));
        }
        Ok(())
    });
}

#[test]
#[ignore = "third-party table"]
fn cdx_na_hy_21_2014_02_13_index_prices() -> Result<()> {
    const PRICES: &str = "market/cdx_na_hy_21_2014-02-13_index_prices";
    let discount = discount()?;
    let name = |row: &Row| {
        let curves = bootstrap(TODAY, &discount, &quotes(row), row.number("recovery"))?;
        Ok(Constituent::new(curves.hazard_curve().clone(), row.number("recovery")))
    };
    let index = CreditIndex::new(&discount, rows(SPREADS).iter().map(name).collect::<Result<_>>()?)?;
    // Tenors count from the series' launch.
    let contract = |row: &Row| {
        let maturity = RollRule::Quarterly.maturity(date(2013, 9, 27), row.get("tenor"))?;
        CdsTerms::new(maturity, row.number("coupon")).resolve(TODAY, row.number("recovery"))
    };
    let quote = |row: &Row| Ok((contract(row)?, CdsPrice::Clean(row.number("price"))));
    let adjusted = index.adjusted_to(&rows(PRICES).iter().map(quote).collect::<Result<Vec<_>>>()?)?;
    println!("multipliers: {:?}", adjusted.multipliers);

    each_row(PRICES, |row| {
        let cds = contract(row)?;
        println!("{}: intrinsic price {}", row.text("tenor"), cds.index_analytics(&index)?.price);
        row.close("price", cds.index_analytics(&adjusted.index)?.price, 1e-12);
        // The same from the adjusted names, priced one by one.
        let mut upfronts = Vec::new();
        for name in adjusted.index.constituents() {
            let curves = Curves::new(discount.clone(), name.hazard_curve().unwrap().clone())?;
            let terms = CdsTerms::new(cds.dates().unwrap().maturity, cds.coupon());
            upfronts.push(terms.resolve(TODAY, name.recovery_rate())?.analytics(&curves)?.upfront);
        }
        row.close("price", 1.0 - upfronts.iter().sum::<f64>() / upfronts.len() as f64, 1e-12);
        Ok(())
    });
    Ok(())
}
