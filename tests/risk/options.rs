//! Options on single-name and index CDS.

use defaultable::affine::AffineModel;
use defaultable::dates::years_between;
use defaultable::instruments::{CdsOption, CdsPrice, Constituent, CreditIndex};
use defaultable::prelude::*;
use defaultable::process::AffineProcess;
use defaultable::{Error, Result};
use proptest::prelude::*;

use crate::common::seeded;
use crate::{TODAY, central, close};

const EXPIRY: Date = date(2024, 12, 11);
const RATE: f64 = 0.04;

fn terms(coupon: f64) -> CdsTerms {
    CdsTerms::new(date(2029, 12, 20), coupon)
}

/// A payer and a receiver, each changed by `set`.
fn pair(coupon: f64, set: impl Fn(CdsOption) -> Result<CdsOption>) -> Result<[CdsOption; 2]> {
    let terms = terms(coupon);
    Ok([
        set(CdsOption::payer(TODAY, EXPIRY, &terms, 0.4)?)?,
        set(CdsOption::receiver(TODAY, EXPIRY, &terms, 0.4)?)?,
    ])
}

/// The discount factor to the exercise's cash settlement.
fn at_settlement() -> f64 {
    (-RATE * years_between(TODAY, date(2024, 12, 16))).exp()
}

/// The survival to expiry, and the upfront then, on flat curves, which look the same on every date.
fn at_expiry(hazard_rate: f64, coupon: f64, recovery_rate: f64) -> Result<(f64, f64)> {
    let figures =
        terms(coupon).resolve(EXPIRY, recovery_rate)?.analytics(&Curves::flat(RATE, hazard_rate)?)?;
    Ok(((-hazard_rate * years_between(TODAY, EXPIRY)).exp(), figures.upfront))
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn single_names_obey_put_call_parity(
        (hazard_rate, coupon, volatility, price) in (0.001..0.5_f64, 0.001..0.1_f64, 0.0..3.0_f64, 0.3..1.2_f64),
    ) {
        let (curves, (survival, upfront)) = (Curves::flat(RATE, hazard_rate)?, at_expiry(hazard_rate, coupon, 0.4)?);
        let parity = |[payer, receiver]: [CdsOption; 2], forward: f64| {
            let difference = payer.analytics(&curves, volatility)?.value - receiver.analytics(&curves, volatility)?.value;
            close(difference, at_settlement() * forward, 1e-14);
            Ok::<(), Error>(())
        };
        parity(pair(coupon, Ok)?, survival * upfront)?;
        let struck = pair(coupon, |option| option.with_front_end_protection().with_strike(CdsPrice::Clean(price)))?;
        parity(struck, survival * upfront + (1.0 - survival) * 0.6 - (1.0 - price))?;
    }

    #[test]
    fn indices_obey_put_call_parity(
        hazard_rates in prop::array::uniform3(0.001..0.5_f64),
        (volatility, spread) in (0.0..3.0_f64, 0.001..0.2_f64),
    ) {
        let (mut names, mut forward) = (vec![Constituent::defaulted(0.1), Constituent::defaulted(0.3)], 0.0);
        for (hazard_rate, recovery_rate) in hazard_rates.into_iter().zip([0.2, 0.4, 0.5]) {
            names.push(Constituent::new(HazardCurve::flat(hazard_rate)?, recovery_rate));
            let (survival, upfront) = at_expiry(hazard_rate, 0.05, recovery_rate)?;
            forward += 0.2 * (survival * upfront + (1.0 - survival) * (1.0 - recovery_rate));
        }
        // One of the five names went before the option was traded, and one after.
        let discount = DiscountCurve::flat(RATE)?;
        forward += 0.2 * 0.7 - 0.8 * terms(0.05).resolve(EXPIRY, 0.4)?.upfront_from_quoted_spread(&discount, spread)?;
        let index = CreditIndex::new(&discount, names)?;
        let set = |option: CdsOption| option.with_strike(CdsPrice::QuotedSpread(spread))?.with_defaults_since_trade(0.2, 0.3);
        let [payer, receiver] = pair(0.05, set)?.map(|option| option.index_analytics(&index, volatility).unwrap());
        close(payer.value - receiver.value, at_settlement() * forward, 1e-14);
        prop_assert!(payer.value >= 0.0 && receiver.value >= 0.0);
    }

    #[test]
    fn implied_volatility_inverts_the_value(coupon in 0.012..0.06_f64, volatility in 0.4..3.0_f64) {
        let (curves, index) = (Curves::flat(RATE, 0.04)?, crate::index::index()?);
        for option in pair(coupon, |option| Ok(option.with_front_end_protection()))? {
            close(option.implied_volatility(&curves, option.analytics(&curves, volatility)?.value)?, volatility, 1e-10);
        }
        for option in pair(2.5 * coupon, Ok)? {
            let value = option.index_analytics(&index, volatility)?.value;
            close(option.index_implied_volatility(&index, value)?, volatility, 1e-10);
        }
    }
}

