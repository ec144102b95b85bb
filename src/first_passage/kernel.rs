//! One banded pass: the density after a Gaussian step in which some paths touch the barrier.
//!
//! The surviving density is log-concave, as is its product with the step's Gaussian. So each target draws on one window
//! of sources around a peak, and the peak moves up with the target. Centring the window there, and not on the target,
//! keeps relative accuracy far into the upper tail, where the survivors of a crash in the signal come from.

use std::f64::consts::LN_2;

use fearless_simd::{Level, dispatch, prelude::*};

use super::bridge::Bend;
use super::grid::{Density, Grid};
use super::stencil::Stencil;
use crate::math::elementary::exp_and_exp_m1;
use crate::math::normal::{self, PEAK};
use crate::math::simd::{LANES, Lanes, exp, load, splat};

/// `-ln` of a share too small to matter.
pub(super) const NEGLIGIBLE: f64 = 41.0;

// These three are in standard deviations of the step.
/// The distance between probes.
const PROBE_GAP: f64 = 1.5;
/// The half-width of a window.
const WINDOW: f64 = 8.0;
/// No source reaches further, and the recurrence along a window could overflow if one did.
const REACH: f64 = 25.0;

/// The most even sources in one run of the recurrence, whose rounding errors grow as the square of this.
const RUN: usize = 64;

/// A move of the distance to the barrier.
#[derive(Clone, Copy, Debug)]
pub(super) struct Step {
    /// The mean and the variance of the move, given what was observed.
    pub mean: f64,
    pub variance: f64,
    /// The driver's whole variance, which is that of the bridge between the move's ends.
    pub clock: f64,
    pub bend: Bend,
}

impl Step {
    /// The scale on which the chance of crossing varies next to the barrier.
    pub fn layer(&self) -> f64 {
        0.5 * self.clock / self.mean.abs()
    }
}

/// The densities, at each target, of the paths that have and have not touched the barrier.
pub(super) struct Arrivals {
    pub alive: Vec<f64>,
    /// May be shorter than the targets: the rest is 0.
    pub crossed: Vec<f64>,
}

/// A step from a density.
pub(super) struct Pass<'a> {
    source: &'a Density,
    step: Step,
    /// A sketch of the source: distances, and the logarithm of the density there to within 0.06.
    probes: Vec<(f64, f64)>,
}

