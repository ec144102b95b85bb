//! The Monte Carlo pricer.

use std::sync::Arc;

use super::payoff::{PROMISED, Payoff, RECOVERED, TOTAL};
use super::schedule::{self, Schedule};
use super::simulation::BLOCK_PATHS;
use super::walk::Walk;
use super::{Estimate, MAX_STEPS, Measure, PathModel, Simulation};
use crate::check;
use crate::claim::DefaultableClaim;
use crate::error::{Error, Result};
use crate::math::random::Draws;
use crate::pricing::{Horizons, Pricer, Valuation};
use crate::recovery::{RecoveryRule, RecoveryTiming};

/// The most numbers that [`MonteCarlo::paths`] returns.
pub const MAX_SAMPLED_VALUES: usize = 50_000_000;

/// How a path accounts for default.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum DefaultMethod {
    /// Each payment is weighted by the chance of survival, or of default, given the path. The variance is far lower.
    /// A default that moves the state is still sampled where a later payment depends on that move.
    #[default]
    SurvivalWeights,
    /// Each path draws its default time, and pays what the contract says for that time. The hazard must not be able
    /// to go negative.
    SampledTimes,
}

/// One simulated path, at the times asked for.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SampledPath {
    /// The factors at each time, all those of one time together. The path goes on after a default.
    pub factors: Vec<f64>,
    /// `exp(-int r)` up to each time.
    pub discounts: Vec<f64>,
    /// The time of default, if that is by the last time.
    pub default_time: Option<f64>,
}

/// Prices any claim without exercise rights or price-dependent recovery by simulation, with a standard error.
///
/// The grid holds every date of the claim and every knot of the model. The standard error leaves out the error of
/// the time steps, which is of second order in their length and nil for payments on survival in a Gaussian model.
///
/// ```
/// use defaultable::affine::AffineModel;
/// use defaultable::monte_carlo::Simulation;
/// use defaultable::prelude::*;
/// use defaultable::process::AffineProcess;
///
/// let (rate, hazard) = (AffineProcess::vasicek(0.03, 0.3, 0.04, 0.01)?, AffineProcess::cir(0.02, 0.5, 0.03, 0.2)?);
/// let model = AffineModel::independent(rate, hazard)?;
/// let bond = Bond::in_years(5.0, 0.05, Frequency::Annual, Recovery::face_value(0.4)?)?;
/// let simulated = model.monte_carlo(Simulation::new(10_000)?.with_seed(1)).price(&bond)?;
/// assert!((simulated.value - model.price(&bond)?.value).abs() < 4.0 * simulated.error.size());
/// # Ok::<(), defaultable::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct MonteCarlo {
    model: Arc<dyn PathModel>,
    simulation: Simulation,
    steps_per_year: u32,
    default_method: DefaultMethod,
}

fn unsupported<T>(feature: &'static str, alternative: &'static str) -> Result<T> {
    Err(Error::Unsupported { feature, by: "Monte Carlo", alternative })
}

impl MonteCarlo {
    pub(crate) fn new(model: impl PathModel + 'static, simulation: Simulation) -> MonteCarlo {
        MonteCarlo {
            model: Arc::new(model),
            simulation,
            steps_per_year: 24,
            default_method: DefaultMethod::default(),
        }
    }

    /// The same with at least this many steps a year, instead of 24.
    ///
    /// # Errors
    /// Zero, or more than [`MAX_STEPS`].
    pub fn with_steps_per_year(self, steps_per_year: u32) -> Result<MonteCarlo> {
        check::positive("steps per year", f64::from(steps_per_year))?;
        check::size("steps per year", steps_per_year as usize, MAX_STEPS)?;
        Ok(MonteCarlo { steps_per_year, ..self })
    }

    /// The same with default treated by `default_method`, instead of by survival weights.
    #[must_use]
    pub fn with_default_method(self, default_method: DefaultMethod) -> MonteCarlo {
        MonteCarlo { default_method, ..self }
    }

    /// The paths that it runs.
    pub fn simulation(&self) -> Simulation {
        self.simulation
    }

    /// The least number of steps a year.
    pub fn steps_per_year(&self) -> u32 {
        self.steps_per_year
    }

    /// How default is treated.
    pub fn default_method(&self) -> DefaultMethod {
        self.default_method
    }

    /// The value of `claim` as an estimate, which can be merged with those from other ranges of paths.
    ///
    /// # Errors
    /// As [`Pricer::price`]; more than [`MAX_STEPS`] or [`MAX_PATH_STEPS`](super::MAX_PATH_STEPS); a payoff that is not
    /// finite, with its time and state; sampled default times from a hazard that can be negative; a discount factor
    /// whose mean is infinite by maturity.
    pub fn estimate(&self, claim: &dyn DefaultableClaim) -> Result<Estimate> {
        Ok(self.run(claim)?[TOTAL])
    }

    fn check_sampling(&self, measure: Measure, times: &[f64]) -> Result<()> {
        if self.model.hazard_can_be_negative(measure, times[times.len() - 1])? {
            return unsupported(
                "a default time sampled from a hazard that can be negative",
                "survival weights",
            );
        }
        Ok(())
    }

