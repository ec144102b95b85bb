use approx::assert_relative_eq;
use defaultable::prelude::*;
use proptest::prelude::*;

use crate::{TODAY, common};

prop_compose! {
    fn curves()(rates in prop::array::uniform3(-0.02..0.12), hazards in prop::array::uniform3(1e-4..0.8)) -> Curves {
        let nodes = |values: [f64; 3], times: [f64; 3]| [0, 1, 2].map(|i| (times[i], values[i]));
        let discount = DiscountCurve::from_zero_rates(&nodes(rates, [0.7, 4.0, 12.0]), Compounding::Continuous);
        Curves::new(discount.unwrap(), HazardCurve::piecewise_flat(&nodes(hazards, [1.3, 3.0, 8.0])).unwrap()).unwrap()
    }
}

prop_compose! {
    fn day()(days in 0..4000) -> Date {
        date(2015, 1, 1).checked_add(std::time::Duration::from_secs(86_400 * days as u64)).unwrap()
    }
}

proptest! {
    #![proptest_config(common::seeded(256))]

    #[test]
    fn a_cds_at_its_par_spread_has_no_upfront(curves in curves(), today in day(), years in 1..15_u32, recovery in 0.0..0.9) {
        let at = |coupon| CdsTerms::new(Tenor::years(years), coupon).resolve(today, recovery)?.analytics(&curves);
        prop_assert!(at(at(0.01)?.par_spread)?.upfront.abs() < 1e-14);
    }

    #[test]
    fn a_cds_less_its_fair_upfront_is_worth_zero(curves in curves(), today in day(), years in 1..15_u32, coupon in 0.0..0.1) {
        let cds = CdsTerms::new(Tenor::years(years), coupon).resolve(today, 0.4)?;
        let figures = cds.analytics(&curves)?;
        let settlement = defaultable::dates::years_between(today, cds.dates().unwrap().cash_settlement);
        let paid = (figures.upfront - figures.accrued) * curves.discount_curve().discount(settlement)?;
        prop_assert!((curves.price(&cds)?.value - paid).abs() < 1e-14);
    }

    #[test]
    fn value_is_linear_in_notional(curves in curves(), years in 1..15_u32, notional in 1e-3..1e10) {
        let terms = CdsTerms::new(Tenor::years(years), 0.01);
        let cds = |terms: CdsTerms| curves.price(&terms.resolve(TODAY, 0.4).unwrap()).unwrap().value;
        let sold = cds(terms.clone().with_notional(notional).with_side(Side::Seller));
        prop_assert!((sold / notional + cds(terms)).abs() < 1e-14);

        let bond = Bond::in_years(f64::from(years), 0.05, Frequency::Annual, Recovery::face_value(0.4)?)?;
        let unit = curves.price(&bond)?.value;
        assert_relative_eq!(curves.price(&bond.with_face(notional)?)?.value, notional * unit, max_relative = 1e-14);
    }

    #[test]
    fn the_recovery_rule_changes_the_value(rate in 0.01..0.1, hazard in 0.01..0.5, maturity in 1.0..30.0, recovered in 0.1..0.9) {
        let curves = Curves::flat(rate, hazard)?;
        let rules = [Ok(Recovery::zero()), Recovery::market_value(recovered), Recovery::treasury(recovered), Recovery::face_value(recovered)];
        let values = rules.map(|rule| curves.price(&Bond::zero_coupon(maturity, rule.unwrap()).unwrap()).unwrap().value);
        // At positive rates a zero is worth less than its Treasury twin, which is worth less than face.
        prop_assert!(values.is_sorted_by(|a, b| a < b), "{values:?}");
    }

    #[test]
    fn value_is_smooth_where_rate_plus_hazard_is_zero(hazard in 1e-3..0.2, exponent in -18.0..-4.0_f64, sign in -1..=1) {
        let sum = f64::from(sign) * 10_f64.powf(exponent);
        let figures = Cds::in_years(5.0, 0.01, Frequency::Annual, 0.0)?.analytics(&Curves::flat(sum - hazard, hazard)?)?;
        // Series in `x = 5 (r + h)` and `k = r + h`, with remainders below 1e-14.
        let (x, k) = (5.0 * sum, sum);
        let protection = 5.0 * hazard * (1.0 - x / 2.0 + x * x / 6.0 - x * x * x / 24.0);
        let year = |start: f64| (-k * start).exp() * ((-k).exp() + hazard * (0.5 - k / 3.0 + k * k / 8.0));
        assert_relative_eq!(figures.protection_leg, protection, max_relative = 1e-14);
        assert_relative_eq!(figures.annuity, [0.0, 1.0, 2.0, 3.0, 4.0].map(year).iter().sum(), max_relative = 1e-14);
    }

    #[test]
    fn the_bootstrap_recovers_the_curve_behind_its_quotes(hazards in prop::array::uniform4(1e-4..1.0), rate in -0.02..0.1, today in day()) {
        let (discount, tenors) = (DiscountCurve::flat(rate)?, [1, 2, 3, 5].map(Tenor::years));
        let contracts = tenors.map(|tenor| CdsTerms::new(tenor, 0.05).resolve(today, 0.25).unwrap());
        let nodes = [0, 1, 2, 3].map(|i| (contracts[i].maturity(), hazards[i]));
        let curves = Curves::new(discount.clone(), HazardCurve::piecewise_flat(&nodes)?)?;
        let quote = |i: usize| CreditQuote::upfront(CdsTerms::new(tenors[i], 0.05), contracts[i].analytics(&curves).unwrap().upfront);
        let fitted = bootstrap(today, &discount, &[2, 0, 3, 1].map(quote), 0.25)?;
        for (fitted, node) in fitted.hazard_curve().nodes().unwrap().iter().zip(nodes) {
            prop_assert!(fitted.0 == node.0 && (fitted.1 - node.1).abs() < 1e-12, "{fitted:?} against {node:?}");
        }
    }
}

#[test]
fn a_name_too_near_default_for_a_par_spread_still_has_a_value() {
    let terms = CdsTerms::new(Tenor::years(5), 0.05)
        .with_accrued_on_default(defaultable::instruments::AccruedOnDefault::Waived);
    let (cds, curves) = (terms.resolve(date(2024, 8, 5), 0.4).unwrap(), Curves::flat(0.04, 8.0).unwrap());
    let figures = cds.analytics(&curves).unwrap();
    assert!(figures.par_spread < 0.0 && (figures.value - curves.price(&cds).unwrap().value).abs() < 1e-15);
}
