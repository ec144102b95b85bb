//! The back end for many factors: regression on simulated paths.
//!
//! Each path carries what it actually goes on to receive. The regression only supplies the price that the driver and the
//! exercise decisions see, so a linear claim has no regression error at all. Batches of paths are solved independently,
//! which bounds the memory and lets their spread give a standard error that includes the regression's noise.

use nalgebra::DMatrix;

use super::driver::Driver;
use super::dynamics::{self, Model};
use super::problem::{Problem, Stop};
use super::refine::relative_error;
use super::regression::{Basis, basis_size};
use super::sweep::{Backend, Layer, Nodes, Stepped, Timeline, split_roll, sweep, watch};
use super::{Diffusion, MAX_VALUES, MAX_WORK, Support};
use crate::affine::Shift;
use crate::check;
use crate::error::{Error, Result};
use crate::math::cholesky;
use crate::math::quadrature::Estimate;
use crate::math::random::Draws;
use crate::math::simd::exp_in_place;
use crate::monte_carlo::{self, Sampling, Simulation};
use crate::process::Stepper;

/// The fewest and most paths in a batch.
const BATCH_PATHS: (usize, usize) = (1024, 8000);

/// The factors that a batch aims to store, over all its paths and times. It may take four times as many.
const BATCH_FACTORS: usize = 1 << 23;

/// The fewest batches, which is also how many are added at a time.
const ROUND: usize = 16;

/// The most payoffs that join the basis.
const BASIS_PAYOFFS: usize = 4;

#[derive(Clone, Copy, Debug)]
pub(super) struct Settings {
    pub seed: u64,
    pub steps_per_year: u32,
    /// In place of a tolerance.
    pub paths: Option<u64>,
}

enum Generator<'a> {
    Affine(Stepper),
    /// With the lower triangular root of the correlation matrix, unless that is the identity.
    Own(&'a dyn Diffusion, Option<DMatrix<f64>>),
}

/// What all the batches share.
struct Plan<'a> {
    problem: &'a Problem<'a>,
    model: Model<'a>,
    start: Vec<f64>,
    timeline: Timeline,
    shifts: Vec<Shift>,
    /// The times of the paths, in which a stop counts once, and each point's place among them.
    times: Vec<f64>,
    places: Vec<usize>,
    generator: Generator<'a>,
}

fn unsupported<T>(feature: &'static str) -> Result<T> {
    Err(Error::Unsupported { feature, by: "the backward solver's simulation", alternative: "Solver::grid" })
}