    fn run(&self, claim: &dyn DefaultableClaim) -> Result<Vec<Estimate>> {
        let (payments, recovery) = (claim.payments(), claim.recovery());
        check::same_date("model", self.model.valuation_date(), payments.valuation_date())?;
        if !claim.exercise_rights().is_empty() {
            return unsupported("an exercise right", "the backward solver");
        }
        let schedule = Schedule::new(claim, self.model.knots(), self.steps_per_year)?;
        self.simulation.check_work(schedule.times.len() - 1)?;
        let sampled = self.default_method == DefaultMethod::SampledTimes;

        // Whatever is paid after a default needs the state after it, which only the original measure has.
        let (measure, loss, spread, treasury_share) = match *recovery.rule() {
            RecoveryRule::PriceDependent(_) => {
                return unsupported("recovery that depends on the price", "the backward solver");
            }
            RecoveryRule::MarketValue { recovery_rate, liquidity_spread } => {
                if *recovery.timing() != RecoveryTiming::AtDefault {
                    return unsupported("recovery of market value paid after default", "the backward solver");
                }
                if schedule.defers() && self.model.jumps_at_default() {
                    let feature =
                        "a deferred cash flow under recovery of market value, when default moves the state,";
                    return unsupported(feature, "the model's own `price`");
                }
                if sampled && payments.default_payments().len() > 0 {
                    let feature =
                        "sampling default under recovery of market value and a contractual default payment";
                    return unsupported(feature, "survival weights");
                }
                (Measure::Survival, 1.0 - recovery_rate, liquidity_spread, 0.0)
            }
            RecoveryRule::Treasury(rate) => (Measure::Original, 1.0, 0.0, rate),
            _ if sampled || schedule.defers() => (Measure::Original, 1.0, 0.0, 0.0),
            _ => (Measure::Survival, 1.0, 0.0, 0.0),
        };
        if sampled {
            self.check_sampling(measure, &schedule.times)?;
        }
        let horizon = schedule.times[schedule.times.len() - 1];
        self.model.check_integrable(Some(loss), horizon)?;
        if treasury_share != 0.0 || schedule.default_legs.iter().any(|leg| leg.later.is_some()) {
            self.model.check_integrable(None, horizon)?;
        }
        let payoff = Payoff {
            claim,
            schedule: &schedule,
            grid: &*self.model.on_grid(&schedule.times, measure)?,
            dimension: self.model.dimension(),
            sampled_share: if sampled { loss } else { 0.0 },
            weighted_share: (!sampled).then_some(loss),
            spread,
            treasury_share,
        };
        self.simulation.estimate_blocks(3, |draws, rows| payoff.simulate(draws, rows))
    }

    /// The paths themselves, at the sorted `times`, each with a sampled default time.
    ///
    /// # Errors
    /// No times, or times that [`Horizons::at`] refuses; more than [`MAX_SAMPLED_VALUES`] numbers, each path counting
    /// for eight more; the limits of [`MonteCarlo::estimate`]; a hazard that can be negative; a path that overflows.
    pub fn paths(&self, times: &[f64]) -> Result<Vec<SampledPath>> {
        check::count("times", Horizons::at(times)?.pairs().len(), MAX_STEPS)?;
        let (count, dimension) =
            (usize::try_from(self.simulation.paths()).unwrap_or(usize::MAX), self.model.dimension());
        let values = count.saturating_mul(times.len().saturating_mul(dimension + 1).saturating_add(8));
        check::size("sampled values", values, MAX_SAMPLED_VALUES)?;
        let nodes = schedule::grid(times.to_vec(), self.model.knots(), self.steps_per_year)?;
        self.simulation.check_work(nodes.len() - 1)?;
        self.check_sampling(Measure::Original, &nodes)?;
        let grid = self.model.on_grid(&nodes, Measure::Original)?;

        let block = |draws: &mut Draws| {
            let (factors, discounts) = (vec![0.0; times.len() * dimension], vec![0.0; times.len()]);
            let mut paths = vec![SampledPath { factors, discounts, default_time: None }; draws.count()];
            let (mut walk, mut reached) = (Walk::start(&*grid, 1.0, draws), 0);
            for (index, &time) in times.iter().enumerate() {
                let node = schedule::node_at(&nodes, time);
                for step in std::mem::replace(&mut reached, node)..node {
                    walk.advance(&nodes, step, draws)?;
                    for default in walk.defaults.iter().filter(|default| default.place < draws.count()) {
                        paths[default.place].default_time = Some(default.time);
                    }
                }
                for (place, path) in paths.iter_mut().enumerate() {
                    let factors = &mut path.factors[index * dimension..][..dimension];
                    walk.state(place, factors);
                    check::result("simulated state", factors.iter().sum())?;
                    path.discounts[index] = check::result("discount factor", (-walk.rates[0][place]).exp())?;
                }
            }
            Ok(paths)
        };
        let mut paths = Vec::with_capacity(count);
        self.simulation.fold_blocks(BLOCK_PATHS, block, |block| paths.extend(block))?;
        Ok(paths)
    }
}

impl Pricer for MonteCarlo {
    fn price(&self, claim: &dyn DefaultableClaim) -> Result<Valuation> {
        let estimates = self.run(claim)?;
        let separates = !matches!(claim.recovery().rule(), RecoveryRule::MarketValue { .. });
        let part = |row: usize| separates.then(|| estimates[row].mean());
        Ok(Valuation { promised: part(PROMISED), recovery: part(RECOVERED), ..estimates[TOTAL].valuation()? })
    }
}
