//! One sweep over one grid.

use super::jumps::{JumpSizes, JumpTerm};
use super::kinks::{self, Crossing};
use super::operator::{self, Operator};
use crate::affine::Shift;
use crate::error::Result;
use crate::math::tridiagonal::Lines;
use crate::recursive::driver::Driver;
use crate::recursive::dynamics::{Model, Snapshot};
use crate::recursive::exercise::Barrier;
use crate::recursive::problem::{Problem, Right, Stop};
use crate::recursive::sweep::{Backend, Layer, Nodes, Stepped, Timeline, split_roll};
use crate::recursive::{BoundaryPoint, Surface};
use crate::state::State;

/// The most times inside windows at which the exercise boundary is kept.
const BOUNDARY_TIMES: usize = 256;

/// The factors of each node, with the first axis running fastest.
fn points(axes: &[Vec<f64>]) -> Vec<f64> {
    match axes {
        [across, along] => along.iter().flat_map(|&y| across.iter().flat_map(move |&x| [x, y])).collect(),
        _ => axes[0].clone(),
    }
}

/// The highest total intensity of the jumps on `axes`, sampled over the claim's life.
pub(super) fn highest_jump_intensity(
    model: Model<'_>,
    kinds: usize,
    axes: &[Vec<f64>],
    horizon: f64,
) -> Result<f64> {
    let (mut snapshot, points, mut highest) = (model.snapshot(), points(axes), 0.0_f64);
    for sample in 0..16 {
        snapshot.set_time(horizon * (f64::from(sample) + 0.5) / 16.0)?;
        for point in points.chunks(axes.len()) {
            highest = highest
                .max((0..kinds).map(|jump| snapshot.jump_intensity(jump, point)).sum::<Result<f64>>()?);
        }
    }
    Ok(highest)
}

pub(super) struct Grid<'a> {
    problem: &'a Problem<'a>,
    model: Model<'a>,
    axes: Vec<Vec<f64>>,
    lines: Vec<Lines>,
    timeline: Timeline,
    shifts: Vec<Shift>,
    /// The point of the timeline that the nodes' rates belong to.
    point: usize,
    layer: Layer,
    driver: Driver,
    snapshot: Snapshot<'a>,
    /// As [`Model::changes`].
    changes: Option<Vec<f64>>,
    /// The operator holds back to this time.
    set_until: f64,
    operator: Operator,
    /// While rights are open, the rate at which using them moves each value (Ikonen and Toivanen's splitting). Paying
    /// it during the next step, and not only at its end, keeps the free boundary from costing an order in time.
    multipliers: Vec<f64>,
    /// The barriers at the middle of this step, and at its start.
    barriers: [Vec<Barrier>; 2],
    gains: Vec<f64>,
    /// Each result's boundary, latest first; empty if none is wanted.
    boundaries: Vec<Vec<BoundaryPoint>>,
}

impl<'a> Grid<'a> {
    pub fn new(
        problem: &'a Problem<'a>,
        model: Model<'a>,
        axes: Vec<Vec<f64>>,
        timeline: Timeline,
        jumps: &[JumpSizes],
        detailed: bool,
    ) -> Result<Grid<'a>> {
        let (lines, points) = (operator::lines(&axes), points(&axes));
        let jumps =
            jumps.iter().map(|jump| JumpTerm::new(jump, &axes[jump.factor], lines[jump.factor])).collect();
        Ok(Grid {
            problem,
            model,
            shifts: model.shifts(&timeline.points)?,
            point: usize::MAX,
            layer: Layer::new(problem, Nodes::new(points.len() / axes.len(), axes.len(), points)),
            driver: Driver::default(),
            snapshot: model.snapshot(),
            changes: model.changes(),
            set_until: f64::INFINITY,
            operator: Operator::new(&axes, jumps),
            multipliers: Vec::new(),
            barriers: Default::default(),
            gains: Vec::new(),
            boundaries: vec![Vec::new(); if detailed { problem.results() } else { 0 }],
            axes,
            lines,
            timeline,
        })
    }

    /// Each result's values at time 0, and its exercise boundary.
    pub fn finish(mut self) -> (Vec<Surface>, Vec<Vec<BoundaryPoint>>) {
        self.boundaries.iter_mut().for_each(|boundary| boundary.reverse());
        let surface = |row: usize| Surface { axes: self.axes.clone(), values: self.layer.row(row).to_vec() };
        ((0..self.problem.results()).map(surface).collect(), self.boundaries)
    }

    fn visit(&mut self, point: usize) -> Result<()> {
        self.layer.nodes.time = self.timeline.points[point];
        if std::mem::replace(&mut self.point, point) == point {
            return Ok(());
        }
        self.model.set_time(&mut self.layer.nodes, self.timeline.points[point], self.shifts[point])
    }

    fn record_boundary(&mut self, right: &Right, gains: &[f64]) {
        let (Some(boundary), nodes) = (self.boundaries.get_mut(right.row), &self.layer.nodes) else { return };
        for Crossing { factor, nodes: [at, next], share } in kinks::crossings(&self.lines, gains) {
            let mut factors = nodes.state(at).factors.to_vec();
            factors[factor] += share * (nodes.state(next).factors[factor] - factors[factor]);
            boundary.push(BoundaryPoint { time: nodes.time, right: right.index, factors });
        }
    }
}

