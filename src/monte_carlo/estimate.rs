//! A mean with its standard error.

use crate::check;
use crate::error::Result;
use crate::pricing::{ErrorEstimate, Valuation};

/// The mean of independent samples, with its standard error. An antithetic pair of paths is one sample.
///
/// Estimates from disjoint ranges of paths [`merge`](Estimate::merge) into that of their union, up to rounding.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Estimate {
    pub(crate) samples: u64,
    pub(crate) mean: f64,
    /// The sum of squared deviations from the mean.
    pub(crate) squares: f64,
}

impl Estimate {
    /// An estimate from its three figures, such as another machine reported them.
    ///
    /// # Errors
    /// No samples, a figure that is not finite, or a negative variance.
    pub fn new(samples: u64, mean: f64, variance: f64) -> Result<Estimate> {
        check::positive("number of samples", samples as f64)?;
        let squares = check::non_negative("variance", variance)? * (samples - 1) as f64;
        Estimate { samples, mean: check::finite("mean", mean)?, squares }.checked()
    }

    /// The estimate from these samples.
    pub(crate) fn of(samples: &[f64]) -> Estimate {
        let Some(&first) = samples.first() else { return Estimate::default() };
        // Centred on a sample, so that equal samples give their value exactly and no variance.
        let mean = first + samples.iter().map(|sample| sample - first).sum::<f64>() / samples.len() as f64;
        let squares = samples.iter().map(|sample| (sample - mean) * (sample - mean)).sum();
        Estimate { samples: samples.len() as u64, mean, squares }
    }

    pub(crate) fn checked(self) -> Result<Estimate> {
        check::result("simulated mean", self.mean)?;
        check::result("simulated variance", self.squares)?;
        Ok(self)
    }

    /// The estimate from both sets of samples (Chan, Golub and LeVeque's update). The default estimate has none.
    #[must_use]
    pub fn merge(self, other: Estimate) -> Estimate {
        if self.samples == 0 || other.samples == 0 {
            return if self.samples == 0 { other } else { self };
        }
        let (gap, share) =
            (other.mean - self.mean, other.samples as f64 / (self.samples as f64 + other.samples as f64));
        Estimate {
            samples: self.samples.saturating_add(other.samples),
            mean: self.mean + share * gap,
            squares: self.squares + other.squares + gap * gap * share * self.samples as f64,
        }
    }

    /// The number of independent samples.
    pub fn samples(&self) -> u64 {
        self.samples
    }

    /// Their mean.
    pub fn mean(&self) -> f64 {
        self.mean
    }

    /// The unbiased estimate of one sample's variance; 0 with fewer than two samples.
    pub fn variance(&self) -> f64 {
        if self.samples < 2 { 0.0 } else { self.squares / (self.samples - 1) as f64 }
    }

    /// The standard deviation of the mean.
    pub fn standard_error(&self) -> f64 {
        (self.variance() / self.samples.max(1) as f64).sqrt()
    }

    /// The mean as a value, with its standard error.
    ///
    /// # Errors
    /// A figure that has overflowed.
    pub fn valuation(&self) -> Result<Valuation> {
        Valuation::new(self.mean, ErrorEstimate::Standard(self.standard_error()))
    }
}