#[test]
fn the_value_is_the_lognormal_mean_of_the_payoff_and_the_greeks_are_its_derivatives() -> Result<()> {
    let (curves, deviation) = (Curves::flat(RATE, 0.03)?, 0.6 * years_between(TODAY, EXPIRY).sqrt());
    for (option, sign) in pair(0.02, Ok)?.iter().zip([1.0, -1.0]) {
        let figures = option.analytics(&curves, 0.6)?;
        close(at_expiry(0.03, figures.forward_spread, 0.4)?.1, 0.0, 1e-15);
        // The midpoint rule over the normal draws at which the option is exercised.
        let mean = |forward: f64| {
            let edge = ((0.02 / forward).ln() + 0.5 * deviation * deviation) / deviation;
            let term = |index: i32| {
                let z = edge + sign * 1e-4 * (f64::from(index) + 0.5);
                sign * (forward * (deviation * (z - 0.5 * deviation)).exp() - 0.02) * (-0.5 * z * z).exp()
            };
            figures.clean_annuity * 1e-4 * (0..100_000).map(term).sum::<f64>() / std::f64::consts::TAU.sqrt()
        };
        close(figures.value, mean(figures.forward_spread), 1e-10);
        close(figures.delta, 1e-4 * central(1e-5, |step| Ok(mean(figures.forward_spread + step)))?, 1e-11);
        close(
            figures.vega,
            1e-2 * central(1e-3, |step| Ok(option.analytics(&curves, 0.6 + step)?.value))?,
            1e-13,
        );
    }
    Ok(())
}

#[test]
fn front_end_protection_goes_to_the_payer_alone() -> Result<()> {
    let curves = Curves::flat(RATE, 0.08)?;
    let figures = |pair: [CdsOption; 2]| pair.map(|option| option.analytics(&curves, 0.5).unwrap());
    let knock_out = figures(pair(0.05, Ok)?);
    let protected = figures(pair(0.05, |option| Ok(option.with_front_end_protection()))?);
    let loss = 0.6 * (1.0 - at_expiry(0.08, 0.05, 0.4)?.0) * at_settlement();
    close(protected[0].front_end_protection, loss, 1e-15);
    close(protected[0].value - knock_out[0].value, loss, 1e-15);
    assert_eq!(protected[1].value, knock_out[1].value);
    Ok(())
}

#[test]
fn any_model_and_any_slope_of_rates_gives_the_forward() -> Result<()> {
    let curves = Curves::new(crate::sloped_rates()?, HazardCurve::flat(0.03)?)?;
    let still = AffineModel::intensity(curves.discount_curve(), AffineProcess::cir(0.03, 1.0, 0.03, 0.0)?)?;
    let [payer, _] = pair(0.02, Ok)?;
    close(payer.analytics(&still, 0.5)?.value, payer.analytics(&curves, 0.5)?.value, 1e-11);

    // A flat hazard rate's forward spread is its quoted spread at expiry, so a strike there is at the money.
    let spread = payer.analytics(&curves, 0.5)?.forward_spread;
    let [payer, _] = pair(0.05, |option| option.with_strike(CdsPrice::QuotedSpread(spread)))?;
    close(payer.analytics(&curves, 0.5)?.strike_spread, spread, 1e-14);
    Ok(())
}

#[test]
fn an_option_that_cannot_be_valued_says_why() -> Result<()> {
    let (curves, [payer, _]) = (Curves::flat(RATE, 0.05)?, pair(0.01, Ok)?);
    let intrinsic = payer.analytics(&curves, 0.0)?.value;
    assert!(payer.implied_volatility(&curves, intrinsic)? < 0.25);
    for value in [0.5 * intrinsic, 1.0] {
        assert!(matches!(payer.implied_volatility(&curves, value), Err(Error::NoSolution { .. })));
    }
    assert!(matches!(payer.analytics(&curves, -0.5), Err(Error::OutOfRange { input: "volatility", .. })));
    assert!(matches!(CdsOption::payer(EXPIRY, TODAY, &terms(0.01), 0.4), Err(Error::Matured { .. })));
    assert!(
        payer.with_defaults_since_trade(0.5, 0.4)?.index_analytics(&crate::index::index()?, 0.5).is_err()
    );
    Ok(())
}
