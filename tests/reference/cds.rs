//! CDS, bootstraps and bonds on piecewise-flat curves.

use defaultable::Result;
use defaultable::dates::years_between;
use defaultable::prelude::*;

use crate::table::{Row, each_group, each_row, matching, rows};

const TOLERANCE: f64 = 1e-10;

fn nodes(table: &[Row], curve: &str, column: &str) -> Vec<(f64, f64)> {
    matching(table, "curve", curve)
        .iter()
        .map(|row| (row.number("days") / 365.0, row.number(column)))
        .collect()
}

pub fn discount_curve(table: &[Row], curve: &str) -> Result<DiscountCurve> {
    DiscountCurve::from_factors(&nodes(table, curve, "discount_factor"))
}

/// The curves that a row names.
fn curve_reader() -> impl Fn(&Row) -> Result<Curves> {
    let (discount, hazard) = (rows("cds/discount_curves"), rows("cds/hazard_curves"));
    move |row| {
        Curves::new(
            discount_curve(&discount, row.text("discount_curve"))?.dated(row.date("valuation_date")),
            HazardCurve::piecewise_flat(&nodes(&hazard, row.text("hazard_curve"), "hazard_rate"))?,
        )
    }
}

/// The contract of a row with `maturity`, `coupon` and `accrual_start`.
pub fn cds_terms(row: &Row) -> CdsTerms {
    CdsTerms::new(row.date("maturity"), row.number("coupon")).with_accrual_start(row.date("accrual_start"))
}

#[test]
fn discount_curves() {
    let table = rows("cds/discount_curves");
    each_row("cds/discount_curves", |row| {
        let curve = discount_curve(&table, row.text("curve"))?;
        row.close("discount_factor", curve.discount(row.number("days") / 365.0)?, 1e-14);
        Ok(())
    });
}

#[test]
fn hazard_curves() {
    let table = rows("cds/hazard_curves");
    each_row("cds/hazard_curves", |row| {
        let (name, time) = (row.text("curve"), row.number("days") / 365.0);
        let curve = HazardCurve::piecewise_flat(&nodes(&table, name, "hazard_rate"))?;
        row.close("survival", curve.survival(time)?, 1e-14);
        row.close("hazard_rate", curve.hazard_rate(time)?, 0.0);
        Ok(())
    });
}

fn check_cases(table: &str, exact_upfront: &str) {
    let curves = curve_reader();
    each_row(table, |row| {
        let cds = cds_terms(row).resolve(row.date("valuation_date"), row.number("recovery"))?;
        let dates = cds.dates().unwrap();
        row.equal("step_in", dates.step_in);
        row.equal("cash_settle", dates.cash_settlement);
        row.equal("accrued_days", dates.accrued_days);

        let curves = curves(row)?;
        let figures = cds.analytics(&curves)?;
        row.close("protection_leg", figures.protection_leg, TOLERANCE);
        row.close("premium_leg", figures.premium_leg, TOLERANCE);
        row.close("accrued", figures.accrued, TOLERANCE);
        row.close("par_spread", figures.par_spread, TOLERANCE);
        row.close("upfront", figures.upfront, TOLERANCE);
        row.close(exact_upfront, figures.upfront, TOLERANCE);
        assert!((curves.price(&cds)?.value - figures.value).abs() < 1e-14);
        Ok(())
    });
}

#[test]
fn cds_cases() {
    check_cases("cds/cds_cases", "formula_upfront");
}

#[test]
fn cds_cases_isda_only() {
    check_cases("cds/cds_cases_isda_only", "upfront");
}

#[test]
fn bootstraps() {
    let discount = rows("cds/discount_curves");
    each_group("cds/bootstraps", "curve", |group| {
        let (today, recovery) = (group[0].date("trade_date"), group[0].number("recovery"));
        let tenor = |row: &Row| Tenor::months(row.get("tenor_months"));
        let quote = |row: &&Row| match row.text("quote_type") {
            "par_spread" => CreditQuote::par_spread(tenor(row), row.number("coupon")),
            "upfront" => {
                CreditQuote::upfront(CdsTerms::new(tenor(row), row.number("coupon")), row.number("upfront"))
            }
            other => panic!("unknown quote type {other}"),
        };
        let quotes: Vec<CreditQuote> = group.iter().rev().map(quote).collect();
        let curves = bootstrap(
            today,
            &discount_curve(&discount, group[0].text("discount_curve"))?,
            &quotes,
            recovery,
        )?;
        for row in group {
            let time = years_between(today, row.date("maturity"));
            row.close("hazard_rate", curves.hazard_curve().hazard_rate(time)?, TOLERANCE);
            row.close("survival", curves.survival(time)?, TOLERANCE);
            row.close(
                "upfront",
                cds_terms(row).resolve(today, recovery)?.analytics(&curves)?.upfront,
                TOLERANCE,
            );
        }
        Ok(())
    });
}

