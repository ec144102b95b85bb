//! Sensitivity to the parameters of any model.

use crate::check;
use crate::claim::DefaultableClaim;
use crate::error::Result;
use crate::math::parallel::map_indices;
use crate::pricing::{ErrorEstimate, Pricer, Valuation};

/// The most parameters in one call.
pub const MAX_PARAMETERS: usize = 10_000;

/// A parameter smaller than this, or zero, takes the step of one this size.
const SMALLEST_SCALE: f64 = 1e-2;

/// The point at which a model's parameters are moved.
///
/// Each derivative comes from differences at two step sizes, extrapolated to zero. They are central, or one-sided
/// where the model refuses the other side, as at a volatility of 0. A simulation's draws depend only on its seed and
/// the path's index, so with the same settings on every call each move reuses the same random numbers. A backward
/// simulation otherwise adds paths until it meets its tolerance, so give it
/// [`with_fixed_paths`](crate::recursive::Solver::with_fixed_paths).
///
/// ```
/// use defaultable::prelude::*;
/// use defaultable::risk::Parameters;
///
/// let bond = Bond::zero_coupon(5.0, Recovery::market_value(0.4)?)?;
/// let result = Parameters::new(&[0.03, 0.02])?.sensitivities(|p| Curves::flat(p[0], p[1]), &bond)?;
/// let by_hazard = result.by_parameter[1].derivative;
/// assert!((by_hazard + 5.0 * 0.6 * result.valuation.value).abs() < 1e-9);
/// # Ok::<(), defaultable::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Parameters {
    values: Vec<f64>,
    steps: Option<Vec<f64>>,
}

/// The derivative of a value by one parameter.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sensitivity {
    /// Cash per unit of the parameter.
    pub derivative: f64,
    /// The smaller of the two steps.
    pub step: f64,
    /// How far the differences at the two steps are apart. It does not include a simulation's sampling error, which
    /// other seeds show.
    pub step_error: f64,
}

/// A value and its derivatives.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sensitivities {
    /// At the parameters as given.
    pub valuation: Valuation,
    /// In the parameters' order.
    pub by_parameter: Vec<Sensitivity>,
}

impl Parameters {
    /// Each step is a share of its parameter's size, or of 0.01 if that is more. The share follows the pricer's own
    /// error: 1e-3 for closed formulas, up to 2e-2 for numerical methods, and 2e-2 for simulation.
    ///
    /// # Errors
    /// No values, more than [`MAX_PARAMETERS`], or one that is not finite.
    pub fn new(values: &[f64]) -> Result<Parameters> {
        check::count("parameters", values.len(), MAX_PARAMETERS)?;
        let values = values.iter().map(|&value| check::finite("parameter", value)).collect::<Result<_>>()?;
        Ok(Parameters { values, steps: None })
    }

    /// Sets each parameter's step, in its own units.
    ///
    /// # Errors
    /// Another number of steps than of parameters, or one that is not finite or too small to change its parameter.
    pub fn with_steps(self, steps: &[f64]) -> Result<Parameters> {
        check::length("steps", steps.len(), self.values.len())?;
        for (&step, value) in steps.iter().zip(&self.values) {
            check::that(
                "step",
                step,
                step > 8.0 * f64::EPSILON * value.abs(),
                "large enough to raise its parameter",
            )?;
        }
        Ok(Parameters { steps: Some(steps.to_vec()), ..self })
    }

    /// The sensitivities of `claim` under the pricer that `build` makes from parameters, across threads.
    ///
    /// # Errors
    /// Those of `build` and of the pricer, at the parameters as given or on both sides of one of them, which the error
    /// names by its position from 1.
    pub fn sensitivities<P: Pricer>(
        &self,
        build: impl Fn(&[f64]) -> Result<P> + Send + Sync,
        claim: &dyn DefaultableClaim,
    ) -> Result<Sensitivities> {
        self.sensitivities_of(|parameters| build(parameters)?.price(claim))
    }

    /// The sensitivities of any valuation: for a pricer that borrows its model, or for parameters of the claim.
    ///
    /// # Errors
    /// As [`Parameters::sensitivities`].
    pub fn sensitivities_of(
        &self,
        value: impl Fn(&[f64]) -> Result<Valuation> + Send + Sync,
    ) -> Result<Sensitivities> {
        let valuation = value(&self.values)?;
        let share = match valuation.error {
            ErrorEstimate::Standard(_) => 2e-2,
            // The cube root balances the pricer's noise against the differences' own error.
            error => (error.size() / valuation.value.abs().max(f64::MIN_POSITIVE)).cbrt().clamp(1e-3, 2e-2),
        };
        let by_parameter = map_indices(self.values.len(), |index| {
            let at = self.values[index];
            let step = self.steps.as_ref().map_or(share * at.abs().max(SMALLEST_SCALE), |steps| steps[index]);
            let change = |steps: f64| {
                let mut moved = self.values.clone();
                moved[index] = at + steps * step;
                Ok(value(&moved)?.value - valuation.value)
            };
            differentiate(change, step).map_err(|error| error.within("parameter", index + 1))
        });
        Ok(Sensitivities { valuation, by_parameter: by_parameter.into_iter().collect::<Result<_>>()? })
    }
}

/// `change(n)` is the change in value for a move of `n` steps.
fn differentiate(change: impl Fn(f64) -> Result<f64>, step: f64) -> Result<Sensitivity> {
    let side = |sign: f64| -> Result<[f64; 2]> { Ok([change(sign)?, change(2.0 * sign)?]) };
    // Both formulas are of second order, so one extrapolation serves them.
    let [fine, coarse] = match (side(1.0), side(-1.0)) {
        (Ok(up), Ok(down)) => [(up[0] - down[0]) / 2.0, (up[1] - down[1]) / 4.0],
        (Err(error), Err(_)) => return Err(error),
        (up, down) => {
            let sign = if up.is_ok() { 1.0 } else { -1.0 };
            let [one, two] = up.or(down)?;
            [sign * (4.0 * one - two) / 2.0, sign * (4.0 * two - change(4.0 * sign)?) / 4.0]
        }
    };
    let derivative = check::result("derivative", (4.0 * fine - coarse) / (3.0 * step))?;
    Ok(Sensitivity {
        derivative,
        step,
        step_error: check::result("derivative", (fine - coarse).abs() / step)?,
    })
}
