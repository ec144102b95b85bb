//! Claims that depend on the rating, against simulated paths and the backward solver.

use defaultable::instruments::CallableBond;
use defaultable::monte_carlo::Simulation;
use defaultable::prelude::*;
use defaultable::ratings::*;
use defaultable::recursive::Solver;
use defaultable::{Error, Result};

use crate::agency;
use crate::fixtures::*;

const STEPS: [f64; 7] = [0.0, 0.0, 0.0, 0.0, 0.02, 0.02, 0.05];
const RECOVERED: [f64; 7] = [0.7, 0.7, 0.7, 0.5, 0.5, 0.35, 0.2];

fn steps() -> Result<ByRating> {
    ByRating::at_or_below(&[("BB", 0.02), ("CCC", 0.05)])
}

fn discount(time: f64) -> f64 {
    (-RATE * time).exp()
}

/// Checks, on both clocks, a BBB issuer's claim against the mean of its discounted payments on a path.
#[track_caller]
fn assert_simulated(claim: &RatedClaim, paid: impl Fn(&RatingPath) -> f64 + Sync) -> Result<()> {
    for model in both_clocks()? {
        let issuer = model.issuer("BBB")?;
        let estimate = issuer.estimate(Simulation::new(200_000)?, 6.25, &paid)?;
        near(issuer.price_rated(claim)?.value, estimate.mean(), 3.5 * estimate.standard_error());
    }
    Ok(())
}

/// The time of the first downgrade to BB or below.
fn fall(path: &RatingPath) -> Option<f64> {
    path.history().iter().find(|held| held.1 >= 4).map(|held| held.0)
}

#[test]
fn without_rated_terms_it_is_the_plain_claim() -> Result<()> {
    for model in both_clocks()? {
        let issuer = model.issuer("BB")?;
        for recovery in recoveries()? {
            let bond = coupon_bond(recovery)?;
            near(issuer.price_rated(&RatedClaim::from_bond(&bond))?.value, issuer.price(&bond)?.value, 1e-12);
        }
        let cds = Cds::in_years(5.0, 0.01, Frequency::Quarterly, 0.4)?;
        let rated = RatedClaim::new(cds.payments().clone(), Recovery::zero());
        near(issuer.price_rated(&rated)?.value, issuer.price(&cds)?.value, 1e-13);
    }
    Ok(())
}

#[test]
fn step_ups_match_simulated_paths() -> Result<()> {
    // The steps alone, so that the noise of the principal does not hide them.
    let bond = coupon_bond(Recovery::zero())?;
    let flows = bond.cash_flows();
    for (fixing, lag) in [(Fixing::Payment, 0.0), (Fixing::PeriodStart, 0.5)] {
        let claim = RatedClaim::from_bond(&bond).with_step_up(steps()?, fixing)?;
        let paid = |path: &RatingPath| {
            let made = flows.iter().map(|flow| flow.time).filter(|&time| path.rating_at(time).is_some());
            made.map(|time| 0.5 * STEPS[path.rating_at((time - lag).max(0.0)).unwrap()] * discount(time))
                .sum()
        };
        for model in both_clocks()? {
            let issuer = model.issuer("BBB")?;
            let estimate = issuer.estimate(Simulation::new(100_000)?, 6.25, paid)?;
            let extra = issuer.price_rated(&claim)?.value - issuer.price(&bond)?.value;
            near(extra, estimate.mean(), 3.5 * estimate.standard_error());
        }
    }
    Ok(())
}

#[test]
fn downgrade_puts_match_simulated_paths() -> Result<()> {
    let put = |monitoring: Monitoring| RatedClaim::downgrade_put(6.25, "BB", monitoring);
    assert_simulated(&put(Monitoring::AtExpiry)?, |path| {
        f64::from(path.rating_at(6.25) >= Some(4)) * discount(6.25)
    })?;
    assert_simulated(&put(Monitoring::Continuous)?, |path| fall(path).map_or(0.0, discount))?;
    assert_eq!(both_clocks()?[0].issuer("B")?.price_rated(&put(Monitoring::Continuous)?)?.value, 1.0);
    Ok(())
}

