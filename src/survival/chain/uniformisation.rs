//! The action of `exp(t A)` on a vector, for `A` a generator less a rate of killing in each state.
//!
//! With `rate` the largest total rate out of a state, `P = I + A / rate` has no negative entry and
//! `exp(t A) = sum_k Poisson(k; rate t) P^k`. Nothing cancels, so equal rates need no care and the smallest
//! probabilities keep their relative accuracy. The smallest killing rate, which may be negative, is taken out first.

use std::ops::Range;

use fearless_simd::{Level, dispatch, prelude::*};

use super::{Chain, Direction, Expansion, TASK};
use crate::check;
use crate::error::Result;
use crate::math::parallel;
use crate::math::simd::{LANES, load, splat};
use crate::survival::limits::{MAX_MEAN_STEPS, MAX_WORK};

/// A sum stops when what is left is this small a part of it.
const TRUNCATION: f64 = 0.25 * f64::EPSILON;

/// Poisson weights below this are dropped.
const NEGLIGIBLE: f64 = 1e-300;

/// Refuses a job of this many multiplications if it is above [`MAX_WORK`].
pub(crate) fn check_work(work: f64) -> Result<()> {
    check::size("operations in an exact solution (simulate a model this large)", work as usize, MAX_WORK)
        .map(drop)
}

/// A chain with killing, as the matrix `P`.
pub(crate) struct Uniformised<'a> {
    chain: &'a Chain,
    /// The diagonal of `P`.
    stay: Vec<f64>,
    rate: f64,
    decay: f64,
}

