//! Moves a block of paths along a time grid, eight at a time.
//!
//! A step is half a step of jumps, a whole step of the diffusion, and half a step of jumps again. Each half is exact
//! for the jumps alone, self-excitation included, so the splitting errs at second order in the step.

use std::collections::HashMap;

use fearless_simd::{Level, dispatch, prelude::*};

use super::plan::{HalfStep, Plan, Planner, SWITCH, Sum};
use super::{AffineFunction, AffineProcess};
use crate::check;
use crate::error::{Error, Result};
use crate::math::aligned::Aligned;
use crate::math::elementary::ln;
use crate::math::random::Draws;
use crate::math::simd::{Block, LANES, Lanes, load, splat};

/// The most steps in a path.
pub const MAX_STEPS: usize = 1_000_000;

/// The most coefficients held for all the different steps of a grid.
const MAX_TERMS: usize = 20_000_000;

/// The most jumps of one path in half a step.
const MAX_JUMPS: usize = 1000;

/// A process on a grid.
#[derive(Clone, Debug)]
pub(crate) struct Stepper {
    process: AffineProcess,
    times: Vec<f64>,
    plans: Vec<Plan>,
    /// Each step's place in `plans`.
    schedule: Vec<usize>,
    integrals: usize,
    /// The jumps that [`PathBlock::events`] reports.
    watched: Vec<usize>,
}

/// A watched jump of one path.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Event {
    /// The path's place in its block.
    pub place: usize,
    /// The jump's place in the process.
    pub jump: usize,
    pub time: f64,
    /// The first two integrals at that time.
    pub integrals: [f64; 2],
}

/// The state of a block of paths: a row for each factor, and then for each integral.
#[derive(Clone, Debug)]
pub(crate) struct PathBlock {
    width: usize,
    factors: usize,
    /// The state, followed by room for a step's draws.
    rows: Aligned,
    next: Aligned,
    scratch: Aligned,
    /// The integrated intensity that each path has left before its next jump.
    clocks: Vec<f64>,
    events: Vec<Event>,
}

impl PathBlock {
    /// The factors' rows, one after another.
    pub fn factors(&self) -> &[f64] {
        &self.rows[..self.factors * self.width]
    }

    /// One factor on each path.
    pub fn factor(&self, factor: usize) -> &[f64] {
        &self.rows[factor * self.width..][..self.width]
    }

    /// One integrand's integral from the start of the grid, on each path.
    pub fn integral(&self, integrand: usize) -> &[f64] {
        self.factor(self.factors + integrand)
    }

    /// The watched jumps of the latest step, each path's in time order.
    pub fn events(&self) -> &[Event] {
        &self.events
    }
}

impl Stepper {
    /// For checked, increasing `times`, the first of which is where paths start, and `integrands` that have been
    /// checked against the process. Jump intensities are sampled inside each step, so their knots belong on the grid.
    pub fn new(process: &AffineProcess, integrands: &[&AffineFunction], times: &[f64]) -> Result<Stepper> {
        check::size("time steps", times.len().saturating_sub(1), MAX_STEPS)?;
        let mut planner = Planner::new(process, integrands);
        let (mut plans, mut schedule, mut known, mut terms) = (Vec::new(), Vec::new(), HashMap::new(), 0);
        for (step, pair) in times.windows(2).enumerate() {
            // Steps whose lengths differ only by the rounding of the times share a plan.
            let key = if planner.depends_on_time() {
                step as u64
            } else {
                ((pair[1] - pair[0]) * 1e14).round() as u64
            };
            let place = *known.entry(key).or_insert(plans.len());
            if place == plans.len() {
                plans.push(planner.plan((pair[0], pair[1]))?);
                terms =
                    check::size("coefficients of the time steps", terms + plans[place].terms(), MAX_TERMS)?;
            }
            schedule.push(place);
        }
        let (process, times) = (process.clone(), times.to_vec());
        Ok(Stepper { process, times, plans, schedule, integrals: integrands.len(), watched: Vec::new() })
    }

    /// Reports these jumps in [`PathBlock::events`].
    pub fn watching(self, jumps: &[usize]) -> Stepper {
        Stepper { watched: jumps.to_vec(), ..self }
    }

