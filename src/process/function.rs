//! Affine functions of the state, with coefficients that may depend on time.

use std::fmt;
use std::sync::Arc;

use crate::check;
use crate::error::{Error, Result};
use crate::limits::MAX_NODES;
use crate::math::steps::{self, Step};
use crate::recovery::TimeFn;

#[derive(Clone)]
enum Shape {
    Steps(Arc<[Step]>),
    Function { value: Arc<TimeFn>, knots: Arc<[f64]> },
}

/// A coefficient that depends on time. Cheap to clone.
#[derive(Clone)]
pub struct TimeFunction(Shape);

impl TimeFunction {
    /// From `(years, value)` nodes in any order. Each value holds from the node before, or 0, up to its own, and the
    /// last continues.
    ///
    /// # Errors
    /// No nodes or more than [`MAX_NODES`], a repeated time, a time outside `(0, 1000]`, or a value that is not finite.
    pub fn piecewise_flat(nodes: &[(f64, f64)]) -> Result<TimeFunction> {
        let nodes = steps::sorted_nodes("coefficient's values", nodes)?;
        for &(_, value) in &nodes {
            check::finite("coefficient", value)?;
        }
        Ok(TimeFunction(Shape::Steps(steps::from_rates(nodes).into())))
    }

    /// Any function of time that is smooth between the sorted `knots`. A value that is not finite, or that makes the
    /// process inadmissible, is an error, with its time, from the call that meets it.
    ///
    /// # Errors
    /// Knots that are out of order, outside `[0, 1000]` or more than [`MAX_NODES`].
    pub fn from_fn(
        value: impl Fn(f64) -> f64 + Send + Sync + 'static,
        knots: &[f64],
    ) -> Result<TimeFunction> {
        check::size("knots", knots.len(), MAX_NODES)?;
        check::sorted_times("knots", knots.iter().copied())?;
        Ok(TimeFunction(Shape::Function { value: Arc::new(value), knots: knots.into() }))
    }

    /// The `(years, value)` nodes in order, or `None` for a function.
    pub fn nodes(&self) -> Option<Vec<(f64, f64)>> {
        match &self.0 {
            Shape::Steps(steps) => Some(steps.iter().map(|step| (step.end, step.rate)).collect()),
            Shape::Function { .. } => None,
        }
    }

    /// The value at `time`; at a node, the value just before it.
    pub(crate) fn at(&self, time: f64) -> Result<f64> {
        match &self.0 {
            Shape::Steps(steps) => Ok(steps::at(steps, time).rate),
            Shape::Function { value, .. } => {
                check::finite("coefficient", value(time)).map_err(|error| error.within("time", time))
            }
        }
    }

    /// The product of the two, which is piecewise flat if both are and it does not overflow.
    fn times(self, other: TimeFunction) -> TimeFunction {
        let (knots, nodes) = ([self.knots(), other.knots()].concat(), self.nodes().zip(other.nodes()));
        let value = move |time: f64| self.at(time).unwrap_or(f64::NAN) * other.at(time).unwrap_or(f64::NAN);
        let flat = nodes.and_then(|(first, second)| {
            let mut nodes: Vec<_> = first.iter().chain(&second).map(|node| (node.0, value(node.0))).collect();
            nodes.sort_by(|a, b| a.0.total_cmp(&b.0));
            nodes.dedup();
            TimeFunction::piecewise_flat(&nodes).ok()
        });
        flat.unwrap_or_else(|| TimeFunction(Shape::Function { value: Arc::new(value), knots: knots.into() }))
    }

    fn knots(&self) -> Vec<f64> {
        match &self.0 {
            Shape::Steps(steps) => steps::knots(steps).collect(),
            Shape::Function { knots, .. } => knots.to_vec(),
        }
    }
}

impl fmt::Debug for TimeFunction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("TimeFunction").field("nodes", &self.nodes()).finish()
    }
}

/// `weight`, times a factor if it names one, times a function of time if it has one.
#[derive(Clone, Debug)]
pub(crate) struct Term {
    pub weight: f64,
    pub factor: Option<usize>,
    pub profile: Option<TimeFunction>,
}

impl Term {
    /// Its place in a row that holds the constant and then the loadings.
    pub fn column(&self) -> usize {
        self.factor.map_or(0, |factor| factor + 1)
    }

    /// Its coefficient at `time`.
    fn at(&self, time: f64) -> Result<f64> {
        Ok(self.weight * self.profile.as_ref().map_or(Ok(1.0), |profile| profile.at(time))?)
    }
}

/// `constant + sum_i loading_i x_i`: a drift, a variance, an intensity, a short rate or a hazard rate.
///
/// Factors count from 0. Nothing is checked until the function becomes part of a process or a model.
///
/// ```
/// use defaultable::process::{AffineFunction, TimeFunction};
/// // The drift 0.5 (mean(t) - x_0), with a mean of 2% for a year and 4% after that.
/// let mean = TimeFunction::piecewise_flat(&[(1.0, 0.02), (30.0, 0.04)])?;
/// let drift = AffineFunction::constant(0.5).varying(&mean).plus(AffineFunction::factor(0).times(-0.5));
/// assert_eq!(drift.value(2.0, &[0.04])?, 0.0);
/// assert_eq!((drift.intercept(0.5)?, drift.loading(0.5, 0)?), (0.01, -0.5));
/// # Ok::<(), defaultable::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct AffineFunction {
    pub(crate) terms: Vec<Term>,
}

