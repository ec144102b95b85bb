//! Discounted gains are martingales, today's curves are repriced, and the drifts are Duffie and Singleton's.

use defaultable::Result;
use defaultable::hjm::*;
use defaultable::prelude::*;
use defaultable::recovery::RecoveryRule;

use crate::fixtures::*;

const MATURITY: f64 = 6.0;
const DATES: [f64; 4] = [1.0, 2.5, 4.0, MATURITY];

/// The distance, in standard errors, of a zero-coupon bond's mean discounted gains on each date from its price today
/// (Duffie and Singleton, 41 and footnote 27). Defaults are sampled, and pay under `rule` at the model's rates.
fn scores(model: &HjmModel, rule: &Recovery, count: u64) -> Result<[f64; 4]> {
    let months: Vec<f64> = (0..=72).map(|month| f64::from(month) / 12.0).collect();
    let treasury = matches!(rule.rule(), RecoveryRule::Treasury(_));
    let gains = |path: &HjmPath<'_>, date: f64| -> Result<f64> {
        let curves = path.curves((12.0 * date) as usize)?;
        if let Some(rating) = curves.rating() {
            return Ok(path.discount(date)? * curves.defaultable_bond(rating, MATURITY)?);
        }
        let (time, rating) = (path.default_time().unwrap(), path.rating_before_default().unwrap());
        let rate = model.recovery_rates()[rating];
        if treasury {
            return Ok(rate * path.discount(date)? * curves.bond(MATURITY)?);
        }
        // The curves go on after default. By the end of its month the bond has earned some more of its spread.
        let after = path.curves((12.0 * time).ceil() as usize)?;
        let unearned = ((1.0 - rate) * path.hazard_rate(rating, time)? * (time - after.time())).exp();
        Ok(rate * unearned * path.discount(after.time())? * after.defaultable_bond(rating, MATURITY)?)
    };
    let run = model.monte_carlo(paths(count)?).estimate(&months, &[], |path| {
        Ok([gains(path, DATES[0])?, gains(path, DATES[1])?, gains(path, DATES[2])?, gains(path, DATES[3])?])
    })?;
    assert!(run.hazard.negative_share() < 0.01, "{:?}", run.hazard);
    let today = model.defaultable_curves()[usize::from(model.rating().is_some())].discount(MATURITY)?;
    let scores = run.result.map(|estimate| score(estimate, today));
    println!(
        "{:?} on curves for {:?}: {scores:.1?} errors of {:.1e}",
        rule.rule(),
        model.recovery().rule(),
        run.result[3].standard_error()
    );
    Ok(scores)
}

#[test]
fn gains_are_martingales_under_both_rules() -> Result<()> {
    for rule in rules()? {
        for (factors, count) in [(gaussian()?, 60_000), (by_level()?, 20_000)] {
            assert!(
                scores(&model(rule.clone(), factors)?, &rule, count)?
                    .iter()
                    .all(|score| score.abs() < ERRORS)
            );
        }
    }
    Ok(())
}

#[test]
fn gains_under_recovery_of_treasury_are_no_martingale_without_the_correction() -> Result<()> {
    // The model for market value has the same hazard rate, and the drift 46 without its second term.
    let [market_value, treasury] = rules()?;
    let scores = scores(&model(market_value, gaussian()?)?, &treasury, 60_000)?;
    assert!(scores.iter().all(|&score| score > 2.0 * ERRORS));
    Ok(())
}

#[test]
fn gains_are_martingales_across_ratings_with_recovery_by_class() -> Result<()> {
    for rule in rules()? {
        let model = rated(rule.clone(), &class_recoveries()?, rated_factors()?)?;
        assert!(scores(&model, &rule, 30_000)?.iter().all(|score| score.abs() < ERRORS));
    }
    Ok(())
}

#[test]
fn todays_curves_are_repriced_even_with_yearly_steps() -> Result<()> {
    let (free, risky) = (discount()?, defaultable()?);
    for (rule, steps) in rules()?.into_iter().flat_map(|rule| [(rule.clone(), 1), (rule, 12)]) {
        for factors in [gaussian()?, by_level()?] {
            let pricer =
                model(rule.clone(), factors)?.monte_carlo(paths(10_000)?).with_steps_per_year(steps)?;
            for maturity in [1.7, 7.0] {
                let value = |recovery: Recovery| {
                    Ok::<_, defaultable::Error>(
                        pricer.price_with_report(&Bond::zero_coupon(maturity, recovery)?)?.result,
                    )
                };
                assert_within_error(value(rule.clone())?, risky.discount(maturity)?);
                assert_within_error(value(Recovery::treasury(1.0)?)?, free.discount(maturity)?);
            }
        }
    }
    Ok(())
}