    /// A block of paths at the process's start.
    pub fn start(&self, draws: &mut Draws) -> PathBlock {
        let (width, factors) = (draws.width(), self.process.dimension());
        let extra = self.plans.iter().map(|plan| plan.roots.len() + plan.normals.len()).max().unwrap_or(0);
        let mut rows = Aligned::filled(0.0, (factors + self.integrals + extra) * width);
        rows.chunks_mut(width).zip(self.process.factors()).for_each(|(row, factor)| row.fill(factor.start));
        let jumping = if self.process.jumps().is_empty() { 0 } else { width };
        let clocks = (0..jumping).map(|place| draws.path(place).exponential()).collect();
        PathBlock {
            width,
            factors,
            next: rows.clone(),
            rows,
            scratch: Aligned::filled(0.0, 3 * width),
            clocks,
            events: Vec::new(),
        }
    }

    /// Moves the block from `times[step]` to `times[step + 1]`.
    pub fn advance(&self, step: usize, block: &mut PathBlock, draws: &mut Draws) -> Result<()> {
        let plan = &self.plans[self.schedule[step]];
        let (start, end) = (self.times[step], self.times[step + 1]);
        let middle = 0.5 * (start + end);
        block.events.clear();
        if let [first, second] = plan.halves.as_slice() {
            self.jump(first, (start, middle), start, block, draws)?;
            self.diffuse(plan, block, draws);
            self.jump(second, (middle, end), end, block, draws)
        } else {
            self.diffuse(plan, block, draws);
            Ok(())
        }
    }

    fn diffuse(&self, plan: &Plan, block: &mut PathBlock, draws: &mut Draws) {
        let PathBlock { width, factors, ref mut rows, ref mut next, ref mut scratch, .. } = *block;
        let size = factors + self.integrals;
        let first_normal = size + plan.roots.len();
        draws.normals(&mut rows[size * width..(first_normal + plan.normals.len()) * width]);
        let (means, rest) = scratch.split_at_mut(width);
        let (variances, uniforms) = rest.split_at_mut(width);
        dispatch!(Level::new(), simd => {
            for (row, root) in (size..).zip(&plan.roots) {
                evaluate(simd, &root.mean, rows, means);
                evaluate(simd, &root.variance, rows, variances);
                let out = &mut rows[row * width..][..width];
                quadratic(simd, means, variances, out);
                if root.rough {
                    draws.uniforms(uniforms);
                    exponential(simd, means, variances, uniforms, out);
                }
            }
            let non_negative = |row: usize| row < factors && self.process.is_non_negative(row);
            for row in (0..factors).filter(|&row| non_negative(row)) {
                let out = &mut next[row * width..][..width];
                evaluate(simd, &plan.next[row], rows, out);
                // A sum of positive terms needs no floor; rounding may leave any other just below zero.
                if plan.next[row].constant < 0.0 || plan.next[row].terms.iter().any(|term| term.1 < 0.0) {
                    out.iter_mut().for_each(|value| *value = value.max(0.0));
                }
            }
            for (row, level) in (first_normal..).zip(&plan.normals) {
                if let Some(factor) = *level {
                    let (state, normals) = rows.split_at_mut(row * width);
                    let levels = state[factor * width..][..width].iter().zip(&next[factor * width..]);
                    normals.iter_mut().zip(levels).for_each(|(z, (from, to))| *z *= (0.5 * (from + to)).sqrt());
                }
            }
            for row in (0..size).filter(|&row| !non_negative(row)) {
                evaluate(simd, &plan.next[row], rows, &mut next[row * width..][..width]);
            }
        });
        std::mem::swap(rows, next);
    }

    /// The jumps from `span.0` to `span.1`, while the integrals stand at the time `anchor`.
    fn jump(
        &self,
        half: &HalfStep,
        span: (f64, f64),
        anchor: f64,
        block: &mut PathBlock,
        draws: &mut Draws,
    ) -> Result<()> {
        let PathBlock {
            width, factors, ref mut rows, ref mut scratch, ref mut clocks, ref mut events, ..
        } = *block;
        dispatch!(Level::new(), simd => evaluate(simd, &half.total, rows, &mut scratch[..width]));
        for (place, (clock, &total)) in clocks.iter_mut().zip(scratch.iter()).enumerate() {
            let at = |sum: &Sum, rows: &[f64]| {
                sum.terms
                    .iter()
                    .fold(sum.constant, |value, &(row, weight)| value + weight * rows[row * width + place])
            };
            let (mut time, mut total, mut count) = (span.0, total, 0);
            while total * (span.1 - time) > *clock {
                count += 1;
                if count > MAX_JUMPS {
                    let input = "jumps of one path in half a time step";
                    return Err(Error::TooLarge { input, size: count, limit: MAX_JUMPS }.within("time", time));
                }
                time = (time + *clock / total).min(span.1);
                let draws = draws.path(place);
                let (mut left, mut jump) = (draws.uniform() * total, 0);
                for (index, intensity) in half.intensities.iter().map(|sum| at(sum, rows)).enumerate() {
                    if intensity > 0.0 && left > 0.0 {
                        (left, jump) = (left - intensity, index);
                    }
                }
                if self.watched.contains(&jump) {
                    let mut integrals = [0.0; 2];
                    for (row, (integral, integrand)) in
                        (factors..).zip(integrals.iter_mut().zip(&half.integrands))
                    {
                        *integral = rows[row * width + place] + (time - anchor) * at(integrand, rows);
                    }
                    events.push(Event { place, jump, time, integrals });
                }
                for (direction, law) in self.process.jumps()[jump].moves() {
                    let size = law.sample(draws)?;
                    direction
                        .iter()
                        .for_each(|&(factor, weight)| rows[factor * width + place] += weight * size);
                }
                (*clock, total) = (draws.exponential(), at(&half.total, rows));
            }
            *clock -= total * (span.1 - time);
        }
        Ok(())
    }
}

