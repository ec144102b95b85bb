//! The back end for finitely many states, each of whose values follows an ordinary differential equation.

use super::driver::Driver;
use super::exercise::Peaks;
use super::problem::Problem;
use super::refine::refine;
use super::sweep::{Backend, Layer, Nodes, sweep};
use super::tree::check_total;
use super::{Chain, MAX_STEPS, MAX_VALUES, MAX_WORK, ScenarioTree};
use crate::check;
use crate::error::{Error, Result};
use crate::math::ode::{self, Failure};
use crate::math::quadrature::Estimate;
use crate::math::steps;
use crate::pricing::Curves;

/// Times this close, in years, differ only by rounding.
const SAME_TIME: f64 = 1e-12;

/// The overhead of one evaluation of the driver, as a number of values.
const OVERHEAD: usize = 20;

#[derive(Clone, Copy)]
pub(super) enum States<'a> {
    Curves(&'a Curves),
    Chain(&'a dyn Chain),
    Tree(&'a ScenarioTree),
}

impl States<'_> {
    /// The nodes at the problem's horizon, and the probabilities of those at time 0.
    fn nodes(self, problem: &Problem<'_>) -> Result<(Nodes, Vec<f64>)> {
        match self {
            States::Curves(_) => Ok((Nodes::new(1, 0, Vec::new()), vec![1.0])),
            States::Tree(tree) => {
                tree.stages
                    .iter()
                    .try_for_each(|stage| Layer::check_size(problem, stage.scenarios.len()).map(drop))?;
                Ok((tree.stages[stage_at(tree, problem.horizon())].nodes(), vec![1.0]))
            }
            States::Chain(chain) => {
                let (weights, dimension) = (chain.distribution(), chain.dimension());
                Layer::check_size(problem, check::count("states", weights.len(), MAX_VALUES)?)?;
                check_total(
                    weights
                        .iter()
                        .map(|&weight| check::fraction("probability", weight))
                        .sum::<Result<f64>>()?,
                )?;
                let size = check::size(
                    "states times factors",
                    weights.len().saturating_mul(dimension),
                    8 * MAX_VALUES,
                )?;
                let mut factors = vec![0.0; size];
                factors
                    .chunks_mut(dimension.max(1))
                    .enumerate()
                    .for_each(|(state, out)| chain.factors(state, out));
                Ok((Nodes::new(weights.len(), dimension, factors), weights))
            }
        }
    }

    /// `values` with the default-free ones as they are just after a default, if that moves them.
    fn after_default(self, problem: &Problem<'_>, nodes: &Nodes, values: &[f64]) -> Result<Option<Vec<f64>>> {
        let (claims, default_free) = values.split_at(problem.results() * nodes.count());
        let States::Chain(chain) = self else { return Ok(None) };
        if default_free.is_empty() || !chain.default_moves_rates() {
            return Ok(None);
        }
        let mut after = claims.to_vec();
        for row in default_free.chunks(nodes.count()) {
            let moved = chain.after_default(nodes.time, row).unwrap_or_default();
            check::length("values after a default", moved.len(), row.len())?;
            after.extend(moved);
        }
        Ok(Some(after))
    }

    fn set_time(self, nodes: &mut Nodes, time: f64) -> Result<()> {
        nodes.time = time;
        match self {
            States::Curves(curves) => {
                nodes.rates[0] = steps::at(curves.discount_curve().steps(), time).rate;
                nodes.hazards[0] = curves.hazard_curve().hazard_rate(time)?;
            }
            States::Chain(chain) => {
                chain.rates(time, &mut nodes.rates, &mut nodes.hazards);
                nodes.all_finite("short rate", &nodes.rates)?;
                (0..nodes.count())
                    .try_for_each(|node| nodes.rate("hazard rate", node, nodes.hazards[node]).map(drop))?;
            }
            States::Tree(_) => {}
        }
        Ok(())
    }
}

/// The stage that is in force at `time`.
fn stage_at(tree: &ScenarioTree, time: f64) -> usize {
    tree.stages.partition_point(|stage| stage.time <= time + SAME_TIME) - 1
}

pub(super) fn solve(problem: &Problem<'_>, states: States<'_>, tolerance: f64) -> Result<Vec<Estimate>> {
    let run = |level: u32| {
        check::size("refinements", level as usize, 12)?;
        let (nodes, weights) = states.nodes(problem)?;
        let stage = if let States::Tree(tree) = states { stage_at(tree, problem.horizon()) } else { 0 };
        let (layer, driver) = (Layer::new(problem, nodes), Driver::default());
        let tolerance = (tolerance * 0.1_f64.powi(level as i32 + 1)).max(1e-15);
        let mut backend = Ode { problem, states, layer, stage, driver, level, tolerance, work: 0 };
        sweep(problem, &mut backend)?;
        backend.average_back_to(0);
        let mean = |row: usize| {
            backend.layer.row(row).iter().zip(&weights).map(|(value, weight)| value * weight).sum()
        };
        Ok((0..problem.results()).map(mean).collect::<Vec<f64>>())
    };
    match states {
        States::Tree(ScenarioTree { period: Some(_), .. }) => {
            Ok(run(0)?.into_iter().map(|value| Estimate { value, error: 0.0 }).collect())
        }
        _ => refine(problem, "the backward solver's ODE", (tolerance, 0.0), run),
    }
}

struct Ode<'a> {
    problem: &'a Problem<'a>,
    states: States<'a>,
    layer: Layer,
    /// The tree's stage that the layer holds.
    stage: usize,
    driver: Driver,
    level: u32,
    tolerance: f64,
    work: usize,
}

