//! The finite-difference back end, in one or two factors.

mod axis;
mod backend;
mod jumps;
mod kinks;
mod operator;

pub(super) use axis::stencil;
use backend::Grid;
use jumps::JumpSizes;

use super::dynamics::Model;
use super::problem::{Action, Problem};
use super::refine::refine;
use super::solver::plain;
use super::sweep::{Layer, Timeline, sweep};
use super::{MAX_WORK, Solution, Surface};
use crate::check;
use crate::error::{Error, Result};
use crate::math::quadrature::Estimate;
use crate::pricing::ErrorEstimate;

/// The coarsest grid. Each level halves its cells and its steps.
#[derive(Clone, Copy, Debug)]
pub(super) struct Resolution {
    pub cells: usize,
    pub longest_step: f64,
}

/// How tightly nodes gather at the start: the sooner the first kink, the less it has spread by time 0.
fn focus(problem: &Problem<'_>) -> f64 {
    let kinked = problem.stops[1..].iter().find(|stop| {
        stop.rights.iter().any(|right| right.terms.end() == stop.time)
            || stop.actions.iter().any(|action| matches!(action, Action::Payoff { .. }))
    });
    kinked.map_or(1.0, |stop| (stop.time / problem.horizon()).powf(0.25).max(0.05))
}

pub(super) fn solve(
    problem: &Problem<'_>,
    model: Model<'_>,
    fixed: Option<Resolution>,
    tolerance: Option<f64>,
    detailed: bool,
) -> Result<Vec<Solution>> {
    let start = model.start()?;
    if start.len() > 2 {
        return Err(Error::Unsupported {
            feature: "a model with more than two factors",
            by: "a grid",
            alternative: "Solver::simulation",
        });
    }
    let kinds = model.jumps(start.len())?;
    let jumps = kinds.iter().map(|kind| JumpSizes::checked(kind, model)).collect::<Result<Vec<_>>>()?;
    let axes = axis::survey(model, &start, &jumps, problem.horizon(), focus(problem))?;
    let mut coarsest = fixed.unwrap_or(Resolution {
        cells: [20, 16][start.len() - 1],
        longest_step: (problem.horizon() / 6.0).min(1.0),
    });
    let lay_out = |cells: usize, parts: usize| -> Result<Vec<Vec<f64>>> {
        Layer::check_size(problem, (cells * parts).saturating_pow(start.len() as u32))?;
        Ok(axes.iter().zip(&start).map(|(axis, &origin)| axis.nodes(origin, cells, parts)).collect())
    };
    if !kinds.is_empty() {
        // Jumps are explicit, so a step must not be expected to hold more than one.
        let busiest =
            backend::highest_jump_intensity(model, kinds.len(), &lay_out(8, 1)?, problem.horizon())?;
        coarsest.longest_step = coarsest.longest_step.min(1.0 / busiest);
    }

    let (mut surfaces, mut boundaries): ([Vec<Surface>; 2], _) = Default::default();
    let mut run = |level: u32| {
        let (nodes, timeline) = (
            lay_out(coarsest.cells, 1 << level)?,
            Timeline::new(problem, coarsest.longest_step, 1 << level)?,
        );
        let size = Layer::check_size(problem, nodes.iter().map(Vec::len).product())?;
        check::size(
            "nodes times steps",
            (size * (1 + 4 * kinds.len())).saturating_mul(timeline.steps()),
            MAX_WORK / 2,
        )?;
        let jumps =
            kinds.iter().map(|kind| JumpSizes::new(kind, level as usize + 2)).collect::<Result<Vec<_>>>()?;
        let mut grid = Grid::new(problem, model, nodes, timeline, &jumps, detailed)?;
        sweep(problem, &mut grid)?;
        surfaces.swap(0, 1);
        (surfaces[1], boundaries) = grid.finish();
        surfaces[1].iter().map(|surface| surface.value(&start)).collect::<Result<Vec<f64>>>()
    };
    let results = match fixed {
        Some(_) => run(0)?
            .into_iter()
            .zip(run(1)?)
            .map(|(coarse, value)| Estimate { value, error: (value - coarse).abs() })
            .collect(),
        None => {
            let watched = problem.stops.iter().any(|stop| problem.is_watched(stop));
            let usual = [1e-6, 1e-5, 1e-4][start.len() - 1 + usize::from(watched)];
            refine(problem, "the backward solver's grid", (tolerance.unwrap_or(usual), 1.0 / 3.0), run)?
        }
    };

    let mut solutions = plain(results, ErrorEstimate::Absolute)?;
    if detailed {
        let [coarse, fine] = surfaces;
        for ((solution, boundary), (coarse, fine)) in
            solutions.iter_mut().zip(boundaries).zip(coarse.into_iter().zip(fine))
        {
            solution.surface = Some(if fixed.is_some() { fine } else { coarse.extrapolated(&fine) });
            solution.boundary = boundary;
        }
    }
    Ok(solutions)
}
