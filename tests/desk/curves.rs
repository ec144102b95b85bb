use approx::assert_abs_diff_eq;
use defaultable::dates::years_between;
use defaultable::prelude::*;

use crate::{TODAY, simpson};

#[test]
fn the_hazard_specifications_agree() {
    let flat = HazardCurve::piecewise_flat(&[(3.0, 0.05), (1.0, 0.02)]).unwrap();
    let others = [
        HazardCurve::from_survival(&[(1.0, (-0.02_f64).exp()), (3.0, (-0.12_f64).exp())]).unwrap(),
        HazardCurve::from_fn(|t| if t <= 1.0 { 0.02 } else { 0.05 }, &[]).unwrap(),
    ];
    assert_abs_diff_eq!(flat.survival(4.0).unwrap(), (-0.17_f64).exp(), epsilon = 1e-15);
    assert_abs_diff_eq!(
        flat.forward_default_probability(0.5, 2.0).unwrap(),
        1.0 - (-0.06_f64).exp(),
        epsilon = 1e-15
    );
    for (other, time) in others.iter().flat_map(|other| [0.3, 2.0, 7.0].map(|time| (other, time))) {
        assert_abs_diff_eq!(other.survival(time).unwrap(), flat.survival(time).unwrap(), epsilon = 1e-13);
        assert_abs_diff_eq!(other.density(time).unwrap(), flat.density(time).unwrap(), epsilon = 1e-13);
    }
}

#[test]
fn a_hazard_function_prices_protection() {
    let weibull = HazardCurve::from_fn(|t| 0.02 * t, &[]).unwrap();
    let curves = Curves::new(DiscountCurve::flat(0.03).unwrap(), weibull).unwrap();
    let figures = Cds::in_years(5.0, 0.01, Frequency::Quarterly, 0.4).unwrap().analytics(&curves).unwrap();
    let expected = 0.6 * simpson(0.0, 5.0, |t| 0.02 * t * (-0.03 * t - 0.01 * t * t).exp());
    assert_abs_diff_eq!(figures.protection_leg, expected, epsilon = 1e-13);
}

#[test]
fn overnight_swaps_reprice_at_negative_rates() {
    let (tenors, rates) = ([3, 12, 18, 36].map(Tenor::months), [-0.0055, -0.005, -0.004, 0.001]);
    let quotes = [3, 0, 2, 1].map(|i| RateQuote::overnight_swap(tenors[i], rates[i]));
    let curve = DiscountCurve::from_quotes(TODAY, &quotes, &RateConventions::default()).unwrap();
    let factor = |day: Date| curve.discount(years_between(TODAY, day)).unwrap();

    // From spot on Friday 14 June 2024, with weekend dates moved to Monday and any stub first.
    let spot = date(2024, 6, 14);
    let schedules: [&[Date]; 4] = [
        &[spot, date(2024, 9, 16)],
        &[spot, date(2025, 6, 16)],
        &[spot, date(2024, 12, 16), date(2025, 12, 15)],
        &[spot, date(2025, 6, 16), date(2026, 6, 15), date(2027, 6, 14)],
    ];
    for (dates, rate) in schedules.into_iter().zip(rates) {
        let period =
            |pair: &[Date]| DayCount::Act360.year_fraction(pair[0], pair[1]).unwrap() * factor(pair[1]);
        let annuity: f64 = dates.windows(2).map(period).sum();
        assert_abs_diff_eq!((factor(spot) - factor(dates[dates.len() - 1])) / annuity, rate, epsilon = 1e-14);
    }
    assert!(curve.discount(1.0).unwrap() > 1.0);
}

#[test]
fn zero_rates_come_back_under_their_compounding() {
    let annual = Compounding::Periodic(Frequency::Annual);
    let curve = DiscountCurve::from_zero_rates(&[(1.0, -0.01), (5.0, 0.03)], annual).unwrap();
    assert_abs_diff_eq!(curve.discount(5.0).unwrap(), 1.03_f64.powi(-5), epsilon = 1e-15);
    assert_abs_diff_eq!(curve.zero_rate(1.0, annual).unwrap(), -0.01, epsilon = 1e-15);
}

#[test]
fn holidays_move_coupons_and_settlement() {
    let calendar = Calendar::with_holidays(&[date(2024, 6, 17), date(2024, 9, 20)]).unwrap();
    let terms = CdsTerms::new(Tenor::years(1), 0.01).with_calendar(calendar);
    assert_eq!(terms.schedule(TODAY).unwrap()[1].payment_date, date(2024, 9, 23));
    assert_eq!(terms.resolve(TODAY, 0.4).unwrap().dates().unwrap().cash_settlement, date(2024, 6, 18));
}
