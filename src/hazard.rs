//! Deterministic default intensities.

use std::fmt;
use std::sync::Arc;

use crate::check;
use crate::dates::Date;
use crate::error::{Error, Result};
use crate::limits::{MAX_NODES, MAX_YEARS};
use crate::math::quadrature;
use crate::math::steps::{self, Cursor, Step};

/// The relative tolerance to which a hazard function is integrated.
pub(crate) const FUNCTION_TOLERANCE: f64 = 1e-13;

#[derive(Clone)]
enum Shape {
    Steps(Arc<[Step]>),
    Function { rate: Arc<dyn Fn(f64) -> f64 + Send + Sync>, knots: Arc<[f64]> },
}

/// A hazard rate `h(t) >= 0` that depends on time alone, with survival probability `Q(t) = exp(-int_0^t h)`.
///
/// There is no cap on the rate. Nodes may come in any order, and the last rate continues past the last node.
/// Cheap to clone.
///
/// ```
/// use defaultable::hazard::HazardCurve;
/// let curve = HazardCurve::piecewise_flat(&[(1.0, 0.01), (5.0, 0.03)])?;
/// assert!((curve.survival(3.0)? - (-0.07_f64).exp()).abs() < 1e-15);
///
/// let weibull = HazardCurve::from_fn(|t| 0.03 * t.sqrt(), &[])?;
/// assert!((weibull.survival(4.0)? - (-0.16_f64).exp()).abs() < 1e-13);
/// # Ok::<(), defaultable::Error>(())
/// ```
#[derive(Clone)]
pub struct HazardCurve {
    shape: Shape,
    valuation_date: Option<Date>,
}

impl HazardCurve {
    /// The integrals are summed afresh, so that a curve is fixed by its [`HazardCurve::nodes`] to the last bit.
    pub(crate) fn from_steps(steps: &[Step], valuation_date: Option<Date>) -> HazardCurve {
        let mut integral = 0.0;
        let summed = steps.iter().map(|step| {
            let step = Step { integral, ..*step };
            integral = step.integral_to(step.end);
            step
        });
        HazardCurve { shape: Shape::Steps(summed.collect()), valuation_date }
    }

    /// The same rate at all times.
    ///
    /// # Errors
    /// A rate that is negative or not finite.
    pub fn flat(hazard_rate: f64) -> Result<HazardCurve> {
        Self::piecewise_flat(&[(MAX_YEARS, hazard_rate)])
    }

    /// From `(years, hazard rate)` nodes. Each rate holds from the node before, or 0, up to its own.
    ///
    /// # Errors
    /// No nodes or more than [`MAX_NODES`], a repeated time, a time outside `(0, 1000]`, or a rate that is negative
    /// or not finite.
    pub fn piecewise_flat(nodes: &[(f64, f64)]) -> Result<HazardCurve> {
        let nodes = steps::sorted_nodes("hazard rates", nodes)?;
        for &(_, rate) in &nodes {
            check::non_negative("hazard rate", rate)?;
        }
        Ok(Self::from_steps(&steps::from_rates(nodes), None))
    }

    /// The piecewise-flat curve through `(years, survival probability)` nodes. A node `(0, 1)` may be included.
    ///
    /// # Errors
    /// As [`HazardCurve::piecewise_flat`], and a probability that is not above 0, or is above 1 or an earlier one.
    pub fn from_survival(nodes: &[(f64, f64)]) -> Result<HazardCurve> {
        let steps = steps::from_factors("survival probabilities", "survival probability", nodes)?;
        let rising = steps.iter().find(|step| step.rate < 0.0);
        match rising.and_then(|step| nodes.iter().find(|node| node.0 == step.end)) {
            Some(&(time, value)) => {
                let allowed = "at most 1 and at most each earlier one";
                Err(Error::OutOfRange { input: "survival probability", value, allowed }.within("node", time))
            }
            None => Ok(Self::from_steps(&steps, None)),
        }
    }

    /// Any function of time, integrated adaptively to a relative 1e-13.
    ///
    /// `knots` are sorted times at which it jumps or bends. Listing them saves work, and is the only way to be sure
    /// that a spike narrower than a tenth of the horizon is seen. A value that is negative or not finite is an error,
    /// with its time, from the call that meets it.
    ///
    /// # Errors
    /// Knots that are out of order, outside `[0, 1000]` or more than [`MAX_NODES`].
    pub fn from_fn(
        hazard_rate: impl Fn(f64) -> f64 + Send + Sync + 'static,
        knots: &[f64],
    ) -> Result<HazardCurve> {
        check::size("knots", knots.len(), MAX_NODES)?;
        check::sorted_times("knots", knots.iter().copied())?;
        let shape = Shape::Function { rate: Arc::new(hazard_rate), knots: knots.into() };
        Ok(HazardCurve { shape, valuation_date: None })
    }

    /// The same curve, with time 0 on `valuation_date`.
    #[must_use]
    pub fn dated(self, valuation_date: Date) -> HazardCurve {
        HazardCurve { valuation_date: Some(valuation_date), ..self }
    }

