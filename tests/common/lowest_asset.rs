//! A claim on the lowest of many assets, as a user would write it. A reference test and a benchmark share it.

use defaultable::prelude::*;
use defaultable::recursive::{Diffusion, Intensity, Solver, Support};
use defaultable::{Result, State};

/// A claim on one payoff.
pub struct Payoff {
    pub payments: Payments,
    pub recovery: Recovery,
    pub time: [f64; 1],
    pub payoff: fn(&[f64]) -> f64,
}

impl Payoff {
    pub fn new(maturity: f64, recovery: Recovery, payoff: fn(&[f64]) -> f64) -> Result<Payoff> {
        Ok(Payoff {
            payments: Payments::builder().maturity(maturity).build()?,
            recovery,
            time: [maturity],
            payoff,
        })
    }
}

impl DefaultableClaim for Payoff {
    fn payments(&self) -> &Payments {
        &self.payments
    }
    fn recovery(&self) -> &Recovery {
        &self.recovery
    }
    fn payoff_times(&self) -> &[f64] {
        &self.time
    }
    fn payoff(&self, _index: usize, state: &State<'_>) -> f64 {
        (self.payoff)(state.factors)
    }
}

/// Independent lognormal assets.
pub struct Assets {
    pub count: usize,
    pub spot: f64,
    pub drift: f64,
    pub volatility: f64,
    pub rate: f64,
}

impl Diffusion for Assets {
    fn start(&self) -> Vec<f64> {
        vec![self.spot; self.count]
    }
    fn coefficients(&self, _time: f64, factors: &[f64], drifts: &mut [f64], volatilities: &mut [f64]) {
        for (price, (drift, volatility)) in factors.iter().zip(drifts.iter_mut().zip(volatilities)) {
            (*drift, *volatility) = (self.drift * price, self.volatility * price);
        }
    }
    fn short_rate(&self, _time: f64, _factors: &[f64]) -> f64 {
        self.rate
    }
    fn support(&self, _factor: usize) -> Support {
        Support::Positive
    }
}

pub fn lowest(prices: &[f64]) -> f64 {
    prices.iter().copied().fold(f64::INFINITY, f64::min)
}

/// A grid for one asset; for more, a simulation to a standard error of 1e-4 of the value. The hazard rate is `high` at
/// prices below `cheap`, `low` above `dear`, and linear between.
pub fn solver(assets: &Assets, [high, low]: [f64; 2], [cheap, dear]: [f64; 2]) -> Result<Solver<'_>> {
    let solver = match assets.count {
        1 => Solver::grid(assets).with_tolerance(3e-7)?,
        _ => Solver::simulation(assets, 1).with_steps_per_year(6)?.with_tolerance(1e-4)?,
    };
    Ok(solver.with_intensity(Intensity::new(move |_, value| {
        high + (low - high) * ((value - cheap) / (dear - cheap)).clamp(0.0, 1.0)
    })))
}
