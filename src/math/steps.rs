//! A piecewise-constant rate with its running integral: the shape of both forward and hazard curves.

use crate::check;
use crate::error::{Error, Pillar, Result};
use crate::limits::MAX_NODES;

/// One flat stretch `(start, end]`. In a list of steps the first starts at 0, each starts where the one before
/// ends, and the last also holds past its `end`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Step {
    pub start: f64,
    pub end: f64,
    pub rate: f64,
    /// The integral of the rate from 0 to `start`.
    pub integral: f64,
}

impl Step {
    /// The integral of the rate from 0 to a time in this step.
    #[inline(always)]
    pub fn integral_to(&self, time: f64) -> f64 {
        self.integral + self.rate * (time - self.start)
    }

    /// The step that follows `steps` up to `end`.
    #[inline]
    pub fn after(steps: &[Step], end: f64, rate: f64) -> Step {
        let (start, integral) =
            steps.last().map_or((0.0, 0.0), |last| (last.end, last.integral_to(last.end)));
        Step { start, end, rate, integral }
    }
}

/// Checks `(time, value)` nodes given in any order, and sorts them.
pub(crate) fn sorted_nodes(input: &'static str, nodes: &[(f64, f64)]) -> Result<Vec<(f64, f64)>> {
    check::count(input, nodes.len(), MAX_NODES)?;
    for &(time, _) in nodes {
        check::future_time("node time", time)?;
    }
    let mut nodes = nodes.to_vec();
    nodes.sort_by(|a, b| a.0.total_cmp(&b.0));
    match nodes.windows(2).find(|pair| pair[0].0 == pair[1].0) {
        Some(pair) => Err(Error::DuplicatePillar { input, pillar: Pillar::Time(pair[0].0) }),
        None => Ok(nodes),
    }
}

/// Steps from sorted `(end, rate)` nodes.
pub(crate) fn from_rates(nodes: impl IntoIterator<Item = (f64, f64)>) -> Vec<Step> {
    let mut steps = Vec::new();
    for (end, rate) in nodes {
        steps.push(Step::after(&steps, end, rate));
    }
    steps
}

/// Steps from sorted `(end, integral to end)` nodes.
pub(crate) fn from_integrals(nodes: impl IntoIterator<Item = (f64, f64)>) -> Result<Vec<Step>> {
    let mut previous = (0.0, 0.0);
    nodes
        .into_iter()
        .map(|(end, total)| {
            let (start, integral) = std::mem::replace(&mut previous, (end, total));
            let rate = check::result("rate between two nodes", (total - integral) / (end - start))?;
            Ok(Step { start, end, rate, integral })
        })
        .collect()
}

/// Steps from `(time, exp(-integral))` nodes in any order, among which `(0, 1)` may stand.
pub(crate) fn from_factors(
    list: &'static str,
    item: &'static str,
    nodes: &[(f64, f64)],
) -> Result<Vec<Step>> {
    check::size(list, nodes.len(), MAX_NODES)?;
    let logarithm = |&(time, factor): &(f64, f64)| Ok((time, 0.0 - check::positive(item, factor)?.ln()));
    let nodes =
        nodes.iter().filter(|&&node| node != (0.0, 1.0)).map(logarithm).collect::<Result<Vec<_>>>()?;
    from_integrals(sorted_nodes(list, &nodes)?)
}

/// The step that holds `time`.
#[inline]
pub(crate) fn at(steps: &[Step], time: f64) -> &Step {
    &steps[steps.partition_point(|step| step.end < time).min(steps.len() - 1)]
}

/// The integral of the rate from 0 to `time`.
#[inline]
pub(crate) fn integral(steps: &[Step], time: f64) -> f64 {
    at(steps, time).integral_to(time)
}

/// The times at which the rate changes.
pub(crate) fn knots(steps: &[Step]) -> impl Iterator<Item = f64> {
    steps[1..].iter().map(|step| step.start)
}

/// Walks steps forward in time, for lookups at sorted times without a search.
pub(crate) struct Cursor<'a> {
    pub step: &'a Step,
    /// Where `step` stops holding: infinite for the last one.
    pub end: f64,
    rest: &'a [Step],
}

impl<'a> Cursor<'a> {
    #[inline(always)]
    pub fn new(steps: &'a [Step]) -> Self {
        let (step, rest) = (&steps[0], &steps[1..]);
        Cursor { step, end: if rest.is_empty() { f64::INFINITY } else { step.end }, rest }
    }

    /// Moves to the step that holds just after the finite `time`.
    #[inline(always)]
    pub fn pass(&mut self, time: f64) {
        while self.end <= time {
            *self = Cursor::new(self.rest);
        }
    }

    /// Moves to the step that holds `time`, and gives the integral up to it.
    #[inline(always)]
    pub fn integral_to(&mut self, time: f64) -> f64 {
        while self.end < time {
            *self = Cursor::new(self.rest);
        }
        self.step.integral_to(time)
    }
}
