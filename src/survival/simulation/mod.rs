//! Simulation: default times under the pricing measure, and paths under a survival measure.

mod baskets;
mod grid;
mod paths;
mod race;
mod source;
mod stepped;

pub(super) use grid::monte_carlo;
pub(super) use paths::{EqualSampler, ListedSampler, Path, Sampler};
pub(super) use race::LoopingSampler;
pub(super) use source::Source;
pub(super) use stepped::STEPS_PER_YEAR;

use super::AffineFirms;
use super::limits::MAX_GRID_STEPS;
use super::measure::{MultiNameModel, Stages, check_distinct, check_survivors, correlation};
use crate::check;
use crate::error::Result;
use crate::monte_carlo::{Estimate, MonteCarlo, Simulation};

/// A model's default times, simulated under the pricing measure: exactly for a finite-state model, and on a time grid
/// for [`AffineFirms`].
///
/// It serves models that are too large to solve, and prices baskets as a [`PoolModel`](crate::instruments::PoolModel).
/// Every figure comes from the same paths, so differences between figures are much more accurate than they are.
///
/// ```
/// use defaultable::monte_carlo::Simulation;
/// use defaultable::prelude::*;
/// use defaultable::survival::{LoopingContagion, MultiNameModel};
///
/// let contagion: Vec<Vec<f64>> = (0..50).map(|i| (0..50).map(|j| 0.002 * f64::from(i != j)).collect()).collect();
/// let model = LoopingContagion::new(&DiscountCurve::flat(0.03)?, &[0.01; 50], &contagion)?;
/// assert!(model.default_counts(5.0).is_err());
/// let none = model.simulated(Simulation::new(20_000)?).default_counts(5.0)?[0];
/// assert!((none.mean() - (-2.5_f64).exp()).abs() < 4.0 * none.standard_error());
/// # Ok::<(), defaultable::Error>(())
/// ```
#[derive(Clone)]
pub struct DefaultSimulation<M> {
    model: M,
    source: Source,
    simulation: Simulation,
}

impl<M: MultiNameModel> DefaultSimulation<M> {
    pub(super) fn new(model: &M, simulation: Simulation) -> DefaultSimulation<M> {
        DefaultSimulation { source: model.source(&[]), model: model.clone(), simulation }
    }

    /// The model that is simulated.
    pub fn model(&self) -> &M {
        &self.model
    }

    /// The paths.
    pub fn simulation(&self) -> Simulation {
        self.simulation
    }

    /// The `(time, name)` of each default after time 0 and before `horizon`, in order, on the path with this index.
    ///
    /// # Errors
    /// An index outside the simulation's range, a horizon outside `[0, 1000]`, or a path with too many events.
    pub fn defaults(&self, path_index: u64, horizon: f64) -> Result<Vec<(f64, usize)>> {
        let known = self.simulation.range().contains(&path_index);
        check::that("path index", path_index as f64, known, "in the simulation's range")?;
        Ok(self.source.path(self.simulation, path_index, check::time("horizon", horizon)?)?.defaults)
    }

    /// The estimate of [`MultiNameModel::joint_survival`].
    ///
    /// # Errors
    /// A name that is unknown or repeated, a horizon outside `[0, 1000]`, or more work than the simulation allows.
    pub fn joint_survival(&self, horizons: &[(usize, f64)]) -> Result<Estimate> {
        let alive = Stages::new(&self.model, horizons)?.is_some();
        let mut needed = vec![0.0; self.model.names()];
        horizons.iter().for_each(|&(name, horizon)| needed[name] = horizon);
        let survives = |path: &Path, figures: &mut [f64]| {
            figures[0] = f64::from(alive && path.defaults.iter().all(|&(time, name)| time >= needed[name]));
        };
        Ok(self.estimate(needed.iter().copied().fold(0.0, f64::max), 1, survives)?[0])
    }

