//! Sub-stepping along curved barriers.

use defaultable::Result;
use defaultable::first_passage::{
    Barrier, Firm, GeometricFirm, MeanRevertingFirm, Noise, NoisyFirm, ProxySignal,
};

use crate::fixtures::*;

/// Daniels's barrier: where a Gaussian at 0 equals the mean of its images at -2 and -4.
fn daniels_level(time: f64) -> f64 {
    0.5 * time * (0.25 + (0.0625 + 0.5 * (-4.0 / time).exp()).sqrt()).ln() - 1.0
}

/// The chance that a bridge from 0 to `end` stays above it.
fn daniels_bridge(end: f64, time: f64) -> f64 {
    1.0 - 0.5 * ((-2.0 * (end + 1.0) / time).exp() + (-4.0 * (end + 2.0) / time).exp())
}

fn daniels_survival(time: f64) -> f64 {
    let above = |centre: f64| cdf((centre - daniels_level(time)) / time.sqrt());
    above(0.0) - 0.5 * (above(-2.0) + above(-4.0))
}

/// A standard Brownian motion, seen through another with this correlation.
fn daniels(correlation: f64) -> Result<NoisyFirm> {
    let firm = MeanRevertingFirm::new(0.0, 0.0, 0.0, 1.0, Barrier::from_fn(daniels_level))?;
    NoisyFirm::new(firm.clone(), ProxySignal::new(firm, correlation)?)
}

#[test]
fn forecasts_meet_each_tolerance() -> Result<()> {
    for tolerance in [1e-3, 1e-5, 1e-8, 1e-10] {
        let issuer = unconditional(&daniels(0.0)?.with_tolerance(tolerance)?)?;
        for time in [0.1, 0.77, 2.0, 6.3] {
            close("Daniels", issuer.survival(time)?, daniels_survival(time), tolerance);
        }
    }
    Ok(())
}

#[test]
fn an_informative_observation_meets_the_tolerance() -> Result<()> {
    for (correlation, time, signal) in
        [(0.5, 2.0, -1.0), (-0.9, 1.3, 1.5), (0.999, 3.0, -1.2), (0.9, 2.0, 4.0)]
    {
        let variance = (1.0 - correlation * correlation) * time;
        let density = |end: f64| gaussian(end - correlation * signal, variance) * daniels_bridge(end, time);
        let survival = integral(daniels_level(time), 12.0, density);
        let filter = filtered(&daniels(correlation)?, &[(time, signal)])?;
        close("Daniels past", filter.default_probability(), 1.0 - survival, 1e-8);
        let estimate = integral(daniels_level(time), 12.0, |end| end * density(end)) / survival;
        close("Daniels estimate", filter.estimate()?, estimate, 1e-7);
    }
    let seen = filtered(&daniels(1.0)?, &[(2.0, -0.5)])?;
    close("Daniels without noise", seen.default_probability(), 1.0 - daniels_bridge(-0.5, 2.0), 1e-8);
    Ok(())
}

#[test]
fn observations_that_say_nothing_change_nothing() -> Result<()> {
    let filter = filtered(&daniels(0.0)?, &[(0.01, 0.3), (0.9, -2.0), (0.902, 1.0), (2.5, 0.0)])?;
    close("Daniels past", filter.default_probability(), 1.0 - daniels_survival(2.5), 1e-8);
    let forward = filter.forward_default_probabilities(&[1.5])?[0];
    close("Daniels forward", forward, daniels_survival(2.5) - daniels_survival(4.0), 1e-8);
    Ok(())
}

#[test]
fn a_straight_barrier_given_as_a_function_gives_the_closed_answer() -> Result<()> {
    let firm = GeometricFirm::new(86.3, RATE, 0.05, Barrier::from_fn(|_| 76.0))?;
    let record = [(0.25, 80.0), (2.75, 74.0), (3.0, 79.0)];
    let stepped = filtered(&firm.observed(Noise::new(0.1, 0.3)?)?, &record)?;
    let closed = filtered(&base(0.1, 0.3)?, &record)?;
    close("past", stepped.default_probability(), closed.default_probability(), 1e-10);
    let horizons = [0.0, 0.01, 1.0, 7.5];
    for (got, expected) in stepped.spreads(&horizons)?.into_iter().zip(closed.spreads(&horizons)?) {
        close("spread", got, expected, 1e-9);
    }
    Ok(())
}

/// The probability of default by `end`, from Volterra's equation of the second kind for the density of the passage.
fn volterra(firm: &dyn Firm, end: f64, steps: usize) -> f64 {
    let level = |time: f64| firm.driver(firm.barrier(time), time);
    let (step, mut past) = (end / steps as f64, Vec::<[f64; 3]>::new());
    for time in even_times(end, steps) {
        let (here, clock, speed) = (level(time), firm.clock(time), firm.loading(time).powi(2));
        let slope = (level(time + 1e-5) - level(time - 1e-5)) / 2e-5;
        let kernel = |from: f64, since: f64| {
            (slope - speed * (here - from) / (clock - since)) * gaussian(here - from, clock - since)
        };
        let earlier: f64 = past.iter().map(|&[from, since, density]| density * kernel(from, since)).sum();
        past.push([here, clock, kernel(0.0, 0.0) - step * earlier]);
    }
    step * (past.iter().map(|node| node[2]).sum::<f64>() - 0.5 * past[steps - 1][2])
}

#[test]
fn the_papers_curved_firms_match_an_integral_equation() -> Result<()> {
    for (name, model) in kinds()?.into_iter().skip(3).take(3) {
        // The rule's error has terms in the powers 1.5 and 2 of the step.
        let [coarse, middle, fine] = [500, 1000, 2000].map(|steps| volterra(model.firm(), 2.0, steps));
        let extrapolated = |coarse: f64, fine: f64, power: f64| fine + (fine - coarse) / (power.exp2() - 1.0);
        let exact = extrapolated(extrapolated(coarse, middle, 1.5), extrapolated(middle, fine, 1.5), 2.0);
        close(&format!("Volterra, {name}"), 1.0 - unconditional(&model)?.survival(2.0)?, exact, 1e-8);
    }
    Ok(())
}

#[test]
fn a_tighter_tolerance_moves_no_firm_by_more_than_the_default_one() -> Result<()> {
    for (name, model) in kinds()? {
        let record = record(&model, 12, 1)?;
        let (usual, tight) = (filtered(&model, &record)?, filtered(&model.with_tolerance(1e-10)?, &record)?);
        close(&format!("past, {name}"), usual.default_probability(), tight.default_probability(), 1e-8);
        let forward = [usual, tight].map(|filter| filter.forward_default_probabilities(&[1.5]).unwrap()[0]);
        close(&format!("forward, {name}"), forward[0], forward[1], 1e-8);
    }
    Ok(())
}
