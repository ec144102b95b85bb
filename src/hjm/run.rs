//! A simulation of the model: its settings, its driver, and its report on the hazard rate.

use super::HjmModel;
use super::evolve::Batch;
use super::plan::Plan;
use crate::check;
use crate::error::Result;
use crate::math::random::{Draws, PathDraws};
use crate::math::simd::{Block, LANES};
use crate::monte_carlo::{Estimate, Simulation};

/// The paths that one thread takes at a time, eight after eight.
const BLOCK_PATHS: usize = 64;

/// A hazard rate times a step that is no lower than this is 0 but for rounding.
const ROUNDING: f64 = -1e-13;

/// A simulation of an [`HjmModel`]. Paths are vectorised and threaded, and the result does not depend on the number of
/// threads. Memory does not grow with the number of paths.
///
/// The scheme reprices today's curves without bias at any step size. Other values have an error from the step, which
/// the standard error leaves out: of second order for one class of debt under recovery of market value, if no
/// volatility depends on a level, and otherwise of first order.
#[derive(Clone, Debug)]
pub struct HjmMonteCarlo {
    pub(super) model: HjmModel,
    pub(super) simulation: Simulation,
    steps_per_year: u32,
    tolerated_share: f64,
}

/// The result of a simulation, with the report on its hazard rates.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Simulated<T> {
    /// What was asked for.
    pub result: T,
    /// Whether the implied hazard rate stayed at or above 0.
    pub hazard: HazardReport,
}

/// How often the implied hazard rate of any rating was negative. No default time has such a rate, so there the model
/// admits arbitrage. Survival weights then exceed 1 and still reprice today's curves; sampled default times do not.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct HazardReport {
    /// The paths simulated.
    pub paths: u64,
    /// Those with a negative hazard rate in some step.
    pub negative_paths: u64,
    /// The lowest hazard rate met, if it was negative.
    pub lowest: Option<NegativeHazard>,
}

/// Where a hazard rate was negative.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct NegativeHazard {
    /// The rate.
    pub hazard_rate: f64,
    /// The start of its step.
    pub time: f64,
    /// The index of its rating; 0 without ratings.
    pub rating: usize,
    /// The index of its path.
    pub path: u64,
}

impl HazardReport {
    /// The share of the paths with a negative hazard rate.
    pub fn negative_share(&self) -> f64 {
        self.negative_paths as f64 / self.paths.max(1) as f64
    }

    /// The report on both sets of paths.
    #[must_use]
    pub fn merge(self, other: HazardReport) -> HazardReport {
        HazardReport {
            paths: self.paths.saturating_add(other.paths),
            negative_paths: self.negative_paths.saturating_add(other.negative_paths),
            lowest: self
                .lowest
                .into_iter()
                .chain(other.lowest)
                .min_by(|a, b| a.hazard_rate.total_cmp(&b.hazard_rate)),
        }
    }

    /// The report on a finished batch whose first path has the index `first`.
    fn of(batch: &Batch<'_>, first: u64) -> HazardReport {
        let (plan, mut negative, mut lowest) = (batch.plan, [false; LANES], None::<NegativeHazard>);
        let suspects =
            batch.decays.iter().enumerate().filter(|(_, block)| block.iter().any(|&decay| decay < ROUNDING));
        for (index, decays) in suspects {
            let (step, rating) = (index / plan.ratings(), index % plan.ratings());
            for lane in (0..batch.used).filter(|&lane| decays[lane] < ROUNDING) {
                let (hazard_rate, time) = (decays[lane] / plan.width(step), plan.times[step]);
                negative[lane] = true;
                if lowest.is_none_or(|lowest| hazard_rate < lowest.hazard_rate) {
                    lowest = Some(NegativeHazard { hazard_rate, time, rating, path: first + lane as u64 });
                }
            }
        }
        HazardReport {
            paths: batch.used as u64,
            negative_paths: negative.map(u64::from).iter().sum(),
            lowest,
        }
    }
}