    /// The estimates of [`MultiNameModel::default_counts`].
    ///
    /// # Errors
    /// A time outside `[0, 1000]`, or more work than the simulation allows.
    pub fn default_counts(&self, time: f64) -> Result<Vec<Estimate>> {
        let names = self.model.names();
        check::size("names in a simulated default count", names, super::limits::MAX_LOOPING_NAMES)?;
        let earlier = (0..names).filter(|&name| self.model.has_defaulted(name)).count();
        self.estimate(check::time("time", time)?, names + 1, |path, figures| {
            figures[earlier + path.defaults.len()] = 1.0;
        })
    }

    /// The estimate of [`MultiNameModel::default_correlation`], with its standard error by the delta method.
    ///
    /// # Errors
    /// As [`DefaultSimulation::joint_survival`], and a name that defaults on every path or on none.
    pub fn default_correlation(&self, first: usize, second: usize, time: f64) -> Result<Estimate> {
        check_distinct(self.model.names(), [first, second])?;
        let indicators = |path: &Path| {
            [first, second].map(|name| f64::from(path.defaults.iter().any(|default| default.1 == name)))
        };
        let means = self.estimate(check::time("time", time)?, 3, |path, figures| {
            let [x, y] = indicators(path);
            figures.copy_from_slice(&[x, y, x * y]);
        })?;
        let (p, q) = (means[0].mean(), means[1].mean());
        let value = correlation(p, q, means[2].mean(), time)?;
        let influence = |path: &Path, figures: &mut [f64]| {
            let [x, y] = indicators(path);
            let (x, y) = ((x - p) / (p * (1.0 - p)).sqrt(), (y - q) / (q * (1.0 - q)).sqrt());
            figures[0] = value + x * y - 0.5 * value * (x * x + y * y);
        };
        Ok(self.estimate(time, 1, influence)?[0])
    }

    /// The pricer that simulates [`MultiNameModel::survival_measure`], however many names there are.
    ///
    /// # Errors
    /// No names, or a name that is unknown, repeated or has defaulted.
    pub fn survival_measure(&self, names: &[usize]) -> Result<MonteCarlo> {
        check_survivors(&self.model, names)?;
        let pricer = monte_carlo(&self.model, names, self.simulation)?;
        match self.source {
            Source::Stepped(_, steps_per_year) => pricer.with_steps_per_year(steps_per_year),
            Source::Exact(_) => Ok(pricer),
        }
    }

    /// The pricer of one name's claims.
    ///
    /// # Errors
    /// As [`DefaultSimulation::survival_measure`].
    pub fn name(&self, name: usize) -> Result<MonteCarlo> {
        self.survival_measure(&[name])
    }

    /// The means of the `outputs` figures that `observe` reads from each path.
    fn estimate(
        &self,
        horizon: f64,
        outputs: usize,
        observe: impl Fn(&Path, &mut [f64]) + Sync,
    ) -> Result<Vec<Estimate>> {
        self.source.estimate(self.simulation, horizon, (outputs, outputs), observe)
    }
}

impl DefaultSimulation<AffineFirms> {
    /// The same with this many time steps a year, instead of 24. Their error is of second order, and is not in the
    /// standard errors.
    ///
    /// # Errors
    /// Zero, or more than [`MAX_GRID_STEPS`].
    pub fn with_steps_per_year(self, steps_per_year: u32) -> Result<Self> {
        check::positive("steps per year", f64::from(steps_per_year))?;
        check::size("steps per year", steps_per_year as usize, MAX_GRID_STEPS)?;
        Ok(DefaultSimulation { source: Source::Stepped(self.model.clone().into(), steps_per_year), ..self })
    }
}

impl<M: std::fmt::Debug> std::fmt::Debug for DefaultSimulation<M> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut fields = f.debug_struct("DefaultSimulation");
        fields.field("model", &self.model).field("simulation", &self.simulation).finish()
    }
}