impl Ode<'_> {
    /// Takes expectations over the tree's branches, back to an earlier stage.
    fn average_back_to(&mut self, stage: usize) {
        let States::Tree(tree) = self.states else { return };
        while self.stage > stage {
            let mut earlier = Layer::new(self.problem, tree.stages[self.stage - 1].nodes());
            for row in 0..self.problem.rows.len() {
                let (later, means) = (self.layer.row(row), earlier.row_mut(row));
                tree.stages[self.stage]
                    .moves
                    .iter()
                    .for_each(|&(from, to, probability)| means[from] += probability * later[to]);
            }
            (self.layer, self.stage) = (earlier, self.stage - 1);
        }
    }

    fn count_work(work: &mut usize, values: usize) -> Result<()> {
        *work = check::size("states times steps", *work + values + OVERHEAD, MAX_WORK)?;
        Ok(())
    }

    /// Carries the values back from `from` to `to`.
    fn advance(&mut self, solver: &mut ode::Solver, from: f64, to: f64) -> Result<()> {
        let Ode { problem, states, layer: Layer { nodes, values, .. }, driver, work, .. } = self;
        // A trial stage may stray to where a rule has no answer. That is the error only if the solver cannot go on.
        let mut refusal = None;
        let slope = |time: f64, values: &[f64], slopes: &mut [f64]| {
            Ode::count_work(work, values.len())?;
            states.set_time(nodes, time)?;
            slopes.fill(0.0);
            let after = states.after_default(problem, nodes, values)?;
            if let Err(error) = driver.evaluate(problem, nodes, after.as_deref().unwrap_or(values), None) {
                slopes.fill(f64::NAN);
                refusal = values.iter().all(|value| value.is_finite()).then_some(error).or(refusal.take());
                return Ok(());
            }
            if let States::Chain(chain) = states {
                for (values, slopes) in values.chunks(nodes.count()).zip(slopes.chunks_mut(nodes.count())) {
                    chain.apply_generator(time, values, slopes);
                }
            }
            let jumps = after.iter().flatten().zip(values).zip(nodes.hazards.iter().cycle());
            for (slope, ((after, value), hazard)) in slopes.iter_mut().zip(jumps) {
                *slope += hazard * (after - value);
            }
            for ((slope, value), (decay, source)) in
                slopes.iter_mut().zip(values).zip(driver.decay.iter().zip(&driver.source))
            {
                *slope = decay * value - source - *slope;
            }
            Ok(())
        };
        solver.limit_steps(ode::MAX_STEPS);
        match solver.advance(slope, from, to, values) {
            Ok(()) => Ok(()),
            Err(Failure::Other(error)) => Err(error),
            Err(Failure::Stalled { time }) => Err(refusal.unwrap_or_else(|| {
                let place = (0..values.len())
                    .max_by(|&a, &b| values[a].abs().total_cmp(&values[b].abs()))
                    .unwrap_or(0);
                nodes.time = time;
                nodes.diverged(
                    "value, which cannot be carried further back,",
                    place % nodes.count(),
                    values[place],
                )
            })),
        }
    }

    /// One period of the discrete model, which ends at `end`.
    fn discrete_step(&mut self, end: f64, period: f64) -> Result<()> {
        Ode::count_work(&mut self.work, self.layer.values.len())?;
        self.layer.nodes.time = end.next_down();
        self.driver.evaluate(self.problem, &self.layer.nodes, &self.layer.values, Some(period))?;
        for (value, (decay, source)) in
            self.layer.values.iter_mut().zip(self.driver.decay.iter().zip(&self.driver.source))
        {
            *value += source - decay * *value;
        }
        Ok(())
    }
}