#[test]
fn recovery_by_rating_and_a_rating_put_match_simulated_paths() -> Result<()> {
    let bond = coupon_bond(Recovery::face_value(0.0)?)?;
    let (flows, claim) =
        (bond.cash_flows(), RatedClaim::from_bond(&bond).with_recovery_rates(class_recoveries()?)?);
    let held_until = |path: &RatingPath, redeemed: Option<f64>| {
        let end = redeemed.or(path.default_time()).unwrap_or(f64::INFINITY);
        let made = flows.iter().filter(|flow| flow.time < end);
        let at_end = match redeemed {
            Some(time) => 1.01 + 0.06 * ((time + 0.25) % 0.5),
            None => RECOVERED[path.last_rating()],
        };
        made.map(|flow| (flow.coupon + flow.principal) * discount(flow.time)).sum::<f64>()
            + at_end * discount(end)
    };
    assert_simulated(&claim, |path| held_until(path, None))?;
    assert_simulated(&claim.redeemed_on_downgrade("BB", 1.01)?, |path| held_until(path, fall(path)))
}

#[test]
fn the_backward_solver_agrees_under_every_rule() -> Result<()> {
    let (generator, curves) = (agency::generator()?, Curves::flat(RATE, 0.0)?);
    let (rows, issuer) =
        (generator.rows(), RatingModel::new(curves.discount_curve(), generator.clone()).issuer("BBB")?);
    let solver =
        RatingSolver::new(Solver::deterministic(&curves), generator.ratings(), move |_, from, to| {
            rows[from][to]
        })?;
    let solved = solver.issuer("BBB")?;
    for (index, recovery) in recoveries()?.into_iter().enumerate() {
        let bond = coupon_bond(recovery)?;
        near(solved.price(&bond)?.value, issuer.price(&bond)?.value, 1e-9);
        let plain = RatedClaim::from_bond(&bond);
        let claim = plain.clone().with_recovery_rates(class_recoveries()?).unwrap_or(plain);
        near(solved.price_rated(&claim)?.value, issuer.price_rated(&claim)?.value, 1e-9);
        let harder = [
            (index != 4, claim.clone().with_step_up(steps()?, Fixing::Payment)?),
            (index < 3, claim.clone().redeemed_on_downgrade("BB", 1.01)?),
            (false, claim.with_step_up(steps()?, Fixing::PeriodStart)?),
        ];
        for (supported, claim) in harder {
            let expected = issuer.price_rated(&claim)?.value;
            match solved.price_rated(&claim) {
                Ok(valuation) => near(valuation.value, expected, 1e-9),
                Err(error) => assert!(!supported && matches!(error, Error::Unsupported { .. }), "{error}"),
            }
        }
    }
    let callable = CallableBond::new(coupon_bond(Recovery::zero())?).callable_on_coupon_dates(2.0, 1.0)?;
    assert!(refusal(issuer.price(&callable)).contains("the backward solver"));
    assert!(solved.price(&callable)?.value < issuer.price(callable.bond())?.value);
    Ok(())
}

#[test]
fn figures_by_rating_must_fit_the_models_scale() -> Result<()> {
    let issuer = both_clocks()?[0].issuer("A")?;
    let claim = RatedClaim::from_bond(&coupon_bond(Recovery::face_value(0.4)?)?);
    for (rates, expected) in [
        (ByRating::each(&[("AAA", 0.5)])?, "rating AA: a figure for every rating"),
        (ByRating::at_or_below(&[("Baa", 0.5)])?, "unknown rating \"Baa\""),
        (ByRating::uniform(40.0)?, "recovery rate is 40"),
    ] {
        let message = refusal(issuer.price_rated(&claim.clone().with_recovery_rates(rates)?));
        assert!(message.contains(expected), "{message}");
    }
    Ok(())
}
