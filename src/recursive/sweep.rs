//! The backward sweep, written once for every way of taking expectations.

use super::driver::Driver;
use super::problem::{Action, Problem, Right, Stop};
use super::{MAX_STEPS, MAX_VALUES};
use crate::check;
use crate::error::{Error, Result};
use crate::state::State;

/// The states that are possible at one time: scenarios, grid nodes or paths.
#[derive(Default)]
pub(super) struct Nodes {
    pub time: f64,
    pub dimension: usize,
    /// One node's after another's.
    pub factors: Vec<f64>,
    pub rates: Vec<f64>,
    pub hazards: Vec<f64>,
}

impl Nodes {
    pub fn new(count: usize, dimension: usize, factors: Vec<f64>) -> Nodes {
        Nodes { time: 0.0, dimension, factors, rates: vec![0.0; count], hazards: vec![0.0; count] }
    }

    #[inline]
    pub fn count(&self) -> usize {
        self.rates.len()
    }

    #[inline]
    pub fn state(&self, node: usize) -> State<'_> {
        State::new(self.time, &self.factors[node * self.dimension..][..self.dimension], self.rates[node])
    }

    #[cold]
    pub fn diverged(&self, what: &'static str, node: usize, value: f64) -> Error {
        Error::Diverged { what, value, time: self.time, factors: self.state(node).factors.into() }
    }

    #[inline]
    pub fn finite(&self, what: &'static str, node: usize, value: f64) -> Result<f64> {
        if value.is_finite() { Ok(value) } else { Err(self.diverged(what, node, value)) }
    }

    /// Passes a rate of arrival.
    #[inline]
    pub fn rate(&self, what: &'static str, node: usize, value: f64) -> Result<f64> {
        if (0.0..f64::INFINITY).contains(&value) { Ok(value) } else { Err(self.diverged(what, node, value)) }
    }

    /// Checks what a claim pays at each node.
    pub fn payments(&self, what: &'static str, values: &[f64]) -> Result<()> {
        if self.dimension == 0 && values.iter().any(|value| value.is_nan()) {
            return Err(Error::Unsupported {
                feature: "a payoff that needs a factor, and is NaN without one,",
                by: "a model without factors",
                alternative: "Solver::grid with a ShareModel or another Diffusion",
            });
        }
        self.all_finite(what, values)
    }

    /// Checks one or more rows.
    pub fn all_finite(&self, what: &'static str, values: &[f64]) -> Result<()> {
        // Without an early exit, the usual case is a vector loop.
        if values.iter().fold(true, |all, value| all & value.is_finite()) {
            return Ok(());
        }
        values
            .iter()
            .enumerate()
            .try_for_each(|(place, &value)| self.finite(what, place % self.count(), value).map(drop))
    }
}

/// The values at one time, a row after another.
pub(super) struct Layer {
    pub nodes: Nodes,
    pub values: Vec<f64>,
    /// In a simulation, what each path goes on to receive, of which `values` is the expectation. Otherwise empty.
    pub realised: Vec<f64>,
}

impl Layer {
    /// Checks that `count` nodes are within the limit, before they are made.
    pub fn check_size(problem: &Problem<'_>, count: usize) -> Result<usize> {
        check::size("states times values", count.saturating_mul(problem.rows.len()), MAX_VALUES)
    }

    pub fn new(problem: &Problem<'_>, nodes: Nodes) -> Layer {
        Layer { values: vec![0.0; nodes.count() * problem.rows.len()], realised: Vec::new(), nodes }
    }

    pub fn row(&self, row: usize) -> &[f64] {
        &self.values[row * self.nodes.count()..][..self.nodes.count()]
    }

    pub fn row_mut(&mut self, row: usize) -> &mut [f64] {
        &mut self.values[row * self.nodes.count()..][..self.nodes.count()]
    }

    /// Sets each of a row's values to `change(all the values, node)`, in both copies.
    fn update(&mut self, row: usize, change: impl Fn(&[f64], usize) -> f64) {
        let count = self.nodes.count();
        for values in [&mut self.values, &mut self.realised].into_iter().filter(|values| !values.is_empty()) {
            (0..count).for_each(|node| values[row * count + node] = change(values, node));
        }
    }
}

/// A way of taking conditional expectations.
pub(super) trait Backend {
    fn layer(&mut self) -> &mut Layer;

    /// Sets the nodes' rates to those at this stop.
    fn arrive(&mut self, stop: usize) -> Result<()>;

    /// Moves to just before this stop.
    fn leave(&mut self, stop: usize) -> Result<()>;

    /// Carries the values from just before this stop back to the one before it.
    fn roll(&mut self, stop: usize) -> Result<()>;