fn standard_terms(row: &Row) -> CdsTerms {
    CdsTerms::new((Tenor::months(row.get("tenor_months")), row.get::<RollRule>("roll")), 0.01)
}

#[test]
fn schedules() {
    each_row("cds/schedules", |row| {
        let (terms, today) = (standard_terms(row), row.date("trade_date"));
        let (dates, periods) = (terms.resolve(today, 0.4)?.dates().unwrap(), terms.schedule(today)?);
        row.equal("maturity", dates.maturity);
        row.equal("accrual_start", dates.accrual_start);
        row.equal("step_in", dates.step_in);
        row.equal("cash_settle", dates.cash_settlement);
        row.equal("accrued_days", dates.accrued_days);
        row.equal("coupons", periods.len());
        row.equal("first_payment", periods[0].payment_date);
        row.equal("last_payment", periods[periods.len() - 1].payment_date);
        Ok(())
    });
}

#[test]
fn schedule_coupons() {
    let contracts = rows("cds/schedules");
    each_group("cds/schedule_coupons", "schedule", |group| {
        let contract = matching(&contracts, "schedule", group[0].text("schedule"))[0];
        let periods = standard_terms(contract).schedule(contract.date("trade_date"))?;
        assert_eq!(periods.len(), group.len());
        for (row, period) in group.iter().zip(periods) {
            row.equal("accrual_start", period.start);
            row.equal("accrual_end_exclusive", period.end);
            row.equal("payment_date", period.payment_date);
            row.close("days", period.year_fraction * 360.0, TOLERANCE);
        }
        Ok(())
    });
}

fn bond(row: &Row) -> Result<Bond> {
    let mut terms = BondTerms::fixed(row.date("maturity"), row.number("coupon"))
        .with_issue_date(row.date("issue_date"))
        .with_settlement_date(row.date("settlement_date"))
        .with_frequency(Frequency::from_per_year(row.get("frequency"))?)
        .with_day_count(row.get("day_count"))
        .with_roll_day(if row.text("month_end") == "1" { RollDay::MonthEnd } else { RollDay::SameDay })
        .with_payment_rule(match row.text("payment_rule") {
            "following" => BusinessDayRule::Following,
            "unadjusted" => BusinessDayRule::Unadjusted,
            other => panic!("unknown payment rule {other}"),
        });
    if let Some(date) = row.optional("first_coupon_date") {
        terms = terms.with_first_coupon_date(date);
    }
    if let Some(date) = row.optional("penultimate_coupon_date") {
        terms = terms.with_penultimate_coupon_date(date);
    }
    terms.resolve(row.date("valuation_date"), Recovery::face_value(row.number("recovery"))?)
}

#[test]
fn bonds() {
    let curves = curve_reader();
    each_row("cds/bonds", |row| {
        let (bond, curves) = (bond(row)?, curves(row)?);
        let (figures, valuation) = (bond.analytics(&curves)?, curves.price(&bond)?);
        row.close("accrued", figures.accrued, TOLERANCE);
        row.close("recovery_pv", valuation.recovery.unwrap(), TOLERANCE);
        row.close("pv", valuation.value, TOLERANCE);
        row.close("dirty", figures.dirty, TOLERANCE);
        row.close("clean", figures.clean, TOLERANCE);
        row.close("dirty_given_survival", bond.dirty_given_survival(&curves)?, TOLERANCE);

        let (price, discount) = (Price::Clean(figures.clean), curves.discount_curve());
        let periodic = Compounding::Periodic(Frequency::from_per_year(row.get("frequency"))?);
        row.close("bond_yield", bond.yield_to_maturity(price)?, TOLERANCE);
        row.close("dirty", bond.dirty_from_yield(row.number("bond_yield"))?, TOLERANCE);
        row.close("z_spread", bond.z_spread(discount, price, Compounding::Continuous)?, TOLERANCE);
        row.close("z_spread_periodic", bond.z_spread(discount, price, periodic)?, TOLERANCE);
        Ok(())
    });
}

#[test]
fn bond_cashflows() {
    let bonds = rows("cds/bonds");
    each_group("cds/bond_cashflows", "bond", |group| {
        let flows = bond(matching(&bonds, "bond", group[0].text("bond"))[0])?.cash_flows();
        assert_eq!(flows.len(), group.len());
        for (row, flow) in group.iter().zip(flows) {
            let period = flow.period.unwrap();
            row.equal("accrual_start", period.start);
            row.equal("accrual_end", period.end);
            row.equal("payment_date", period.payment_date);
            row.close("coupon_amount", flow.coupon, TOLERANCE);
            row.close("principal", flow.principal, TOLERANCE);
        }
        Ok(())
    });
}

