//! The generator as finite differences, and its step in time.
//!
//! A step is the two-stage Rosenbrock method with the implicit part factored by direction, which for a linear problem
//! is Hundsdorfer and Verwer's scheme. It is of second order whatever is left explicit: here the mixed derivative and
//! the jumps. In one factor it is L-stable, so a kink leaves no oscillation behind.

use fearless_simd::{Level, dispatch};

use super::jumps::JumpTerm;
use crate::error::Result;
use crate::math::tridiagonal::{Factors, Lines, Tridiagonal};
use crate::recursive::dynamics::Snapshot;
use crate::recursive::exercise::Barrier;

/// The weight of the implicit part, in one factor and in two. `1 - 1 / sqrt(2)` damps the most, but split by direction
/// it is unstable where one factor mostly drifts while the other diffuses; `1 / 2 + sqrt(3) / 6` is not.
const IMPLICIT: [f64; 2] = [1.0 - std::f64::consts::FRAC_1_SQRT_2, 0.788_675_134_594_812_9];

/// A barrier is taken to be at least this share of a cell away from a node inside it.
const NEAREST: f64 = 0.02;

/// The lines along each of one or two axes.
pub(super) fn lines(axes: &[Vec<f64>]) -> Vec<Lines> {
    let size: usize = axes.iter().map(Vec::len).product();
    let along = |(factor, axis): (usize, &Vec<f64>)| Lines {
        length: axis.len(),
        count: size / axis.len(),
        stride: if factor == 0 { 1 } else { axes[0].len() },
    };
    axes.iter().enumerate().map(along).collect()
}

/// The differences along each axis, and their factors for one length of step.
#[derive(Default)]
struct Directions {
    matrices: Vec<Tridiagonal>,
    factors: [Factors; 2],
    step: f64,
}

impl Directions {
    /// Keeps the factors if their step is within the share `slack` of this one.
    fn prepare(&mut self, step: f64, slack: f64) {
        if (step - self.step).abs() > slack * step {
            let weight = IMPLICIT[self.matrices.len() - 1];
            self.matrices
                .iter()
                .zip(&mut self.factors)
                .for_each(|(matrix, factors)| matrix.factor(weight * step, factors));
            self.step = step;
        }
    }
}

pub(super) struct Operator {
    whole: Directions,
    /// The same, cut off at a barrier.
    cut: Directions,
    /// The weight of the four diagonal neighbours at each node; empty if the factors are not correlated.
    mixed: Vec<f64>,
    pub jumps: Vec<JumpTerm>,
    work: [Vec<f64>; 4],
}

impl Operator {
    pub fn new(axes: &[Vec<f64>], jumps: Vec<JumpTerm>) -> Operator {
        let matrices: Vec<Tridiagonal> = lines(axes).into_iter().map(Tridiagonal::zeros).collect();
        let work = std::array::from_fn(|_| matrices[0].diagonal.clone());
        Operator {
            whole: Directions { matrices, ..Directions::default() },
            cut: Directions::default(),
            mixed: Vec::new(),
            jumps,
            work,
        }
    }

    /// Sets the differences at `points`, which are the nodes of `axes`.
    ///
    /// An edge needs no boundary condition: it has no diffusion across it, and any inward drift is differenced from
    /// inside. At zero that is exactly the equation of a square-root factor, whether or not it can reach there.
    pub fn set(&mut self, snapshot: &Snapshot<'_>, axes: &[Vec<f64>], points: &[f64]) -> Result<()> {
        (self.whole.step, self.mixed) = (0.0, Vec::new());
        let size = points.len() / axes.len();
        for (at, point) in points.chunks_exact(axes.len()).enumerate() {
            let (local, place) = (snapshot.at(point)?, [at % axes[0].len(), at / axes[0].len()]);
            let mut mixed = if axes.len() == 2 { local.covariance } else { 0.0 };
            for (factor, (x, matrix)) in axes.iter().zip(&mut self.whole.matrices).enumerate() {
                let (i, drift, variance) = (place[factor], local.drifts[factor], local.variances[factor]);
                let (mut lower, mut upper, mut corner) = (0.0, 0.0, 0.0);
                if i == 0 {
                    let (near, far) = (x[1] - x[0], x[2] - x[0]);
                    (upper, corner) = (
                        drift.max(0.0) * far / (near * (far - near)),
                        -drift.max(0.0) * near / (far * (far - near)),
                    );
                    (matrix.corner[place[1 - factor]], mixed) = (corner, 0.0);
                } else if i + 1 == x.len() {
                    (lower, mixed) = (-drift.min(0.0) / (x[i] - x[i - 1]), 0.0);
                } else {
                    let (left, right) = (x[i] - x[i - 1], x[i + 1] - x[i]);
                    lower = (variance - drift * right) / (left * (left + right));
                    upper = (variance + drift * left) / (right * (left + right));
                    mixed /= left + right;
                }
                (matrix.lower[at], matrix.diagonal[at], matrix.upper[at]) =
                    (lower, -lower - upper - corner, upper);
            }
            if mixed != 0.0 {
                self.mixed.resize(size, 0.0);
                self.mixed[at] = mixed;
            }
            for (index, jump) in self.jumps.iter_mut().enumerate() {
                jump.intensities[at] = snapshot.jump_intensity(index, point)?;
            }
        }
        Ok(())
    }

