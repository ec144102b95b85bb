//! The two ways of drawing default times: from event to event, or on a time grid.

use std::sync::Arc;

use super::super::AffineFirms;
use super::stepped::SteppedFirms;
use super::{Path, Sampler};
use crate::error::Result;
use crate::math::random::{Draws, PathDraws};
use crate::math::steps::Step;
use crate::monte_carlo::{Estimate, Simulation};

/// Where a model's paths come from.
#[derive(Clone)]
pub(crate) enum Source {
    Exact(Arc<dyn Sampler>),
    /// With the steps a year.
    Stepped(Arc<AffineFirms>, u32),
}

impl Source {
    /// The means of the `outputs` figures that `observe` reads from each path, in `work` steps.
    pub(super) fn estimate(
        &self,
        simulation: Simulation,
        horizon: f64,
        (outputs, work): (usize, usize),
        observe: impl Fn(&Path, &mut [f64]) + Sync,
    ) -> Result<Vec<Estimate>> {
        match self {
            Source::Exact(sampler) => {
                simulation.check_work(sampler.steps(horizon)? + work)?;
                simulation.estimate_paths(outputs, Path::default, |path, draws, figures| {
                    sampler.sample(draws, horizon, path);
                    observe(path, figures);
                    Ok(())
                })
            }
            Source::Stepped(firms, steps_per_year) => {
                let firms = SteppedFirms::new(firms, *steps_per_year, horizon)?;
                simulation.check_work(firms.work() + work)?;
                simulation.estimate_blocks(outputs, |draws, rows| {
                    let (mut figures, width) = (vec![0.0; outputs], draws.width());
                    for (place, path) in firms.sample(draws)?.iter().enumerate() {
                        figures.fill(0.0);
                        observe(path, &mut figures);
                        rows.chunks_mut(width).zip(&figures).for_each(|(row, figure)| row[place] = *figure);
                    }
                    Ok(())
                })
            }
        }
    }

    /// One of the paths of `simulation`.
    pub(super) fn path(&self, simulation: Simulation, index: u64, horizon: f64) -> Result<Path> {
        let (seed, sampling) = (simulation.seed(), simulation.sampling());
        match self {
            Source::Exact(sampler) => {
                sampler.steps(horizon)?;
                let mut path = Path::default();
                sampler.sample(&mut PathDraws::new(seed, index, sampling), horizon, &mut path);
                Ok(path)
            }
            Source::Stepped(firms, steps_per_year) => {
                let firms = SteppedFirms::new(firms, *steps_per_year, horizon)?;
                Ok(firms.sample(&mut Draws::new(seed, index, 1, sampling))?.swap_remove(0))
            }
        }
    }

    /// The short rate, if it is the same on every path.
    pub(super) fn shared_rates(&self) -> Option<&[Step]> {
        match self {
            Source::Exact(sampler) if sampler.short_rates().is_none() => Some(sampler.curve().steps()),
            _ => None,
        }
    }

    /// The short rate along `path`.
    pub(super) fn path_rates(&self, path: &Path) -> Vec<Step> {
        let Source::Exact(sampler) = self else {
            let mut steps = Vec::with_capacity(path.rate_integrals.len());
            for &(end, integral) in &path.rate_integrals {
                let step = Step::after(&steps, end, 0.0);
                if end > step.start {
                    steps.push(Step { rate: (integral - step.integral) / (end - step.start), ..step });
                }
            }
            return steps;
        };
        sampler.path_rates(path)
    }

    /// The most nodes that the short rate along a path has for a curve's sake.
    pub(super) fn curve_nodes(&self) -> usize {
        if let Source::Exact(sampler) = self { sampler.curve().steps().len() } else { 0 }
    }
}
