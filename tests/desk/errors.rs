use std::fmt::Debug;

use defaultable::Result;
use defaultable::prelude::*;

use crate::TODAY;

#[track_caller]
fn says<T: Debug>(result: Result<T>, words: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.contains(words), "{message:?} lacks {words:?}");
}

fn five_years() -> CdsTerms {
    CdsTerms::new(Tenor::years(5), 0.01)
}

fn fit(quotes: &[CreditQuote], recovery_rate: f64) -> Result<Curves> {
    bootstrap(TODAY, &DiscountCurve::flat(0.03)?, quotes, recovery_rate)
}

#[test]
fn nan_is_named() {
    let nan = f64::NAN;
    says(HazardCurve::flat(nan), "hazard rate is NaN");
    says(DiscountCurve::from_factors(&[(1.0, nan)]), "discount factor is NaN");
    says(CdsTerms::new(Tenor::years(5), nan).resolve(TODAY, 0.4), "coupon is NaN");
    says(five_years().with_notional(nan).resolve(TODAY, 0.4), "notional is NaN");
    says(Bond::zero_coupon(nan, Recovery::zero()), "maturity is NaN");
    says(fit(&[CreditQuote::par_spread(Tenor::years(1), nan)], 0.4), "quote 1: par spread is NaN");
    says(HazardCurve::from_fn(move |_| nan, &[]).unwrap().survival(1.0), "hazard rate is NaN");
    let bond = Bond::zero_coupon(1.0, Recovery::time_dependent(move |_| nan)).unwrap();
    says(Curves::flat(0.03, 0.02).unwrap().price(&bond), "recovery amount is NaN");
}

#[test]
fn a_recovery_outside_its_range_is_named() {
    says(Recovery::face_value(40.0), "recovery rate is 40, but must be between 0 and 1");
    says(five_years().resolve(TODAY, -0.1), "recovery rate is -0.1");
    says(
        fit(&[CreditQuote::par_spread(Tenor::years(1), 0.01)], 1.0),
        "recovery rate is 1, but must be below 1",
    );
}

#[test]
fn duplicate_pillars_are_named() {
    let quotes = [Tenor::years(5), Tenor::months(60)].map(|tenor| CreditQuote::par_spread(tenor, 0.01));
    says(fit(&quotes, 0.4), "two credit quotes share the pillar 2029-06-20");
    says(
        HazardCurve::piecewise_flat(&[(2.0, 0.01), (2.0, 0.02)]),
        "two hazard rates share the pillar 2 years",
    );
    let rates = [RateQuote::deposit(Tenor::months(12), 0.01), RateQuote::swap(Tenor::years(1), 0.01)];
    says(
        DiscountCurve::from_quotes(TODAY, &rates, &RateConventions::default()),
        "two rate quotes share the pillar",
    );
}

#[test]
fn a_matured_trade_is_named() {
    says(
        CdsTerms::new(date(2024, 3, 20), 0.01).resolve(TODAY, 0.4),
        "maturity 2024-03-20 has matured by 2024-06-12",
    );
    says(BondTerms::fixed(TODAY, 0.05).resolve(TODAY, Recovery::zero()), "maturity 2024-06-12 has matured");
    says(
        BondTerms::fixed(date(2001, 1, 1), 0.05).resolve(TODAY, Recovery::zero()),
        "maturity 2001-01-01 has matured",
    );
}

#[test]
fn a_curve_of_another_date_is_named() {
    let stale = DiscountCurve::flat(0.03).unwrap().dated(date(2024, 6, 11));
    let (cds, hazard) = (five_years().resolve(TODAY, 0.4).unwrap(), HazardCurve::flat(0.02).unwrap());
    let words = "is dated 2024-06-11, but the valuation date is 2024-06-12";
    says(bootstrap(TODAY, &stale, &[CreditQuote::par_spread(Tenor::years(1), 0.01)], 0.4), words);
    says(cds.upfront_from_quoted_spread(&stale, 0.02), words);
    says(Curves::new(stale.clone(), hazard.clone()).unwrap().price(&cds), words);
    says(Curves::new(stale, hazard.dated(TODAY)), "hazard curve is dated 2024-06-12");
}

#[test]
fn a_feature_that_the_legs_cannot_price_names_the_pricer_that_can() {
    let bond = Bond::zero_coupon(5.0, Recovery::price_dependent(|_, value| value.sqrt())).unwrap();
    says(Curves::flat(0.03, 0.02).unwrap().price(&bond), "use the backward solver");
}

#[test]
fn likely_mistakes_are_refused() {
    let (today, text) = (date(2024, 7, 30), |error: Option<defaultable::Error>| error.unwrap().to_string());
    let forward = CdsTerms::new(Tenor::years(5), 0.01).with_accrual_start(date(2029, 6, 20));
    assert!(text(forward.resolve(today, 0.4).err()).contains("maturity as a date"));
    let bond = |coupon: f64| BondTerms::fixed(date(2024, 7, 31), coupon).resolve(today, Recovery::zero());
    assert!(text(bond(5.0).err()).contains("0.01 is 1%"));
    assert!(text(bond(0.05).unwrap().yield_to_maturity(Price::Clean(1.0)).err()).contains("no single yield"));
    let swap = [RateQuote::swap(Tenor::years(5), 4.3)];
    assert!(
        text(DiscountCurve::from_quotes(today, &swap, &RateConventions::default()).err())
            .contains("0.01 is 1%")
    );
}