impl AffineFunction {
    /// A constant and the loadings on the first factors. Later factors have none.
    pub fn new(constant: f64, loadings: &[f64]) -> AffineFunction {
        let loadings = loadings.iter().enumerate().map(|(factor, &weight)| (weight, Some(factor)));
        let terms = [(constant, None)].into_iter().chain(loadings).filter(|term| term.0 != 0.0);
        AffineFunction {
            terms: terms.map(|(weight, factor)| Term { weight, factor, profile: None }).collect(),
        }
    }

    /// The same value in every state.
    pub fn constant(value: f64) -> AffineFunction {
        AffineFunction::new(value, &[])
    }

    /// The factor at this place.
    pub fn factor(index: usize) -> AffineFunction {
        AffineFunction { terms: vec![Term { weight: 1.0, factor: Some(index), profile: None }] }
    }

    /// The sum of the two.
    #[must_use]
    pub fn plus(mut self, other: AffineFunction) -> AffineFunction {
        self.terms.extend(other.terms);
        self
    }

    /// The function times a number.
    #[must_use]
    pub fn times(mut self, weight: f64) -> AffineFunction {
        self.terms.iter_mut().for_each(|term| term.weight *= weight);
        self.terms.retain(|term| term.weight != 0.0);
        self
    }

    /// The function times a function of time.
    #[must_use]
    pub fn varying(mut self, profile: &TimeFunction) -> AffineFunction {
        for term in &mut self.terms {
            term.profile = Some(
                term.profile.take().map_or_else(|| profile.clone(), |first| first.times(profile.clone())),
            );
        }
        self
    }

    /// The value at `time` in the state `factors`.
    ///
    /// # Errors
    /// A time outside `[0, 1000]`, too few factors, or a value that is not finite.
    pub fn value(&self, time: f64, factors: &[f64]) -> Result<f64> {
        self.check("affine function", factors.len())?;
        self.weighted_sum(time, |factor| Some(factor.map_or(1.0, |factor| factors[factor])))
    }

    /// The constant at `time`: the value when every factor is zero.
    ///
    /// # Errors
    /// A time outside `[0, 1000]`, or a coefficient that is not finite.
    pub fn intercept(&self, time: f64) -> Result<f64> {
        self.weighted_sum(time, |factor| factor.is_none().then_some(1.0))
    }

    /// The loading on one factor at `time`; 0 for a factor that the function does not mention.
    ///
    /// # Errors
    /// As [`AffineFunction::intercept`].
    pub fn loading(&self, time: f64, factor: usize) -> Result<f64> {
        self.weighted_sum(time, |other| (other == Some(factor)).then_some(1.0))
    }

    /// The sum of the coefficients times `weight(their factor)`, where that is given. Payoffs call this on every path,
    /// so it does not allocate.
    fn weighted_sum(&self, time: f64, weight: impl Fn(Option<usize>) -> Option<f64>) -> Result<f64> {
        check::time("time", time)?;
        let mut sum = 0.0;
        for term in &self.terms {
            if let Some(weight) = weight(term.factor) {
                sum += weight * term.at(time)?;
            }
        }
        check::result("affine function", sum)
    }

    /// Whether any coefficient depends on time.
    pub fn depends_on_time(&self) -> bool {
        self.terms.iter().any(|term| term.profile.is_some())
    }

    /// Whether it has a loading on any factor.
    pub(crate) fn depends_on_state(&self) -> bool {
        self.terms.iter().any(|term| term.factor.is_some())
    }

    /// The sorted times at which a coefficient may jump or bend.
    pub(crate) fn knots(&self) -> Vec<f64> {
        knots([self])
    }

    /// The constant and then the loadings at `time`, for a function checked against `dimension`.
    pub(crate) fn row(&self, time: f64, dimension: usize) -> Result<Vec<f64>> {
        let mut row = vec![0.0; dimension + 1];
        self.add_row(time, &mut row).map(|()| row)
    }

    /// Adds [`AffineFunction::row`] to `row`.
    #[inline]
    pub(crate) fn add_row(&self, time: f64, row: &mut [f64]) -> Result<()> {
        for term in &self.terms {
            row[term.column()] += term.at(time)?;
        }
        Ok(())
    }

    /// Checks that the coefficients are finite and the factors exist.
    pub(crate) fn check(&self, input: &'static str, dimension: usize) -> Result<()> {
        check::size(input, self.terms.len(), MAX_NODES)?;
        for term in &self.terms {
            check::finite(input, term.weight)?;
            if let Some(factor) = term.factor.filter(|&factor| factor >= dimension) {
                return Err(unknown_factor(factor).within("the", input));
            }
        }
        Ok(())
    }

    /// The same function of a state that has `offset` more factors in front.
    pub(crate) fn shifted(mut self, offset: usize) -> AffineFunction {
        self.terms.iter_mut().filter_map(|term| term.factor.as_mut()).for_each(|factor| *factor += offset);
        self
    }
}

pub(super) fn unknown_factor(factor: usize) -> Error {
    let allowed = "below the number of factors (they count from 0)";
    Error::OutOfRange { input: "factor index", value: factor as f64, allowed }
}

/// The knots of all the functions, sorted and without repeats.
pub(super) fn knots<'a>(functions: impl IntoIterator<Item = &'a AffineFunction>) -> Vec<f64> {
    let profiles =
        functions.into_iter().flat_map(|function| &function.terms).filter_map(|term| term.profile.as_ref());
    let mut knots: Vec<f64> = profiles.flat_map(TimeFunction::knots).collect();
    knots.sort_by(f64::total_cmp);
    knots.dedup();
    knots
}
