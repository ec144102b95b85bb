//! The parameters of a CIR or jump-CIR intensity.

use crate::check;
use crate::error::Result;
use crate::process::{AffineFunction, AffineProcess, Jump, JumpLaw};

/// The kind of intensity to fit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum IntensityFamily {
    /// `dh = (drift_at_zero - mean_reversion h) dt + volatility sqrt(h) dW`.
    Cir,
    /// The same plus exponential jumps at a constant rate.
    JumpCir,
}

/// One of the [`IntensityParameters`], with the bounds that it has unless others are given.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum IntensityParameter {
    /// From 0 to 20.
    Start,
    /// From -2 to 20. Under the pricing measure it is often negative: that is what bends a spread curve upward.
    MeanReversion,
    /// From 0 to 20.
    DriftAtZero,
    /// From 0 to 2.
    Volatility,
    /// From 0 to 5.
    JumpIntensity,
    /// From 0 to 5.
    MeanJump,
}

/// The parameters in the order of their discriminants, each with its default bounds.
pub(super) const PARAMETERS: [(IntensityParameter, (f64, f64)); 6] = [
    (IntensityParameter::Start, (0.0, 20.0)),
    (IntensityParameter::MeanReversion, (-2.0, 20.0)),
    (IntensityParameter::DriftAtZero, (0.0, 20.0)),
    (IntensityParameter::Volatility, (0.0, 2.0)),
    (IntensityParameter::JumpIntensity, (0.0, 5.0)),
    (IntensityParameter::MeanJump, (0.0, 5.0)),
];

impl IntensityParameter {
    pub(super) fn name(self) -> &'static str {
        ["start", "mean reversion", "drift at zero", "volatility", "jump intensity", "mean jump"]
            [self as usize]
    }

    /// The number that the search moves. Prices depend on the volatility through its square, so in the volatility
    /// itself they would have no slope at zero.
    pub(super) fn searched(self, value: f64) -> f64 {
        if self == IntensityParameter::Volatility { value * value } else { value }
    }
}

/// A fitted intensity's parameters, under the pricing measure.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct IntensityParameters {
    /// The hazard rate today.
    pub start: f64,
    /// The speed of mean reversion.
    pub mean_reversion: f64,
    /// The mean reversion times the diffusion's long-run mean.
    pub drift_at_zero: f64,
    /// The volatility.
    pub volatility: f64,
    /// Jumps per year; 0 without jumps.
    pub jump_intensity: f64,
    /// Their mean size; 0 without jumps.
    pub mean_jump: f64,
}

impl IntensityParameters {
    /// From the four or six numbers of the search.
    pub(super) fn from_searched(point: &[f64]) -> IntensityParameters {
        let [start, mean_reversion, drift_at_zero, variance, jump_intensity, mean_jump] =
            std::array::from_fn(|index| point.get(index).copied().unwrap_or(0.0));
        IntensityParameters {
            start,
            mean_reversion,
            drift_at_zero,
            volatility: variance.sqrt(),
            jump_intensity,
            mean_jump,
        }
    }

    /// The hazard's long-run mean, jumps included; `None` if it has none.
    pub fn mean(&self) -> Option<f64> {
        let mean = (self.drift_at_zero + self.jump_intensity * self.mean_jump) / self.mean_reversion;
        (self.mean_reversion > 0.0 && mean.is_finite()).then_some(mean)
    }

    /// The hazard process with these parameters, to combine with stochastic rates or another discount curve.
    ///
    /// # Errors
    /// As [`AffineProcess::jump_cir`], if a parameter has been changed to one that it refuses.
    pub fn process(&self) -> Result<AffineProcess> {
        let process =
            AffineProcess::square_root(self.start, self.mean_reversion, self.drift_at_zero, self.volatility)?;
        let mean = check::non_negative("mean jump", self.mean_jump)?;
        if check::non_negative("jump intensity", self.jump_intensity)? == 0.0 {
            return Ok(process);
        }
        let jump = Jump::new(AffineFunction::constant(self.jump_intensity));
        process.with_jump(jump.moving(0, JumpLaw::Exponential { mean }))
    }
}
