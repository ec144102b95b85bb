//! The paper's firms, and formulas that owe nothing to the crate.

use defaultable::Result;
use defaultable::first_passage::{
    Barrier, CyclicalFirm, DiffusionSignal, Filter, Firm, FirmIssuer, GeometricFirm, HiddenBarrierFirm,
    MeanRevertingFirm, Noise, NoisyFirm, Observation, ProxySignal,
};
use defaultable::prelude::*;

pub const RATE: f64 = 0.03;

pub fn rates() -> DiscountCurve {
    DiscountCurve::flat(RATE).unwrap()
}

/// The firm of CGJ 5.1.
pub fn base_firm() -> Result<GeometricFirm> {
    GeometricFirm::new(86.3, RATE, 0.05, Barrier::constant(76.0)?)
}

/// The drift of that firm's distance to its barrier.
pub const BASE_DRIFT: f64 = (RATE - 0.5 * 0.05 * 0.05) / 0.05;

/// That distance, when the firm is worth `value`.
pub fn base_distance(value: f64) -> f64 {
    (value / 76.0).ln() / 0.05
}

pub fn base(noise: f64, correlation: f64) -> Result<NoisyFirm> {
    base_firm()?.observed(Noise::new(noise, correlation)?)
}

/// A firm under condition (A') whose volatility doubles after half a year.
pub struct Restless;

impl Firm for Restless {
    fn value(&self, driver: f64, time: f64) -> f64 {
        (1.5 + 0.2 * time + driver).powi(3)
    }

    fn driver(&self, value: f64, time: f64) -> f64 {
        value.cbrt() - 1.5 - 0.2 * time
    }

    fn barrier(&self, _time: f64) -> f64 {
        0.0
    }

    fn loading(&self, time: f64) -> f64 {
        if time < 0.5 { 1.0 } else { 2.0 }
    }

    fn clock(&self, time: f64) -> f64 {
        time + 3.0 * (time - 0.5).max(0.0)
    }

    fn knots(&self) -> &[f64] {
        &[0.5]
    }
}

/// One model of each kind, each with a fair chance of default in a year.
pub fn kinds() -> Result<Vec<(&'static str, NoisyFirm)>> {
    let geometric = |barrier: Barrier| GeometricFirm::new(100.0, 0.03, 0.1, barrier);
    let (flat, noise) = (geometric(Barrier::constant(88.0)?)?, Noise::new(0.1, 0.2)?);
    let stepped = Barrier::piecewise_linear(&[(0.0, 85.0), (0.4, 91.0), (2.0, 86.0)])?;
    let reverting = MeanRevertingFirm::new(0.15, 0.5, 0.2, 0.12, Barrier::constant(0.0)?)?;
    let example_1 = DiffusionSignal::new(0.0, |y, _| 0.5 * y, |y, _| y, |_, _| 1.0, 0.0)?;
    Ok(vec![
        ("geometric", flat.observed(noise)?),
        ("growing barrier", geometric(Barrier::exponential(85.0, 0.06)?)?.observed(Noise::new(0.2, -0.8)?)?),
        ("barrier with corners", geometric(stepped)?.observed(noise)?),
        ("mean-reverting", reverting.observed(Noise::new(0.16, 0.0)?)?),
        ("cyclical", CyclicalFirm::new(flat, 0.07, 1.0)?.observed(noise)?),
        (
            "hidden barrier",
            HiddenBarrierFirm::new(100.0, 2.0, 8.0, 88.0, 0.4, 10.0)?.observed(Noise::new(6.0, 0.3)?)?,
        ),
        (
            "Example 1",
            NoisyFirm::new(GeometricFirm::new(1.0, 0.5, 1.0, Barrier::constant(0.3)?)?, example_1)?,
        ),
        ("user's own", NoisyFirm::new(Restless, ProxySignal::new(Restless, 0.7)?)?),
    ])
}

pub fn even_times(end: f64, steps: usize) -> Vec<f64> {
    (1..=steps).map(|step| end * step as f64 / steps as f64).collect()
}

/// A seeded record of a year, starting with time 0.
pub fn record(model: &NoisyFirm, steps: usize, path: u64) -> Result<Vec<Observation>> {
    Ok(model.path(2008, path, &even_times(1.0, steps))?.observations())
}

pub fn filtered(model: &NoisyFirm, record: &[Observation]) -> Result<Filter> {
    let mut filter = model.filter();
    filter.observe_all(record)?;
    Ok(filter)
}

/// The firm at time 0, before anything is observed.
pub fn unconditional(model: &NoisyFirm) -> Result<FirmIssuer> {
    model.filter().issuer(&rates())
}

pub fn cdf(x: f64) -> f64 {
    0.5 * libm::erfc(-x / 2f64.sqrt())
}

pub fn gaussian(x: f64, variance: f64) -> f64 {
    (-0.5 * x * x / variance).exp() / (std::f64::consts::TAU * variance).sqrt()
}

/// The probability that a unit Brownian motion with this drift falls by `distance` within `time`.
pub fn black_cox(distance: f64, drift: f64, time: f64) -> f64 {
    cdf((-distance - drift * time) / time.sqrt())
        + (-2.0 * drift * distance).exp() * cdf((drift * time - distance) / time.sqrt())
}

/// The `(node, weight)` pairs of the five-point Gauss rule on equal panels.
pub fn gauss_rule(start: f64, end: f64, panels: usize) -> Vec<(f64, f64)> {
    let outer = |sign: f64| {
        (
            (5.0 + sign * 2.0 * (10.0_f64 / 7.0).sqrt()).sqrt() / 3.0,
            (322.0 - sign * 13.0 * 70f64.sqrt()) / 900.0,
        )
    };
    let (near, far, half) = (outer(-1.0), outer(1.0), 0.5 * (end - start) / panels as f64);
    let rule = [(-far.0, far.1), (-near.0, near.1), (0.0, 128.0 / 225.0), near, far];
    let panel =
        |index: usize| rule.map(|(x, weight)| (start + half * ((2 * index + 1) as f64 + x), half * weight));
    (0..panels).flat_map(panel).collect()
}

pub fn integral(start: f64, end: f64, f: impl Fn(f64) -> f64) -> f64 {
    gauss_rule(start, end, 400).into_iter().map(|(x, weight)| weight * f(x)).sum()
}

/// The mean and its standard error.
pub fn mean_and_error(samples: &[f64]) -> (f64, f64) {
    let count = samples.len() as f64;
    let mean = samples.iter().sum::<f64>() / count;
    (
        mean,
        (samples.iter().map(|sample| (sample - mean).powi(2)).sum::<f64>() / (count * (count - 1.0))).sqrt(),
    )
}

#[track_caller]
pub fn close(what: &str, got: f64, expected: f64, tolerance: f64) {
    let gap = (got - expected).abs();
    println!("{what}: off by {gap:.1e} of {tolerance:.1e}");
    assert!(gap <= tolerance, "{what}: {got} against {expected}");
}