fn blocks(row: &[f64]) -> &[Block] {
    row.as_chunks().0
}

/// Sets `out` to a sum over `rows` of its own length, in one pass for every three terms.
#[inline(always)]
fn evaluate<S: Simd>(simd: S, sum: &Sum, rows: &[f64], out: &mut [f64]) {
    let mut constant = Some(sum.constant);
    for terms in sum.terms.chunks(3) {
        match *terms {
            [a] => add_terms(simd, constant.take(), [a], rows, out),
            [a, b] => add_terms(simd, constant.take(), [a, b], rows, out),
            _ => add_terms(simd, constant.take(), [terms[0], terms[1], terms[2]], rows, out),
        }
    }
    if let Some(constant) = constant {
        out.fill(constant);
    }
}

/// Adds the terms to `constant`, or without one to what `out` holds.
#[inline(always)]
fn add_terms<S: Simd, const N: usize>(
    simd: S,
    constant: Option<f64>,
    terms: [(usize, f64); N],
    rows: &[f64],
    out: &mut [f64],
) {
    let (width, out) = (out.len(), out.as_chunks_mut::<LANES>().0);
    let sources = terms.map(|(row, _)| &blocks(&rows[row * width..])[..out.len()]);
    for (index, out) in out.iter_mut().enumerate() {
        let mut total = match constant {
            Some(constant) => splat(simd, constant),
            None => load(simd, out),
        };
        for term in 0..N {
            total = load(simd, &sources[term][index]).mul_add(terms[term].1, total);
        }
        total.store_array(out);
    }
}

/// Replaces each normal `z` by the square `(b + sqrt(a) z)^2` that has the given mean and variance.
#[inline(always)]
fn quadratic<S: Simd>(simd: S, means: &[f64], variances: &[f64], normals: &mut [f64]) {
    let zero = splat(simd, 0.0);
    for ((out, mean), variance) in
        normals.as_chunks_mut().0.iter_mut().zip(blocks(means)).zip(blocks(variances))
    {
        let (z, mean, half) =
            (load(simd, out), load(simd, mean).max(zero), load(simd, variance).max(zero) * 0.5);
        let centre = mean.mul_sub(mean, half).max(zero).sqrt();
        let spread = half / (mean + centre + 1e-150);
        let cross: Lanes<S> = (centre * spread).sqrt();
        spread.mul_add(z, cross + cross).mul_add(z, centre).max(zero).store_array(out);
    }
}

/// Where the variance is large for the mean, replaces the draw by zero or an exponential with the same two moments.
#[inline(always)]
fn exponential<S: Simd>(simd: S, means: &[f64], variances: &[f64], uniforms: &[f64], out: &mut [f64]) {
    let inputs = blocks(means).iter().zip(blocks(variances)).zip(blocks(uniforms));
    for (out, ((mean, variance), uniform)) in out.as_chunks_mut().0.iter_mut().zip(inputs) {
        let (mean, variance) = (load(simd, mean).max(splat(simd, 1e-100)), load(simd, variance));
        let rough = variance.simd_gt(mean * mean * SWITCH);
        if rough.any_true() {
            // The draw is positive with probability `mean / scale`, and then has the mean `scale`.
            let inverse = splat(simd, 1.0) / mean;
            let scale = variance.mul_add(inverse, mean) * 0.5;
            let draw = (-scale * ln(simd, load(simd, uniform) * scale * inverse)).max(splat(simd, 0.0));
            rough.select(draw, load(simd, out)).store_array(out);
        }
    }
}
