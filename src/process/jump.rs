//! Jumps of the state, and the laws of their sizes.

use std::fmt;
use std::sync::Arc;

use statrs::function::erf::erfc_inv;

use super::AffineFunction;
use crate::check;
use crate::error::Result;
use crate::math::random::PathDraws;

/// A law of your own for a jump's size `Z`.
pub trait JumpDistribution: Send + Sync {
    /// `E[exp(u Z)]`, or infinity where that does not exist.
    fn transform(&self, u: f64) -> f64;

    /// The transform's derivative, `E[Z exp(u Z)]`.
    fn transform_slope(&self, u: f64) -> f64;

    /// The inverse of the distribution function, for simulation and grids. At 0 and 1 it gives the lowest and highest
    /// possible sizes, which may be infinite.
    fn quantile(&self, probability: f64) -> f64;
}

/// The law of a jump's size. It is checked when its process is built.
#[derive(Clone)]
#[non_exhaustive]
pub enum JumpLaw {
    /// Always the same size.
    Constant {
        /// The size.
        size: f64,
    },
    /// Exponential: upward for a positive mean and downward for a negative one.
    Exponential {
        /// The mean size.
        mean: f64,
    },
    /// Normal.
    Normal {
        /// The mean size.
        mean: f64,
        /// Its standard deviation.
        standard_deviation: f64,
    },
    /// A law of your own.
    Custom(Arc<dyn JumpDistribution>),
}

impl JumpLaw {
    /// `E[exp(u Z)] - 1`, infinite where it does not exist.
    #[inline]
    pub(crate) fn excess_transform(&self, u: f64) -> f64 {
        match *self {
            JumpLaw::Constant { size } => (u * size).exp_m1(),
            // Closer to the pole than this, the transform is mostly rounding error.
            JumpLaw::Exponential { mean } if mean * u >= 1.0 - 1e-9 => f64::INFINITY,
            JumpLaw::Exponential { mean } => mean * u / (1.0 - mean * u),
            JumpLaw::Normal { mean, standard_deviation } => {
                (u * mean + 0.5 * (u * standard_deviation).powi(2)).exp_m1()
            }
            JumpLaw::Custom(ref law) => law.transform(u) - 1.0,
        }
    }

    /// `E[Z exp(u Z)] / E[exp(u Z)]`; at 0, the mean.
    #[inline]
    pub(crate) fn tilted_mean(&self, u: f64) -> f64 {
        match *self {
            JumpLaw::Constant { size } => size,
            JumpLaw::Exponential { mean } => mean / (1.0 - mean * u),
            JumpLaw::Normal { mean, standard_deviation } => {
                mean + u * standard_deviation * standard_deviation
            }
            JumpLaw::Custom(ref law) => law.transform_slope(u) / law.transform(u).max(f64::MIN_POSITIVE),
        }
    }

    /// The size below which this share of the jumps lie. At 0 and 1, the ends of the law's range.
    pub(crate) fn quantile(&self, probability: f64) -> f64 {
        match *self {
            JumpLaw::Constant { size }
            | JumpLaw::Exponential { mean: size @ 0.0 }
            | JumpLaw::Normal { mean: size, standard_deviation: 0.0 } => size,
            JumpLaw::Exponential { mean } if mean > 0.0 => -mean * (-probability).ln_1p(),
            JumpLaw::Exponential { mean } => -mean * probability.ln(),
            JumpLaw::Normal { mean, standard_deviation } => {
                mean - standard_deviation * std::f64::consts::SQRT_2 * erfc_inv(2.0 * probability)
            }
            JumpLaw::Custom(ref law) => law.quantile(probability),
        }
    }

    pub(super) fn sample(&self, draws: &mut PathDraws) -> Result<f64> {
        check::finite("jump size", self.quantile(draws.uniform()))
    }

    pub(crate) fn check(&self) -> Result<f64> {
        match *self {
            JumpLaw::Constant { size } => check::finite("jump size", size),
            JumpLaw::Exponential { mean } => check::finite("mean jump size", mean),
            JumpLaw::Normal { mean, standard_deviation } => {
                check::finite("mean jump size", mean)?;
                check::non_negative("standard deviation of a jump's size", standard_deviation)
            }
            JumpLaw::Custom(ref law) => {
                let total = law.transform(0.0);
                check::that("a jump law's transform at 0", total, (total - 1.0).abs() <= 1e-14, "1")?;
                check::finite("mean jump size", law.transform_slope(0.0))
            }
        }
    }
}

impl fmt::Debug for JumpLaw {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            JumpLaw::Constant { size } => write!(f, "Constant({size})"),
            JumpLaw::Exponential { mean } => write!(f, "Exponential({mean})"),
            JumpLaw::Normal { mean, standard_deviation } => write!(f, "Normal({mean}, {standard_deviation})"),
            JumpLaw::Custom(_) => write!(f, "Custom"),
        }
    }
}

/// One random size, and the `(factor, weight)` pairs that it moves.
#[derive(Clone, Debug)]
pub(crate) struct Move {
    pub direction: Vec<(usize, f64)>,
    pub law: JumpLaw,
}

impl Move {
    #[inline]
    fn along(&self, vector: &[f64]) -> f64 {
        self.direction.iter().map(|&(factor, weight)| weight * vector[factor]).sum()
    }
}

/// One kind of jump: when it comes, and the moves that it makes all at once, with independent sizes.
///
/// Nothing is checked until its process is built.
#[derive(Clone, Debug)]
pub struct Jump {
    pub(super) intensity: AffineFunction,
    pub(crate) moves: Vec<Move>,
}

impl Jump {
    /// An event that comes at this rate per year, and so far moves nothing.
    pub fn new(intensity: AffineFunction) -> Jump {
        Jump { intensity, moves: Vec::new() }
    }

    /// Also adds a size drawn from `law` to this factor.
    #[must_use]
    pub fn moving(self, factor: usize, law: JumpLaw) -> Jump {
        self.moving_together(&[(factor, 1.0)], law)
    }

    /// Also draws one size from `law`, and adds `weight` times it to each `(factor, weight)`. Several such normal
    /// moves make any multivariate normal jump.
    #[must_use]
    pub fn moving_together(mut self, direction: &[(usize, f64)], law: JumpLaw) -> Jump {
        self.moves.push(Move { direction: direction.to_vec(), law });
        self
    }

    /// The rate of arrival per year.
    pub fn intensity(&self) -> &AffineFunction {
        &self.intensity
    }

    /// Each move's `(factor, weight)` pairs and law.
    pub fn moves(&self) -> impl ExactSizeIterator<Item = (&[(usize, f64)], &JumpLaw)> {
        self.moves.iter().map(|step| (step.direction.as_slice(), &step.law))
    }

    /// `E[exp(u . jump)] - 1`.
    pub(crate) fn excess_transform(&self, u: &[f64]) -> f64 {
        let excesses = self.moves.iter().map(|step| step.law.excess_transform(step.along(u)));
        excesses.reduce(|total, excess| total + excess + total * excess).unwrap_or(0.0)
    }

    /// The derivative of the transform's logarithm at `u` along `change`.
    pub(crate) fn tilted_mean(&self, u: &[f64], change: &[f64]) -> f64 {
        self.moves.iter().map(|step| step.law.tilted_mean(step.along(u)) * step.along(change)).sum()
    }
}
