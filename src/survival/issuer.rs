//! A finite-state model under the survival measure.

use std::fmt;
use std::sync::Arc;

use super::chain::{Chain, Direction, Jumps, Sparse, Uniformised, check_work, sum};
use super::measure::{MultiNameModel, View};
use super::simulation;
use crate::check;
use crate::dates::Date;
use crate::discount::DiscountCurve;
use crate::error::{Error, Result};
use crate::math::simd::exp_in_place;
use crate::math::steps::{self, Cursor};
use crate::monte_carlo::{MonteCarlo, Simulation};
use crate::pricing::{CreditModel, Horizons};

/// What a payoff sees of a state.
#[derive(Clone, Debug)]
pub(super) enum Factors {
    /// `width` numbers for each state.
    Table { values: Arc<[f64]>, width: usize },
    /// A default indicator for each name: those of `fixed`, but bit `i` of the state for name `free[i]`.
    Indicators { fixed: Vec<f64>, free: Vec<usize> },
}

/// A short rate that depends on the state, and so may go on moving after a default.
#[derive(Clone, Debug)]
pub(super) struct StateRates {
    pub rates: Arc<[f64]>,
    /// The chain under the pricing measure.
    pub original: Chain,
    /// The moves that a default makes, at the rates of `paying`.
    pub defaults: Sparse,
    /// Whether those moves may change the later course of the rate.
    pub moved_by_default: bool,
}

/// One default time of a finite-state model, under the measure `P'` in which that default never comes.
///
/// The chain has lost the moves that the default would make, and their total rate is the intensity `h` at which claims
/// are discounted (CGH, theorem 1). The default-free rate keeps its jumps wherever it matters: in the Treasury curve,
/// and between a default and a later payment. It comes from
/// [`MultiNameModel::survival_measure`](super::MultiNameModel::survival_measure), and is cheap to clone.
///
/// It is a [`CreditModel`] for linear claims, has a [`monte_carlo`](FiniteStateIssuer::monte_carlo) pricer, and is a
/// [`Chain`](crate::recursive::Chain) for the backward solver (CGH, theorem 2 and proposition 3).
///
/// ```
/// use defaultable::prelude::*;
/// use defaultable::recursive::Solver;
/// use defaultable::survival::{EqualNames, MultiNameModel};
///
/// let issuer = EqualNames::new(&DiscountCurve::flat(0.03)?, 10, 0.02, 0.05)?.name(0)?;
/// let bond = |recovery: Recovery| Bond::in_years(10.0, 0.08, Frequency::Annual, recovery);
/// let uncapped = issuer.price(&bond(Recovery::market_value(0.5)?)?)?.value;
/// assert!(Solver::chain(&issuer).price(&bond(Recovery::capped(0.5, 1.0)?)?)?.value < uncapped);
/// # Ok::<(), defaultable::Error>(())
/// ```
#[derive(Clone)]
pub struct FiniteStateIssuer {
    pub(super) chain: Chain,
    /// The probabilities of the first states. The rest have none.
    pub(super) start: Arc<[f64]>,
    pub(super) intensity: Arc<[f64]>,
    /// The rate that the default density counts: `intensity`, unless the names are weighted.
    pub(super) paying: Arc<[f64]>,
    pub(super) curve: DiscountCurve,
    pub(super) rates: Option<Arc<StateRates>>,
    pub(super) factors: Factors,
    /// Makes its Monte Carlo pricer, which only a survival measure has.
    pub(super) simulator: Option<Arc<dyn Fn(Simulation) -> Result<MonteCarlo> + Send + Sync>>,
}

/// What is paid for a pair of times.
#[derive(Clone, Copy, PartialEq)]
enum Event {
    Survival,
    Default,
}

impl FiniteStateIssuer {
    /// The probability of no default by `time`: `E'[exp(-int_0^time h)]` (CGH, 4.10).
    ///
    /// # Errors
    /// A time outside `[0, 1000]`, or a solution above the [`limits`](super::limits).
    pub fn survival(&self, time: f64) -> Result<f64> {
        let start = self.chain.padded(&self.start);
        Ok(sum(&self.surviving(start, check::time("time", time)?)?).clamp(0.0, 1.0))
    }

    /// The number of states of the chain.
    pub fn states(&self) -> usize {
        self.chain.states()
    }

    /// The pricer that simulates this model, with exact event times. It also prices payoffs that depend on the state.
    ///
    /// # Errors
    /// A [`naive_model`](MultiNameModel::naive_model), which has no default time to simulate.
    pub fn monte_carlo(&self, simulation: Simulation) -> Result<MonteCarlo> {
        let (feature, by, alternative) =
            ("simulation", "a naive model", "its own `price`, or the survival measure");
        self.simulator.as_ref().ok_or(Error::Unsupported { feature, by, alternative })?(simulation)
    }

    /// Notes the model and the names that this came from.
    pub(super) fn made_from(mut self, model: &impl MultiNameModel, names: &[usize], view: View<'_>) -> Self {
        if matches!(view, View::Survival) {
            let (model, names) = (model.clone(), names.to_vec());
            self.simulator =
                Some(Arc::new(move |settings| simulation::monte_carlo(&model, &names, settings)));
        }
        self
    }

    /// What is left of `distribution`, state by state, after `time` more years without a default.
    pub(super) fn surviving(&self, distribution: Vec<f64>, time: f64) -> Result<Vec<f64>> {
        let killed = Uniformised::new(&self.chain, |state| self.intensity[state])?;
        killed.evolve(Direction::Forward, distribution, time, sum)
    }