impl<'a> Pass<'a> {
    pub fn new(source: &'a Density, step: Step) -> Pass<'a> {
        let (grid, gap) = (&source.grid, PROBE_GAP * step.variance.sqrt());
        let rough_ln = |x: f64| x.to_bits() as i64 as f64 * (LN_2 / (1u64 << 52) as f64);
        let probe = |index: usize| (grid.nodes[index], rough_ln(source.masses[index] / grid.weight(index)));
        let stride = ((gap / grid.spacing).round() as usize).clamp(1, grid.nodes.len());
        let mut probes = Vec::with_capacity(grid.nodes.len() / stride + grid.uneven() + 1);
        let mut next = f64::NEG_INFINITY;
        for index in 0..grid.uneven() {
            if grid.nodes[index] >= next {
                probes.push(probe(index));
                next = grid.nodes[index] + gap;
            }
        }
        probes
            .extend((grid.count_below(next).max(grid.uneven())..grid.nodes.len()).step_by(stride).map(probe));
        Pass { source, step, probes }
    }

    /// The distances outside which the arrivals are negligible: below, next to their peak, and above, `exp(-depth)` of it.
    pub fn support(&self, depth: f64) -> (f64, f64) {
        let peak = self
            .probes
            .iter()
            .fold(f64::NEG_INFINITY, |peak, probe| if probe.1 > peak { probe.1 } else { peak });
        let reach = |level: f64, depth: f64| (2.0 * self.step.variance * (level - peak + depth)).sqrt();
        let low = climb(
            self.probes.iter().filter(|p| p.1 - peak > -NEGLIGIBLE).map(|p| reach(p.1, NEGLIGIBLE) - p.0),
        );
        let high =
            climb(self.probes.iter().rev().filter(|p| p.1 - peak > -depth).map(|p| p.0 + reach(p.1, depth)));
        // A source narrower than the gap between probes may peak anywhere in that gap.
        let slack = if self.probes.len() < 8 { PROBE_GAP * self.step.variance.sqrt() } else { 0.0 };
        (self.step.mean - low, self.step.mean + high + slack)
    }

    /// The thickness of the layer that the arrivals form at the barrier, which is thin if most end up below it.
    pub fn layer(&self) -> f64 {
        let shortfall = -self.probes[self.peak(0, 0.0)].0 - self.step.mean;
        1.0 / (1.0 / self.step.layer() + shortfall.max(0.0) / self.step.variance)
    }

    /// The mass that ends at or below the barrier.
    pub fn sunk(&self) -> f64 {
        let (Step { mean, .. }, deviation) = (self.step, self.step.variance.sqrt());
        let near = &self.source.grid.nodes[..self.source.grid.count_below(9.0 * deviation - mean)];
        let mut shares: Vec<f64> = near.iter().map(|node| -(node + mean) / deviation).collect();
        normal::cdf_in_place(&mut shares);
        shares.iter().zip(&self.source.masses).map(|(share, mass)| share * mass).sum()
    }

    /// The probe, from `index` on, that sends the most to `target`.
    #[inline(always)]
    fn peak(&self, mut index: usize, target: f64) -> usize {
        let (origin, variance) = (target - self.step.mean, self.step.variance);
        while let Some(&[here, next]) = self.probes.get(index..index + 2) {
            if variance * (next.1 - here.1) < (next.0 - here.0) * (0.5 * (next.0 + here.0) - origin) {
                break;
            }
            index += 1;
        }
        index
    }

    /// What arrives from the sources from `first_source` on. The `targets` fill whole vectors, never decrease, and are
    /// less than a standard deviation apart.
    pub fn arrivals(&self, first_source: usize, targets: &[f64]) -> Arrivals {
        self.sum(Level::new(), first_source, targets, None)
    }

    /// What arrives at a grid's nodes from all the sources. This is fastest if the grid has the source's spacing.
    pub fn arrivals_on(&self, targets: &Grid) -> Arrivals {
        self.sum(Level::new(), 0, &targets.nodes, self.stencil(targets).as_ref())
    }

    fn stencil(&self, targets: &Grid) -> Option<Stencil> {
        let Step { mean, variance, .. } = self.step;
        Stencil::new(&self.source.grid, targets, mean, variance, REACH * variance.sqrt())
    }

    fn sum(&self, level: Level, first_source: usize, targets: &[f64], stencil: Option<&Stencil>) -> Arrivals {
        let (grid, Step { mean, variance, clock, .. }) = (&self.source.grid, self.step);
        let deviation = variance.sqrt();
        let (scale, growth) = (PEAK / deviation, (grid.spacing * grid.spacing / variance).exp());
        let mut arrivals =
            Arrivals { alive: vec![0.0; targets.len()], crossed: Vec::with_capacity(8 * LANES) };
        let (mut peak, clear_from, per_unit) = (0, 0.5 * NEGLIGIBLE * clock, 1.0 / grid.spacing);
        dispatch!(level, simd => for (index, block) in targets.as_chunks::<LANES>().0.iter().enumerate() {
            peak = self.peak(peak, block[0]);
            let lowest = self.probes[peak].0;
            peak = self.peak(peak, block[LANES - 1]);
            let highest = self.probes[peak].0;
            if block[0] - mean - lowest > REACH * deviation || highest + mean - block[LANES - 1] > REACH * deviation {
                continue;
            }
            if let Some(stencil) = stencil {
                // The peak moves no faster than the target, so these two bound every lane's peak, less the lane's offset.
                let shifted = highest - (LANES - 1) as f64 * grid.spacing;
                let (low, high) = if shifted < lowest { (shifted, lowest) } else { (lowest, shifted) };
                let low = low - WINDOW * deviation;
                let count = ((high + WINDOW * deviation - low) * per_unit) as u32 as usize + 1;
                if low * block[0] >= clear_from
                    && let Some(alive) = stencil.sums(simd, self.source, grid.count_below(low), count, index * LANES)
                {
                    (alive * scale).store_slice(&mut arrivals.alive[index * LANES..][..LANES]);
                    continue;
                }
            }
            let start = grid.count_below(lowest - WINDOW * deviation).max(first_source);
            let end = grid.count_below((highest + WINDOW * deviation).next_up()).max(start);
            let near = if start < end && grid.nodes[start] * block[0] < clear_from {
                grid.count_below(clear_from / block[0]).clamp(start, end)
            } else {
                start
            };
            let even = grid.uneven().clamp(near, end);

            let targets = load(simd, block);
            let origins = targets - mean;
            let mut alive = splat(simd, 0.0);
            if near > start {
                let crossed;
                (alive, crossed) = self.near_barrier(simd, start, near, targets);
                arrivals.crossed.resize(index * LANES, 0.0);
                arrivals.crossed.extend((crossed * scale).to_array());
            }
            for source in near..even {
                alive += self.gaussian(simd, origins - grid.nodes[source]) * self.source.masses[source];
            }
            for run in (even..end).step_by(RUN) {
                alive += self.even_run(simd, run, end.min(run + RUN), origins, growth);
            }
            (alive * scale).store_slice(&mut arrivals.alive[index * LANES..][..LANES]);
        });
        arrivals
    }

    #[inline(always)]
    fn gaussian<S: Simd>(&self, simd: S, gaps: Lanes<S>) -> Lanes<S> {
        exp(simd, gaps * (gaps * (-0.5 / self.step.variance)))
    }

    /// The sums, alive and crossed, over sources whose paths may touch the barrier.
    #[inline(always)]
    fn near_barrier<S: Simd>(
        &self,
        simd: S,
        start: usize,
        end: usize,
        targets: Lanes<S>,
    ) -> (Lanes<S>, Lanes<S>) {
        let Step { mean, clock, bend, .. } = self.step;
        let unit = 1.0 / clock.sqrt();
        let (origins, ends) = (targets - mean, targets * unit);
        let (mut alive, mut crossed) = (splat(simd, 0.0), splat(simd, 0.0));
        for (&node, &mass) in self.source.grid.nodes[start..end].iter().zip(&self.source.masses[start..end]) {
            let mut exponent = ends * (-2.0 * node * unit);
            if !bend.is_straight() {
                exponent *= bend.factor(simd, splat(simd, node * unit), ends);
            }
            let (touching, less_one) = exp_and_exp_m1(simd, exponent);
            let arriving = self.gaussian(simd, origins - node) * mass;
            alive = (-arriving).mul_add(less_one, alive);
            crossed = arriving.mul_add(touching, crossed);
        }
        (alive, crossed)
    }

    /// The sum over evenly spaced sources, with two exponentials in all: the ratio of a Gaussian's neighbouring values
    /// changes by the constant factor `growth`.
    #[inline(always)]
    fn even_run<S: Simd>(
        &self,
        simd: S,
        start: usize,
        end: usize,
        origins: Lanes<S>,
        growth: f64,
    ) -> Lanes<S> {
        let grid = &self.source.grid;
        let last_gaps = origins - grid.nodes[end - 1];
        let mut ratio = exp(simd, (last_gaps - 0.5 * grid.spacing) * (grid.spacing / self.step.variance));
        let mut sum = splat(simd, 0.0);
        for &mass in self.source.masses[start..end].iter().rev() {
            sum = sum.mul_add(ratio, mass);
            ratio *= growth;
        }
        sum * self.gaussian(simd, origins - grid.nodes[start])
    }
}

/// The largest of values that rise and then fall, give or take a little noise.
fn climb(values: impl Iterator<Item = f64>) -> f64 {
    let (mut best, mut since) = (f64::NEG_INFINITY, 0);
    for value in values {
        (best, since) = if value > best { (value, 0) } else { (best, since + 1) };
        if since > 4 {
            break;
        }
    }
    best
}

#[cfg(test)]
mod tests {
    use super::super::grid::Resolution;
    use super::*;
    use crate::math::simd::levels;