    /// Replaces `values` by their expectation `step` years earlier, with `source` paid per year meanwhile.
    pub fn step(&mut self, values: &mut [f64], step: f64, source: Option<&[f64]>, barrier: Option<&Barrier>) {
        if self.whole.matrices.len() == 1 && self.jumps.is_empty() && barrier.is_none() {
            return self.implicit_step(values, step, source);
        }
        let [first, second, trial, fixed] = &mut self.work;
        match source {
            Some(source) => fixed.copy_from_slice(source),
            None => fixed.fill(0.0),
        }
        let directions = match barrier {
            None => &mut self.whole,
            Some(barrier) => {
                barrier.impose(values);
                (self.cut.matrices, self.cut.step) = (self.whole.matrices.clone(), 0.0);
                self.cut.matrices.iter_mut().for_each(|matrix| cut(matrix, barrier, fixed));
                &mut self.cut
            }
        };
        directions.prepare(step, 1e-13);
        let stage = Stage { directions, mixed: &self.mixed, jumps: &self.jumps, fixed, barrier };
        dispatch!(Level::new(), _simd => {
            stage.slope(values, first);
            stage.solve(first);
            trial.iter_mut().zip(values.iter().zip(&*first)).for_each(|(trial, (value, first))| *trial = value + step * first);
            stage.slope(trial, second);
            second.iter_mut().zip(&*first).for_each(|(second, first)| *second -= 2.0 * first);
            stage.solve(second);
            for (value, (first, second)) in values.iter_mut().zip(first.iter().zip(&*second)) {
                *value += step * (1.5 * first + 0.5 * second);
            }
        });
    }

    /// The same step when nothing is explicit. It is then a rational function of the matrix, whose partial fractions
    /// take two solves and no products. Their weights keep the order with the factors of a slightly different step,
    /// such as the last coupon period's.
    fn implicit_step(&mut self, values: &mut [f64], step: f64, source: Option<&[f64]>) {
        self.whole.prepare(step, 0.03);
        let (span, [once, twice, ..]) = (IMPLICIT[0] * self.whole.step, &mut self.work);
        let solve = |from: &[f64], to: &mut [f64]| {
            to.copy_from_slice(from);
            to.iter_mut().zip(source.unwrap_or_default()).for_each(|(to, source)| *to += span * source);
            self.whole.factors[0].solve(to);
        };
        solve(values, once);
        solve(once, twice);
        let ratio = step / span;
        let second = ratio * (0.5 * ratio - 1.0);
        for (value, (once, twice)) in values.iter_mut().zip(once.iter().zip(&*twice)) {
            *value += (ratio - second) * (once - *value) + second * (twice - once);
        }
    }
}

/// Stills the rows beyond `barrier`. A row inside it sees, for a neighbour beyond, the straight line from its own value
/// through the payout where the barrier crosses: so the barrier need not lie on the nodes.
fn cut(matrix: &mut Tridiagonal, barrier: &Barrier, source: &mut [f64]) {
    let (Barrier { levels, payouts, .. }, stride) = (barrier, matrix.lines.stride);
    for (start, corner) in matrix.lines.starts().zip(&mut matrix.corner) {
        if levels[start..].iter().step_by(stride).take(3).any(|&level| level >= 0.0) {
            matrix.upper[start] += std::mem::take(corner);
        }
    }
    for at in 0..levels.len() {
        if levels[at] >= 0.0 {
            (matrix.lower[at], matrix.diagonal[at], matrix.upper[at]) = (0.0, 0.0, 0.0);
            continue;
        }
        for (weight, next) in
            [(&mut matrix.lower[at], at.wrapping_sub(stride)), (&mut matrix.upper[at], at + stride)]
        {
            if *weight != 0.0 && levels[next] >= 0.0 {
                let share = (levels[at] / (levels[at] - levels[next])).max(NEAREST);
                matrix.diagonal[at] += *weight * (1.0 - 1.0 / share);
                source[at] += std::mem::take(weight) * (payouts[at] / share + payouts[next] - payouts[at]);
            }
        }
    }
}

struct Stage<'a> {
    directions: &'a Directions,
    mixed: &'a [f64],
    jumps: &'a [JumpTerm],
    fixed: &'a [f64],
    barrier: Option<&'a Barrier>,
}

impl Stage<'_> {
    #[inline(always)]
    fn slope(&self, values: &[f64], out: &mut [f64]) {
        out.copy_from_slice(self.fixed);
        for matrix in &self.directions.matrices {
            matrix.add_product(values, out);
        }
        if !self.mixed.is_empty() {
            let width = self.directions.matrices[0].lines.length;
            let (below, above) =
                (values.iter().zip(&values[2..]), values[2 * width..].iter().zip(&values[2 * width + 2..]));
            for ((out, weight), (below, above)) in
                out.iter_mut().zip(self.mixed).skip(width + 1).zip(below.zip(above))
            {
                *out += weight * ((above.1 - above.0) - (below.1 - below.0));
            }
        }
        self.jumps.iter().for_each(|jump| jump.add_product(values, out));
        if let Some(barrier) = self.barrier {
            out.iter_mut()
                .zip(&barrier.levels)
                .filter(|(_, level)| **level >= 0.0)
                .for_each(|(out, _)| *out = 0.0);
        }
    }

    #[inline(always)]
    fn solve(&self, values: &mut [f64]) {
        for factors in &self.directions.factors[..self.directions.matrices.len()] {
            factors.solve(values);
        }
    }
}
