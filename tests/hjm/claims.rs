//! Bonds and CDS, against the curves and the affine model that the HJM model contains.

use defaultable::hjm::*;
use defaultable::instruments::{BondOption, CallableBond, OptionStyle, Strike};
use defaultable::monte_carlo::Sampling;
use defaultable::prelude::*;
use defaultable::ratings::ByRating;
use defaultable::{Error, Result};

use crate::fixtures::*;

/// A CDS, and a bond under each rule.
fn claims() -> Result<Vec<Box<dyn DefaultableClaim>>> {
    let face = Recovery::face_value(0.5)?;
    let mut claims: Vec<Box<dyn DefaultableClaim>> =
        vec![Box::new(Cds::in_years(5.0, 0.02, Frequency::Quarterly, 0.4)?)];
    for recovery in [
        Recovery::zero(),
        Recovery::treasury(0.5)?,
        Recovery::market_value_with_liquidity(0.5, 0.003)?,
        face.clone().paid(RecoveryTiming::NextDate(vec![1.0, 3.0, 5.5]))?,
        face,
    ] {
        claims.push(Box::new(Bond::in_years(5.0, 0.07, Frequency::Semiannual, recovery)?));
    }
    Ok(claims)
}

#[test]
fn without_volatility_it_is_the_hazard_curve_that_it_came_from() -> Result<()> {
    let curves = Curves::new(discount()?, HazardCurve::piecewise_flat(&[(2.0, 0.02), (4.0, 0.06)])?)?;
    let months: Vec<f64> = (1..=72).map(|month| f64::from(month) / 12.0).collect();
    for rule in rules()? {
        let model = HjmModel::new(&discount()?, &zero_coupon_curve(&curves, &rule, &months)?, rule, still())?;
        for claim in claims()? {
            let (got, expected) = (model.monte_carlo(paths(2)?).price(&*claim)?, curves.price(&*claim)?);
            near(got.value, expected.value, 1e-12);
            near(got.recovery.unwrap_or(-1.0), expected.recovery.unwrap_or(-1.0), 1e-12);
        }
    }
    Ok(())
}

#[test]
fn without_volatility_curves_by_rating_price_as_their_chain() -> Result<()> {
    for rule in rules()? {
        let pricer = rated(rule, &ByRating::uniform(RECOVERED)?, still())?.monte_carlo(paths(2)?);
        for claim in claims()? {
            near(pricer.price(&*claim)?.value, chain()?.issuer("B")?.price(&*claim)?.value, 3e-6);
        }
    }
    Ok(())
}

#[test]
fn exponential_volatilities_price_as_two_correlated_hull_white_factors() -> Result<()> {
    let simulation = paths(20_000)?.with_sampling(Sampling::Antithetic)?;
    let (pricer, twin) =
        (model(Recovery::market_value(RECOVERED)?, gaussian()?)?.monte_carlo(simulation), gaussian_twin()?);
    for claim in claims()? {
        assert_within_error(pricer.price_with_report(&*claim)?.result, twin.price(&*claim)?.value);
    }
    Ok(())
}

#[test]
fn what_it_cannot_price_is_refused() -> Result<()> {
    let pricer = model(Recovery::market_value(RECOVERED)?, still())?.monte_carlo(paths(2)?);
    let bond = Bond::in_years(5.0, 0.07, Frequency::Annual, pricer.model().recovery().clone())?;
    let put = |bond: Bond| BondOption::put(bond, Strike::Price(Price::Clean(1.0)), 1.0);
    for outcome in [
        pricer.price_with_report(&CallableBond::new(bond.clone()).callable_on(2.0, 1.0)?),
        pricer.price_with_report(&bond.clone().with_recovery(Recovery::price_dependent(|_, value| value))),
        pricer.price_bond_option(&put(bond.clone())?.with_style(OptionStyle::American)),
        pricer.price_bond_option(&put(bond.with_recovery(Recovery::treasury(RECOVERED)?))?),
    ] {
        assert!(matches!(outcome, Err(Error::Unsupported { .. })), "{outcome:?}");
    }
    assert!(matches!(model(Recovery::face_value(0.4)?, still()), Err(Error::Unsupported { .. })));
    Ok(())
}

#[test]
fn dated_contracts_need_the_curves_date() -> Result<()> {
    let (today, rule) = (date(2024, 6, 12), Recovery::market_value(RECOVERED)?);
    let curves = Curves::new(DiscountCurve::flat(0.04)?.dated(today), HazardCurve::flat(0.03)?)?;
    let risky = zero_coupon_curve(&curves, &rule, &[10.0])?;
    let pricer = HjmModel::new(curves.discount_curve(), &risky, rule, still())?.monte_carlo(paths(2)?);
    let cds = |day: Date| CdsTerms::new(Tenor::years(5), 0.01).resolve(day, 0.4);
    near(pricer.price(&cds(today)?)?.value, curves.price(&cds(today)?)?.value, 1e-13);
    assert!(matches!(pricer.price(&cds(date(2024, 6, 13))?), Err(Error::DateMismatch { .. })));
    Ok(())
}
