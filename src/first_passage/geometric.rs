//! Log-normal firms.

use std::f64::consts::PI;

use super::{Barrier, Filter, Firm, Noise, NoisyFirm, ProxySignal, firm};
use crate::check;
use crate::error::Result;

/// Assets that follow a geometric Brownian motion, `dX / X = drift dt + volatility dB` (CGJ 5.1).
///
/// For pricing, the drift is the short rate less any payout rate.
#[derive(Clone, Debug)]
pub struct GeometricFirm {
    start: f64,
    drift: f64,
    volatility: f64,
    barrier: Barrier,
}

impl GeometricFirm {
    /// A firm worth `start` at time 0.
    ///
    /// # Errors
    /// A start, volatility or barrier that is not above 0; a drift that is not finite; a start at or below the barrier.
    pub fn new(start: f64, drift: f64, volatility: f64, barrier: Barrier) -> Result<GeometricFirm> {
        for &time in [0.0].iter().chain(barrier.knots()) {
            check::positive("barrier of a log-normal firm", barrier.level(time))?;
        }
        let firm = GeometricFirm {
            start: check::positive("firm's start", start)?,
            drift: check::finite("drift", drift)?,
            volatility: check::positive("volatility", volatility)?,
            barrier,
        };
        firm::distance(&firm, start, 0.0)?;
        Ok(firm)
    }

    /// The firm with the paper's signal, whose returns are the firm's plus noise:
    /// `dY / Y = drift dt + volatility dB + s dB'`.
    ///
    /// # Errors
    /// Numbers so large that the signal's volatility overflows.
    pub fn observed(&self, noise: Noise) -> Result<NoisyFirm> {
        let (volatility, correlation) = noise.added_to(self.volatility);
        NoisyFirm::new(
            self.clone(),
            ProxySignal::new(GeometricFirm { volatility, ..self.clone() }, correlation)?,
        )
    }

    /// Duffie and Lando's (2001) information: survival so far, and one unbiased `report` of the assets at `time`, whose
    /// logarithm is off by an independent normal error with standard deviation `accounting_noise`.
    ///
    /// # Errors
    /// A time outside `(0, 1000]`, a negative noise, and as [`Filter::observe`].
    pub fn duffie_lando(&self, time: f64, report: f64, accounting_noise: f64) -> Result<Filter> {
        check::future_time("time of the report", time)?;
        let volatility = check::non_negative("accounting noise", accounting_noise)? / time.sqrt();
        let mut filter = self.observed(Noise::new(volatility, 0.0)?)?.filter();
        filter.observe(time, report)?;
        Ok(filter)
    }

    /// The value at time 0.
    pub fn start(&self) -> f64 {
        self.start
    }

    /// The expected rate of growth.
    pub fn drift(&self) -> f64 {
        self.drift
    }

    /// The volatility of returns.
    pub fn volatility(&self) -> f64 {
        self.volatility
    }

    /// The barrier.
    pub fn default_barrier(&self) -> &Barrier {
        &self.barrier
    }

    fn log_growth(&self, time: f64) -> f64 {
        (self.drift - 0.5 * self.volatility * self.volatility) * time
    }
}

impl Firm for GeometricFirm {
    fn value(&self, driver: f64, time: f64) -> f64 {
        self.start * (self.log_growth(time) + self.volatility * driver).exp()
    }

    fn driver(&self, value: f64, time: f64) -> f64 {
        ((value / self.start).ln() - self.log_growth(time)) / self.volatility
    }

    fn barrier(&self, time: f64) -> f64 {
        self.barrier.level(time)
    }

    fn knots(&self) -> &[f64] {
        self.barrier.knots()
    }

    fn is_linear(&self) -> bool {
        self.barrier.as_exponential().is_some()
    }
}

/// A geometric firm with a known business cycle: `amplitude sin(2 pi cycles_per_year t)` is added to its drift
/// (CGJ 5.3, whose `n` is twice `cycles_per_year`).
#[derive(Clone, Debug)]
pub struct CyclicalFirm {
    trend: GeometricFirm,
    amplitude: f64,
    cycles_per_year: f64,
}

impl CyclicalFirm {
    /// Adds a cycle to `trend`.
    ///
    /// # Errors
    /// An amplitude that is not finite, or a frequency outside `(0, 366]`.
    pub fn new(trend: GeometricFirm, amplitude: f64, cycles_per_year: f64) -> Result<CyclicalFirm> {
        let allowed = cycles_per_year > 0.0 && cycles_per_year <= 366.0;
        Ok(CyclicalFirm {
            trend,
            amplitude: check::finite("amplitude", amplitude)?,
            cycles_per_year: check::that(
                "cycles per year",
                cycles_per_year,
                allowed,
                "above 0 and at most 366",
            )?,
        })
    }

    /// The firm with a signal whose returns are the firm's, cycle included, plus noise.
    ///
    /// # Errors
    /// As [`GeometricFirm::observed`].
    pub fn observed(&self, noise: Noise) -> Result<NoisyFirm> {
        let (volatility, correlation) = noise.added_to(self.trend.volatility);
        let proxy = CyclicalFirm { trend: GeometricFirm { volatility, ..self.trend.clone() }, ..*self };
        NoisyFirm::new(self.clone(), ProxySignal::new(proxy, correlation)?)
    }

    /// The firm without its cycle.
    pub fn trend(&self) -> &GeometricFirm {
        &self.trend
    }

    /// The most that the cycle adds to the drift.
    pub fn amplitude(&self) -> f64 {
        self.amplitude
    }

    /// The number of whole cycles in a year.
    pub fn cycles_per_year(&self) -> f64 {
        self.cycles_per_year
    }

    /// What the cycle has added to the logarithm of the value, in units of the driver.
    fn swing(&self, time: f64) -> f64 {
        let frequency = PI * self.cycles_per_year;
        self.amplitude * (frequency * time).sin().powi(2) / frequency / self.trend.volatility
    }
}

impl Firm for CyclicalFirm {
    fn value(&self, driver: f64, time: f64) -> f64 {
        self.trend.value(driver + self.swing(time), time)
    }

    fn driver(&self, value: f64, time: f64) -> f64 {
        self.trend.driver(value, time) - self.swing(time)
    }

    fn barrier(&self, time: f64) -> f64 {
        self.trend.barrier(time)
    }

    fn knots(&self) -> &[f64] {
        self.trend.knots()
    }

    fn is_linear(&self) -> bool {
        self.amplitude == 0.0 && self.trend.is_linear()
    }
}