/// The curve of rows with `instrument`, `tenor` and `rate`.
pub fn curve_from_quotes(today: Date, quotes: &[&Row]) -> Result<DiscountCurve> {
    let quote = |row: &&Row| {
        let (tenor, rate) = (row.get("tenor"), row.number("rate"));
        let per_year = row.columns().find(|&column| column == "fixed_payments_per_year");
        Ok(match (row.text("instrument"), per_year) {
            ("deposit", _) => RateQuote::deposit(tenor, rate),
            ("swap", None) => RateQuote::swap(tenor, rate),
            ("swap", Some(column)) => {
                RateQuote::swap(tenor, rate).with_fixed_frequency(Frequency::from_per_year(row.get(column))?)
            }
            (other, _) => panic!("unknown instrument {other}"),
        })
    };
    DiscountCurve::from_quotes(
        today,
        &quotes.iter().map(quote).collect::<Result<Vec<_>>>()?,
        &RateConventions::default(),
    )
}

/// The named curve of a table of quotes, if it has that one.
pub fn named_curve(quotes: &[Row], name: &str) -> Result<Option<DiscountCurve>> {
    let quotes = matching(quotes, "curve", name);
    quotes.first().map(|first| curve_from_quotes(first.date("trade_date"), &quotes)).transpose()
}

/// Checks that each curve of a table of quotes gives its quotes back, by the rules written out once more.
pub fn check_rate_quotes(table: &str) {
    each_group(table, "curve", |group| {
        let (today, calendar) = (group[0].date("trade_date"), Calendar::weekends());
        let (curve, spot) = (curve_from_quotes(today, group)?, calendar.add_business_days(today, 2)?);
        let factor = |day: Date| curve.discount(years_between(today, day));
        for row in group {
            let (count, unit) = row.text("tenor").split_at(row.text("tenor").len() - 1);
            let months = count.parse::<i32>().unwrap() * if unit == "Y" { 12 } else { 1 };
            let (step, day_count) = match row.optional::<i32>("fixed_payments_per_year") {
                Some(per_year) => (12 / per_year, DayCount::Thirty360),
                None => (months, DayCount::Act360),
            };
            let (mut start, mut annuity) = (spot, 0.0);
            for period in 1..=months / step {
                let end = spot.checked_add(jiff::Span::new().months(period * step)).unwrap();
                let end = calendar.adjust(end, BusinessDayRule::ModifiedFollowing)?;
                annuity += day_count.year_fraction(std::mem::replace(&mut start, end), end)? * factor(end)?;
            }
            row.close("rate", (factor(spot)? - factor(start)?) / annuity, 1e-13);
        }
        Ok(())
    });
}

#[test]
#[ignore = "third-party table"]
fn markit_rate_quotes() {
    check_rate_quotes("cds/markit_rate_quotes");
}

#[test]
#[ignore = "third-party table"]
fn markit_discount_nodes() {
    let quotes = rows("cds/markit_rate_quotes");
    each_row("cds/markit_discount_nodes", |row| {
        let curve = named_curve(&quotes, row.text("curve"))?.unwrap();
        let time = years_between(curve.valuation_date().unwrap(), row.date("date"));
        assert!(curve.nodes().iter().any(|node| node.0 == time));
        row.close("discount_factor", curve.discount(time)?, TOLERANCE);
        Ok(())
    });
}

/// Half a unit in the last digit printed, where that is a decimal one.
pub fn printed_precision(row: &Row, column: &str) -> f64 {
    0.5 * 0.1_f64.powi(row.text(column).split_once('.').map_or(0, |(_, decimals)| decimals.len() as i32))
}

#[test]
#[ignore = "third-party table"]
fn markit_upfronts() {
    let quotes = rows("cds/markit_rate_quotes");
    each_row("cds/markit_upfronts", |row| {
        let (today, notional) = (row.date("trade_date"), row.number("notional"));
        let discount = named_curve(&quotes, row.text("curve"))?.unwrap();
        let cds = cds_terms(row).with_notional(notional).resolve(today, row.number("recovery"))?;
        let curves = cds.curves_from_quoted_spread(&discount, row.number("quoted_spread"))?;
        let figures = cds.analytics(&curves)?;
        let got = match row.text("quantity") {
            "upfront" => notional * figures.upfront,
            "accrued" => notional * figures.accrued,
            "clean_pv" => {
                notional
                    * figures.upfront
                    * discount.discount(years_between(today, row.date("cash_settle")))?
            }
            "dirty_pv" => figures.value,
            other => panic!("unknown quantity {other}"),
        };
        row.equal("cash_settle", cds.dates().unwrap().cash_settlement);
        row.close("markit", got, printed_precision(row, "markit"));
        row.close("formula", got, TOLERANCE * notional);
        row.close("formula_flat_hazard", curves.hazard_curve().hazard_rate(1.0)?, TOLERANCE);
        Ok(())
    });
}

#[test]
#[ignore = "third-party table"]
fn markit_accrued() {
    each_row("cds/markit_accrued", |row| {
        let cds =
            CdsTerms::new(row.date("maturity"), row.number("coupon")).resolve(row.date("trade_date"), 0.4)?;
        row.equal("accrued_days", cds.dates().unwrap().accrued_days);
        row.close("published_accrued", row.number("notional") * cds.accrued(), 0.005);
        Ok(())
    });
}