impl<'a> Plan<'a> {
    fn new(problem: &'a Problem<'a>, model: Model<'a>, steps_per_year: u32) -> Result<Plan<'a>> {
        if problem.setup.derivative.is_some_and(|derivative| derivative.has_barrier()) {
            return unsupported("a barrier that is watched continuously");
        }
        let (start, timeline) = (model.start()?, Timeline::new(problem, 1.0 / f64::from(steps_per_year), 1)?);
        let (mut times, mut places) = (vec![0.0], Vec::new());
        for (index, stop) in problem.stops.iter().enumerate().skip(1) {
            let (first, last) = (timeline.after(index - 1), timeline.before(index));
            places.extend((times.len() - 1..).take(last + 1 - first));
            times.extend(timeline.points[first + 1..last].iter().chain([&stop.time]));
        }
        check::size("steps times factors", times.len() * start.len(), 4 * BATCH_FACTORS / BATCH_PATHS.0)?;
        let generator = match model {
            Model::Affine(model) => Generator::Affine(Stepper::new(model.survival_process(), &[], &times)?),
            Model::Own(model) if model.jumps().is_empty() => {
                Generator::Own(model, correlation_root(model, start.len())?)
            }
            Model::Own(_) => return unsupported("a jump of a diffusion that is not affine"),
        };
        Ok(Plan {
            problem,
            model,
            shifts: model.shifts(&timeline.points)?,
            start,
            timeline,
            times,
            places,
            generator,
        })
    }

    /// For each time, one path's factors after another's.
    fn paths(&self, draws: &mut Draws) -> Result<Vec<Vec<f64>>> {
        let (count, width, dimension) = (draws.count(), draws.width(), self.start.len());
        let mut paths = vec![self.start.repeat(count)];
        match &self.generator {
            Generator::Affine(stepper) => {
                let mut block = stepper.start(draws);
                for step in 0..self.times.len() - 1 {
                    stepper.advance(step, &mut block, draws)?;
                    let rows = block.factors();
                    paths.push(
                        (0..count)
                            .flat_map(|path| (0..dimension).map(move |factor| rows[factor * width + path]))
                            .collect(),
                    );
                }
            }
            Generator::Own(model, root) => {
                for span in self.times.windows(2) {
                    let mut normals = vec![0.0; count * dimension];
                    normals
                        .chunks_mut(dimension)
                        .enumerate()
                        .for_each(|(path, out)| draws.path(path).normals(out));
                    if let Some(root) = root {
                        normals = (root * DMatrix::from_vec(dimension, count, normals)).data.into();
                    }
                    euler_step(
                        *model,
                        (span[0], span[1] - span[0]),
                        &paths[paths.len() - 1],
                        &mut normals,
                        dimension,
                    )?;
                    paths.push(normals);
                }
            }
        }
        Ok(paths)
    }

    /// Each result's mean over one batch.
    fn run(&self, draws: &mut Draws) -> Result<Vec<f64>> {
        let mut paths = self.paths(draws)?;
        let mut layer = Layer::new(
            self.problem,
            Nodes::new(draws.count(), self.start.len(), paths.pop().unwrap_or_default()),
        );
        layer.realised = layer.values.clone();
        let mut batch =
            Batch { plan: self, paths, layer, driver: Driver::default(), basis: Basis::default() };
        sweep(self.problem, &mut batch)?;
        let means =
            batch.layer.realised.chunks(draws.count()).map(|row| row.iter().sum::<f64>() / row.len() as f64);
        Ok(means.take(self.problem.results()).collect())
    }
}

fn correlation_root(model: &dyn Diffusion, dimension: usize) -> Result<Option<DMatrix<f64>>> {
    let mut matrix = DMatrix::identity(dimension, dimension);
    for (first, second) in (0..dimension).flat_map(|second| (0..second).map(move |first| (first, second))) {
        let correlation = dynamics::correlation(model, first, second)?;
        (matrix[(first, second)], matrix[(second, first)]) = (correlation, correlation);
    }
    if matrix.is_identity(0.0) {
        return Ok(None);
    }
    let condition = "its correlations do not make a positive semidefinite matrix".into();
    let mut root = DMatrix::zeros(dimension, dimension);
    for (pivot, column) in
        cholesky::correlation_root(matrix).ok_or(Error::Inadmissible { model: "diffusion", condition })?
    {
        root.set_column(pivot, &column);
    }
    Ok(Some(root))
}

/// Turns `normals` into the states one step after `states`. A positive factor steps in its logarithm, which is exact
/// for a lognormal one, and a non-negative one stops at zero.
fn euler_step(
    model: &dyn Diffusion,
    (time, step): (f64, f64),
    states: &[f64],
    normals: &mut [f64],
    dimension: usize,
) -> Result<()> {
    let supports: Vec<Support> = (0..dimension).map(|factor| model.support(factor)).collect();
    let [mut drifts, mut volatilities, mut growths] = std::array::from_fn(|_| vec![0.0; dimension]);
    let (middle, root) = (time + 0.5 * step, step.sqrt());
    for (state, next) in states.chunks_exact(dimension).zip(normals.chunks_exact_mut(dimension)) {
        model.coefficients(middle, state, &mut drifts, &mut volatilities);
        for (((next, growth), &x), (drift, volatility)) in
            next.iter_mut().zip(&mut growths).zip(state).zip(drifts.iter().zip(&volatilities))
        {
            let (change, inverse) = (drift * step + volatility * root * *next, 1.0 / x);
            (*next, *growth) = (x + change, change * inverse - 0.5 * step * (volatility * inverse).powi(2));
        }
        exp_in_place(&mut growths);
        for ((next, support), (x, growth)) in next.iter_mut().zip(&supports).zip(state.iter().zip(&growths)) {
            dynamics::coefficient("next value of a factor", *next, true, time, state)?;
            match support {
                Support::Real => {}
                Support::NonNegative => *next = next.max(0.0),
                Support::Positive => *next = x * growth,
            }
        }
    }
    Ok(())
}

pub(super) fn solve(
    problem: &Problem<'_>,
    model: Model<'_>,
    settings: Settings,
    tolerance: f64,
) -> Result<Vec<Estimate>> {
    let plan = Plan::new(problem, model, settings.steps_per_year)?;
    let fitting =
        (BATCH_FACTORS / (plan.times.len() * plan.start.len())).min(MAX_VALUES / problem.rows.len());
    let size = fitting.clamp(BATCH_PATHS.0, BATCH_PATHS.1) / 16 * 16;
    Layer::check_size(problem, size)?;
    let batch_work = size * plan.times.len() * (problem.rows.len() + basis_size(plan.start.len()) / 4);
    let fewest = settings.paths.map_or(ROUND, |paths| (paths.div_ceil(size as u64) as usize).max(ROUND));
    check::size("paths times steps", fewest.saturating_mul(batch_work), MAX_WORK)?;

    let simulation =
        Simulation::new(2 * size as u64)?.with_seed(settings.seed).with_sampling(Sampling::Antithetic)?;
    let (mut means, mut batches) = (vec![monte_carlo::Estimate::default(); problem.results()], 0);
    loop {
        let round = simulation.with_range((batches * size) as u64..((batches + fewest) * size) as u64)?;
        round.fold_blocks(
            size,
            |draws| plan.run(draws),
            |values| {
                means
                    .iter_mut()
                    .zip(values)
                    .for_each(|(mean, value)| *mean = mean.merge(monte_carlo::Estimate::of(&[value])));
            },
        )?;
        batches += fewest;
        let results: Vec<Estimate> =
            means.iter().map(|mean| Estimate { value: mean.mean(), error: mean.standard_error() }).collect();
        let error = relative_error(problem, &results);
        if error <= tolerance || settings.paths.is_some() {
            return Ok(results);
        }
        if (batches * batch_work) as f64 * (error / tolerance).powi(2) > MAX_WORK as f64 {
            return Err(Error::NotConverged { method: "the backward solver's simulation", error, tolerance });
        }
    }
}

struct Batch<'a> {
    plan: &'a Plan<'a>,
    /// The factors at the times before the layer's.
    paths: Vec<Vec<f64>>,
    layer: Layer,
    driver: Driver,
    basis: Basis,
}

