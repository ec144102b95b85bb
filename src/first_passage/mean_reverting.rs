//! Gaussian firms.

use super::{Barrier, DiffusionSignal, Firm, Noise, NoisyFirm, ProxySignal, firm};
use crate::check;
use crate::error::Result;

/// An Ornstein-Uhlenbeck firm, `dX = mean_reversion (mean - X) dt + volatility dB` (CGJ 5.2).
///
/// With a barrier of 0, `X` is the logarithm of assets over debt. The driver's variance grows as
/// `exp(2 mean_reversion t)`, so times beyond about `350 / mean_reversion` overflow, which is an error.
#[derive(Clone, Debug)]
pub struct MeanRevertingFirm {
    start: f64,
    mean_reversion: f64,
    mean: f64,
    volatility: f64,
    barrier: Barrier,
}

impl MeanRevertingFirm {
    /// A firm at `start` at time 0. With no mean reversion it is a Brownian motion.
    ///
    /// # Errors
    /// A number that is not finite; a negative mean reversion; a volatility that is not above 0; a start at or below
    /// the barrier.
    pub fn new(
        start: f64,
        mean_reversion: f64,
        mean: f64,
        volatility: f64,
        barrier: Barrier,
    ) -> Result<MeanRevertingFirm> {
        let firm = MeanRevertingFirm {
            start: check::finite("firm's start", start)?,
            mean_reversion: check::non_negative("mean reversion", mean_reversion)?,
            mean: check::finite("long-run level", mean)?,
            volatility: check::positive("volatility", volatility)?,
            barrier,
        };
        firm::distance(&firm, start, 0.0)?;
        Ok(firm)
    }

    /// The firm with the paper's signal, `dY = mean_reversion (mean - Y) dt + volatility dB + s dB'`.
    ///
    /// # Errors
    /// Numbers so large that the signal's volatility overflows.
    pub fn observed(&self, noise: Noise) -> Result<NoisyFirm> {
        let (volatility, correlation) = noise.added_to(self.volatility);
        let proxy = MeanRevertingFirm { volatility, ..self.clone() };
        NoisyFirm::new(self.clone(), ProxySignal::new(proxy, correlation)?)
    }

    /// The value at time 0.
    pub fn start(&self) -> f64 {
        self.start
    }

    /// The speed of mean reversion, a year.
    pub fn mean_reversion(&self) -> f64 {
        self.mean_reversion
    }

    /// The level that the value reverts to.
    pub fn mean(&self) -> f64 {
        self.mean
    }

    /// The volatility, in the value's units.
    pub fn volatility(&self) -> f64 {
        self.volatility
    }

    /// The barrier.
    pub fn default_barrier(&self) -> &Barrier {
        &self.barrier
    }
}

impl Firm for MeanRevertingFirm {
    fn value(&self, driver: f64, time: f64) -> f64 {
        self.mean + (self.start - self.mean + self.volatility * driver) / self.loading(time)
    }

    fn driver(&self, value: f64, time: f64) -> f64 {
        ((value - self.mean) * self.loading(time) - (self.start - self.mean)) / self.volatility
    }

    fn barrier(&self, time: f64) -> f64 {
        self.barrier.level(time)
    }

    fn loading(&self, time: f64) -> f64 {
        (self.mean_reversion * time).exp()
    }

    fn clock(&self, time: f64) -> f64 {
        let exponent = 2.0 * self.mean_reversion * time;
        if exponent == 0.0 { time } else { time * (exponent.exp_m1() / exponent) }
    }

    fn knots(&self) -> &[f64] {
        self.barrier.knots()
    }

    fn is_linear(&self) -> bool {
        self.barrier.as_exponential().is_some_and(|(level, growth)| {
            growth == 0.0 && (self.mean_reversion == 0.0 || level == self.mean)
        })
    }
}

/// A firm whose assets are seen but whose default threshold is not (CGJ 5.4).
///
/// Assets follow `dV = drift dt + volatility dbeta`, and the threshold follows
/// `dk = mean_reversion (V - k - target_gap) dt + s dB'`. The firm's *value* is the gap `V - k`, which is an
/// Ornstein-Uhlenbeck process with a barrier of 0, and the signal is `V`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct HiddenBarrierFirm {
    assets: f64,
    drift: f64,
    volatility: f64,
    threshold: f64,
    mean_reversion: f64,
    target_gap: f64,
}

impl HiddenBarrierFirm {
    /// Three numbers for the assets, then three for the threshold. Both start where they are given.
    ///
    /// # Errors
    /// A number that is not finite; a volatility or mean reversion that is not above 0; assets at or below the threshold.
    pub fn new(
        assets: f64,
        drift: f64,
        volatility: f64,
        threshold: f64,
        mean_reversion: f64,
        target_gap: f64,
    ) -> Result<HiddenBarrierFirm> {
        check::finite("threshold", threshold)?;
        Ok(HiddenBarrierFirm {
            assets: check::that(
                "assets",
                assets,
                assets > threshold,
                "finite and above the default threshold",
            )?,
            drift: check::finite("drift", drift)?,
            volatility: check::positive("volatility", volatility)?,
            threshold,
            mean_reversion: check::positive("mean reversion", mean_reversion)?,
            target_gap: check::finite("target gap", target_gap)?,
        })
    }

    /// The gap and its signal, when the threshold has this noise: its volatility `s`, and the correlation of `B'` with
    /// the assets' `beta`.
    ///
    /// Between two observations the filter takes the gap's path, given both its ends, to be independent of the assets'
    /// move. That is exact only as `mean_reversion dt` tends to 0, even with no noise.
    ///
    /// # Errors
    /// Numbers so large that the gap's parameters overflow.
    pub fn observed(&self, noise: Noise) -> Result<NoisyFirm> {
        let HiddenBarrierFirm { assets, drift, volatility, threshold, mean_reversion, target_gap } = *self;
        // The threshold's shocks enter the gap with a minus sign.
        let (total, correlation) = Noise::new(noise.volatility(), -noise.correlation())?.added_to(volatility);
        let level = target_gap + drift / mean_reversion;
        let gap = MeanRevertingFirm::new(
            assets - threshold,
            mean_reversion,
            level,
            total,
            Barrier::constant(0.0)?,
        )?;
        let (shared, own) = (volatility * correlation, volatility * (1.0 - correlation * correlation).sqrt());
        let signal =
            DiffusionSignal::new(assets, move |_, _| drift, move |_, _| shared, move |_, _| own, 0.0)?;
        NoisyFirm::new(gap, signal)
    }

    /// The assets at time 0.
    pub fn assets(&self) -> f64 {
        self.assets
    }

    /// The assets' drift, in their units a year.
    pub fn drift(&self) -> f64 {
        self.drift
    }

    /// The assets' volatility, in their units.
    pub fn volatility(&self) -> f64 {
        self.volatility
    }

    /// The threshold at time 0.
    pub fn threshold(&self) -> f64 {
        self.threshold
    }

    /// The speed at which the threshold follows the assets, a year.
    pub fn mean_reversion(&self) -> f64 {
        self.mean_reversion
    }

    /// How far below the assets the threshold tends to settle.
    pub fn target_gap(&self) -> f64 {
        self.target_gap
    }
}
