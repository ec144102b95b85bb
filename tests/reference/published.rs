//! Figures published by ISDA, Markit and others.

use defaultable::Result;
use defaultable::dates::years_between;
use defaultable::instruments::CdsAnalytics;
use defaultable::prelude::*;
use defaultable::risk::QuotedCurves;

use crate::cds::{cds_terms, check_rate_quotes, discount_curve, named_curve};
use crate::table::{Row, each_row, rows};

/// The row's contract, on the flat hazard rate of its quoted spread.
fn convert(nodes: &[Row], row: &Row, terms: CdsTerms) -> Result<(Cds, CdsAnalytics)> {
    let cds = terms.resolve(row.date("trade_date"), row.number("recovery"))?;
    let discount = discount_curve(nodes, row.text("curve"))?;
    let figures = cds.analytics(&cds.curves_from_quoted_spread(&discount, row.number("quoted_spread"))?)?;
    row.close("quoted_spread", cds.quoted_spread_from_upfront(&discount, figures.upfront)?, 1e-12);
    Ok((cds, figures))
}

#[test]
#[ignore = "third-party table"]
fn published_rate_quotes() {
    check_rate_quotes("published/published_rate_quotes");
}

#[test]
#[ignore = "third-party table"]
fn published_discount_nodes() {
    let (quotes, nodes) =
        (rows("published/published_rate_quotes"), rows("published/published_discount_nodes"));
    each_row("published/published_discount_nodes", |row| {
        // A curve is rebuilt from its quotes where those are known.
        let name = row.text("curve");
        let curve = named_curve(&quotes, name)?.map_or_else(|| discount_curve(&nodes, name), Ok)?;
        row.close("discount_factor", curve.discount(row.number("days") / 365.0)?, 1e-10);
        Ok(())
    });
}

#[test]
#[ignore = "third-party table"]
fn isda_grid_upfronts() {
    let nodes = rows("published/published_discount_nodes");
    each_row("published/isda_grid_upfronts", |row| {
        // The grids print whole doubles, whose last digits are their own solver's; the formulas meet them to 1.2e-14.
        let (notional, tolerance) = (row.number("notional"), 1e-13);
        let terms = CdsTerms::new(row.date("maturity"), row.number("coupon")).with_notional(notional);
        let (cds, figures) = convert(&nodes, row, terms)?;
        let dates = cds.dates().unwrap();
        row.equal("accrual_start", dates.accrual_start);
        row.equal("cash_settle", dates.cash_settlement);
        row.equal("accrued_days", dates.accrued_days);
        row.close("cash_settlement", figures.cash_settlement, tolerance * notional);
        row.close("clean_price", 100.0 * (1.0 - figures.upfront), tolerance * 100.0);
        row.close("accrued", notional * figures.accrued, 1e-6);
        Ok(())
    });
}

#[test]
#[ignore = "third-party table"]
fn creditr_upfronts() {
    let nodes = rows("published/published_discount_nodes");
    each_row("published/creditr_upfronts", |row| {
        let (_, figures) = convert(&nodes, row, cds_terms(row).with_notional(row.number("notional")))?;
        row.close("published_cash_settlement", figures.cash_settlement, 0.5);
        row.close("formula_cash_settlement", figures.cash_settlement, 1e-10 * row.number("notional"));
        Ok(())
    });
}

#[test]
#[ignore = "third-party table"]
fn strata_conversions() {
    let nodes = rows("published/published_discount_nodes");
    each_row("published/strata_conversions", |row| {
        let frequency = Frequency::from_per_year(12 / row.get::<u32>("coupon_months"))?;
        // The formulas themselves are 4e-13 from these figures.
        row.close(
            "upfront",
            convert(&nodes, row, cds_terms(row).with_frequency(frequency))?.1.upfront,
            1e-12,
        );
        Ok(())
    });
}

#[test]
#[ignore = "third-party table"]
fn strata_cs01() -> Result<()> {
    let (today, discount, table) =
        (date(2013, 4, 21), DiscountCurve::flat(0.05)?, rows("published/strata_cs01"));
    let quote = |row: &Row| {
        let terms = CdsTerms::new(row.date("bumped"), 0.0).with_accrual_start(today);
        CreditQuote::par_spread_of(terms, row.number("par_spread"))
    };
    let quotes: Vec<CreditQuote> =
        table.iter().filter(|row| row.text("bumped") != "all").map(quote).collect();
    let name = QuotedCurves::bootstrap(today, &discount, &quotes, 0.4)?;
    let terms =
        CdsTerms::new(date(2018, 3, 20), 0.0101).with_accrual_start(date(2013, 2, 3)).with_notional(1e7);
    let cds = terms.resolve(today, 0.4)?;
    let (bumped, analytic) = (name.bump_and_rebuild(&cds)?, name.risk(&cds)?);

    // The table's figures are changes in the upfront, which is paid at cash settlement.
    let at_settlement = discount.discount(years_between(today, cds.dates().unwrap().cash_settlement))?;
    each_row("published/strata_cs01", |row| {
        let bucket =
            name.credit_buckets().iter().position(|bucket| bucket.date.to_string() == row.text("bumped"));
        let (bumped, analytic, tolerance) = match bucket {
            // Whole doubles, to 1e-14 of the notional; the total is printed to six decimals.
            Some(index) => (bumped.cs01_by_quote[index], analytic.cs01_by_quote[index], 1e-7),
            None => (bumped.cs01, analytic.cs01, 5e-7),
        };
        row.close("published_cs01", bumped / at_settlement, tolerance);
        if bucket.is_some() {
            row.record("buckets alone", (bumped / at_settlement - row.number("published_cs01")).abs());
        }
        row.record("analytic, relative", (analytic - bumped).abs() / bumped.abs().max(1e-9));
        assert!((analytic - bumped).abs() <= 1e-3 * bumped.abs(), "{analytic} against {bumped}");
        Ok(())
    });
    Ok(())
}
