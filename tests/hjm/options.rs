//! Options on bonds and spreads, against Gaussian closed forms and the backward solver.

use defaultable::Result;
use defaultable::hjm::*;
use defaultable::instruments::SpreadOption;
use defaultable::instruments::{BondOption, OptionStyle, Strike};
use defaultable::prelude::*;
use defaultable::recursive::Solver;

use crate::fixtures::*;

const EXPIRY: f64 = 2.0;
const MATURITY: f64 = 6.0;

/// The value of giving up one lognormal asset for another, given the variance of their log ratio.
fn exchange(received: f64, given: f64, variance: f64) -> f64 {
    let normal = |x: f64| 0.5 * libm::erfc(-x / 2.0_f64.sqrt());
    let distance = (received / given).ln() / variance.sqrt();
    received * normal(distance + 0.5 * variance.sqrt()) - given * normal(distance - 0.5 * variance.sqrt())
}

/// The covariance at expiry of two log prices with exponential volatilities `(size, decay)` on one Brownian motion.
fn covariance(first: (f64, f64), second: (f64, f64)) -> f64 {
    let integral = |decay: f64, years: f64| -(-decay * years).exp_m1() / decay;
    let loading = |(size, decay): (f64, f64)| size * integral(decay, MATURITY - EXPIRY);
    loading(first) * loading(second) * integral(first.1 + second.1, EXPIRY)
}

#[test]
fn options_on_a_zero_coupon_bond_match_the_gaussian_formula() -> Result<()> {
    // With nothing recovered, a knocked-out option is Black's on the ratio of two defaultable bonds.
    let [rate, rate_decay, spread, decay, correlation] = GAUSSIAN;
    let (rates, spreads) = ((rate, rate_decay), (spread, decay));
    let variance = covariance(rates, rates)
        + 2.0 * correlation * covariance(rates, spreads)
        + covariance(spreads, spreads);
    let (long, short) = (defaultable()?.discount(MATURITY)?, defaultable()?.discount(EXPIRY)?);
    let pricer = model(Recovery::zero(), gaussian()?)?.monte_carlo(paths(200_000)?);
    for strike in [0.95, 1.0, 1.05].map(|moneyness| moneyness * long / short) {
        let (bond, price) =
            (Bond::zero_coupon(MATURITY, Recovery::zero())?, Strike::Price(Price::Dirty(strike)));
        let call = BondOption::call(bond.clone(), price, EXPIRY)?.knocked_out();
        assert_within_error(
            pricer.price_bond_option(&call)?.result,
            exchange(long, strike * short, variance),
        );
        let put = BondOption::put(bond, price, EXPIRY)?.knocked_out();
        assert_within_error(pricer.price_bond_option(&put)?.result, exchange(strike * short, long, variance));
    }
    Ok(())
}

#[test]
fn spread_options_match_the_gaussian_formula() -> Result<()> {
    let (spreads, strike, (free, risky)) = ((0.008, 0.3), 0.05, (discount()?, defaultable()?));
    let factors = vec![
        HjmFactor::new(Volatility::exponential(0.012, 0.1)?, Volatility::zero()),
        HjmFactor::new(Volatility::zero(), Volatility::exponential(spreads.0, spreads.1)?),
    ];
    let pricer = model(Recovery::zero(), factors)?.monte_carlo(paths(200_000)?);
    let (bond, variance) = (Bond::zero_coupon(MATURITY, Recovery::zero())?, covariance(spreads, spreads));
    let at_strike = free.discount(MATURITY)? * (-strike * (MATURITY - EXPIRY)).exp();
    let (held, survival) = (risky.discount(MATURITY)?, risky.discount(EXPIRY)? / free.discount(EXPIRY)?);
    let (call, put) =
        (SpreadOption::call(bond.clone(), strike, EXPIRY)?, SpreadOption::put(bond, strike, EXPIRY)?);
    assert_within_error(
        pricer.price_spread_option(&call)?.result,
        exchange(held, survival * at_strike, variance),
    );
    let knocked_out = put.knocked_out();
    assert_within_error(
        pricer.price_spread_option(&knocked_out)?.result,
        exchange(survival * at_strike, held, variance),
    );
    Ok(())
}

#[test]
fn options_that_pay_at_default_match_the_backward_solver() -> Result<()> {
    let curves = Curves::new(discount()?, HazardCurve::flat(0.05)?)?;
    let twin = defaultable::affine::AffineModel::hull_white(&curves, 0.1, 0.012)?;
    let factors = vec![HjmFactor::new(Volatility::exponential(0.012, 0.1)?, Volatility::zero())];
    let months: Vec<f64> = (1..=72).map(|month| f64::from(month) / 12.0).collect();
    for rule in rules()? {
        let risky = zero_coupon_curve(&curves, &rule, &months)?;
        let pricer =
            HjmModel::new(&discount()?, &risky, rule.clone(), factors.clone())?.monte_carlo(paths(40_000)?);
        let bond = Bond::in_years(MATURITY, 0.07, Frequency::Semiannual, rule)?;
        let put = |strike: Strike, expiry: f64| BondOption::put(bond.clone(), strike, expiry);
        for option in [
            put(Strike::Price(Price::Clean(1.0)), EXPIRY)?,
            put(Strike::Yield(0.08, Compounding::Continuous), 1.75)?,
            put(Strike::Price(Price::Dirty(0.9)), EXPIRY)?.with_style(OptionStyle::DefaultOnly),
        ] {
            assert_within_error(
                pricer.price_bond_option(&option)?.result,
                Solver::grid(&twin).price_bond_option(&option)?.value,
            );
        }
    }
    Ok(())
}

#[test]
fn a_spread_put_less_its_call_is_the_strike_less_the_bond() -> Result<()> {
    // At a spread of 0, whenever the option ends, the two bonds are exchanged.
    for rule in rules()? {
        let bond = Bond::zero_coupon(MATURITY, rule.clone())?;
        let put = SpreadOption::put(bond.clone(), 0.0, EXPIRY)?;
        for (model, curve) in [
            (model(rule.clone(), by_level()?)?, 0),
            (rated(rule, &class_recoveries()?, rated_factors()?)?, 1),
        ] {
            let pricer = model.monte_carlo(paths(10_000)?);
            assert_eq!(
                pricer.price_spread_option(&SpreadOption::call(bond.clone(), 0.0, EXPIRY)?)?.result.value,
                0.0
            );
            let expected =
                discount()?.discount(MATURITY)? - model.defaultable_curves()[curve].discount(MATURITY)?;
            assert_within_error(pricer.price_spread_option(&put)?.result, expected);
        }
    }
    Ok(())
}