    /// The date of time 0, if the curve has one.
    pub fn valuation_date(&self) -> Option<Date> {
        self.valuation_date
    }

    /// The hazard rate `h(time)`; at a node, the rate just before it.
    ///
    /// # Errors
    /// A time outside `[0, 1000]`, or a hazard function that is negative or not finite there.
    pub fn hazard_rate(&self, time: f64) -> Result<f64> {
        check::time("time", time)?;
        match &self.shape {
            Shape::Steps(steps) => Ok(steps::at(steps, time).rate),
            Shape::Function { rate, .. } => {
                check::non_negative("hazard rate", rate(time)).map_err(|error| error.within("time", time))
            }
        }
    }

    /// The probability `Q(time)` of no default by `time`.
    ///
    /// # Errors
    /// As [`HazardCurve::hazard_rate`], and a hazard function too rough to integrate.
    pub fn survival(&self, time: f64) -> Result<f64> {
        Ok((-self.integral(0.0, check::time("time", time)?)?).exp())
    }

    /// The density of the default time, `h(time) Q(time)`.
    ///
    /// # Errors
    /// As [`HazardCurve::survival`].
    pub fn density(&self, time: f64) -> Result<f64> {
        Ok(self.hazard_rate(time)? * self.survival(time)?)
    }

    /// The probability of default by `end` given survival to `start`: `1 - Q(end) / Q(start)`.
    ///
    /// # Errors
    /// As [`HazardCurve::survival`], and `end` before `start`.
    pub fn forward_default_probability(&self, start: f64, end: f64) -> Result<f64> {
        check::sorted_times("start and end", [start, end])?;
        Ok(-(-self.integral(start, end)?).exp_m1())
    }

    /// The `(years, hazard rate)` nodes in order, or `None` for a function. A constant has one, at 1000 years.
    pub fn nodes(&self) -> Option<Vec<(f64, f64)>> {
        Some(self.steps()?.iter().map(|step| (step.end, step.rate)).collect())
    }

    #[inline]
    pub(crate) fn steps(&self) -> Option<&[Step]> {
        match &self.shape {
            Shape::Steps(steps) => Some(steps),
            Shape::Function { .. } => None,
        }
    }

    /// The sorted times at which the rate may jump or bend.
    pub(crate) fn knots(&self) -> Vec<f64> {
        match &self.shape {
            Shape::Steps(steps) => steps::knots(steps).collect(),
            Shape::Function { knots, .. } => knots.to_vec(),
        }
    }

    fn integral(&self, start: f64, end: f64) -> Result<f64> {
        match &self.shape {
            Shape::Steps(steps) if start == 0.0 => Ok(steps::integral(steps, end)),
            Shape::Steps(steps) => {
                let knots = self.knots();
                Ok(quadrature::split(start, end, &knots)
                    .map(|(a, b)| steps::at(steps, b).rate * (b - a))
                    .sum())
            }
            Shape::Function { knots, .. } => Ok(self.function_integrals(knots, start, &[end])?[0]),
        }
    }

    /// `int_0^t h` at each of the sorted, checked `times`.
    pub(crate) fn integrals(&self, times: &[f64]) -> Result<Vec<f64>> {
        match &self.shape {
            Shape::Steps(steps) => {
                let mut cursor = Cursor::new(steps);
                Ok(times.iter().map(|&time| cursor.integral_to(time)).collect())
            }
            Shape::Function { knots, .. } => self.function_integrals(knots, 0.0, times),
        }
    }

    fn function_integrals(&self, knots: &[f64], start: f64, ends: &[f64]) -> Result<Vec<f64>> {
        let rates = |times: &[f64]| times.iter().map(|&time| self.hazard_rate(time)).collect();
        quadrature::cumulative(start, ends, knots, FUNCTION_TOLERANCE, rates)
    }

    /// The curve given survival to the checked `time`: no hazard until then.
    pub(crate) fn given_survival_to(&self, time: f64) -> HazardCurve {
        let shape = match &self.shape {
            Shape::Steps(steps) => {
                let later = steps.iter().filter(|step| step.end > time).map(|step| (step.end, step.rate));
                let last = (2.0 * MAX_YEARS, steps[steps.len() - 1].rate);
                Shape::Steps(steps::from_rates([(time, 0.0)].into_iter().chain(later).chain([last])).into())
            }
            Shape::Function { rate, knots } => {
                let rate = Arc::clone(rate);
                Shape::Function {
                    rate: Arc::new(move |t| if t <= time { 0.0 } else { rate(t) }),
                    knots: [time]
                        .into_iter()
                        .chain(knots.iter().copied().filter(|&knot| knot > time))
                        .collect(),
                }
            }
        };
        HazardCurve { shape, ..*self }
    }
}

impl fmt::Debug for HazardCurve {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("HazardCurve")
            .field("nodes", &self.nodes())
            .field("valuation_date", &self.valuation_date)
            .finish()
    }
}