    /// The part of the short rate that is not in the curve.
    #[inline]
    pub(super) fn state_rate(&self, state: usize) -> f64 {
        self.rates.as_ref().map_or(0.0, |rates| rates.rates[state])
    }

    fn expectation(&self, event: Event, loss_fraction: f64, at: Horizons<'_>) -> Result<Vec<f64>> {
        let killing = |state: usize| self.state_rate(state) + loss_fraction * self.intensity[state];
        let before = Uniformised::new(&self.chain, killing)?;
        let (start, times) = (self.chain.padded(&self.start), at.observation_times());
        let values = match (&self.rates, event) {
            (Some(rates), _) if times != at.payment_times() => rates.deferred(&before, start, event, at)?,
            (_, Event::Survival) => total_mass(&before, start, times)?,
            (_, Event::Default) => before.expand_means(start, last(times), &[&self.paying])?[0].at(times)?,
        };
        discounted(&self.curve, at, values)
    }
}

impl StateRates {
    /// The chain with discounting at the state's rate.
    pub fn discounting(&self) -> Result<Uniformised<'_>> {
        Uniformised::new(&self.original, |state| self.rates[state])
    }

    /// Follows the distribution to each observation under `before`, and from there to its payment under the pricing
    /// measure: a later default no longer stops the payment, but it does move the rate.
    fn deferred(
        &self,
        before: &Uniformised<'_>,
        mut distribution: Vec<f64>,
        event: Event,
        at: Horizons<'_>,
    ) -> Result<Vec<f64>> {
        let after = self.discounting()?;
        let waits = at.pairs().map(|(observed, paid)| before.work(0.0) + after.work(paid - observed));
        check_work(before.work(last(at.observation_times())) + waits.sum::<f64>())?;
        let (zeros, mut now) = (vec![0.0; distribution.len()], 0.0);
        let value = |(observed, paid): (f64, f64)| {
            let elapsed = observed - std::mem::replace(&mut now, observed);
            distribution = carry(before, std::mem::take(&mut distribution), elapsed)?;
            let mut owed = distribution.clone();
            if event == Event::Default {
                self.defaults.apply(Direction::Forward, &zeros, 1.0, &distribution, &mut owed);
            }
            Ok(sum(&carry(&after, owed, paid - observed)?))
        };
        at.pairs().map(value).collect()
    }
}

/// Carries a vector of any total forward.
fn carry(chain: &Uniformised<'_>, vector: Vec<f64>, time: f64) -> Result<Vec<f64>> {
    let size = sum(&vector).abs().max(f64::MIN_POSITIVE);
    chain.evolve(Direction::Forward, vector, time, |result| sum(result).abs() / size)
}

fn last(times: &[f64]) -> f64 {
    times.last().copied().unwrap_or(0.0)
}

fn total_mass(chain: &Uniformised<'_>, start: Vec<f64>, times: &[f64]) -> Result<Vec<f64>> {
    chain.expand(start, last(times), &[1.0], |vector, mass| mass[0] = sum(vector))?[0].at(times)
}

/// Each value times the curve's discount factor to its payment.
pub(super) fn discounted(curve: &DiscountCurve, at: Horizons<'_>, mut values: Vec<f64>) -> Result<Vec<f64>> {
    let mut cursor = Cursor::new(curve.steps());
    let mut factors: Vec<f64> = at.payment_times().iter().map(|&time| -cursor.integral_to(time)).collect();
    exp_in_place(&mut factors);
    values.iter_mut().zip(factors).for_each(|(value, factor)| *value *= factor);
    check::result("discount factor", sum(&values))?;
    Ok(values)
}

/// The relative rounding error of uniformisation, which grows with the number of steps; here those of 30 years.
pub(super) fn rounding(highest_rate: f64) -> f64 {
    (f64::EPSILON * (32.0 + 30.0 * highest_rate)).min(1e-10)
}

impl CreditModel for FiniteStateIssuer {
    fn discount(&self, at: Horizons<'_>) -> Result<Vec<f64>> {
        let times = at.payment_times();
        let values = match &self.rates {
            Some(rates) => total_mass(&rates.discounting()?, rates.original.padded(&self.start), times)?,
            None => vec![1.0; times.len()],
        };
        discounted(&self.curve, at, values)
    }

    fn risky_discount(&self, at: Horizons<'_>) -> Result<Vec<f64>> {
        self.expectation(Event::Survival, 1.0, at)
    }

    fn default_density(&self, at: Horizons<'_>) -> Result<Vec<f64>> {
        self.expectation(Event::Default, 1.0, at)
    }

    fn loss_adjusted_discount(&self, loss_fraction: f64, at: Horizons<'_>) -> Result<Vec<f64>> {
        self.expectation(Event::Survival, check::fraction("loss fraction", loss_fraction)?, at)
    }

    fn knots(&self) -> Vec<f64> {
        steps::knots(self.curve.steps()).collect()
    }

    fn accuracy(&self) -> f64 {
        let totals = self.chain.exit_rates().iter().zip(self.intensity.iter());
        rounding(totals.fold(0.0, |highest, (exit, intensity)| f64::max(highest, exit + intensity)))
    }

    fn valuation_date(&self) -> Option<Date> {
        self.curve.valuation_date()
    }
}

impl fmt::Debug for FiniteStateIssuer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FiniteStateIssuer").field("states", &self.states()).finish_non_exhaustive()
    }
}