impl Backend for Grid<'_> {
    fn layer(&mut self) -> &mut Layer {
        &mut self.layer
    }

    fn arrive(&mut self, stop: usize) -> Result<()> {
        self.visit(self.timeline.before(stop))
    }

    fn leave(&mut self, stop: usize) -> Result<()> {
        self.barriers = Default::default();
        let stop_at = &self.problem.stops[stop];
        let count = self.layer.nodes.count();
        for (row, multipliers) in self.multipliers.chunks_mut(count).enumerate() {
            if !stop_at.windows().any(|right| right.row == row && right.terms.end() > stop_at.time) {
                multipliers.fill(0.0);
            }
        }
        self.arrive(stop)
    }

    fn roll(&mut self, stop: usize) -> Result<()> {
        let mut driver = std::mem::take(&mut self.driver);
        split_roll(self.problem, self, &mut driver, stop)?;
        self.driver = driver;
        Ok(())
    }

    /// Each cell's mean, since a payoff may have a kink or a step anywhere.
    fn sample(&mut self, payoff: &dyn Fn(&State<'_>) -> f64) -> Result<Vec<f64>> {
        let (nodes, axes) = (&self.layer.nodes, &self.axes);
        let rates = self.model.rates(self.timeline.points[self.point], self.shifts[self.point])?;
        let at = |factors: &[f64]| payoff(&State::new(nodes.time, factors, rates.short_rate(factors)));
        let radius = |factor: usize, position: usize| {
            if nodes.time > 0.0 { kinks::half_cell(&axes[factor], position) } else { 0.0 }
        };
        let mean = |node: usize| {
            let (i, j) = (node % axes[0].len(), node / axes[0].len());
            match *nodes.state(node).factors {
                [x, y] => kinks::cell_mean(
                    &|y| kinks::cell_mean(&|x| at(&[x, y]), x, radius(0, i), 6),
                    y,
                    radius(1, j),
                    4,
                ),
                _ => kinks::cell_mean(&|x| at(&[x]), axes[0][i], radius(0, i), 14),
            }
        };
        Ok((0..nodes.count()).map(mean).collect())
    }

    fn exercised(&mut self, right: &Right, gains: &[f64]) -> bool {
        let time = self.layer.nodes.time;
        // Inside a window the value already rests on the right, and there is no new kink.
        if time < right.terms.end() {
            return false;
        }
        self.record_boundary(right, gains);
        time > 0.0 && kinks::correct(&self.lines, gains, right.sign(), self.layer.row_mut(right.row))
    }
}

impl Stepped for Grid<'_> {
    fn timeline(&self) -> &Timeline {
        &self.timeline
    }

    fn open_step(&mut self, stop: &Stop) -> Result<()> {
        self.multipliers.resize(self.layer.values.len(), 0.0);
        // A barrier may depend on other values, which are known only at the start of the step. Its course over the last
        // step carries it on to the middle of this one.
        let now = self.problem.barriers(stop, &self.layer)?;
        let mut middle = now.clone();
        for (middle, before) in middle.iter_mut().zip(&self.barriers[1]) {
            let pairs = middle
                .levels
                .iter_mut()
                .zip(&before.levels)
                .chain(middle.payouts.iter_mut().zip(&before.payouts));
            pairs.for_each(|(now, before)| *now += 0.5 * (*now - before));
        }
        self.barriers = [middle, now];
        Ok(())
    }

    fn expect(&mut self, point: usize, step: f64) -> Result<()> {
        let (time, count) = (self.timeline.points[point] + 0.5 * step, self.layer.nodes.count());
        if time < self.set_until {
            self.snapshot.set_time(time)?;
            self.operator.set(&self.snapshot, &self.axes, &self.layer.nodes.factors)?;
            let latest = |changes: &Vec<f64>| {
                changes.iter().copied().filter(|&change| change <= time).fold(0.0, f64::max)
            };
            self.set_until = self.changes.as_ref().map_or(time, latest);
        }
        for (index, (row, values)) in
            self.problem.rows.iter().zip(self.layer.values.chunks_mut(count)).enumerate()
        {
            if time <= row.end {
                let barrier = self.barriers[0].iter().find(|barrier| barrier.row == index);
                self.operator.step(
                    values,
                    step,
                    self.multipliers.get(index * count..(index + 1) * count),
                    barrier,
                );
            }
        }
        self.visit(point)
    }

    fn close_step(&mut self, stop: &Stop, step: f64) -> Result<()> {
        let (count, mut gains) = (self.layer.nodes.count(), std::mem::take(&mut self.gains));
        for (value, multiplier) in self.layer.values.iter_mut().zip(&mut self.multipliers) {
            *value -= step * std::mem::take(multiplier);
        }
        for right in stop.windows() {
            self.problem.exercise(right, &mut self.layer, &mut gains)?;
            let multipliers = &mut self.multipliers[right.row * count..];
            multipliers
                .iter_mut()
                .zip(&gains)
                .for_each(|(multiplier, gain)| *multiplier += right.sign() * gain.max(0.0) / step);
            if self.point.is_multiple_of(self.timeline.points.len().div_ceil(BOUNDARY_TIMES)) {
                self.record_boundary(right, &gains);
            }
        }
        for barrier in &self.barriers[0] {
            let multipliers = self.multipliers[barrier.row * count..].iter_mut();
            multipliers
                .zip(&barrier.levels)
                .filter(|(_, level)| **level >= 0.0)
                .for_each(|(multiplier, _)| *multiplier = 0.0);
        }
        self.gains = gains;
        self.problem.impose_contract_barrier(&mut self.layer);
        Ok(())
    }
}
