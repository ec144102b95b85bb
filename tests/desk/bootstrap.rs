use approx::assert_abs_diff_eq;
use defaultable::prelude::*;
use defaultable::{Error, Pillar, Result};

use crate::{TODAY, sloped};

fn fit(quotes: &[CreditQuote]) -> Result<Curves> {
    bootstrap(TODAY, sloped().discount_curve(), quotes, 0.4)
}

fn spread(years: u32, spread: f64) -> CreditQuote {
    CreditQuote::par_spread(Tenor::years(years), spread)
}

#[test]
fn bonds_and_swaps_mix_in_any_order() {
    let (short, long) = (BondTerms::fixed(date(2026, 2, 1), 0.04), BondTerms::fixed(date(2035, 8, 15), 0.07));
    let (face, market) = (Recovery::face_value(0.4).unwrap(), Recovery::market_value(0.3).unwrap());
    let curves = fit(&[
        CreditQuote::bond_price_under(long.clone(), Price::Dirty(1.02), market.clone()),
        spread(5, 0.02),
        CreditQuote::bond_price(short.clone(), Price::Clean(1.01)),
    ])
    .unwrap();
    assert_abs_diff_eq!(
        short.resolve(TODAY, face).unwrap().analytics(&curves).unwrap().clean,
        1.01,
        epsilon = 1e-13
    );
    assert_abs_diff_eq!(
        long.resolve(TODAY, market).unwrap().analytics(&curves).unwrap().dirty,
        1.02,
        epsilon = 1e-13
    );
    let cds = CdsTerms::new(Tenor::years(5), 0.01).resolve(TODAY, 0.4).unwrap();
    assert_abs_diff_eq!(cds.analytics(&curves).unwrap().par_spread, 0.02, epsilon = 1e-15);
}

#[test]
fn the_hazard_rate_has_no_cap() {
    let curves = fit(&[spread(1, 60.0)]).unwrap();
    assert!(curves.hazard_curve().hazard_rate(0.5).unwrap() > 90.0);
    let cds = CdsTerms::new(Tenor::years(1), 0.05).resolve(TODAY, 0.4).unwrap();
    assert_abs_diff_eq!(cds.analytics(&curves).unwrap().par_spread, 60.0, epsilon = 1e-11);
}

#[test]
fn a_quote_out_of_reach_is_told_the_range_that_fits() {
    let with_second = |second: f64| fit(&[spread(1, 0.05), spread(3, second)]);
    let Err(Error::NoHazardFits { pillar, lowest, highest, .. }) = with_second(0.005) else {
        panic!("it fitted")
    };
    assert_eq!(pillar, Pillar::Date(date(2027, 6, 20)));
    assert!(with_second(lowest * (1.0 + 1e-9)).is_ok() && with_second(highest * (1.0 - 1e-9)).is_ok());
    assert!(with_second(lowest * (1.0 - 1e-9)).is_err() && with_second(highest * (1.0 + 1e-9)).is_err());

    let rich = CreditQuote::bond_price(BondTerms::fixed(date(2027, 1, 4), 0.01), Price::Clean(1.2));
    let error = fit(&[rich]).unwrap_err().to_string();
    assert!(error.contains("clean price of 1.2 at pillar 2027-01-04"), "{error}");
}

#[test]
fn swaps_on_different_schedules_reprice() {
    let frequencies = [Frequency::Quarterly, Frequency::Quarterly, Frequency::Annual, Frequency::Monthly];
    let terms = |years: u32| {
        CdsTerms::new(Tenor::years(years), 0.01).with_frequency(frequencies[years as usize / 2 % 4])
    };
    let level = |years: u32| 0.01 + 0.001 * f64::from(years);
    let quotes: Vec<_> =
        (1..=9).map(|years| CreditQuote::par_spread_of(terms(years), level(years))).collect();
    let curves = fit(&quotes).unwrap();
    for years in 1..=9 {
        let cds = terms(years).resolve(TODAY, 0.4).unwrap();
        assert_abs_diff_eq!(cds.analytics(&curves).unwrap().par_spread, level(years), epsilon = 1e-15);
    }
}