    #[test]
    fn two_steps_give_the_reflection_formula_far_into_the_tail_at_every_level() {
        let killed =
            |z: f64, t: f64| normal::density((z - 1.0) / t.sqrt()) / t.sqrt() * -(-2.0 * z / t).exp_m1();
        for (first, second) in [(1.0, 1.0), (1.0, 0.004), (0.01, 1.0), (1.0, 0.03)] {
            let grid =
                Grid::new(0.0, 1.0 + 25.0 * f64::sqrt(first), Resolution::of(first, second, 1.0)).unwrap();
            let mut masses: Vec<f64> = grid.nodes.iter().map(|&z| killed(z, first)).collect();
            grid.weigh(&mut masses);
            let source = Density { grid, masses };
            let pass = Pass::new(
                &source,
                Step { mean: 0.0, variance: second, clock: second, bend: Bend::default() },
            );
            let targets = Grid::new(0.0, 15.0, Resolution::of(first, second, 1.0)).unwrap();
            let stencil = pass.stencil(&targets);
            assert!(stencil.is_some() || first <= second);
            for (level, stencil) in
                levels().into_iter().flat_map(|level| [(level, None), (level, stencil.as_ref())])
            {
                for (&z, got) in targets.nodes.iter().zip(pass.sum(level, 0, &targets.nodes, stencil).alive) {
                    let gap = got / killed(z, first + second) - 1.0;
                    assert!(gap.abs() < 1e-9, "{level:?} {first} {second} {z}: {gap:e}");
                }
            }
        }
    }
}