impl<'a> Uniformised<'a> {
    pub fn new(chain: &'a Chain, killing: impl Fn(usize) -> f64) -> Result<Uniformised<'a>> {
        let mut stay: Vec<f64> = (0..chain.states()).map(killing).collect();
        let decay = extreme(&stay, f64::INFINITY, |a, b| a < b);
        stay.iter_mut().zip(chain.exit_rates()).for_each(|(total, exit)| *total = exit + (*total - decay));
        check::result("total intensity", sum(&stay))?;
        let rate = extreme(&stay, 1e-9, |a, b| a > b);
        stay.iter_mut().for_each(|total| *total = 1.0 - *total / rate);
        Ok(Uniformised { chain, stay, rate, decay })
    }

    /// The multiplications that crossing `time` years takes, roughly.
    pub fn work(&self, time: f64) -> f64 {
        (self.rate * time + 20.0) * (self.chain.work() + 50) as f64
    }

    /// Calls `visit(P^k start, weight of k, weight of all later terms)` for `k = 0, 1, ...` until it says to stop.
    fn powers(
        &self,
        direction: Direction,
        mut vector: Vec<f64>,
        time: f64,
        mut visit: impl FnMut(&[f64], f64, f64) -> bool,
    ) -> Result<()> {
        let mean = self.rate * time;
        let input = "the largest total intensity times the horizon in an exact solution (simulate more)";
        check::size(input, mean as usize, MAX_MEAN_STEPS)?;
        check_work(self.work(time))?;
        let mut next = vec![0.0; vector.len()];
        for (weight, tail) in poisson(mean) {
            if visit(&vector, weight, tail) || tail == 0.0 {
                break;
            }
            self.chain.jumps.apply(direction, &self.stay, 1.0 / self.rate, &vector, &mut next);
            std::mem::swap(&mut vector, &mut next);
        }
        Ok(())
    }

    /// `start` carried over `time` years. Its total (forward) or its largest entry (back) must be at most 1, and
    /// each entry of the result is then good to rounding relative to `scale(result)`.
    pub fn evolve(
        &self,
        direction: Direction,
        start: Vec<f64>,
        time: f64,
        scale: impl Fn(&[f64]) -> f64,
    ) -> Result<Vec<f64>> {
        let mut result = vec![0.0; start.len()];
        self.powers(direction, start, time, |vector, weight, tail| {
            if weight > 0.0 {
                let add = |task: usize, totals: &mut [f64]| {
                    dispatch!(Level::new(), _simd => {
                        totals.iter_mut().zip(&vector[task * TASK..]).for_each(|(total, entry)| *total += weight * entry);
                    });
                };
                parallel::for_each_chunk(&mut result, TASK, add);
            }
            tail <= TRUNCATION && tail <= TRUNCATION * scale(&result)
        })?;
        if self.decay != 0.0 {
            let factor = check::result("discount factor", (-self.decay * time).exp())?;
            result.iter_mut().for_each(|entry| *entry *= factor);
        }
        Ok(result)
    }

    /// Linear functions of the distribution that starts as `start`, each for all times up to `horizon`, from one
    /// pass. `observe(distribution, values)` evaluates them, and `bounds` holds the largest size of each on a single
    /// state. One that is never negative is good to rounding relative to its own value at every such time.
    pub fn expand(
        &self,
        start: Vec<f64>,
        horizon: f64,
        bounds: &[f64],
        mut observe: impl FnMut(&[f64], &mut [f64]),
    ) -> Result<Vec<Expansion>> {
        let mut expansions =
            vec![Expansion { rate: self.rate, decay: self.decay, terms: Vec::new() }; bounds.len()];
        let (mut values, mut sizes) = (vec![0.0; bounds.len()], vec![0.0; bounds.len()]);
        self.powers(Direction::Forward, start, horizon, |vector, weight, tail| {
            observe(vector, &mut values);
            for ((expansion, size), value) in expansions.iter_mut().zip(&mut sizes).zip(&values) {
                expansion.terms.push(*value);
                *size += weight * value.abs();
            }
            tail <= TRUNCATION && {
                let left = tail * sum(vector);
                sizes.iter().zip(bounds).all(|(size, bound)| left * bound <= TRUNCATION * size)
            }
        })?;
        Ok(expansions)
    }

    /// [`Uniformised::expand`] for the means of functions of the state.
    pub fn expand_means(
        &self,
        start: Vec<f64>,
        horizon: f64,
        functions: &[&[f64]],
    ) -> Result<Vec<Expansion>> {
        let bound = |function: &&[f64]| extreme(function, 0.0, |a, b| a.abs() > b.abs()).abs();
        self.expand(start, horizon, &functions.iter().map(bound).collect::<Vec<_>>(), |vector, values| {
            values.iter_mut().zip(functions).for_each(|(value, function)| *value = dot(vector, function));
        })
    }
}

/// For `k = 0, 1, ...` until they are negligible: the Poisson probabilities of `k` and of more than `k`.
fn poisson(mean: f64) -> Vec<(f64, f64)> {
    let mode = mean as usize;
    let mut terms = vec![(0.0, 0.0); mode];
    let mut weight = 1.0;
    for k in (0..mode).rev() {
        weight *= (k + 1) as f64 / mean;
        if weight < NEGLIGIBLE {
            break;
        }
        terms[k].0 = weight;
    }
    weight = 1.0;
    while weight >= NEGLIGIBLE {
        terms.push((weight, 0.0));
        weight *= mean / terms.len() as f64;
    }
    let mut total = 0.0;
    for (weight, tail) in terms.iter_mut().rev() {
        *tail = total;
        total += *weight;
    }
    terms.iter_mut().for_each(|term| *term = (term.0 / total, term.1 / total));
    terms
}

/// The value that `beats` all others and `initial`, found lane by lane so that it vectorises.
#[inline]
fn extreme(values: &[f64], initial: f64, beats: impl Fn(f64, f64) -> bool) -> f64 {
    let better = |best: f64, &value: &f64| if beats(value, best) { value } else { best };
    let (blocks, rest) = values.as_chunks::<LANES>();
    let mut best = [initial; LANES];
    for block in blocks {
        best = std::array::from_fn(|lane| better(best[lane], &block[lane]));
    }
    best.iter().chain(rest).fold(initial, better)
}

/// The entries that are summed before they join the total, which keeps the rounding of a long sum small.
const BATCH: usize = 2048;

/// The total of `part(range)` over the tasks of a vector, which does not depend on the number of threads.
fn sum_of_tasks(length: usize, part: impl Fn(Range<usize>) -> f64 + Send + Sync) -> f64 {
    if length <= TASK {
        return part(0..length);
    }
    parallel::map_indices(length.div_ceil(TASK), |task| part(task * TASK..length.min((task + 1) * TASK)))
        .iter()
        .sum()
}

pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    sum_of_tasks(a.len(), |range| short_dot(&a[range.clone()], &b[range]))
}