/// What turns eight paths into figures. It is used for one batch after another.
pub(super) trait Observer {
    /// Sees the curves at a node, from 0 to the last step's end.
    fn observe(&mut self, _node: usize, _batch: &Batch<'_>) {}

    /// Writes the figures of the path in one lane of a finished batch.
    fn figures(
        &mut self,
        batch: &Batch<'_>,
        lane: usize,
        draws: &mut PathDraws,
        figures: &mut [f64],
    ) -> Result<()>;
}

/// Runs the paths of `draws`, and gives a row of `draws.count()` values for each of `outputs` figures.
pub(super) fn run_block(
    plan: &Plan<'_>,
    draws: &mut Draws,
    observer: &mut impl Observer,
    outputs: usize,
) -> Result<Simulated<Vec<f64>>> {
    let (factors, groups, count) = (plan.model.factors().len(), draws.width() / LANES, draws.count());
    let mut rows: Vec<Block> = vec![[0.0; LANES]; plan.steps.len() * factors * groups];
    draws.normals(rows.as_flattened_mut());
    let (mut batch, mut normals) = (Batch::new(plan), vec![[0.0; LANES]; factors]);
    let (mut values, mut figures, mut hazard) =
        (vec![0.0; outputs * count], vec![0.0; outputs], HazardReport::default());
    for (group, first) in (0..count).step_by(LANES).enumerate() {
        batch.restart(LANES.min(count - first));
        observer.observe(0, &batch);
        for (step, rows) in rows.chunks_exact(factors * groups).enumerate() {
            normals.iter_mut().zip(rows.chunks_exact(groups)).for_each(|(normal, row)| *normal = row[group]);
            batch.advance(step, &normals)?;
            observer.observe(step + 1, &batch);
        }
        hazard = hazard.merge(HazardReport::of(&batch, draws.first() + first as u64));
        for lane in 0..batch.used {
            observer.figures(&batch, lane, draws.path(first + lane), &mut figures)?;
            for (row, &figure) in values.chunks_exact_mut(count).zip(&figures) {
                row[first + lane] = check::finite("figure of a path", figure)?;
            }
        }
    }
    Ok(Simulated { result: values, hazard })
}

impl HjmModel {
    /// A simulation of these paths, in 12 steps a year.
    pub fn monte_carlo(&self, simulation: Simulation) -> HjmMonteCarlo {
        HjmMonteCarlo { model: self.clone(), simulation, steps_per_year: 12, tolerated_share: 0.0 }
    }
}

impl HjmMonteCarlo {
    /// Sets the least number of steps a year, in both time and maturity. A product's own dates are added to the grid.
    /// The work grows with the square of this number.
    ///
    /// # Errors
    /// No steps.
    pub fn with_steps_per_year(self, steps_per_year: u32) -> Result<HjmMonteCarlo> {
        check::positive("steps per year", f64::from(steps_per_year))?;
        Ok(HjmMonteCarlo { steps_per_year, ..self })
    }

    /// Sets the share of paths with a negative hazard rate above which [`Pricer::price`](crate::Pricer::price), which
    /// cannot carry a report, fails. It is 0 unless set.
    ///
    /// # Errors
    /// A share outside `[0, 1]`.
    pub fn with_negative_hazard_tolerance(self, share: f64) -> Result<HjmMonteCarlo> {
        Ok(HjmMonteCarlo { tolerated_share: check::fraction("tolerated share of paths", share)?, ..self })
    }

    /// The model.
    pub fn model(&self) -> &HjmModel {
        &self.model
    }

    /// The paths.
    pub fn simulation(&self) -> Simulation {
        self.simulation
    }

    /// The least number of steps a year.
    pub fn steps_per_year(&self) -> u32 {
        self.steps_per_year
    }

    /// The share of paths with a negative hazard rate that [`Pricer::price`](crate::Pricer::price) accepts.
    pub fn negative_hazard_tolerance(&self) -> f64 {
        self.tolerated_share
    }

    pub(super) fn plan(&self, until: f64, dates: Vec<f64>) -> Result<Plan<'_>> {
        Plan::new(&self.model, self.steps_per_year, until, dates)
    }

    /// The means of the `N` figures of each block's own observer.
    pub(super) fn run<O: Observer, const N: usize>(
        &self,
        plan: &Plan<'_>,
        observer: impl Fn() -> O + Sync,
    ) -> Result<Simulated<[Estimate; N]>> {
        // Eight bond prices cost about as much as one step of a path elsewhere.
        self.simulation.check_work(1 + plan.updates(plan.steps.len()) / LANES)?;
        let work = |draws: &mut Draws| {
            let Simulated { mut result, hazard } = run_block(plan, draws, &mut observer(), N)?;
            let rows = result.chunks_exact_mut(draws.count());
            Ok((rows.map(|row| self.simulation.block_estimate(row)).collect::<Vec<_>>(), hazard))
        };
        let mut total = Simulated { result: [Estimate::default(); N], hazard: HazardReport::default() };
        self.simulation.fold_blocks(BLOCK_PATHS, work, |(parts, hazard)| {
            total.result.iter_mut().zip(parts).for_each(|(total, part)| *total = total.merge(part));
            total.hazard = total.hazard.merge(hazard);
        })?;
        total.result.iter().try_for_each(|estimate| estimate.checked().map(drop))?;
        Ok(total)
    }
}