/// The number of whole periods up to `time`.
fn periods_to(time: f64, period: f64) -> Result<usize> {
    let periods = (time / period).round();
    match (time - periods * period).abs() <= 1e-9 {
        true => check::size("periods", periods as usize, MAX_STEPS),
        false => Err(Error::OutOfRange {
            input: "date",
            value: time,
            allowed: "at the end of one of the discrete tree's periods",
        }),
    }
}

impl Backend for Ode<'_> {
    fn layer(&mut self) -> &mut Layer {
        &mut self.layer
    }

    fn arrive(&mut self, stop: usize) -> Result<()> {
        self.states.set_time(&mut self.layer.nodes, self.problem.stops[stop].time)
    }

    fn leave(&mut self, stop: usize) -> Result<()> {
        let time = self.problem.stops[stop].time.next_down();
        if let States::Tree(tree) = self.states {
            self.average_back_to(stage_at(tree, self.problem.stops[stop - 1].time));
        }
        self.states.set_time(&mut self.layer.nodes, time)
    }

    fn roll(&mut self, index: usize) -> Result<()> {
        let (problem, mut gains) = (self.problem, Vec::new());
        let (stop, start) = (&problem.stops[index], problem.stops[index - 1].time);
        let period = if let States::Tree(tree) = self.states { tree.period } else { None };
        // Open rights are looked at on dates that grow four times as dense with each level.
        let steps = match period {
            Some(period) => periods_to(stop.time, period)? - periods_to(start, period)?,
            None if problem.is_watched(stop) => check::size(
                "exercise dates",
                ((stop.time - start) * 16.0).ceil() as usize * 4_usize.pow(self.level),
                4 * MAX_STEPS,
            )?,
            None => 1,
        };
        let size =
            self.layer.values.iter().fold(problem.notional(0), |largest, value| largest.max(value.abs()));
        let mut solver =
            ode::Solver::new(self.layer.values.len(), self.tolerance, 1e-2 * self.tolerance * size + 1e-300);
        let time = |step: usize| {
            if step == steps { stop.time } else { start + (stop.time - start) * (step as f64 / steps as f64) }
        };
        let mut peaks: Vec<Peaks> = stop.windows().map(|_| Peaks::default()).collect();
        for step in (0..=steps).rev() {
            match period {
                _ if step == steps => {}
                Some(period) => self.discrete_step(time(step + 1), period)?,
                None => self.advance(&mut solver, time(step + 1), time(step))?,
            }
            if !problem.is_watched(stop) || period.is_some() && (step == 0 || step == steps) {
                continue;
            }
            let inside = time(step).max(start.next_up()).min(stop.time.next_down());
            self.states
                .set_time(&mut self.layer.nodes, if period.is_some() { time(step) } else { inside })?;
            for (right, peaks) in stop.windows().zip(&mut peaks) {
                problem.exercise(right, &mut self.layer, &mut gains)?;
                if period.is_none() {
                    peaks.add_missed(&gains, right.sign(), self.layer.row_mut(right.row));
                }
            }
            problem.impose_contract_barrier(&mut self.layer);
        }
        Ok(())
    }
}