#[test]
fn without_volatility_todays_curves_are_repriced_exactly() -> Result<()> {
    for rule in rules()? {
        let by_rating = rated(rule.clone(), &defaultable::ratings::ByRating::uniform(RECOVERED)?, still())?;
        for (model, curve) in
            [(model(rule.clone(), still())?, 0), (by_rating.issuer("A")?, 0), (by_rating.issuer("C")?, 2)]
        {
            for maturity in [0.25, 2.0, 5.5] {
                let value =
                    model.monte_carlo(paths(2)?).price(&Bond::zero_coupon(maturity, rule.clone())?)?.value;
                near(value, model.defaultable_curves()[curve].discount(maturity)?, 1e-13);
            }
        }
    }
    Ok(())
}

#[test]
fn the_mean_forward_rate_moves_by_the_drift_40() -> Result<()> {
    let (size, decay, time, maturity) = (0.02, 0.15, 3.0, 8.0 - 1.0 / 24.0);
    let factor = HjmFactor::new(
        Volatility::exponential(0.5 * size, decay)?,
        Volatility::exponential(0.5 * size, decay)?,
    );
    // A Gaussian forward rate is linear in the shocks, so an antithetic pair gives its mean.
    let pair = paths(4)?.with_sampling(defaultable::monte_carlo::Sampling::Antithetic)?;
    let pricer = model(Recovery::market_value(RECOVERED)?, vec![factor])?.monte_carlo(pair);
    let [mean] = pricer
        .estimate(&[time], &[8.0], |path| Ok([path.curves(0)?.defaultable_forward_rate(0, maturity)?]))?
        .result;
    let half_variance = |left: f64| 0.5 * (size * (-decay * left).exp_m1() / decay).powi(2);
    let drift = half_variance(maturity) - half_variance(maturity - time);
    near(mean.mean() - defaultable()?.forward_rate(maturity)?, drift, 1e-4 * drift);
    Ok(())
}

#[test]
fn the_correction_46_and_the_hazard_rate_45_are_the_limit_of_small_steps() -> Result<()> {
    let (rate, spread, step) = (0.04, 0.03, 1e-3);
    let (free, risky) = (DiscountCurve::flat(rate)?, DiscountCurve::flat(rate + spread)?);
    let pricer =
        HjmModel::new(&free, &risky, Recovery::treasury(RECOVERED)?, still())?.monte_carlo(paths(2)?);
    let read = |path: &HjmPath<'_>| {
        Ok((path.hazard_rate(0, 0.0)?, path.curves(0)?.defaultable_forward_rate(0, 5.0)?))
    };
    let (hazard_rate, forward) = pricer.inspect(0, &[step], &[5.0 - step, 5.0], read)?.result;
    near(hazard_rate / (spread / (1.0 - RECOVERED)), 1.0, 1e-4);
    near(
        (forward - rate - spread) / step / (hazard_rate * RECOVERED * (5.0 * spread).exp() * spread),
        1.0,
        1e-4,
    );
    Ok(())
}

#[test]
fn a_rating_chains_curves_imply_its_default_rates() -> Result<()> {
    for rule in rules()? {
        let pricer = rated(rule, &class_recoveries()?, still())?.monte_carlo(paths(2)?);
        let read = |path: &HjmPath<'_>| {
            for (rating, expected) in [0.01, 0.03, 0.1].into_iter().enumerate() {
                near(path.hazard_rate(rating, 4.5)?, expected, 2e-6);
            }
            Ok(path.curves(0)?.rating_probabilities().collect::<Vec<_>>())
        };
        let (held, exact) =
            (pricer.inspect(0, &[5.0], &[], read)?.result, chain()?.transition_probabilities(0.0, 5.0)?);
        (0..3).for_each(|rating| near(held[rating], exact[(1, rating)], 2e-6));
    }
    Ok(())
}