impl Batch<'_> {
    fn visit(&mut self, point: usize) -> Result<()> {
        if self.paths.len() > self.plan.places[point] {
            self.layer.nodes.factors = self.paths.pop().unwrap_or_default();
        }
        self.plan.model.set_time(
            &mut self.layer.nodes,
            self.plan.timeline.points[point],
            self.plan.shifts[point],
        )
    }
}

impl Backend for Batch<'_> {
    fn layer(&mut self) -> &mut Layer {
        &mut self.layer
    }

    fn arrive(&mut self, stop: usize) -> Result<()> {
        self.visit(self.plan.timeline.before(stop))
    }

    fn leave(&mut self, stop: usize) -> Result<()> {
        self.layer.nodes.time = self.plan.timeline.points[self.plan.timeline.before(stop)];
        Ok(())
    }

    fn roll(&mut self, stop: usize) -> Result<()> {
        let mut driver = std::mem::take(&mut self.driver);
        split_roll(self.plan.problem, self, &mut driver, stop)?;
        self.driver = driver;
        Ok(())
    }
}

impl Stepped for Batch<'_> {
    fn timeline(&self) -> &Timeline {
        &self.plan.timeline
    }

    fn expect(&mut self, point: usize, _step: f64) -> Result<()> {
        self.visit(point)?;
        let (problem, Layer { nodes, values, realised }) = (self.plan.problem, &mut self.layer);
        // A linear driver never reads the values, so they are needed only where a right may be used.
        let next = problem.stops.partition_point(|stop| stop.time <= nodes.time);
        let at_right =
            point == self.plan.timeline.after(next - 1) && !problem.stops[next - 1].rights.is_empty();
        if !(problem.coupled || at_right || problem.is_watched(&problem.stops[next])) {
            return Ok(());
        }
        nodes.all_finite("value", realised)?;
        self.basis.reset(nodes);
        let payoffs = problem.claims.iter().filter_map(|claim| {
            let index = claim.terms.payoff_times().partition_point(|&time| time <= nodes.time);
            claim.terms.payoff_times().get(index).map(|_| (claim.terms, index))
        });
        for (claim, index) in payoffs.take(BASIS_PAYOFFS) {
            self.basis.add_powers((0..nodes.count()).map(|node| claim.payoff(index, &nodes.state(node))));
        }
        self.basis.project(realised, values)
    }

    fn close_step(&mut self, stop: &Stop, _step: f64) -> Result<()> {
        watch(self.plan.problem, stop, &mut self.layer, &mut Vec::new())
    }
}