    /// What stands for `payoff` at each node.
    fn sample(&mut self, payoff: &dyn Fn(&State<'_>) -> f64) -> Result<Vec<f64>> {
        let nodes = &self.layer().nodes;
        Ok((0..nodes.count()).map(|node| payoff(&nodes.state(node))).collect())
    }

    /// Hears that `right` was just used where `gains` are positive. Says whether it then adjusted the values.
    fn exercised(&mut self, _right: &Right, _gains: &[f64]) -> bool {
        false
    }
}

/// Runs from the last stop to time 0. At each, rights are used, and then the payments due are added.
pub(super) fn sweep(problem: &Problem<'_>, backend: &mut impl Backend) -> Result<()> {
    let mut gains = Vec::new();
    for (index, stop) in problem.stops.iter().enumerate().rev() {
        backend.arrive(index)?;
        backend.layer().nodes.time = stop.time;
        let mut adjusted = false;
        for right in &stop.rights {
            problem.exercise(right, backend.layer(), &mut gains)?;
            adjusted |= backend.exercised(right, &gains);
        }
        problem.impose_contract_barrier(backend.layer());
        for &action in &stop.actions {
            act(problem, action, backend)?;
        }
        let layer = backend.layer();
        layer.nodes.all_finite("value", &layer.values)?;
        if index > 0 {
            backend.leave(index)?;
            // A right may be best used an instant before a payment. Using it again would undo an adjustment, though.
            if !adjusted {
                watch(problem, stop, backend.layer(), &mut gains)?;
            }
            backend.roll(index)?;
        }
    }
    Ok(())
}

fn act(problem: &Problem<'_>, action: Action, backend: &mut impl Backend) -> Result<()> {
    let count = backend.layer().nodes.count();
    match action {
        Action::Add { row, amount } => {
            backend.layer().update(row, |values, node| values[row * count + node] + amount)
        }
        Action::Set { row, value } => backend.layer().update(row, |_, _| value),
        Action::Move { from, to, weight } => {
            backend
                .layer()
                .update(to, |values, node| values[to * count + node] + weight * values[from * count + node]);
        }
        Action::Payoff { row, claim, index } => {
            let paid = backend.sample(&|state| problem.claims[claim].terms.payoff(index, state))?;
            backend.layer().nodes.payments("payoff", &paid)?;
            backend.layer().update(row, |values, node| values[row * count + node] + paid[node]);
        }
    }
    Ok(())
}

/// Uses the rights, and imposes the barrier, that hold between `stop` and the one before.
pub(super) fn watch(
    problem: &Problem<'_>,
    stop: &Stop,
    layer: &mut Layer,
    gains: &mut Vec<f64>,
) -> Result<()> {
    stop.windows().try_for_each(|right| problem.exercise(right, layer, gains))?;
    problem.impose_contract_barrier(layer);
    Ok(())
}

/// Equal steps between each pair of stops.
pub(super) struct Timeline {
    /// Each stretch's points, both ends included. The ends are moved just inside, so that a coefficient that jumps at
    /// a stop is seen from the right side.
    pub points: Vec<f64>,
    /// For each stop, the number of points before it.
    ends: Vec<usize>,
}

impl Timeline {
    /// Takes the fewest steps that are no longer than `longest`, and splits each into `parts`.
    pub fn new(problem: &Problem<'_>, longest: f64, parts: usize) -> Result<Timeline> {
        let spans = || problem.stops.windows(2).map(|pair| (pair[0].time, pair[1].time));
        let steps = |(start, end): (f64, f64)| match (end - start) / longest {
            // Dates that differ only by rounding need no refining.
            ..1e-6 => 1,
            whole => ((whole - 1e-9).ceil() as usize).saturating_mul(parts),
        };
        let total = check::size("time steps", spans().map(steps).fold(0, usize::saturating_add), MAX_STEPS)?;
        let mut timeline =
            Timeline { points: Vec::with_capacity(total + problem.stops.len()), ends: vec![0] };
        for (start, end) in spans() {
            let (steps, high) = (steps((start, end)), end.next_down().max(start));
            let point = |index: usize| start + (end - start) * (index as f64 / steps as f64);
            timeline.points.extend((0..=steps).map(|index| point(index).max(start.next_up()).min(high)));
            timeline.ends.push(timeline.points.len());
        }
        Ok(timeline)
    }

    /// The last point before a stop, or the first of all.
    pub fn before(&self, stop: usize) -> usize {
        self.ends[stop].saturating_sub(1)
    }

    /// The first point after a stop, if there is one, or else the last of all.
    pub fn after(&self, stop: usize) -> usize {
        self.ends[stop].min(self.points.len() - 1)
    }

    pub fn steps(&self) -> usize {
        self.points.len() + 1 - self.ends.len()
    }
}

/// A back end that takes expectations over fixed steps, and leaves the driver to be applied between them.
pub(super) trait Stepped: Backend {
    fn timeline(&self) -> &Timeline;

    /// Starts a step during which rights or barriers are open.
    fn open_step(&mut self, _stop: &Stop) -> Result<()> {
        Ok(())
    }

    /// Replaces the values by their expectations `step` years earlier, and moves the nodes to that `point`.
    fn expect(&mut self, point: usize, step: f64) -> Result<()>;

    /// Ends a step that [`Stepped::open_step`] started.
    fn close_step(&mut self, stop: &Stop, step: f64) -> Result<()>;
}

/// [`Backend::roll`] by Strang's splitting: half a step of the driver, the expectation, and half a step again. Halves
/// with nothing between them are taken as one.
pub(super) fn split_roll(
    problem: &Problem<'_>,
    backend: &mut impl Stepped,
    driver: &mut Driver,
    index: usize,
) -> Result<()> {
    let (stop, timeline) = (&problem.stops[index], backend.timeline());
    let (first, last) = (timeline.after(index - 1), timeline.before(index));
    let (step, watched) =
        ((stop.time - problem.stops[index - 1].time) / (last - first) as f64, problem.is_watched(stop));
    for point in (first..last).rev() {
        if watched {
            backend.open_step(stop)?;
        }
        if watched || point + 1 == last {
            driver.apply(problem, backend.layer(), 0.5 * step)?;
        }
        backend.expect(point, step)?;
        driver.apply(problem, backend.layer(), if watched || point == first { 0.5 * step } else { step })?;
        if watched {
            backend.close_step(stop, step)?;
        }
        if problem.coupled {
            let layer = backend.layer();
            layer.nodes.all_finite("value", &layer.values)?;
        }
    }
    Ok(())
}
