//! A diffusion of your own.

use crate::dates::Date;
use crate::process::JumpLaw;

/// The values that a factor can take, which sets how a grid is laid and how paths step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Support {
    /// Any real number.
    Real,
    /// Zero or more, like a square-root process. Its volatility must vanish at zero, and its drift not be negative there.
    NonNegative,
    /// Above zero, like a share price. Nodes are spaced and paths are stepped in its logarithm.
    Positive,
}

/// A Markov state before default, `dX_i = drift_i(t, X) dt + volatility_i(t, X) dW_i`, with the short rate and the
/// hazard rate as functions of it (Duffie and Singleton, section 2.4).
///
/// ```
/// use defaultable::prelude::*;
/// use defaultable::recursive::{Diffusion, Solver};
///
/// /// A hazard rate whose logarithm reverts to a mean.
/// struct LognormalHazard;
///
/// impl Diffusion for LognormalHazard {
///     fn start(&self) -> Vec<f64> {
///         vec![0.02_f64.ln()]
///     }
///     fn coefficients(&self, _time: f64, factors: &[f64], drifts: &mut [f64], volatilities: &mut [f64]) {
///         (drifts[0], volatilities[0]) = (0.3 * (0.03_f64.ln() - factors[0]), 0.5);
///     }
///     fn short_rate(&self, _time: f64, _factors: &[f64]) -> f64 {
///         0.04
///     }
///     fn hazard_rate(&self, _time: f64, factors: &[f64]) -> f64 {
///         factors[0].exp()
///     }
/// }
///
/// let bond = Bond::zero_coupon(5.0, Recovery::capped(0.4, 1.0)?)?;
/// assert!(Solver::grid(&LognormalHazard).price(&bond)?.error.size() <= 1e-6);
/// # Ok::<(), defaultable::Error>(())
/// ```
pub trait Diffusion: Send + Sync {
    /// The factors at time 0.
    fn start(&self) -> Vec<f64>;

    /// Fills in each factor's drift per year and its volatility, both in the factor's own units: `sigma S`, not `sigma`.
    fn coefficients(&self, time: f64, factors: &[f64], drifts: &mut [f64], volatilities: &mut [f64]);

    /// The default-free short rate.
    fn short_rate(&self, time: f64, factors: &[f64]) -> f64;

    /// The hazard rate, which must not be negative: 0, unless overridden.
    fn hazard_rate(&self, _time: f64, _factors: &[f64]) -> f64 {
        0.0
    }

    /// The correlation of two Brownian motions, with `first < second`: 0, unless overridden.
    fn correlation(&self, _first: usize, _second: usize) -> f64 {
        0.0
    }

    /// The values that a factor can take: any, unless overridden.
    fn support(&self, _factor: usize) -> Support {
        Support::Real
    }

    /// The kinds of jump (Duffie and Singleton, 19), each as the factor that it is added to and the law of its size.
    /// Only a grid takes them.
    fn jumps(&self) -> Vec<(usize, JumpLaw)> {
        Vec::new()
    }

    /// The rate of arrival of one of [`Diffusion::jumps`].
    fn jump_intensity(&self, _jump: usize, _time: f64, _factors: &[f64]) -> f64 {
        0.0
    }

    /// The times, in any order, at which a coefficient or a rate jumps or bends.
    fn knots(&self) -> Vec<f64> {
        Vec::new()
    }

    /// Whether the drifts, volatilities and jump intensities stay the same from one knot to the next. Saying so lets a
    /// grid keep its matrices, which is several times faster.
    fn is_constant_between_knots(&self) -> bool {
        false
    }

    /// The date of time 0, if the model has one.
    fn valuation_date(&self) -> Option<Date> {
        None
    }
}