fn short_dot(a: &[f64], b: &[f64]) -> f64 {
    dispatch!(Level::new(), simd => {
        let mut total = 0.0;
        for (a, b) in a.chunks(BATCH).zip(b.chunks(BATCH)) {
            let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<LANES>(), b.as_chunks::<LANES>());
            let mut lanes = splat(simd, 0.0);
            for (a, b) in a.iter().zip(b) {
                lanes += load(simd, a) * load(simd, b);
            }
            total += lanes.reduce_sum() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>();
        }
        total
    })
}

pub(crate) fn sum(values: &[f64]) -> f64 {
    static ONES: [f64; BATCH] = [1.0; BATCH];
    sum_of_tasks(values.len(), |range| {
        values[range].chunks(BATCH).map(|batch| short_dot(batch, &ONES[..batch.len()])).sum()
    })
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use nalgebra::{DMatrix, DVector};

    use super::super::{Ladder, Move, Sparse};
    use super::*;

    #[test]
    fn matches_the_dense_exponential_both_ways_with_negative_killing() {
        let rate = |from: usize, to: usize| ((7 * from + 3 * to + 1) as f64 * 0.618).fract();
        let moves = (0..25).map(|k| Move { from: k / 5, to: k % 5, rate: rate(k / 5, k % 5) });
        let chain = Chain::new(Arc::new(Sparse::new(5, moves)));
        let killing = [0.3, -0.2, 0.0, 1.5, 0.1];
        let diagonal = DVector::from_fn(5, |state, _| chain.exit_rates()[state] + killing[state]);
        let dense = ((DMatrix::from_fn(5, 5, rate) - DMatrix::from_diagonal(&diagonal)) * 3.0).exp();
        let start = DVector::from_vec(vec![0.1, 0.2, 0.3, 0.0, 0.4]);
        let uniformised = Uniformised::new(&chain, |state| killing[state]).unwrap();
        for (direction, expected) in
            [(Direction::Forward, dense.transpose() * &start), (Direction::Backward, &dense * &start)]
        {
            let got = uniformised.evolve(direction, start.as_slice().to_vec(), 3.0, sum).unwrap();
            assert!((DVector::from_vec(got) - expected).amax() < 1e-14, "{direction:?}");
        }
    }

    #[test]
    fn an_expansion_keeps_relative_accuracy_at_every_time_of_a_stiff_chain() {
        // Two stages of rate 1 and an unreachable one of rate 2000: the second holds `t exp(-t)`.
        let chain = Chain::new(Arc::new(Ladder(vec![1.0, 1.0, 0.0, 2000.0])));
        let uniformised = Uniformised::new(&chain, |_| 0.0).unwrap();
        let means =
            uniformised.expand_means(chain.padded(&[1.0]), 50.0, &[&[0.0, 1.0, 0.0, 0.0, 0.0]]).unwrap();
        let times = [0.0, 1e-12, 1e-4, 0.01, 0.3, 1.0, 7.0, 20.0, 49.0, 50.0];
        for (time, got) in times.iter().zip(means[0].at(&times).unwrap()) {
            let expected = time * (-time).exp();
            assert!(
                (got - expected).abs() <= (4.0 + 2000.0 * time) * f64::EPSILON * expected,
                "{time}: {got}"
            );
        }
    }
}
